//! Decimal numbers of any precision, which never pass through a binary float.

use std::cmp::Ordering;
use std::fmt;

use crate::{Error, Result};

const MAX_DIGITS: usize = 1000;

/// Keeps its digits, trailing zeros included; compares by value.
#[derive(Debug, Clone)]
pub struct Decimal(Box<str>);

impl Decimal {
    /// Reads `xsd:decimal` and JSON numbers. An exponent is worked into the digits.
    pub fn parse(text: &str) -> Result<Self> {
        let number = Some(text).filter(|text| text.len() <= MAX_DIGITS).and_then(Self::read);
        number.ok_or_else(|| Error::malformed(text, &format!("a decimal number of at most {MAX_DIGITS} digits")))
    }

    fn read(text: &str) -> Option<Self> {
        let (mantissa, exponent) = text
            .split_once(['e', 'E'])
            .map_or(Some((text, 0)), |(mantissa, exponent)| Some((mantissa, exponent.parse::<i16>().ok()?)))?;
        let (sign, unsigned) = match mantissa.strip_prefix('-') {
            Some(unsigned) => ("-", unsigned),
            None => ("", mantissa.strip_prefix('+').unwrap_or(mantissa)),
        };
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        let digits = [whole, fraction].concat();
        if digits.is_empty() || !digits.bytes().all(|digit| digit.is_ascii_digit()) {
            return None;
        }
        let point = whole.len() as isize + isize::from(exponent);
        let zeros = |count: isize| "0".repeat(count.max(0) as usize);
        let digits = [zeros(-point), digits.clone(), zeros(point - digits.len() as isize)].concat();
        let (whole, fraction) = digits.split_at(point.max(0) as usize);
        let whole = Some(whole.trim_start_matches('0')).filter(|whole| !whole.is_empty()).unwrap_or("0");
        let number = [sign, whole, if fraction.is_empty() { "" } else { "." }, fraction].concat();
        (number.len() <= MAX_DIGITS).then(|| Self(number.into()))
    }

    /// Whether it is below zero, and the digits that matter before and after the point.
    pub fn parts(&self) -> (bool, &str, &str) {
        let unsigned = self.0.trim_start_matches('-');
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        let (whole, fraction) = (whole.trim_start_matches('0'), fraction.trim_end_matches('0'));
        (self.0.starts_with('-') && whole.len() + fraction.len() > 0, whole, fraction)
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl Ord for Decimal {
    fn cmp(&self, other: &Self) -> Ordering {
        let ((negative, whole, fraction), (other_negative, other_whole, other_fraction)) =
            (self.parts(), other.parts());
        let magnitude = (whole.len(), whole, fraction).cmp(&(other_whole.len(), other_whole, other_fraction));
        other_negative.cmp(&negative).then(if negative { magnitude.reverse() } else { magnitude })
    }
}

impl PartialOrd for Decimal {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Decimal {
    fn eq(&self, other: &Self) -> bool {
        self.parts() == other.parts()
    }
}

impl Eq for Decimal {}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
