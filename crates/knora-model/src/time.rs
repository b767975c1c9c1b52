//! Moments, as `xsd:dateTime`.

use std::fmt;

use crate::{Error, Result};

/// Keeps its spelling, since older data has moments without a time zone.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Timestamp(Box<str>);

impl Timestamp {
    pub fn now() -> Self {
        let now = jiff::Timestamp::now();
        Self(jiff::Timestamp::from_microsecond(now.as_microsecond()).unwrap_or(now).to_string().into())
    }

    /// A moment with a time zone, which is moved to UTC.
    pub fn parse(text: &str) -> Result<Self> {
        // Digits beyond nanoseconds are cut off.
        let cut = text.split_once('.').and_then(|(whole, rest)| {
            let digits = rest.find(|it: char| !it.is_ascii_digit()).filter(|digits| *digits > 9)?;
            Some(format!("{whole}.{}{}", &rest[..9], &rest[digits..]))
        });
        let moment = cut.as_deref().unwrap_or(text).parse::<jiff::Timestamp>().ok().map(|moment| moment.to_string());
        let moment = moment.filter(|moment| !moment.starts_with('-') && !moment.starts_with("0000"));
        moment.map(Self::stored).ok_or_else(|| Error::malformed(text, "a moment such as 2019-08-30T10:45:20.173Z"))
    }

    /// Also takes the form that ARKs have: `20190213T090510Z`, with any fraction before the `Z`.
    pub fn parse_either(text: &str) -> Result<Self> {
        match text.split_at_checked(15) {
            Some((seconds, rest))
                if rest.len() > 1
                    && rest.trim_start_matches(|it: char| it.is_ascii_digit()) == "Z"
                    && !seconds.contains('-') =>
            {
                Self::parse(&format!("{seconds}.{rest}"))
            }
            _ => Self::parse(text),
        }
    }

    /// A moment that is now, and in any case after this one.
    pub fn next(&self) -> Self {
        let (now, least) =
            (Self::now(), self.moment().and_then(|it| it.checked_add(jiff::SignedDuration::from_micros(1)).ok()));
        least.filter(|least| Some(*least) > now.moment()).map_or(now, |least| Self::stored(least.to_string()))
    }

    pub fn stored(text: impl Into<Box<str>>) -> Self {
        Self(text.into())
    }

    /// A moment without a time zone counts as UTC.
    fn moment(&self) -> Option<jiff::Timestamp> {
        self.0.parse().or_else(|_| format!("{}Z", self.0).parse()).ok()
    }

    /// Nanoseconds since 1970.
    pub fn nanoseconds(&self) -> Option<i128> {
        self.moment().map(jiff::Timestamp::as_nanosecond)
    }

    /// As `xsd:dateTimeStamp`.
    pub fn in_utc(&self) -> String {
        self.moment().map_or_else(|| self.to_string(), |moment| moment.to_string())
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
