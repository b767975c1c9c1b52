//! The request that a script sees, and the answer that it makes.

use std::net::SocketAddr;
use std::path::PathBuf;

use http::{HeaderMap, StatusCode, header};
use tempfile::TempPath;

#[derive(Default)]
pub struct Request {
    pub method: http::Method,
    pub path: String,
    pub headers: HeaderMap,
    pub peer: Option<SocketAddr>,
    pub secure: bool,
    pub query: Vec<(String, String)>,
    pub form: Vec<(String, String)>,
    pub uploads: Vec<Upload>,
    /// A body that is no form.
    pub content: Option<Vec<u8>>,
    /// For a page of the file server.
    pub docroot: Option<PathBuf>,
}

impl Request {
    pub(crate) fn header(&self, name: impl header::AsHeaderName) -> Option<&str> {
        self.headers.get(name)?.to_str().ok()
    }

    /// The `Cookie` lines as one.
    pub(crate) fn cookies(&self) -> Vec<u8> {
        self.headers.get_all(header::COOKIE).iter().map(|line| line.as_bytes()).collect::<Vec<_>>().join(&b"; "[..])
    }
}

/// Its file goes when the request ends.
pub struct Upload {
    pub field: String,
    pub name: String,
    pub media_type: String,
    pub bytes: u64,
    pub file: TempPath,
}

#[derive(Debug, Default, Clone)]
pub struct Answer {
    pub status: Option<StatusCode>,
    pub headers: HeaderMap,
    pub body: Vec<u8>,
}
