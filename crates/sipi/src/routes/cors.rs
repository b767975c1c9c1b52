//! Any page may read what an anonymous caller can. Only trusted origins may send the user's cookie.

use axum::extract::{Request, State};
use axum::http::header::{self, HeaderMap, HeaderValue};
use axum::http::{Method, StatusCode};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};

use super::Server;
use crate::error::Error;
use crate::server::MediaServer;

fn is_trusted(server: &MediaServer, origin: &HeaderValue) -> bool {
    server.config.origins.iter().any(|trusted| trusted.origin().ascii_serialization() == *origin)
}

fn is_own(request: &HeaderMap, origin: &HeaderValue) -> bool {
    let host = origin.to_str().ok().and_then(|origin| origin.split_once("://")).map(|(_, host)| host);
    host.is_some_and(|host| request.get(header::HOST).is_some_and(|own| own == host))
}

/// A foreign page must not change anything with the user's cookie.
pub fn refuse_foreign_change(server: &MediaServer, method: &Method, request: &HeaderMap) -> Result<(), Error> {
    let foreign = request.get(header::ORIGIN).is_some_and(|it| !is_trusted(server, it) && !is_own(request, it));
    match foreign && !method.is_safe() && !request.contains_key(header::AUTHORIZATION) {
        true => Err(Error::Forbidden("pages of this origin may not log in or upload: add it to --allow-origin")),
        false => Ok(()),
    }
}

pub async fn layer(State(server): Server, request: Request, next: Next) -> Response {
    let headers = request.headers().clone();
    let mut response = match refuse_foreign_change(&server, request.method(), &headers) {
        Err(refusal) => refusal.into_json(),
        Ok(()) if request.method() == Method::OPTIONS => preflight(&headers),
        Ok(()) => next.run(request).await,
    };
    decorate(&server, &headers, response.headers_mut());
    response
}

pub fn preflight(request: &HeaderMap) -> Response {
    let allowed = [
        (header::ACCESS_CONTROL_ALLOW_METHODS, "GET, HEAD, POST, PUT, DELETE, OPTIONS"),
        (header::ACCESS_CONTROL_MAX_AGE, "1800"),
    ];
    let asked = request.get(header::ACCESS_CONTROL_REQUEST_HEADERS).cloned();
    (StatusCode::NO_CONTENT, allowed, asked.map(|asked| [(header::ACCESS_CONTROL_ALLOW_HEADERS, asked)]), ())
        .into_response()
}

pub fn decorate(server: &MediaServer, request: &HeaderMap, response: &mut HeaderMap) {
    let origin = request.get(header::ORIGIN);
    let trusted = origin.filter(|origin| is_trusted(server, origin));
    response.insert(header::ACCESS_CONTROL_ALLOW_ORIGIN, trusted.cloned().unwrap_or(HeaderValue::from_static("*")));
    response.append(header::VARY, HeaderValue::from_static("Origin"));
    if trusted.is_some() {
        response.insert(header::ACCESS_CONTROL_ALLOW_CREDENTIALS, HeaderValue::from_static("true"));
    }
    if origin.is_some() {
        let exposed = "Accept-Ranges, Content-Disposition, Content-Range, ETag, Link, Retry-After";
        response.insert(header::ACCESS_CONTROL_EXPOSE_HEADERS, HeaderValue::from_static(exposed));
    }
}
