//! The preflight to an API in another process.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, bail};
use reqwest::{Client, Response, StatusCode, header};
use serde_json::{Map, Value};
use sha2::{Digest, Sha256};
use tokio::sync::OnceCell;
use url::Url;

use super::{Credentials, Decision, Preflight, Unanswered, Uploader};

const TIMEOUT: Duration = Duration::from_secs(5);
const KEPT_DECISIONS: usize = 50_000;

/// One question to the API. All who have the same question within its lifetime share the answer.
struct Flight {
    started: Instant,
    answer: OnceCell<Result<Decision, Unanswered>>,
}

pub struct HttpPreflight {
    client: Client,
    api: String,
    lifetime: Duration,
    flights: quick_cache::sync::Cache<[u8; 32], Arc<Flight>>,
}

impl HttpPreflight {
    /// A decision is kept for `lifetime`, counted from when it was asked for.
    pub fn new(api: &Url, lifetime: Duration) -> anyhow::Result<Self> {
        // Credentials go to the API and nowhere else.
        let client =
            Client::builder().timeout(TIMEOUT).no_proxy().redirect(reqwest::redirect::Policy::none()).build()?;
        let api = api.as_str().trim_end_matches('/').into();
        Ok(Self { client, api, lifetime, flights: quick_cache::sync::Cache::new(KEPT_DECISIONS) })
    }

    fn flight(&self, prefix: &str, identifier: &str, caller: Credentials<'_>) -> Arc<Flight> {
        let parts =
            [Some(prefix), Some(identifier), caller.session, caller.authorization].map(Option::unwrap_or_default);
        let hash = parts
            .iter()
            .fold(Sha256::new(), |hash, part| hash.chain_update(part.len().to_le_bytes()).chain_update(part));
        let key: [u8; 32] = hash.finalize().into();
        let is_fresh = |flight: &Arc<Flight>| flight.started.elapsed() < self.lifetime;
        if let Some(flight) = self.flights.get(&key).filter(is_fresh) {
            return flight;
        }
        let new = || Arc::new(Flight { started: Instant::now(), answer: OnceCell::new() });
        if self.lifetime.is_zero() {
            return new();
        }
        self.flights.remove_if(&key, |flight| !is_fresh(flight));
        self.flights.get_or_insert_with(&key, || Ok::<_, ()>(new())).unwrap_or_else(|()| new())
    }

    async fn get(&self, path: &str, caller: Credentials<'_>) -> reqwest::Result<Response> {
        let mut request = self.client.get(format!("{}{path}", self.api)).headers(service::request_id::headers());
        request = request.headers(service::client::forwarded(caller.peer));
        if let Some(session) = caller.session {
            request = request.header(header::COOKIE, format!("{}={session}", service::cookies::OF_API));
        }
        if let Some(authorization) = caller.authorization {
            request = request.header(header::AUTHORIZATION, authorization);
        }
        request.send().await
    }

    async fn ask(&self, prefix: &str, identifier: &str, caller: Credentials<'_>) -> anyhow::Result<Decision> {
        let mut path = format!("/v1/files/{}", iiif::encode_segment(identifier));
        if !prefix.is_empty() {
            path.push_str("?prefix=");
            path.extend(url::form_urlencoded::byte_serialize(prefix.as_bytes()));
        }
        let response = self.get(&path, caller).await?;
        Ok(match response.status() {
            StatusCode::OK => {
                let answer: Value = response.json().await?;
                let code = answer["permissionCode"].as_u64().context("the answer has no permissionCode")?;
                let settings = &answer["restrictedViewSettings"];
                Decision::from_code(code, settings["size"].as_str(), settings["watermark"] == true)
            }
            StatusCode::BAD_REQUEST | StatusCode::NOT_FOUND => Decision::Unknown,
            status if status.is_client_error() => Decision::Refuse,
            status => bail!("the API answered {status}"),
        })
    }

    /// The user whose profile the API gives at `path`, if it accepts the credentials.
    async fn profile(&self, path: &str, caller: Credentials<'_>) -> anyhow::Result<Option<Uploader>> {
        let response = self.get(path, caller).await?;
        match response.status() {
            StatusCode::OK => {}
            status if status.is_server_error() => bail!("the API answered {status}"),
            _ => return Ok(None),
        }
        let answer: Value = response.json().await.unwrap_or_default();
        let profile = &answer["userProfile"];
        Ok(Some(Uploader {
            account: profile["userData"]["user_id"].as_str().unwrap_or_default().into(),
            is_outsider: profile["permissionData"]["groupsPerProject"].as_object().is_some_and(Map::is_empty),
        }))
    }
}

fn unanswered(cause: impl Into<anyhow::Error>) -> Unanswered {
    tracing::error!("the preflight failed: {:#}", cause.into());
    Unanswered
}

#[async_trait::async_trait]
impl Preflight for HttpPreflight {
    async fn decide(&self, identifier: &str, caller: Credentials<'_>) -> Result<Decision, Unanswered> {
        self.decide_in("", identifier, caller).await
    }

    async fn decide_in(&self, prefix: &str, identifier: &str, caller: Credentials<'_>) -> Result<Decision, Unanswered> {
        let flight = self.flight(prefix, identifier, caller);
        // Boxed, so that the many calls that find an answer do not carry the state of a request.
        let ask = || Box::pin(async { self.ask(prefix, identifier, caller).await.map_err(unanswered) });
        *flight.answer.get_or_init(ask).await
    }

    async fn is_logged_in(&self, caller: Credentials<'_>) -> Result<bool, Unanswered> {
        Ok(self.uploader(caller).await?.is_some())
    }

    async fn uploader(&self, caller: Credentials<'_>) -> Result<Option<Uploader>, Unanswered> {
        let mut found = None;
        if caller.session.is_some() {
            found = self.profile("/v1/session", caller).await.map_err(unanswered)?;
        }
        if found.is_none() && caller.authorization.is_some() {
            found = self.profile("/v1/authenticate", caller).await.map_err(unanswered)?;
        }
        Ok(found)
    }
}
