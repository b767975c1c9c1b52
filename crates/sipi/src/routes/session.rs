//! The second session cookie, for a media server on another host than the API.

use std::time::Duration;

use axum::Form;
use axum::extract::{FromRequest, Multipart, Request, State};
use axum::http::header;
use axum::http::request::Parts;
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use service::cookies::Scope;

use super::Server;
use super::caller::{Caller, SESSION_COOKIE};
use crate::error::Error;

#[derive(Deserialize, schemars::JsonSchema)]
pub struct Login {
    sid: String,
}

/// As long as browsers allow. The session in it has an end of its own.
const MAX_AGE: Duration = Duration::from_secs(400 * 24 * 3600);

fn scope(caller: Caller<'_>) -> Scope {
    match caller.header("sec-fetch-site") {
        Some("cross-site") => Scope::Partitioned,
        _ => Scope::of(&caller.public_url()),
    }
}

pub async fn login(State(server): Server, request: Request) -> Response {
    let (parts, body) = request.into_parts();
    let scope = scope(Caller { server: &server, request: &parts });
    let is_token =
        |sid: &String| !sid.is_empty() && sid.bytes().all(|it| it.is_ascii_alphanumeric() || b"-_.".contains(&it));
    match session_id(Request::from_parts(parts, body)).await.filter(is_token) {
        Some(sid) => (scope.set(SESSION_COOKIE, &sid, MAX_AGE), "").into_response(),
        None => Error::BadRequest("the form field sid must hold the session id that the API gave".into()).into_json(),
    }
}

/// Browsers send a `FormData` as multipart.
async fn session_id(request: Request) -> Option<String> {
    if !request.headers().get(header::CONTENT_TYPE)?.as_bytes().starts_with(b"multipart/") {
        return Form::<Login>::from_request(request, &()).await.ok().map(|form| form.0.sid);
    }
    let mut form = Multipart::from_request(request, &()).await.ok()?;
    loop {
        let field = form.next_field().await.ok()??;
        if field.name() == Some("sid") {
            return field.text().await.ok();
        }
    }
}

pub async fn logout(State(server): Server, request: Parts) -> Response {
    let scope = scope(Caller { server: &server, request: &request });
    (scope.remove(SESSION_COOKIE), "").into_response()
}
