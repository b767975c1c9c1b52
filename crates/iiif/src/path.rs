//! Reading a URL path from the right, since a prefix may have any number of segments.

use std::borrow::Cow;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

use crate::{Dialect, Error, Request};

const MAX_PATH_BYTES: usize = 2048;

/// A URL path of an image service.
#[derive(Debug, PartialEq)]
pub struct Address<'a> {
    /// The path up to and including the identifier, as it was sent.
    pub base: &'a str,
    /// The segments before the identifier, without `/iiif/2` or `/iiif/3`.
    pub prefix: Cow<'a, str>,
    pub identifier: Cow<'a, str>,
    pub dialect: Dialect,
    pub action: Action<'a>,
}

#[derive(Debug, PartialEq)]
pub enum Action<'a> {
    /// The base URL alone, which redirects to info.json.
    Base,
    Info,
    Image(Request),
    /// One of the server's own last segments.
    Other(&'a str),
}

impl<'a> Address<'a> {
    /// Splits `path`, then decodes each part once. `others` are last segments that are no IIIF.
    pub fn parse(path: &'a str, others: &[&str]) -> Result<Self, Error> {
        if path.len() > MAX_PATH_BYTES {
            return Err(Error::Invalid(format!("the path is longer than {MAX_PATH_BYTES} bytes")));
        }
        let (dialect, start) = match path.get(..8) {
            Some("/iiif/2/") => (Dialect::V2, 8),
            Some("/iiif/3/") => (Dialect::V3, 8),
            _ => (Dialect::Both, usize::from(path.starts_with('/'))),
        };
        let rest = &path[start..];
        let mut parts = rest.rsplitn(5, '/');
        let (name, action) = match (rest.rsplit_once('/'), std::array::from_fn(|_| parts.next())) {
            (Some((name, "info.json")), _) => (name, Action::Info),
            (Some((name, "")), _) => (name, Action::Base),
            (Some((name, last)), _) if others.contains(&last) => (name, Action::Other(last)),
            (_, [Some(file), Some(rotation), Some(size), Some(region), Some(name)]) => {
                let parts = [decode(region)?, decode(size)?, decode(rotation)?, decode(file)?];
                (name, Action::Image(Request::parse(parts.each_ref().map(AsRef::as_ref), dialect)?))
            }
            _ => (rest, Action::Base),
        };
        let (prefix, identifier) = name.rsplit_once('/').unwrap_or(("", name));
        let (prefix, identifier) = (decode(prefix)?, decode(identifier)?);
        if [&prefix, &identifier].iter().any(|part| part.contains('\0') || part.split('/').any(|step| step == "..")) {
            return Err(Error::Invalid("a prefix or identifier may contain neither .. nor a NUL character".into()));
        }
        Ok(Self { base: &path[..start + name.len()], prefix, identifier, dialect, action })
    }
}

/// Percent-encodes text for use as one segment of a path.
pub fn encode_segment(text: &str) -> Cow<'_, str> {
    const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'~');
    utf8_percent_encode(text, RESERVED).into()
}

fn decode(segment: &str) -> Result<Cow<'_, str>, Error> {
    percent_decode_str(segment)
        .decode_utf8()
        .map_err(|_| Error::Invalid(format!("{segment:?} is not percent-encoded UTF-8")))
}
