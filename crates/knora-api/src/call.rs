//! One request: who makes it, and with which parameters.

use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;

use axum::extract::{ConnectInfo, Query};
use axum::http::header;
use axum::http::request::Parts;
use knora_model::admin::Actor;
use knora_model::schema::Schema;
use knora_model::{Error, Labels, Result};
use knora_repo::auth::{Credentials, Proof};
use knora_repo::view::View;
use knora_repo::{Change, Dialect, Repository};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use service::cookies::find;

use crate::headers::proof;
use crate::{Api, cookies};

/// As one segment of a path.
pub fn encoded(segment: &str) -> impl std::fmt::Display {
    const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'~');
    utf8_percent_encode(segment, RESERVED)
}

/// The query string. Parameters that a route does not know are ignored.
#[derive(Clone, Default)]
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
        self.get(name).ok_or_else(|| undecodable(name, format!("the parameter {name} is missing")))
    }

    pub fn parse<T: std::str::FromStr>(&self, name: &str) -> Result<Option<T>> {
        let parse = |text: &str| {
            text.parse().map_err(|_| undecodable(name, Error::malformed(text, &format!("a valid {name}")).to_string()))
        };
        self.get(name).map(parse).transpose()
    }
}

fn undecodable(name: &str, message: String) -> Error {
    Error::Undecodable { part: format!("query parameter {name}"), message }
}

pub fn client(request: &Parts) -> Option<IpAddr> {
    request.extensions.get().map(|ConnectInfo::<SocketAddr>(client)| client.ip())
}

pub fn credentials<'a>(request: &'a Parts, parameters: &'a Parameters) -> Credentials<'a> {
    let given = |name| parameters.get(name).filter(|value| !value.is_empty());
    let proof = match given("email").zip(given("password")) {
        Some((email, password)) => Some(Proof::Password { email: email.into(), password: password.into() }),
        None => proof(request),
    };
    Credentials { session: find(&request.headers, cookies::NAME_IN_V1), proof, client: client(request) }
}

/// Here a header beats a cookie, which a client may have kept from an earlier login.
pub fn credentials_of_v2<'a>(request: &'a Parts, api: &Api) -> Credentials<'a> {
    let headers = &request.headers;
    let mut session = None;
    if !headers.contains_key(header::AUTHORIZATION) {
        session = find(headers, &cookies::name_in_v2(api)).or_else(|| find(headers, cookies::NAME_IN_V1));
    }
    Credentials { session, proof: proof(request), client: client(request) }
}

pub struct Call {
    pub api: Arc<Api>,
    pub actor: Actor,
    pub schema: Arc<Schema>,
    pub parameters: Parameters,
    pub peer: Option<IpAddr>,
}

impl Call {
    pub async fn new(api: &Arc<Api>, credentials: Credentials<'_>, parameters: Parameters) -> Result<Self> {
        let peer = credentials.client;
        let actor = api.repository.authenticate(credentials).await?;
        Ok(Self { api: api.clone(), actor, schema: api.repository.schema(), parameters, peer })
    }

    pub fn repository(&self) -> &Repository {
        &self.api.repository
    }

    /// The repository as the caller may see it.
    pub fn view(&self) -> View<'_> {
        self.api.repository.view(&self.actor)
    }

    pub fn change(&self, dialect: Dialect) -> Change {
        self.api.repository.change(&self.actor, dialect)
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
