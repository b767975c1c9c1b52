//! Logging in and out. The token is the session id of API v1.

use std::sync::Arc;

use axum::Json;
use axum::extract::{Request, State};
use axum::http::request::Parts;
use axum::response::IntoResponse;
use knora_model::Error;
use knora_repo::auth::{Credentials, Proof};
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::json;

use crate::body::{Allowance, Document};
use crate::call::client;
use crate::exchange::{Head, Reply};
use crate::{Api, Route, cookies};

pub fn routes() -> Vec<Route> {
    const PATH: &str = "/v2/authentication";
    vec![
        openapi::post(PATH, log_in, "Log in, for a bearer token").json::<Login>(),
        openapi::get(PATH, check, "Check credentials"),
        openapi::delete(PATH, log_out, "End the session of a token"),
    ]
}

/// One of `email`, `username` and `iri` names the user.
#[derive(Deserialize, JsonSchema)]
struct Login {
    email: Option<String>,
    username: Option<String>,
    iri: Option<String>,
    password: String,
}

async fn log_in(State(api): State<Arc<Api>>, request: Request) -> Reply {
    let (parts, body) = request.into_parts();
    let client = client(&parts);
    let login: Login = Document::of_request(Request::from_parts(parts, body), Allowance::ANONYMOUS).await?.json()?;
    let directory = api.repository.anonymous().directory;
    let (name, user) = match (&login.email, &login.username, &login.iri) {
        (Some(email), None, None) => (email, None),
        (None, Some(name), None) => (name, directory.user_named(name).ok()),
        (None, None, Some(iri)) => (iri, directory.user(iri).ok()),
        _ => return Err(Error::Invalid("give exactly one of email, username and iri".into()).into()),
    };
    // An unknown name goes the same way as a known one, and takes as long.
    let email = user.map_or(name, |user| &user.email);
    let proof = Some(Proof::Password { email: email.into(), password: (&login.password).into() });
    let actor = api.repository.authenticate(Credentials { session: None, proof, client }).await?;
    if user.is_some_and(|user| !actor.is(&user.iri)) {
        return Err(Error::Credentials.into());
    }
    let session = api.repository.start_session(&actor, &api.config.ontology_host)?;
    Ok((cookies::set(&api, &cookies::name_in_v2(&api), &session), Json(json!({"token": session.token})))
        .into_response())
}

async fn check(State(api): State<Arc<Api>>, request: Parts) -> Reply {
    Head::of(&request, &api).await?.actor.logged_in()?;
    Ok(Json(json!({"message": "credentials are OK"})).into_response())
}

async fn log_out(State(api): State<Arc<Api>>, request: Parts) -> Reply {
    let removal = cookies::end_sessions(&api, &request, &cookies::name_in_v2(&api)).await?;
    Ok((removal, Json(json!({"status": 0, "message": "Logout OK"}))).into_response())
}
