//! Reading and setting session cookies.

use std::time::Duration;

use axum::http::{HeaderMap, HeaderName, header};
use tower_cookies::Cookie;
use tower_cookies::cookie::{CookieBuilder, SameSite, time};

/// The name of the API's cookie. That of API v2 goes on with the API's host.
pub const OF_API: &str = "KnoraAuthentication";

pub type SetCookie = [(HeaderName, String); 1];

/// The names and values of a request's cookies, in their order.
///
/// They are parsed one by one, because the jar of `tower-cookies` drops the whole header if another
/// application's cookie on the same host is not UTF-8.
pub fn all(request: &HeaderMap) -> impl Iterator<Item = (&str, &str)> {
    let lines = request.get_all(header::COOKIE).into_iter();
    lines.flat_map(|line| line.as_bytes().split(|byte| *byte == b';')).filter_map(|pair| {
        let cookie = Cookie::parse(str::from_utf8(pair).ok()?).ok()?;
        cookie.name_raw().zip(cookie.value_raw())
    })
}

pub fn find<'a>(request: &'a HeaderMap, name: &str) -> Option<&'a str> {
    all(request).find(|(own, _)| *own == name).map(|(_, value)| value)
}

/// With which requests a browser sends a cookie back. No script can read it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    SameSite,
    SameSiteOverHttps,
    /// For a page of another site, which can set and send only a cookie that is kept for it alone.
    Partitioned,
}

impl Scope {
    /// For the own pages of a service that clients reach at `url`.
    pub fn of(url: &str) -> Self {
        if url.starts_with("https:") { Self::SameSiteOverHttps } else { Self::SameSite }
    }

    pub fn set(self, name: &str, value: &str, lifetime: Duration) -> SetCookie {
        let seconds = lifetime.as_secs().try_into().unwrap_or(i64::MAX);
        let cookie = self.cookie(name, value).max_age(time::Duration::seconds(seconds));
        [(header::SET_COOKIE, cookie.to_string())]
    }

    pub fn remove(self, name: &str) -> SetCookie {
        let cookie = self.cookie(name, "deleted").expires(time::OffsetDateTime::UNIX_EPOCH);
        [(header::SET_COOKIE, cookie.to_string())]
    }

    fn cookie<'a>(self, name: &'a str, value: &'a str) -> CookieBuilder<'a> {
        let cookie = Cookie::build((name, value)).path("/").http_only(true).secure(self != Self::SameSite);
        match self {
            Self::Partitioned => cookie.same_site(SameSite::None).partitioned(true),
            Self::SameSite | Self::SameSiteOverHttps => cookie.same_site(SameSite::Lax),
        }
    }
}

#[cfg(test)]
mod tests {
    use axum::http::HeaderValue;

    use super::*;

    #[test]
    fn a_cookie_is_found_beside_ones_that_cannot_be_read() {
        let mut request = HeaderMap::new();
        request.append(header::COOKIE, HeaderValue::from_bytes(b"xsid=0; city=Z\xFCrich; bare;  sid=a.b=").unwrap());
        request.append(header::COOKIE, HeaderValue::from_static("sid=later; other=1"));
        assert_eq!(find(&request, "sid"), Some("a.b="));
        assert_eq!(find(&request, "other"), Some("1"));
        assert_eq!(find(&request, "bare"), None);
    }

    #[test]
    fn each_scope_has_its_attributes() {
        let cases = [
            (Scope::of("http://localhost"), "HttpOnly Max-Age=60 Path=/ SameSite=Lax sid=1"),
            (Scope::of("https://example.org"), "HttpOnly Max-Age=60 Path=/ SameSite=Lax Secure sid=1"),
            (Scope::Partitioned, "HttpOnly Max-Age=60 Partitioned Path=/ SameSite=None Secure sid=1"),
        ];
        for (scope, expected) in cases {
            let [(_, line)] = scope.set("sid", "1", Duration::from_secs(60));
            let mut attributes: Vec<_> = line.split("; ").collect();
            attributes.sort_unstable();
            assert_eq!(attributes.join(" "), expected);
        }
    }
}
