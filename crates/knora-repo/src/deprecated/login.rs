//! Credentials with an `Authorization` header that has not been parsed yet.

use std::net::IpAddr;
use std::sync::Arc;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use knora_model::Result;
use knora_model::admin::Actor;

use crate::Repository;
use crate::auth::{self, Proof};

#[deprecated = "use auth::Credentials"]
#[derive(Clone, Copy, Default)]
pub struct Credentials<'a> {
    pub session: Option<&'a str>,
    pub login: Option<(&'a str, &'a str)>,
    pub authorization: Option<&'a str>,
    pub peer: Option<IpAddr>,
}

impl Repository {
    #[deprecated = "use authenticate()"]
    pub async fn identify(self: &Arc<Self>, credentials: Credentials<'_>) -> Result<Actor> {
        let header = credentials.authorization.and_then(|header| header.split_once(' '));
        let proof = match (credentials.login, header) {
            (Some((email, password)), _) => Some(Proof::Password { email: email.into(), password: password.into() }),
            (None, Some((scheme, token))) if scheme.eq_ignore_ascii_case("bearer") => Some(Proof::Token(token.trim())),
            (None, Some((scheme, encoded))) if scheme.eq_ignore_ascii_case("basic") => {
                Some(basic(encoded.trim()).unwrap_or(Proof::Unreadable))
            }
            _ => None,
        };
        self.authenticate(auth::Credentials { session: credentials.session, proof, client: credentials.peer }).await
    }
}

fn basic(encoded: &str) -> Option<Proof<'static>> {
    let bytes = STANDARD.decode(encoded).ok()?;
    let latin_1 = || bytes.iter().copied().map(char::from).collect();
    let pair: String = str::from_utf8(&bytes).map_or_else(|_| latin_1(), Into::into);
    let (email, password) = pair.split_once(':')?;
    Some(Proof::Password { email: email.to_owned().into(), password: password.to_owned().into() })
}
