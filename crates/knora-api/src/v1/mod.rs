//! API v1, as clients of 2017 know it.

mod admin;
mod assets;
mod bulk;
mod ckan;
mod create;
mod edit;
mod files;
mod graph;
mod html;
mod input;
mod lists;
mod locations;
mod mapping;
mod ontologies;
mod output;
mod profile;
mod properties;
pub mod reply;
mod resources;
mod search;
mod session;
mod store;
mod terms;
mod values;

use openapi::{delete, get, post, put};

use crate::Route;

pub fn routes() -> Vec<Route> {
    const SEARCH: &str = "searchtype! filter_by_restype filter_by_project start_at show_nrows order facets snippets";
    const CRITERIA: &str = "property_id compop searchval filter_by_owner";
    let bulk =
        r#"<all xmlns="http://www.knora.org/ontology/0B00/library"><Book id="a"><title>Ferns</title></Book></all>"#;
    let mut routes = vec![
        get("/v1/authenticate", session::authenticate, "Check credentials"),
        get("/v1/session", session::get, "The user of the session cookie").query("login logout"),
        post("/v1/session", session::log_in, "Log in").query("email password"),
        delete("/v1/session", session::log_out, "Log out"),
        get("/v1/resources", search::by_label, "Search labels while typing")
            .query("searchstr! restype_id numprops limit order"),
        post("/v1/resources", create::create, "Create a resource").json::<create::Input>().multipart("json file"),
        get("/v1/search", search::extended, "Search by values").query(SEARCH).query(CRITERIA),
        get("/v1/search/", search::extended, "Search by values").query(SEARCH).query(CRITERIA),
        get("/v1/search/{*terms}", search::full_text, "Search in full text").query(SEARCH),
        get("/v1/resources/{iri}", resources::get, "A resource").query("reqtype resinfo"),
        delete("/v1/resources/{iri}", edit::delete, "Mark a resource as deleted").query("deleteComment"),
        put("/v1/resources/label/{iri}", edit::relabel, "Change its label").json::<edit::Label>(),
        get("/v1/resources/permissions/{iri}", edit::permissions, "Its permissions, and those of its values"),
        put("/v1/resources/permissions/{iri}", edit::set_permissions, "Change its permissions").json::<edit::Grant>(),
        post("/v1/resources/xml/{project}", bulk::import, "Create many resources").like("application/xml", bulk.into()),
        get("/v1/resources.html/{iri}", html::get, "Its values as a table").query("reqtype!").gives("text/html"),
        get("/v1/properties/{iri}", properties::get, "Its values"),
        get("/v1/graphdata/{iri}", graph::get, "The resources along its links").query("depth"),
        post("/v1/values", values::add, "Add a value").json::<values::Addition>(),
        get("/v1/values/{iri}", values::get, "A value"),
        put("/v1/values/{iri}", values::change, "Make a new version").json::<input::InputValue>(),
        delete("/v1/values/{iri}", values::delete, "Mark a value as deleted").query("deleteComment"),
        get("/v1/values/history/{resource}/{property}/{value}", values::history, "The versions of a value"),
        put("/v1/values/permissions/{iri}", edit::set_value_permissions, "Change its permissions")
            .json::<edit::Grant>(),
        delete("/v1/valuecomments/{iri}", values::delete_comment, "Remove a value's comment"),
        get("/v1/links/{source}/{property}/{target}", values::link, "A link"),
        get("/v1/files/{name}", files::permission, "The caller's permission on a file").query("prefix"),
        put("/v1/filevalue/{iri}", files::replace, "Replace a resource's file")
            .json::<files::Input>()
            .multipart("file"),
        post("/v1/mapping", mapping::create, "Create a mapping between XML and standoff").multipart("json xml"),
        get("/v1/resourcetypes", ontologies::classes, "The classes of an ontology").query("vocabulary!"),
        get("/v1/resourcetypes/{class}", ontologies::class, "A class"),
        get("/v1/propertylists", ontologies::properties, "The properties of a class or ontology")
            .query("restype vocabulary"),
        get("/v1/subclasses/{class}", ontologies::subclasses, "The subclasses of a class"),
        get("/v1/vocabularies", ontologies::vocabularies, "The ontologies"),
        get("/v1/vocabularies/reload", store::reload, "Read the ontologies anew"),
        get("/v1/hlists/{node}", lists::hlist, "A list, or the path to a node").query("reqtype"),
        get("/v1/selections/{node}", lists::selection, "A flat list, or the path to a node").query("reqtype"),
        get("/v1/lists", lists::all, "The roots of lists").query("project_id"),
        post("/v1/lists", lists::create, "Create a list").json::<lists::Input>(),
        get("/v1/lists/{node}", lists::get, "A node with all below it"),
        post("/v1/lists/{node}", lists::add, "Add a node below this one").json::<lists::Input>(),
        put("/v1/lists/{node}", lists::change, "Change or move a node").json::<lists::Input>(),
        delete("/v1/lists/{node}", lists::delete, "Remove a node and those below it"),
        get("/v1/ckan", ckan::get, "Projects as CKAN datasets").query("project limit"),
        get("/v1/assets/{*text}", assets::get, "A placeholder picture").gives("image/png"),
        get("/v1/store", "Hello World", "A greeting").gives("text/plain"),
        post("/v1/store/ResetTriplestoreContent", store::reset, "Replace all data of a test server")
            .json::<Vec<store::File>>(),
        get("/v1/error/{name}", store::error, "Always fails, for testing clients"),
    ];
    routes.extend(admin::routes());
    routes
}
