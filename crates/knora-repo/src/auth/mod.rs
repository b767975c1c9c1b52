//! Who is calling: credentials, passwords and sessions.

mod logins;
pub(crate) mod password;
mod sessions;

use std::borrow::Cow;
use std::net::IpAddr;

pub(crate) use logins::Logins;
pub use sessions::Session;
pub(crate) use sessions::Sessions;

/// What a request presents. It has no `Debug`, so that it cannot end up in a log.
#[derive(Clone, Default)]
pub struct Credentials<'a> {
    /// From a cookie. One that is not valid is ignored, since browsers keep old ones.
    pub session: Option<&'a str>,
    pub proof: Option<Proof<'a>>,
    pub client: Option<IpAddr>,
}

/// Credentials that were given on purpose, so that wrong ones are an error.
#[derive(Clone)]
pub enum Proof<'a> {
    Password {
        email: Cow<'a, str>,
        password: Cow<'a, str>,
    },
    /// Of a session.
    Token(&'a str),
    Unreadable,
}
