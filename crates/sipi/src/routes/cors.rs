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

/// For the routes that change something, which a foreign page must not call with the user's cookie.
pub async fn layer(State(server): Server, request: Request, next: Next) -> Response {
    let headers = request.headers().clone();
    let foreign =
        headers.get(header::ORIGIN).is_some_and(|origin| !is_trusted(&server, origin) && !is_own(&headers, origin));
    let mut response = match *request.method() {
        Method::OPTIONS => preflight(&headers),
        Method::POST if foreign && !headers.contains_key(header::AUTHORIZATION) => {
            Error::Forbidden("pages of this origin may not log in or upload: add it to --allow-origin").into_json()
        }
        _ => next.run(request).await,
    };
    decorate(&server, &headers, response.headers_mut());
    response
}

pub fn preflight(request: &HeaderMap) -> Response {
    let allowed =
        [(header::ACCESS_CONTROL_ALLOW_METHODS, "GET, HEAD, POST, OPTIONS"), (header::ACCESS_CONTROL_MAX_AGE, "1800")];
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
