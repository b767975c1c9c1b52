//! What pages of other origins may do.

use axum::extract::{Request, State};
use axum::http::{HeaderMap, Method, StatusCode, header};
use axum::middleware::Next;
use axum::response::Response;
use service::cors::{self, Origin};

use super::Server;
use crate::error::{Error, Result};

/// Removing its cookie is not enough: a foreign page could still log the user in as somebody else.
pub fn refuse_foreign_change(origin: &Origin, method: &Method, request: &HeaderMap) -> Result<()> {
    if *origin == Origin::Foreign && !method.is_safe() && !request.contains_key(header::AUTHORIZATION) {
        return Err(Error::Forbidden("pages of this origin may not log in or upload: add it to --allow-origin"));
    }
    Ok(())
}

pub async fn layer(State(server): Server, mut request: Request, next: Next) -> Response {
    let origin = Origin::admit(request.headers_mut(), &server.origins);
    let mut response = match refuse_foreign_change(&origin, request.method(), request.headers()) {
        Err(refusal) => refusal.into_json(),
        Ok(()) if request.method() == Method::OPTIONS => options(request.headers()),
        Ok(()) => next.run(request).await,
    };
    origin.allow(response.headers_mut());
    response
}

pub fn options(request: &HeaderMap) -> Response {
    cors::options(request, StatusCode::NO_CONTENT)
}
