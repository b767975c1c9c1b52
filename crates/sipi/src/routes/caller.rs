//! What a request says about who sent it, and through which address.

use std::net::SocketAddr;

use axum::extract::ConnectInfo;
use axum::http::request::Parts;
use axum::http::{HeaderValue, header};
use service::cookies;

use crate::error::Error;
use crate::picture::Name;
use crate::preflight::Credentials;
use crate::server::MediaServer;

/// The prefix of the previews of temporary uploads, whose names are their only protection.
pub const THUMBS: &str = "thumbs";

pub const SESSION_COOKIE: &str = "sid";

#[derive(Clone, Copy)]
pub struct Caller<'a> {
    pub server: &'a MediaServer,
    pub request: &'a Parts,
}

impl<'a> Caller<'a> {
    pub fn header(self, name: impl header::AsHeaderName) -> Option<&'a str> {
        self.request.headers.get(name)?.to_str().ok()
    }

    pub fn credentials(self) -> Credentials<'a> {
        let authorization = self.header(header::AUTHORIZATION);
        let mut session = None;
        for (name, value) in cookies::all(&self.request.headers) {
            if name == SESSION_COOKIE {
                session = Some(value);
                break;
            }
            // That of API v2, whose name ends in the API's host. It yields to a header, as it does there.
            if authorization.is_none() && name.strip_prefix(cookies::OF_API).is_some_and(|host| !host.is_empty()) {
                session = Some(value);
            }
        }
        Credentials {
            session: session.filter(|session| session.is_ascii()),
            authorization,
            peer: self.request.extensions.get().map(|ConnectInfo::<SocketAddr>(peer)| peer.ip()),
        }
    }

    /// Whether `name` is the preview of a temporary upload.
    pub fn is_thumb(self, name: Name<'_>) -> bool {
        name.prefix == THUMBS && self.server.uploads.is_some()
    }

    pub fn refusal(self, reason: &'static str) -> Error {
        match self.credentials().is_anonymous() {
            true => Error::Unauthorized("this file needs a login"),
            false => Error::Forbidden(reason),
        }
    }

    /// Every cache must ask again, since rights and files change; a shared one may not even keep
    /// what a preflight allowed.
    pub fn cache_control(self) -> HeaderValue {
        let is_guarded =
            self.server.preflight.is_some() || self.server.scripts.as_ref().is_some_and(|it| it.has_hooks());
        HeaderValue::from_static(if is_guarded { "private, no-cache" } else { "public, no-cache" })
    }

    pub fn has_current(self, etag: &str) -> bool {
        let same = |tag: &str| tag == "*" || tag.trim_start_matches("W/") == etag.trim_start_matches("W/");
        self.header(header::IF_NONE_MATCH).is_some_and(|tags| tags.split(',').map(str::trim).any(same))
    }

    /// This server as the client sees it, without a trailing slash.
    pub fn public_url(self) -> String {
        if let Some(url) = &self.server.config.public_url {
            return url.as_str().trim_end_matches('/').into();
        }
        // A chain of proxies makes a list, which begins with the client's side.
        let plain = |name: &str, more: &[u8]| {
            let first = self.header(name)?.split(',').next()?.trim();
            first.bytes().all(|byte| byte.is_ascii_alphanumeric() || more.contains(&byte)).then_some(first)
        };
        let is_encrypted = self.request.extensions.get::<service::listen::Encrypted>().is_some();
        let scheme =
            if is_encrypted || plain("x-forwarded-proto", b"") == Some("https") { "https://" } else { "http://" };
        let host = plain("x-forwarded-host", b".-_:[]").or_else(|| plain("host", b".-_:[]")).unwrap_or("localhost");
        let path = plain("x-forwarded-prefix", b".-_/").filter(|path| path.starts_with('/')).unwrap_or_default();
        [scheme, host, path.trim_end_matches('/')].concat()
    }
}
