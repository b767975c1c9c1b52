//! Asking what a caller may see, before any file or cache is read.

mod http;

use std::net::IpAddr;

use iiif::Size;
use serde::{Deserialize, Serialize};

pub use http::HttpPreflight;

/// What a request says about its sender. The media server passes it on without understanding it.
#[derive(Debug, Clone, Copy)]
pub struct Credentials<'a> {
    /// The `sid` cookie.
    pub session: Option<&'a str>,
    /// The `Authorization` header.
    pub authorization: Option<&'a str>,
    pub peer: Option<IpAddr>,
}

impl Credentials<'_> {
    pub fn is_anonymous(&self) -> bool {
        self.session.is_none() && self.authorization.is_none()
    }
}

/// Whose share of the temporary area an upload takes.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Uploader {
    /// Any text that tells accounts apart.
    pub account: String,
    /// Whether the account is in no project, so that anyone could have registered it.
    pub is_outsider: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Decision {
    /// No file value has this name.
    Unknown,
    Refuse,
    /// With neither a size nor a watermark, the size of previews applies.
    Restrict {
        size: Option<Size>,
        watermark: bool,
    },
    Allow,
}

impl Decision {
    /// From Knora's permission code and a project's settings. A size that cannot be read counts as
    /// the smallest view, never as no limit.
    pub fn from_code(code: u64, size: Option<&str>, watermark: bool) -> Self {
        let unreadable = Size { rule: iiif::SizeRule::Confined(128, 128), upscale: false };
        match code {
            0 => Self::Refuse,
            1 => Self::Restrict { size: size.map(|size| crate::config::size(size).unwrap_or(unreadable)), watermark },
            _ => Self::Allow,
        }
    }
}

/// No decision could be had, and so nothing is served. The cause has been logged.
#[derive(Debug, Clone, Copy)]
pub struct Unanswered;

impl From<Unanswered> for crate::Error {
    fn from(_: Unanswered) -> Self {
        Self::Unavailable("the permission cannot be checked at the moment: the API does not answer")
    }
}

#[async_trait::async_trait]
pub trait Preflight: Send + Sync {
    async fn decide(&self, identifier: &str, caller: Credentials<'_>) -> Result<Decision, Unanswered>;

    /// For a file whose `prefix` is a folder, so that the same identifier names another file under another prefix.
    async fn decide_in(
        &self,
        _prefix: &str,
        identifier: &str,
        caller: Credentials<'_>,
    ) -> Result<Decision, Unanswered> {
        self.decide(identifier, caller).await
    }

    async fn is_logged_in(&self, caller: Credentials<'_>) -> Result<bool, Unanswered>;

    /// `None` for a caller who is not logged in. Unless this tells accounts apart, they all have one share.
    async fn uploader(&self, caller: Credentials<'_>) -> Result<Option<Uploader>, Unanswered> {
        let is_logged_in = self.is_logged_in(caller).await?;
        Ok(is_logged_in.then(|| Uploader { account: String::new(), is_outsider: false }))
    }
}
