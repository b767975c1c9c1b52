//! One request: who makes it, and with which parameters.

use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;

use axum::extract::{ConnectInfo, Query};
use axum::http::header;
use axum::http::request::Parts;
use knora_model::admin::Actor;
use knora_model::schema::Schema;
use knora_model::{Error, Labels, Result};
use knora_repo::{Credentials, Repository};

use crate::Api;

pub const SESSION_COOKIE: &str = "KnoraAuthentication";

/// The query string. Parameters that a route does not know are ignored.
#[derive(Default)]
pub struct Parameters(Vec<(String, String)>);

impl Parameters {
    pub fn of(request: &Parts) -> Self {
        Query::try_from_uri(&request.uri).map_or_else(|_| Self::default(), |Query(pairs)| Self(pairs))
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.0.iter().find(|(own, _)| own == name).map(|(_, value)| value.as_str())
    }

    /// Also those named `name[]`, as jQuery and PHP spell a list.
    pub fn all(&self, name: &str) -> Vec<&str> {
        self.0
            .iter()
            .filter(|(own, _)| own.strip_suffix("[]").unwrap_or(own) == name)
            .map(|(_, value)| value.as_str())
            .collect()
    }

    /// Without the fields that a form sends empty.
    pub fn filled(&self) -> Self {
        Self(self.0.iter().filter(|(_, value)| !value.is_empty()).cloned().collect())
    }

    pub fn require(&self, name: &str) -> Result<&str> {
        self.get(name).ok_or_else(|| Error::Invalid(format!("the parameter {name} is missing")))
    }

    pub fn parse<T: std::str::FromStr>(&self, name: &str) -> Result<Option<T>> {
        let parse = |text: &str| text.parse().map_err(|_| Error::malformed(text, &format!("a valid {name}")));
        self.get(name).map(parse).transpose()
    }
}

pub fn credentials<'a>(request: &'a Parts, parameters: &'a Parameters) -> Credentials<'a> {
    let lines = request.headers.get_all(header::COOKIE).into_iter();
    // As bytes, since another application's cookie on the same host need not be ASCII.
    let mut cookies = lines.flat_map(|line| line.as_bytes().split(|byte| *byte == b';'));
    let session =
        |cookie: &'a [u8]| str::from_utf8(cookie).ok()?.trim().strip_prefix(SESSION_COOKIE)?.strip_prefix('=');
    let given = |name| parameters.get(name).filter(|value| !value.is_empty());
    Credentials {
        session: cookies.find_map(session),
        login: given("email").zip(given("password")),
        authorization: request.headers.get(header::AUTHORIZATION).and_then(|value| value.to_str().ok()),
        peer: request.extensions.get().map(|ConnectInfo::<SocketAddr>(peer)| peer.ip()),
    }
}

pub struct Call {
    pub api: Arc<Api>,
    pub actor: Actor,
    pub schema: Arc<Schema>,
    pub parameters: Parameters,
    pub peer: Option<IpAddr>,
}

impl Call {
    pub async fn new(api: &Arc<Api>, request: &Parts) -> Result<Self> {
        let parameters = Parameters::of(request);
        let credentials = credentials(request, &parameters);
        let (actor, peer) = (api.repository.identify(credentials).await?, credentials.peer);
        Ok(Self { api: api.clone(), actor, schema: api.repository.schema(), parameters, peer })
    }

    pub fn repository(&self) -> &Repository {
        &self.api.repository
    }

    /// In the caller's language, else in the server's.
    pub fn pick<'a>(&self, labels: &'a Labels) -> Option<&'a str> {
        labels.pick(&[self.language(), &self.api.config.language])
    }

    pub fn language(&self) -> &str {
        self.actor.user.as_ref().map_or(&self.api.config.language, |user| &user.language)
    }

    /// Runs `work` where it may block.
    pub async fn blocking<T: Send + 'static>(
        self: &Arc<Self>,
        work: impl FnOnce(&Self) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let call = self.clone();
        self.api.repository.run(move |_| work(&call)).await
    }
}
