//! Sessions as signed tokens. A token ends by expiry, logout, a new password or deactivation.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use jsonwebtoken::{Algorithm, DecodingKey, EncodingKey, Header, Validation, get_current_timestamp as now};
use knora_model::admin::{Directory, User};
use knora_model::{Error, Result, random_id};
use knora_store::{ChangeSet, Store};
use parking_lot::RwLock;
use quick_cache::sync::Cache;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

const AUDIENCE: &str = "Knora";

pub struct Session {
    pub token: String,
    pub lifetime: Duration,
}

#[derive(Serialize, Deserialize)]
struct Claims {
    sub: String,
    /// Random, so that one session can be ended alone.
    jti: String,
    exp: u64,
    /// Of the user's password hash and session epoch.
    state: String,
    /// Sipi's scripts want this and `aud`.
    #[serde(default)]
    iss: String,
    #[serde(default)]
    aud: Vec<String>,
}

pub struct Sessions {
    secret: String,
    lifetime: Duration,
    /// Tokens whose signature has been checked, with the user as they were then.
    checked: Cache<String, Arc<(Claims, Arc<User>)>>,
    /// The ids of sessions that were logged out of, until they would have expired.
    ended: RwLock<HashMap<String, u64>>,
}

impl Sessions {
    pub fn new(secret: &str, lifetime: Duration) -> Self {
        Self { secret: secret.into(), lifetime, checked: Cache::new(20_000), ended: RwLock::default() }
    }

    pub fn note_ended(&self, sessions: HashMap<String, u64>) {
        let mut ended = self.ended.write();
        ended.retain(|id, expires| sessions.contains_key(id) || *expires >= now());
        ended.extend(sessions);
    }

    fn state(&self, user: &User) -> String {
        let state = format!("{} {} {}", user.session_epoch, user.password.as_deref().unwrap_or_default(), self.secret);
        format!("{:.24x}", Sha256::digest(state))
    }

    pub fn start(&self, user: &User, issuer: &str) -> Result<Session> {
        let exp = now() + self.lifetime.as_secs();
        let (iss, aud) = (issuer.into(), vec![AUDIENCE.into(), "Sipi".into()]);
        let claims = Claims { sub: user.iri.to_string(), jti: random_id(), exp, state: self.state(user), iss, aud };
        let token =
            jsonwebtoken::encode(&Header::default(), &claims, &EncodingKey::from_secret(self.secret.as_bytes()));
        Ok(Session { token: token.map_err(Error::internal)?, lifetime: self.lifetime })
    }

    fn claims(&self, token: &str) -> Option<Claims> {
        let key = DecodingKey::from_secret(self.secret.as_bytes());
        let mut validation = Validation::new(Algorithm::HS256);
        validation.set_audience(&[AUDIENCE]);
        jsonwebtoken::decode(token, &key, &validation).ok().map(|data| data.claims)
    }

    /// The user whose live session this is.
    pub fn user(&self, token: &str, directory: &Directory) -> Option<Arc<User>> {
        let unchanged = |known: &Arc<(Claims, Arc<User>)>| {
            directory.users.get(&known.1.iri).is_some_and(|user| Arc::ptr_eq(user, &known.1))
        };
        let known = self.checked.get(token).filter(unchanged).or_else(|| {
            let claims = self.claims(token)?;
            let user = directory
                .users
                .get(claims.sub.as_str())
                .filter(|user| user.active && self.state(user) == claims.state)?;
            let known = Arc::new((claims, user.clone()));
            self.checked.insert(token.into(), known.clone());
            Some(known)
        })?;
        let (claims, user) = &*known;
        (now() <= claims.exp && !self.ended.read().contains_key(&claims.jti)).then(|| user.clone())
    }

    pub fn end(&self, token: &str, store: &Store) -> Result<()> {
        let Some(Claims { jti, exp, .. }) = self.claims(token) else { return Ok(()) };
        let mut changes = ChangeSet::default();
        let mut ended = self.ended.write();
        ended.extract_if(|_, expires| *expires < now()).for_each(|(id, _)| changes.forget_session(&id));
        changes.end_session(&jti, exp);
        ended.insert(jti, exp);
        drop(ended);
        store.commit(changes)
    }
}
