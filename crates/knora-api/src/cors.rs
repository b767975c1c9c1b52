//! Any page may call the API with credentials of its own. Only trusted origins may use the cookie.

use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::header::{self, HeaderValue};
use axum::http::{Method, StatusCode};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};

use crate::Api;

pub async fn layer(State(api): State<Arc<Api>>, mut request: Request, next: Next) -> Response {
    let origin = request.headers().get(header::ORIGIN).cloned();
    let trusted = origin.as_ref().and_then(|origin| origin.to_str().ok()).is_some_and(|origin| {
        let own = origin.split_once("://").zip(request.headers().get(header::HOST));
        api.config.origins.iter().any(|trusted| trusted == origin) || own.is_some_and(|((_, host), own)| own == host)
    });
    if origin.is_some() && !trusted {
        // A browser sends the cookie with a form that a foreign page submits, without asking first.
        request.headers_mut().remove(header::COOKIE);
    }

    let mut response = if request.method() == Method::OPTIONS {
        let allowed = [
            (header::ACCESS_CONTROL_ALLOW_METHODS, "GET, PUT, POST, PATCH, DELETE, HEAD, OPTIONS"),
            (header::ACCESS_CONTROL_MAX_AGE, "1800"),
        ];
        let asked = request.headers().get(header::ACCESS_CONTROL_REQUEST_HEADERS).cloned();
        (StatusCode::OK, allowed, asked.map(|asked| [(header::ACCESS_CONTROL_ALLOW_HEADERS, asked)]), ())
            .into_response()
    } else {
        next.run(request).await
    };
    let headers = response.headers_mut();
    headers.insert(header::VARY, HeaderValue::from_static("Origin"));
    headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    headers.entry(header::CACHE_CONTROL).or_insert(HeaderValue::from_static("no-store"));
    if let Some(origin) = origin {
        headers
            .insert(header::ACCESS_CONTROL_ALLOW_ORIGIN, if trusted { origin } else { HeaderValue::from_static("*") });
    }
    if trusted {
        headers.insert(header::ACCESS_CONTROL_ALLOW_CREDENTIALS, HeaderValue::from_static("true"));
    }
    response
}
