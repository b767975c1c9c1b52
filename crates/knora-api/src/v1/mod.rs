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

use std::sync::Arc;

use axum::Router;
use axum::routing::{delete, get, post, put};

use crate::Api;

pub fn router() -> Router<Arc<Api>> {
    Router::new()
        .route("/v1/authenticate", get(session::authenticate))
        .route("/v1/session", get(session::get).post(session::log_in).delete(session::log_out))
        .route("/v1/resources", get(search::by_label).post(create::create))
        .route("/v1/search", get(search::extended))
        .route("/v1/search/", get(search::extended))
        .route("/v1/search/{*terms}", get(search::full_text))
        .route("/v1/resources/{iri}", get(resources::get).delete(edit::delete))
        .route("/v1/resources/label/{iri}", put(edit::relabel))
        .route("/v1/resources/permissions/{iri}", get(edit::permissions).put(edit::set_permissions))
        .route("/v1/resources/xml/{project}", post(bulk::import))
        .route("/v1/resources.html/{iri}", get(html::get))
        .route("/v1/properties/{iri}", get(properties::get))
        .route("/v1/graphdata/{iri}", get(graph::get))
        .route("/v1/values", post(values::add))
        .route("/v1/values/{iri}", get(values::get).put(values::change).delete(values::delete))
        .route("/v1/values/history/{resource}/{property}/{value}", get(values::history))
        .route("/v1/values/permissions/{iri}", put(edit::set_value_permissions))
        .route("/v1/valuecomments/{iri}", delete(values::delete_comment))
        .route("/v1/links/{source}/{property}/{target}", get(values::link))
        .route("/v1/files/{name}", get(files::permission))
        .route("/v1/filevalue/{iri}", put(files::replace))
        .route("/v1/mapping", post(mapping::create))
        .route("/v1/resourcetypes", get(ontologies::classes))
        .route("/v1/resourcetypes/{class}", get(ontologies::class))
        .route("/v1/propertylists", get(ontologies::properties))
        .route("/v1/subclasses/{class}", get(ontologies::subclasses))
        .route("/v1/vocabularies", get(ontologies::vocabularies))
        .route("/v1/vocabularies/reload", get(store::reload))
        .route("/v1/hlists/{node}", get(lists::hlist))
        .route("/v1/selections/{node}", get(lists::selection))
        .route("/v1/lists", get(lists::all).post(lists::create))
        .route("/v1/lists/{node}", get(lists::get).post(lists::add).put(lists::change).delete(lists::delete))
        .route("/v1/ckan", get(ckan::get))
        .route("/v1/assets/{*text}", get(assets::get))
        .route("/v1/store", get("Hello World"))
        .route("/v1/store/ResetTriplestoreContent", post(store::reset))
        .route("/v1/error/{name}", get(store::error))
        .merge(admin::router())
        .method_not_allowed_fallback(reply::wrong_method)
        .fallback(reply::unknown_route)
}
