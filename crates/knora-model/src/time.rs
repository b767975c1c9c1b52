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
        let moment = text.parse::<jiff::Timestamp>().ok().map(|moment| moment.to_string());
        let moment = moment.filter(|moment| !moment.starts_with('-') && !moment.starts_with("0000"));
        moment.map(Self::stored).ok_or_else(|| Error::malformed(text, "a moment such as 2019-08-30T10:45:20.173Z"))
    }

    pub fn stored(text: impl Into<Box<str>>) -> Self {
        Self(text.into())
    }

    /// Nanoseconds since 1970. A moment without a time zone counts as UTC.
    pub fn nanoseconds(&self) -> Option<i128> {
        let moment = self.0.parse::<jiff::Timestamp>().or_else(|_| format!("{}Z", self.0).parse());
        moment.ok().map(jiff::Timestamp::as_nanosecond)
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
