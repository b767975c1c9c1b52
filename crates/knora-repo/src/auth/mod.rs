//! Who is calling.

mod logins;
pub(crate) mod password;
mod sessions;

use std::net::IpAddr;
use std::sync::Arc;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use knora_model::admin::Actor;
use knora_model::{Error, Result};

pub(crate) use logins::Logins;
pub use sessions::Session;
pub(crate) use sessions::Sessions;

use crate::Repository;

/// What a request presents. It has no `Debug`, so that it cannot end up in a log.
#[derive(Clone, Copy, Default)]
pub struct Credentials<'a> {
    /// From a cookie. One that is not valid is ignored, since browsers keep old ones.
    pub session: Option<&'a str>,
    /// E-mail address and password.
    pub login: Option<(&'a str, &'a str)>,
    /// The value of the `Authorization` header.
    pub authorization: Option<&'a str>,
    pub peer: Option<IpAddr>,
}

impl Repository {
    /// The user of the first credentials that there are, or nobody. Wrong ones are an error.
    pub async fn identify(self: &Arc<Self>, credentials: Credentials<'_>) -> Result<Actor> {
        // A replica that is behind could grant what has been revoked.
        if self.state.store.is_replica() == Some(true) {
            self.state.store.require_confirmed()?;
        }
        let mut actor = self.anonymous();
        actor.user = credentials.session.and_then(|token| self.state.sessions.user(token, &actor.directory));
        if actor.user.is_some() {
            return Ok(actor);
        }
        let header = credentials.authorization.and_then(|header| header.split_once(' '));
        let user = match (credentials.login, header) {
            (Some((email, password)), _) => {
                self.logins.check(&actor.directory, email, password, credentials.peer).await?
            }
            (None, Some((scheme, encoded))) if scheme.eq_ignore_ascii_case("basic") => {
                let pair = basic(encoded.trim()).ok_or(Error::Credentials)?;
                let (email, password) = pair.split_once(':').ok_or(Error::Credentials)?;
                self.logins.check(&actor.directory, email, password, credentials.peer).await?
            }
            (None, Some((scheme, token))) if scheme.eq_ignore_ascii_case("bearer") => {
                self.state.sessions.user(token.trim(), &actor.directory).ok_or(Error::Credentials)?
            }
            _ => return Ok(actor),
        };
        Ok(Actor { user: Some(user), ..actor })
    }

    /// The `issuer` is the API's host.
    pub fn start_session(&self, actor: &Actor, issuer: &str) -> Result<Session> {
        self.state.sessions.start(actor.user.as_ref().ok_or(Error::Credentials)?, issuer)
    }

    /// Succeeds for a token that is not valid, too.
    pub fn end_session(&self, token: &str) -> Result<()> {
        self.state.sessions.end(token, &self.state.store)
    }
}

/// UTF-8, or else Latin-1, which Python's `requests` and older browsers send.
fn basic(encoded: &str) -> Option<String> {
    let bytes = STANDARD.decode(encoded).ok()?;
    Some(String::from_utf8(bytes).unwrap_or_else(|error| error.into_bytes().into_iter().map(char::from).collect()))
}
