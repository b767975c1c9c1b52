//! Logging in and out.

use std::sync::Arc;

use axum::Json;
use axum::extract::State;
use axum::http::request::Parts;
use axum::http::{StatusCode, header};
use axum::response::IntoResponse;
use knora_model::admin::Actor;
use knora_model::{Error, Result};
use knora_repo::Credentials;
use serde_json::{Value, json};

use super::profile::user_profile;
use super::reply::{Reply, success};
use crate::Api;
use crate::call::{Parameters, SESSION_COOKIE, credentials};

/// The user of the explicit credentials. An old cookie must not stand in for wrong ones.
async fn explicit(api: &Api, request: &Parts) -> Result<Actor> {
    let parameters = Parameters::of(request);
    api.repository.identify(Credentials { session: None, ..credentials(request, &parameters) }).await
}

fn profile(actor: &Actor, api: &Api) -> Result<Value> {
    Ok(user_profile(actor, actor.user.as_ref().ok_or(Error::Credentials)?, &api.repository.schema()))
}

fn cookie(api: &Api, value: &str, expiry: &str) -> [(header::HeaderName, String); 1] {
    let secure = if api.config.public_url.starts_with("https:") { "; Secure" } else { "" };
    [(header::SET_COOKIE, format!("{SESSION_COOKIE}={value}; {expiry}; Path=/; HttpOnly; SameSite=Lax{secure}"))]
}

pub async fn authenticate(State(api): State<Arc<Api>>, request: Parts) -> Reply {
    let actor = explicit(&api, &request).await?;
    Ok(success(json!({"message": "credentials are OK", "userProfile": profile(&actor, &api)?})))
}

pub async fn log_in(State(api): State<Arc<Api>>, request: Parts) -> Reply {
    let actor = explicit(&api, &request).await?;
    let session = api.repository.start_session(&actor)?;
    let answer = json!({"message": "credentials are OK", "sid": session.token, "userProfile": profile(&actor, &api)?});
    Ok((cookie(&api, &session.token, &format!("Max-Age={}", session.lifetime.as_secs())), success(answer))
        .into_response())
}

pub async fn log_out(State(api): State<Arc<Api>>, request: Parts) -> Reply {
    let parameters = Parameters::default();
    let Credentials { session, authorization, .. } = credentials(&request, &parameters);
    let tokens: Vec<String> =
        session.into_iter().chain(authorization.and_then(|it| it.strip_prefix("Bearer "))).map(Into::into).collect();
    api.repository.run(move |repository| tokens.iter().try_for_each(|token| repository.end_session(token))).await?;
    Ok((cookie(&api, "deleted", "Expires=Thu, 01 Jan 1970 00:00:00 GMT"), success(json!({"message": "Logout OK"})))
        .into_response())
}

pub async fn get(State(api): State<Arc<Api>>, request: Parts) -> Reply {
    let parameters = Parameters::of(&request);
    if parameters.get("login").is_some() {
        return log_in(State(api), request).await;
    }
    if parameters.get("logout").is_some() {
        return log_out(State(api), request).await;
    }
    let session = credentials(&request, &parameters).session;
    let actor = api.repository.identify(Credentials { session, ..Credentials::default() }).await?;
    Ok(match profile(&actor, &api) {
        Ok(profile) => success(json!({"message": "session credentials are OK", "userProfile": profile})),
        Err(_) => (StatusCode::UNAUTHORIZED, Json(json!({"status": 2, "message": "there is no live session"})))
            .into_response(),
    })
}
