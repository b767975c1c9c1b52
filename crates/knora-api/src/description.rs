//! The OpenAPI description, and the page for browsing it.

use std::sync::Arc;

use axum::extract::{Path, State};
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Redirect, Response};
use axum::routing::get;
use axum::{Json, Router};
use openapi::Paths;
use serde_json::{Value, json};
use utoipa_swagger_ui::Config;

use crate::{Api, tables};

pub fn router() -> Router<Arc<Api>> {
    Router::new()
        .route("/openapi.json", get(document))
        .route("/docs", get(async || Redirect::to("docs/index.html")))
        .route("/docs/", get(async || Redirect::to("index.html")))
        .route("/docs/{file}", get(page))
}

async fn document(State(api): State<Arc<Api>>) -> Json<Value> {
    let mut paths = Paths::default();
    tables().iter().for_each(|(tag, routes)| paths.add(tag, None, routes));
    for (path, item) in &api.config.media_routes.0 {
        paths.0.entry(path).or_insert_with(|| item.clone());
    }
    Json(json!({
        "openapi": "3.1.0",
        "info": {
            "title": "knora-rs",
            "version": env!("CARGO_PKG_VERSION"),
            "description": "An IRI in a path is percent-encoded as one segment. Most reads need no login.",
        },
        "servers": [{"url": api.config.public_url}],
        "security": [{}, {"token": []}, {"password": []}],
        "components": {"securitySchemes": {
            "token": {"type": "http", "scheme": "bearer", "description": "From POST /v2/authentication"},
            "password": {"type": "http", "scheme": "basic", "description": "E-mail address and password"},
        }},
        "paths": paths.0,
    }))
}

async fn page(State(api): State<Arc<Api>>, Path(name): Path<String>) -> Response {
    // The validator is a service on another host.
    let config = Config::new(["../openapi.json"]).use_base_layout().validator_url("none").doc_expansion("none");
    let Ok(Some(file)) = utoipa_swagger_ui::serve(&name, config.into()) else {
        return StatusCode::NOT_FOUND.into_response();
    };
    let servers = format!("{} {}", api.config.public_url, api.config.media_url).replace([';', ','], "");
    let policy = format!(
        "default-src 'self'; img-src 'self' data: blob:; style-src 'self' 'unsafe-inline'; \
         connect-src 'self' {servers}; frame-ancestors 'none'"
    );
    ([(header::CONTENT_TYPE, file.content_type), (header::CONTENT_SECURITY_POLICY, policy)], file.bytes).into_response()
}
