//! The session cookies. API v1 and v2 each have a name of their own for the same token.

use axum::http::request::Parts;
use knora_model::Result;
use knora_repo::auth::{Proof, Session};
use service::cookies::{self, Scope, SetCookie, find};

use crate::Api;
use crate::headers::proof;

pub const NAME_IN_V1: &str = cookies::OF_API;

/// Cookies do not tell ports apart, so the name does.
pub fn name_in_v2(api: &Api) -> String {
    let host = data_encoding::BASE32.encode(api.config.ontology_host.as_bytes());
    format!("{NAME_IN_V1}{}", host.replace('=', "9"))
}

pub fn set(api: &Api, name: &str, session: &Session) -> SetCookie {
    Scope::of(&api.config.public_url).set(name, &session.token, session.lifetime)
}

/// Ends every session that a request presents, and removes the cookie `name`.
pub async fn end_sessions(api: &Api, request: &Parts, name: &str) -> Result<SetCookie> {
    let bearer = match proof(request) {
        Some(Proof::Token(token)) => Some(token),
        _ => None,
    };
    let tokens = [find(&request.headers, NAME_IN_V1), find(&request.headers, &name_in_v2(api)), bearer];
    let tokens: Vec<String> = tokens.into_iter().flatten().map(Into::into).collect();
    api.repository.run(move |repository| tokens.iter().try_for_each(|token| repository.end_session(token))).await?;
    Ok(Scope::of(&api.config.public_url).remove(name))
}
