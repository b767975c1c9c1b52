//! IRIs, which are opaque: nothing but a link-value property is ever derived from one.

use std::borrow::Borrow;
use std::fmt::{self, Write};
use std::ops::Deref;
use std::sync::Arc;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use uuid::Uuid;

use crate::{Error, Result};

const MAX_BYTES: usize = 4096;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Iri(Arc<str>);

impl Iri {
    /// For IRIs from the store or from our own code.
    pub fn trusted(text: impl Into<Arc<str>>) -> Self {
        Self(text.into())
    }

    /// An `http` or `https` URL. Illegal characters are percent-encoded, and escapes are kept.
    pub fn parse(text: &str) -> Result<Self> {
        let refused = || Error::malformed(text, &format!("an http or https IRI of at most {MAX_BYTES} bytes"));
        let iri = oxiri::Iri::parse(escaped(Some(text).filter(|text| text.len() <= MAX_BYTES).ok_or_else(refused)?));
        let is_web = |iri: &oxiri::Iri<String>| {
            iri.len() <= MAX_BYTES
                && ["http", "https"].iter().any(|scheme| iri.scheme().eq_ignore_ascii_case(scheme))
                && iri.authority().is_some_and(|host| !host.is_empty() && !host.contains("%20"))
        };
        iri.ok().filter(is_web).map(|iri| Self(iri.into_inner().into())).ok_or_else(refused)
    }

    /// A new IRI below `base`.
    pub fn fresh(base: impl fmt::Display) -> Self {
        Self(format!("{base}/{}", random_id()).into())
    }

    /// The ontology of a class or property.
    pub fn namespace(&self) -> &str {
        self.0.rsplit_once('#').map_or(&self.0, |(namespace, _)| namespace)
    }

    /// The name of a class or property within its ontology, for messages.
    pub fn name(&self) -> &str {
        self.0.rsplit_once('#').map_or(&self.0, |(_, name)| name)
    }

    /// The property that leads to the link values of this link property.
    pub fn link_value_property(&self) -> Self {
        Self(format!("{self}Value").into())
    }
}

fn escaped(text: &str) -> String {
    let after_host = text.match_indices('/').nth(2).map_or(text.len(), |(at, _)| at);
    let fragment = text.find('#');
    let mut result = String::with_capacity(text.len());
    for (at, letter) in text.char_indices() {
        let illegal = match letter {
            '%' => !text.get(at + 1..at + 3).is_some_and(|code| code.bytes().all(|digit| digit.is_ascii_hexdigit())),
            '#' => Some(at) != fragment,
            '[' | ']' => at > after_host,
            _ => letter.is_control() || " \"<>\\^`{|}".contains(letter),
        };
        if illegal {
            letter.encode_utf8(&mut [0; 4]).bytes().for_each(|byte| _ = write!(result, "%{byte:02X}"));
        } else {
            result.push(letter);
        }
    }
    result
}

/// A random UUID as 22 characters of base64url.
pub fn random_id() -> String {
    short_uuid(Uuid::new_v4())
}

pub(crate) fn short_uuid(uuid: Uuid) -> String {
    URL_SAFE_NO_PAD.encode(uuid)
}

/// Reads the form of 36 characters and that of 22.
pub(crate) fn parse_uuid(text: &str) -> Option<Uuid> {
    match text.len() {
        22 => Uuid::from_slice(&URL_SAFE_NO_PAD.decode(text).ok()?).ok(),
        36 => Uuid::try_parse(text).ok(),
        _ => None,
    }
}

impl Deref for Iri {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0
    }
}

impl Borrow<str> for Iri {
    fn borrow(&self) -> &str {
        &self.0
    }
}

impl PartialEq<&str> for Iri {
    fn eq(&self, other: &&str) -> bool {
        *self.0 == **other
    }
}

impl fmt::Display for Iri {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl fmt::Debug for Iri {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "<{}>", self.0)
    }
}
