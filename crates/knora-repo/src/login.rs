//! Logging in and out.

use std::net::IpAddr;
use std::sync::Arc;

use knora_model::admin::{Actor, Directory, User};
use knora_model::{Error, Result};

use crate::audit::Trail;
use crate::auth::{Credentials, Proof, Session};
use crate::{Repository, state};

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
                self.check_password(&directory, &email, &password, credentials.client).await?
            }
            Some(Proof::Token(token)) => state.sessions.user(token, &directory).ok_or(Error::Credentials)?,
            Some(Proof::Unreadable) => return Err(Error::Credentials),
        };
        Ok(Actor { user: Some(user), directory })
    }

    /// A wrong password is noted in the audit trail.
    pub(crate) async fn check_password(
        &self,
        directory: &Directory,
        email: &str,
        password: &str,
        client: Option<IpAddr>,
    ) -> Result<Arc<User>> {
        let checked = self.logins.check(directory, email, password, client).await;
        if checked == Err(Error::Credentials) {
            let state = self.state.clone();
            let account = directory.users_with_email(email).first().map(|user| user.iri.clone());
            let typed = email.to_owned();
            let note = move || Trail::failed_login(&state.store, account.as_ref(), &typed, client);
            if let Err(error) = state::blocking(note).await {
                tracing::error!("cannot store a failed login: {error}");
            }
        }
        checked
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
