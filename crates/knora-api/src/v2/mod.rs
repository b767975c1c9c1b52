//! API v2, in JSON-LD and other forms of RDF.

mod ark;
mod authentication;
mod edit;
mod expansion;
mod input;
mod lists;
mod manifest;
mod ontologies;
mod output;
mod request;
mod resources;
mod search;
mod tei;
mod writer;

use std::sync::Arc;

use axum::http::{Method, StatusCode};
use knora_model::Result;
use serde_json::Value;

use self::writer::{JSON_LD, Writer};
use crate::Route;
use crate::exchange::{message, plain, route};

fn linked(
    method: Method,
    path: &str,
    work: impl Fn(&Writer<'_>) -> Result<Value> + Send + Sync + 'static,
    summary: &'static str,
) -> Route {
    route(method, path, Arc::new(move |exchange| Writer::answer(exchange, &work)), summary).gives(JSON_LD)
}

fn get(path: &str, work: fn(&Writer<'_>) -> Result<Value>, summary: &'static str) -> Route {
    linked(Method::GET, path, work, summary)
}

/// A route whose resources come in either schema.
fn data(path: &str, work: fn(&Writer<'_>) -> Result<Value>, summary: &'static str) -> Route {
    get(path, work, summary).query("schema").headers("X-Knora-Accept-Schema X-Knora-JSON-LD-Rendering")
}

async fn gravsearch() -> axum::response::Response {
    message(StatusCode::NOT_IMPLEMENTED, "Gravsearch is not implemented: use /v2/search, /v1/search or /sparql")
}

pub fn routes() -> Vec<Route> {
    const LIMITS: &str = "limitToProject limitToResourceClass";
    const NO_GRAVSEARCH: &str = "Gravsearch, which answers 501";
    let mut routes = authentication::routes();
    routes.extend([
        data("/v2/resources", search::of_class, "A page of the resources of one class")
            .query("resourceClass! page orderByProperty")
            .headers("X-Knora-Accept-Project!"),
        data("/v2/resources/{*iris}", resources::full, "Resources, as they are or as they were").query("version"),
        linked(Method::POST, "/v2/resources/batch", resources::batch, "Up to 100 resources").json::<resources::Batch>(),
        data("/v2/resourcespreview/{*iris}", resources::previews, "Resources without their values"),
        get("/v2/resources/history/{iri}", resources::history, "When a resource changed").query("startDate endDate"),
        route(
            Method::GET,
            "/v2/resources/iiifmanifest/{iri}",
            plain(manifest::of_parts),
            "The images that are its parts",
        ),
        data("/v2/values/{resource}/{uuid}", resources::value, "A resource with one value").query("version"),
        data("/v2/graph/{iri}", resources::graph, "The resources along its links")
            .query("depth direction excludeProperty"),
        route(Method::GET, "/v2/tei/{iri}", Arc::new(tei::get), "A text as TEI")
            .query("textProperty!")
            .gives("application/xml"),
        route(
            Method::GET,
            "/v2/metadata/projects/{shortcode}/resources",
            plain(resources::inventory),
            "All resources of a project",
        )
        .query("format"),
        route(
            Method::GET,
            "/ark:/{naan}/{*ark}",
            Arc::new(ark::resolve),
            "Redirect from an ARK to its resource or value",
        ),
        data("/v2/search/{terms}", search::full_text, "Search in full text")
            .query(LIMITS)
            .query("offset limitToStandoffClass returnFiles"),
        get("/v2/search/count/{terms}", search::count_full_text, "Count the hits")
            .query(LIMITS)
            .query("limitToStandoffClass"),
        data("/v2/searchbylabel/{terms}", search::by_label, "Search labels while typing").query(LIMITS).query("offset"),
        get("/v2/searchbylabel/count/{terms}", search::count_by_label, "Count the hits").query(LIMITS),
        data("/v2/searchIncomingLinks/{iri}", search::incoming, "The resources that link to one").query("offset"),
        data("/v2/searchIncomingRegions/{iri}", search::regions, "The regions of an image").query("offset"),
        data("/v2/searchStillImageRepresentations/{iri}", search::images, "The images that are its parts")
            .query("offset"),
        get(
            "/v2/searchStillImageRepresentationsCount/{iri}",
            search::count_images,
            "Count the images that are its parts",
        ),
        openapi::post("/v2/searchextended", gravsearch, NO_GRAVSEARCH),
        openapi::post("/v2/searchextended/count", gravsearch, NO_GRAVSEARCH),
        openapi::get("/v2/searchextended/{query}", gravsearch, NO_GRAVSEARCH),
        openapi::get("/v2/searchextended/count/{query}", gravsearch, NO_GRAVSEARCH),
        get("/v2/lists/{iri}", lists::list, "A list with all its nodes").query("allLanguages"),
        get("/v2/node/{iri}", lists::node, "One node of a list").query("allLanguages"),
    ]);
    routes.extend(edit::routes());
    routes.extend(ontologies::routes());
    routes
}
