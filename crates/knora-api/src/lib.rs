//! Knora's HTTP API. The shapes of requests and answers live here and nowhere else; the rules live
//! in the operations that it calls.

mod admin;
mod body;
mod call;
mod cookies;
mod cors;
mod description;
mod exchange;
mod form;
mod headers;
mod ingest;
mod presentation;
mod replica;
mod sparql;
mod tables;
mod v1;
mod v2;

use std::sync::Arc;

use axum::extract::{DefaultBodyLimit, State};
use axum::http::{Method, StatusCode, Uri};
use axum::response::{IntoResponse, Response};
use axum::{Json, Router, middleware};
use knora_media::MediaServer;
use knora_repo::Repository;
use serde_json::json;

pub use crate::headers::authorization;
pub use crate::replica::Writer;

#[derive(Debug, Clone)]
pub struct Config {
    /// This API and the media server as clients see them, without a trailing slash.
    pub public_url: String,
    pub media_url: String,
    /// The host and port in the IRIs that API v2 gives to the ontologies of projects.
    pub ontology_host: String,
    /// Where ARK URLs begin, without a trailing slash, and the number of the authority that assigns them.
    pub ark_resolver: String,
    pub ark_naan: u32,
    /// Where a browser shows a resource, before its encoded IRI.
    pub pages_url: String,
    /// The media server's part of the OpenAPI description.
    pub media_routes: openapi::Paths,
    /// Where the icons of classes are, below a folder for each ontology.
    pub icons_url: String,
    /// For labels, when the caller is anonymous or their language is missing.
    pub language: String,
    /// The web origins whose pages may send a user's cookie.
    pub origins: Vec<String>,
    /// The largest file that a request may bring.
    pub max_upload: u64,
    /// The folder that the store may be reset from. Without one, it cannot be reset.
    pub reset_folder: Option<std::path::PathBuf>,
}

pub struct Api {
    pub repository: Arc<Repository>,
    pub media: Arc<dyn MediaServer>,
    pub config: Config,
    /// Makes this a replica.
    pub writer: Option<Writer>,
}

type Route = openapi::Route<Arc<Api>>;

fn health() -> Route {
    let health = || json!({"status": "ok", "version": env!("CARGO_PKG_VERSION"), "name": "knora-rs", "severity": "non fatal", "message": "it runs"});
    openapi::get("/health", async move || Json(health()), "Whether the service runs")
}

async fn ready(State(api): State<Arc<Api>>) -> Response {
    match api.repository.require_ready() {
        Ok(()) => exchange::message(StatusCode::OK, "it is ready"),
        Err(error) => exchange::message(StatusCode::SERVICE_UNAVAILABLE, &error.to_string()),
    }
}

/// Every route, under the heading that the OpenAPI description gives it.
fn tables() -> [(&'static str, Vec<Route>); 7] {
    let query = "A SPARQL query, for system administrators";
    let others = vec![
        health(),
        openapi::get("/ready", ready, "Whether it can reach its store, and has room on its disk"),
        openapi::get("/sparql", sparql::query, query).query("query! infer"),
        openapi::post("/sparql", sparql::query, query)
            .query("infer")
            .like("application/sparql-query", "ASK {}".into())
            .like("application/x-www-form-urlencoded", json!({"query": "ASK {}"})),
    ];
    [
        ("API v2", v2::routes()),
        ("Admin API", admin::routes()),
        ("Ingest", ingest::routes()),
        ("Tables", tables::routes()),
        ("IIIF Presentation", presentation::routes()),
        ("API v1", v1::routes()),
        ("Service", others),
    ]
}

/// Each API has its own shape of a refusal.
fn is_of_v1(uri: &Uri) -> bool {
    !["v2", "admin", "ontology", "projects", "iiif"].contains(&uri.path().split('/').nth(1).unwrap_or_default())
}

async fn unknown_route(uri: Uri) -> Response {
    match is_of_v1(&uri) {
        true => v1::reply::unknown_route(&uri).into_response(),
        false => exchange::message(StatusCode::NOT_FOUND, &format!("there is no route {}", uri.path())),
    }
}

async fn wrong_method(method: Method, uri: Uri) -> Response {
    let reason = format!("{} does not take {method}", uri.path());
    let body = if is_of_v1(&uri) { json!({"status": 11, "error": reason}) } else { json!({"message": reason}) };
    (StatusCode::METHOD_NOT_ALLOWED, Json(body)).into_response()
}

impl Api {
    pub fn router(self: &Arc<Self>) -> Router {
        self.finish(openapi::router(tables().into_iter().flat_map(|(_, routes)| routes)).merge(description::router()))
    }

    /// For the port of its own that `dsp-tools` sends files to.
    pub fn ingest_router(self: &Arc<Self>) -> Router {
        self.finish(openapi::router(ingest::routes().into_iter().chain([health()])))
    }

    fn finish(self: &Arc<Self>, router: Router<Arc<Self>>) -> Router {
        router
            .method_not_allowed_fallback(wrong_method)
            .fallback(unknown_route)
            // Each body is read with a limit of its own.
            .layer(DefaultBodyLimit::disable())
            .layer(middleware::from_fn_with_state(self.clone(), replica::layer))
            .layer(middleware::from_fn_with_state(self.clone(), cors::layer))
            .with_state(self.clone())
    }
}
