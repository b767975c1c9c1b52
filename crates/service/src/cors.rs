//! Any page may call a service with credentials of its own. Only trusted origins may use the
//! user's cookie. See <https://fetch.spec.whatwg.org/#http-cors-protocol>.

use axum::http::StatusCode;
use axum::http::header::{self, HeaderMap, HeaderValue};
use axum::response::{IntoResponse, Response};

const METHODS: &str = "GET, PUT, POST, PATCH, DELETE, HEAD, OPTIONS";
const EXPOSED: &str = "Accept-Ranges, Content-Disposition, Content-Range, ETag, Link, Retry-After";

/// The page that a request comes from.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Origin {
    /// No page's script or form has sent it.
    Absent,
    Trusted(HeaderValue),
    Foreign,
}

impl Origin {
    /// Judges a request, and removes the cookies of a foreign one: a browser sends them with a form
    /// without asking first. The service's own host is trusted, and so are the `listed` origins.
    pub fn admit(request: &mut HeaderMap, listed: &[String]) -> Self {
        let Some(origin) = request.get(header::ORIGIN) else { return Self::Absent };
        if is_own(origin, request) || listed.iter().any(|listed| origin == listed) {
            return Self::Trusted(origin.clone());
        }
        request.remove(header::COOKIE);
        Self::Foreign
    }

    /// Lets the page read an answer.
    pub fn allow(self, response: &mut HeaderMap) {
        response.append(header::VARY, HeaderValue::from_static("Origin"));
        if self != Self::Absent {
            response.insert(header::ACCESS_CONTROL_EXPOSE_HEADERS, HeaderValue::from_static(EXPOSED));
        }
        if let Self::Trusted(origin) = self {
            response.insert(header::ACCESS_CONTROL_ALLOW_ORIGIN, origin);
            response.insert(header::ACCESS_CONTROL_ALLOW_CREDENTIALS, HeaderValue::from_static("true"));
        } else {
            response.insert(header::ACCESS_CONTROL_ALLOW_ORIGIN, HeaderValue::from_static("*"));
        }
    }
}

fn is_own(origin: &HeaderValue, request: &HeaderMap) -> bool {
    let Some((_, host)) = origin.to_str().unwrap_or_default().split_once("://") else { return false };
    request.get(header::HOST).is_some_and(|own| own == host)
}

/// The answer to `OPTIONS`. Knora gives it with 200, and Sipi with 204.
pub fn options(request: &HeaderMap, status: StatusCode) -> Response {
    let allowed = [(header::ACCESS_CONTROL_ALLOW_METHODS, METHODS), (header::ACCESS_CONTROL_MAX_AGE, "1800")];
    let mut response = (status, allowed).into_response();
    if let Some(asked) = request.get(header::ACCESS_CONTROL_REQUEST_HEADERS) {
        response.headers_mut().insert(header::ACCESS_CONTROL_ALLOW_HEADERS, asked.clone());
    }
    response
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_own_and_the_listed_origins_keep_the_cookie() {
        let listed = ["https://app.example.org".to_owned()];
        let cases = [
            ("https://app.example.org", true),
            ("https://api.example.org", true),
            ("http://app.example.org", false),
            ("https://app.example.org.example.net", false),
            ("https://api.example.org:8443", false),
            ("null", false),
        ];
        for (origin, is_trusted) in cases {
            let sent = [(header::ORIGIN, origin), (header::HOST, "api.example.org"), (header::COOKIE, "sid=1")];
            let mut request = HeaderMap::from_iter(sent.map(|(name, text)| (name, HeaderValue::from_static(text))));
            let mut response = HeaderMap::new();
            Origin::admit(&mut request, &listed).allow(&mut response);
            assert_eq!(request.contains_key(header::COOKIE), is_trusted, "{origin}");
            assert_eq!(response.contains_key(header::ACCESS_CONTROL_ALLOW_CREDENTIALS), is_trusted, "{origin}");
            assert_eq!(response[header::ACCESS_CONTROL_ALLOW_ORIGIN], if is_trusted { origin } else { "*" });
        }
    }
}
