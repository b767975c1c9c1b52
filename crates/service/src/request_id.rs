//! The id by which one request is followed through the logs of both services, and the address
//! of its client. Both are at hand wherever the work of that request runs.

use std::net::IpAddr;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU64, Ordering};

use axum::http::{HeaderMap, HeaderName, HeaderValue};

pub const HEADER: HeaderName = HeaderName::from_static("x-request-id");

tokio::task_local! {
    static CURRENT: Context;
}

/// The request that the running code works for. Outside of one, it is empty.
#[derive(Debug, Clone, Default)]
pub struct Context {
    pub id: Option<HeaderValue>,
    pub client: Option<IpAddr>,
}

impl Context {
    pub fn current() -> Self {
        CURRENT.try_with(Clone::clone).unwrap_or_default()
    }

    pub fn scope<F: Future>(self, work: F) -> impl Future<Output = F::Output> {
        CURRENT.scope(self, work)
    }
}

/// The one that a proxy or the other service has given, if it is fit for a log, or else a new one.
pub fn of(request: &HeaderMap) -> Option<HeaderValue> {
    static NEXT: LazyLock<AtomicU64> = LazyLock::new(|| uuid::Uuid::new_v4().as_u64_pair().1.into());
    let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || b"-_.".contains(byte);
    let given = request.get(HEADER).filter(|id| (1..=64).contains(&id.len()) && id.as_bytes().iter().all(is_plain));
    given.cloned().or_else(|| format!("{:016x}", NEXT.fetch_add(1, Ordering::Relaxed)).try_into().ok())
}

pub fn current() -> Option<HeaderValue> {
    Context::current().id
}

/// For a request to the other service.
pub fn headers() -> HeaderMap {
    current().map(|id| (HEADER, id)).into_iter().collect()
}

pub fn scope<F: Future>(id: Option<HeaderValue>, work: F) -> impl Future<Output = F::Output> {
    Context { id, ..Context::current() }.scope(work)
}

/// For work that goes to another thread.
pub fn carried<T>(work: impl FnOnce() -> T) -> impl FnOnce() -> T {
    let context = Context::current();
    move || CURRENT.sync_scope(context, work)
}
