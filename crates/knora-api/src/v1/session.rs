//! Logging in and out.

use std::sync::Arc;

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use axum::http::request::Parts;
use axum::response::IntoResponse;
use knora_model::admin::Actor;
use knora_model::{Error, Result};
use knora_repo::auth::Credentials;
use serde_json::{Value, json};

use super::profile::user_profile;
use super::reply::{Reply, success};
use crate::call::{Parameters, credentials};
use crate::{Api, cookies};

/// The user of the explicit credentials. An old cookie must not stand in for wrong ones.
async fn explicit(api: &Api, request: &Parts) -> Result<Actor> {
    let parameters = Parameters::of(request);
    api.repository.authenticate(Credentials { session: None, ..credentials(request, &parameters) }).await
}

fn profile(actor: &Actor, api: &Api) -> Result<Value> {
    Ok(user_profile(actor, actor.user.as_ref().ok_or(Error::Credentials)?, &api.repository.schema()))
}

pub async fn authenticate(State(api): State<Arc<Api>>, request: Parts) -> Reply {
    let actor = explicit(&api, &request).await?;
    Ok(success(json!({"message": "credentials are OK", "userProfile": profile(&actor, &api)?})))
}

pub async fn log_in(State(api): State<Arc<Api>>, request: Parts) -> Reply {
    let actor = explicit(&api, &request).await?;
    let session = api.repository.start_session(&actor, &api.config.ontology_host)?;
    let answer = json!({"message": "credentials are OK", "sid": session.token, "userProfile": profile(&actor, &api)?});
    Ok((cookies::set(&api, cookies::NAME_IN_V1, &session), success(answer)).into_response())
}

pub async fn log_out(State(api): State<Arc<Api>>, request: Parts) -> Reply {
    let removal = cookies::end_sessions(&api, &request, cookies::NAME_IN_V1).await?;
    Ok((removal, success(json!({"message": "Logout OK"}))).into_response())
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
    let actor = api.repository.authenticate(Credentials { session, ..Credentials::default() }).await?;
    Ok(match profile(&actor, &api) {
        Ok(profile) => success(json!({"message": "session credentials are OK", "userProfile": profile})),
        Err(_) => (StatusCode::UNAUTHORIZED, Json(json!({"status": 2, "message": "there is no live session"})))
            .into_response(),
    })
}
