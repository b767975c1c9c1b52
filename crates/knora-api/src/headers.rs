//! The request headers that have a grammar of their own: `Accept` and `Authorization`.

use axum::http::header;
use axum::http::request::Parts;
use data_encoding::BASE64;
use knora_repo::auth::Proof;

/// The weight that an `Accept` header gives a type by name.
pub fn quality(accept: &str, media_type: &str) -> f32 {
    let weights = accept.split(',').filter_map(|range| {
        let mut parts = range.split(';').map(str::trim);
        parts.next().filter(|name| name.eq_ignore_ascii_case(media_type))?;
        Some(parts.find_map(|part| part.strip_prefix("q=")?.parse().ok()).unwrap_or(1.0))
    });
    weights.fold(0.0, f32::max)
}

pub fn proof(request: &Parts) -> Option<Proof<'_>> {
    authorization(request.headers.get(header::AUTHORIZATION)?.to_str().ok()?)
}

/// What an `Authorization` header presents. `None` for a scheme other than Basic and Bearer.
pub fn authorization(header: &str) -> Option<Proof<'_>> {
    let (scheme, rest) = header.split_once(' ')?;
    if scheme.eq_ignore_ascii_case("bearer") {
        return Some(Proof::Token(rest.trim()));
    }
    if scheme.eq_ignore_ascii_case("basic") {
        return Some(basic(rest.trim()).unwrap_or(Proof::Unreadable));
    }
    None
}

/// UTF-8, or else Latin-1, which Python's `requests` and older browsers send.
fn basic(encoded: &str) -> Option<Proof<'static>> {
    let bytes = BASE64.decode(encoded.as_bytes()).ok()?;
    let pair =
        String::from_utf8(bytes).unwrap_or_else(|error| error.into_bytes().into_iter().map(char::from).collect());
    let (email, password) = pair.split_once(':')?;
    Some(Proof::Password { email: email.to_owned().into(), password: password.to_owned().into() })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_type_has_the_weight_of_the_range_that_names_it() {
        let accept = "text/Turtle;charset=utf-8; q=0.5, application/json, */*;q=0.1";
        assert_eq!(["text/turtle", "application/json", "text/html"].map(|it| quality(accept, it)), [0.5, 1.0, 0.0]);
    }

    #[test]
    fn a_password_may_have_colons_and_come_in_either_encoding() {
        for pair in ["a@example.org:pä:ss".as_bytes(), b"a@example.org:p\xE4:ss"] {
            let header = format!("basic  {}", BASE64.encode(pair));
            let Some(Proof::Password { email, password }) = authorization(&header) else { panic!("{header}") };
            assert_eq!((&*email, &*password), ("a@example.org", "pä:ss"));
        }
    }

    #[test]
    fn a_broken_login_is_told_from_an_unknown_scheme() {
        assert!(matches!(authorization("Basic !"), Some(Proof::Unreadable)));
        assert!(matches!(authorization("Basic bm8tY29sb24="), Some(Proof::Unreadable)));
        assert!(matches!(authorization("Bearer a.b.c"), Some(Proof::Token("a.b.c"))));
        assert!(authorization("Negotiate abc").is_none());
    }
}
