//! Knora's HTTP API. The shapes of requests and answers live here and nowhere else; the rules live
//! in the operations that it calls.

mod body;
mod call;
mod cors;
mod form;
mod sparql;
mod v1;

use std::sync::Arc;

use axum::extract::DefaultBodyLimit;
use axum::routing::get;
use axum::{Json, Router, middleware};
use knora_repo::Repository;
use knora_repo::media::MediaServer;
use serde_json::json;

#[derive(Debug, Clone)]
pub struct Config {
    /// This API and the media server as clients see them, without a trailing slash.
    pub public_url: String,
    pub media_url: String,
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
}

impl Api {
    pub fn router(self) -> Router {
        let api = Arc::new(self);
        Router::new()
            .route("/health", get(async || Json(json!({"status": "ok", "version": env!("CARGO_PKG_VERSION")}))))
            .route("/sparql", get(sparql::query).post(sparql::query))
            .merge(v1::router())
            // Each body is read with a limit of its own.
            .layer(DefaultBodyLimit::disable())
            .layer(middleware::from_fn_with_state(api.clone(), cors::layer))
            .with_state(api)
    }
}
