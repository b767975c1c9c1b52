//! Logging in and out.

use knora_model::admin::Actor;
use knora_model::{Error, Result};

use crate::Repository;
use crate::auth::{Credentials, Proof, Session};

impl Repository {
    /// The user of a live session, else that of the proof, else nobody.
    pub async fn authenticate(&self, credentials: Credentials<'_>) -> Result<Actor> {
        let state = &self.state;
        // A replica that is behind could grant what has been revoked.
        if state.store.is_replica() == Some(true) {
            state.store.require_confirmed()?;
        }
        let directory = state.directory.get();
        if let Some(user) = credentials.session.and_then(|token| state.sessions.user(token, &directory)) {
            return Ok(Actor { user: Some(user), directory });
        }
        let user = match credentials.proof {
            None => return Ok(Actor { user: None, directory }),
            Some(Proof::Password { email, password }) => {
                self.logins.check(&directory, &email, &password, credentials.client).await?
            }
            Some(Proof::Token(token)) => state.sessions.user(token, &directory).ok_or(Error::Credentials)?,
            Some(Proof::Unreadable) => return Err(Error::Credentials),
        };
        Ok(Actor { user: Some(user), directory })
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
