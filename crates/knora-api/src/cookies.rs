//! The session cookies. API v1 and v2 each have a name of their own for the same token.

use axum::http::request::Parts;
use axum::http::{HeaderName, header};
use knora_model::Result;
use knora_repo::Session;

use crate::Api;

pub const NAME_IN_V1: &str = "KnoraAuthentication";

type SetCookie = [(HeaderName, String); 1];

/// Cookies do not tell ports apart, so the name does.
pub fn name_in_v2(api: &Api) -> String {
    let host = data_encoding::BASE32.encode(api.config.ontology_host.as_bytes());
    format!("{NAME_IN_V1}{}", host.replace('=', "9"))
}

pub fn find<'a>(request: &'a Parts, name: &str) -> Option<&'a str> {
    let lines = request.headers.get_all(header::COOKIE).into_iter();
    // As bytes, since another application's cookie on the same host need not be ASCII.
    let mut cookies = lines.flat_map(|line| line.as_bytes().split(|byte| *byte == b';'));
    cookies.find_map(|cookie| str::from_utf8(cookie).ok()?.trim().strip_prefix(name)?.strip_prefix('='))
}

fn header(api: &Api, name: &str, value: &str, expiry: &str) -> SetCookie {
    let secure = if api.config.public_url.starts_with("https:") { "; Secure" } else { "" };
    [(header::SET_COOKIE, format!("{name}={value}; {expiry}; Path=/; HttpOnly; SameSite=Lax{secure}"))]
}

pub fn set(api: &Api, name: &str, session: &Session) -> SetCookie {
    header(api, name, &session.token, &format!("Max-Age={}", session.lifetime.as_secs()))
}

/// Ends every session that a request presents, and removes the cookie `name`.
pub async fn end_sessions(api: &Api, request: &Parts, name: &str) -> Result<SetCookie> {
    let authorization =
        request.headers.get(header::AUTHORIZATION).and_then(|value| value.to_str().ok()?.split_once(' '));
    let bearer =
        authorization.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer")).map(|(_, token)| token.trim());
    let tokens = [find(request, NAME_IN_V1), find(request, &name_in_v2(api)), bearer];
    let tokens: Vec<String> = tokens.into_iter().flatten().map(Into::into).collect();
    api.repository.run(move |repository| tokens.iter().try_for_each(|token| repository.end_session(token))).await?;
    Ok(header(api, name, "deleted", "Expires=Thu, 01 Jan 1970 00:00:00 GMT"))
}
