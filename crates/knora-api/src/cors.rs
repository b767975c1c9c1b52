//! The headers that tell a browser what it may do with any answer.

use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::header::{self, HeaderValue};
use axum::http::{Method, StatusCode};
use axum::middleware::Next;
use axum::response::Response;
use service::cors::{self, Origin};

use crate::Api;

pub async fn layer(State(api): State<Arc<Api>>, mut request: Request, next: Next) -> Response {
    let origin = Origin::admit(request.headers_mut(), &api.config.origins);
    let mut response = if request.method() == Method::OPTIONS {
        cors::options(request.headers(), StatusCode::OK)
    } else {
        next.run(request).await
    };
    let headers = response.headers_mut();
    // A replica passes on the writer's answer, which has this already.
    headers.remove(header::VARY);
    origin.allow(headers);
    headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    headers.entry(header::CACHE_CONTROL).or_insert(HeaderValue::from_static("no-store"));
    response
}
