//! API v1, as clients of 2017 know it.

mod create;
mod files;
mod input;
mod locations;
mod output;
mod profile;
mod properties;
mod reply;
mod resources;
mod session;
mod terms;

use std::sync::Arc;

use axum::Router;
use axum::routing::{get, post, put};

use crate::Api;

pub fn router() -> Router<Arc<Api>> {
    Router::new()
        .route("/v1/authenticate", get(session::authenticate))
        .route("/v1/session", get(session::get).post(session::log_in).delete(session::log_out))
        .route("/v1/resources", post(create::create))
        .route("/v1/resources/{iri}", get(resources::get))
        .route("/v1/properties/{iri}", get(properties::get))
        .route("/v1/files/{name}", get(files::permission))
        .route("/v1/filevalue/{iri}", put(files::replace))
        .fallback(reply::unknown_route)
}
