//! The second session cookie, for a media server on another host than the API.

use axum::Form;
use axum::extract::{FromRequest, Multipart, Request, State};
use axum::http::header;
use axum::response::{IntoResponse, Response};
use serde::Deserialize;

use super::Server;
use super::caller::Caller;
use crate::error::Error;

#[derive(Deserialize, schemars::JsonSchema)]
pub struct Login {
    sid: String,
}

pub async fn login(State(server): Server, request: Request) -> Response {
    let (parts, body) = request.into_parts();
    let secure = Caller { server: &server, request: &parts }.public_url().starts_with("https:");
    let is_token =
        |sid: &String| !sid.is_empty() && sid.bytes().all(|it| it.is_ascii_alphanumeric() || b"-_.".contains(&it));
    match session_id(Request::from_parts(parts, body)).await.filter(is_token) {
        Some(sid) => {
            set_cookie(format!("sid={sid}; Path=/; HttpOnly; SameSite=Lax{}", if secure { "; Secure" } else { "" }))
        }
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

pub async fn logout() -> Response {
    set_cookie("sid=deleted; Path=/; HttpOnly; SameSite=Lax; Expires=Thu, 01 Jan 1970 00:00:00 GMT".into())
}

fn set_cookie(cookie: String) -> Response {
    ([(header::SET_COOKIE, cookie)], "").into_response()
}
