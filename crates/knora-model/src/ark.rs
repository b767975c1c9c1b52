//! Archival Resource Keys: `1/SHORTCODE[/RESOURCE[/VALUE]][.TIMESTAMP]`, after the authority's number.

use crate::{Error, Result, Timestamp};

const ALPHABET: &[u8; 64] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";

#[derive(Debug, Clone, PartialEq)]
pub struct Ark {
    pub shortcode: String,
    /// That of a resource, and then the UUID of a value.
    pub ids: Vec<String>,
    pub version: Option<Timestamp>,
}

/// An imported id may have letters outside the alphabet, which count as its first.
fn check_character(id: &str) -> char {
    let value = |letter| ALPHABET.iter().position(|it| *it == letter).unwrap_or(0);
    let sum: usize = id.bytes().rev().zip(2..).map(|(letter, weight)| value(letter) * weight % 64).sum();
    ALPHABET[(64 - sum % 64) % 64].into()
}

/// A value's UUID as DSP-API spells it, and so as published ARKs have it. Old data has short ones, and
/// ones whose last letter holds more than the two bits that count.
pub fn full_uuid(stored: &str) -> String {
    let last = stored.bytes().last().and_then(|letter| ALPHABET.iter().position(|it| *it == letter));
    match last.filter(|_| stored.len() <= 22) {
        Some(last) => format!("{:0>21}{}", &stored[..stored.len() - 1], char::from(ALPHABET[last & 0x30])),
        None => stored.into(),
    }
}

impl Ark {
    pub fn parse(text: &str) -> Result<Self> {
        let malformed = || Error::malformed(text, "an ARK: a part is missing, or a check character is wrong");
        let dated = text.rsplit_once('.').and_then(|(path, time)| Some((path, Timestamp::parse_either(time).ok()?)));
        let (path, version) = dated.map_or((text, None), |(path, time)| (path, Some(time)));
        let mut segments = path.strip_prefix("1/").ok_or_else(malformed)?.split('/');
        let shortcode = segments.next().unwrap_or_default().to_owned();
        let id = |segment: &str| {
            let mut id = segment.replace('=', "-");
            (id.pop() == Some(check_character(&id)) && !id.is_empty()).then_some(id)
        };
        let ids = segments.map(id).collect::<Option<Vec<_>>>().filter(|ids| ids.len() <= 2).ok_or_else(malformed)?;
        Ok(Self { shortcode, ids, version })
    }
}

/// ```
/// let ark = knora_model::Ark { shortcode: "0803".into(), ids: vec!["2a6221216701".into()], version: None };
/// assert_eq!(ark.to_string(), "1/0803/2a6221216701W");
/// ```
impl std::fmt::Display for Ark {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "1/{}", self.shortcode)?;
        // A resolver drops hyphens.
        self.ids.iter().try_for_each(|id| f.write_str(&format!("/{id}{}", check_character(id)).replace('-', "=")))?;
        self.version.iter().try_for_each(|time| write!(f, ".{}", time.in_utc().replace(['-', ':', '.'], "")))
    }
}
