//! The operators of extended search.

use std::cmp::Ordering;
use std::collections::HashSet;

use knora_model::list::Lists;
use knora_model::vocabulary::kb;
use knora_model::{Content, Decimal, Error, Iri, Period, Result, Timestamp, refuse};
use regex::{Regex, RegexBuilder};

use crate::Terms;

const MAX_EXPRESSION_BYTES: usize = 2000;
const MAX_COMPILED_BYTES: usize = 2 << 20;

/// What a value must be like. A `bool` is false for the negated operator.
#[derive(Debug, Clone)]
pub enum Condition {
    Exists,
    /// One of these strings, list nodes or targets.
    Among(HashSet<String>, bool),
    Like(Regex, bool),
    Words(Terms),
    /// An integer, or the days of a date.
    Span(Comparison, i64, i64),
    Decimal(Comparison, Decimal),
    /// In nanoseconds.
    Time(Comparison, i128),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Comparison {
    Equal,
    Different,
    Above,
    NotBelow,
    Below,
    NotAbove,
}

impl Comparison {
    fn named(operator: &str) -> Option<Self> {
        Some(match operator {
            "EQ" => Self::Equal,
            "!EQ" => Self::Different,
            "GT" => Self::Above,
            "GT_EQ" => Self::NotBelow,
            "LT" => Self::Below,
            "LT_EQ" => Self::NotAbove,
            _ => return None,
        })
    }

    /// Given how a value's start compares with the end of what is sought, and its end with the start.
    fn holds(self, start: Ordering, end: Ordering) -> bool {
        match self {
            Self::Equal => start.is_le() && end.is_ge(),
            Self::Different => start.is_gt() || end.is_lt(),
            Self::Above => start.is_gt(),
            Self::NotBelow => start.is_ge(),
            Self::Below => end.is_lt(),
            Self::NotAbove => end.is_le(),
        }
    }

    fn of<T: Ord>(self, value: Option<T>, sought: &T) -> bool {
        value.map(|value| value.cmp(sought)).is_some_and(|order| self.holds(order, order))
    }
}

impl Condition {
    /// `class` is that of the property's values.
    pub fn parse(class: &Iri, operator: &str, sought: &str, lists: &Lists) -> Result<Self> {
        const OTHERS: [&str; 5] = ["EXISTS", "LIKE", "!LIKE", "MATCH", "MATCH_BOOLEAN"];
        let (comparison, just) = (Comparison::named(operator), |it: &str| HashSet::from([it.to_owned()]));
        Ok(match (&**class, operator, comparison) {
            (_, _, None) if !OTHERS.contains(&operator) => return Err(Error::malformed(operator, "an operator")),
            (kb::TEXT_VALUE | kb::INT_VALUE | kb::DECIMAL_VALUE | kb::DATE_VALUE | kb::TIME_VALUE, "EXISTS", _)
            | (kb::LINK_VALUE | kb::LIST_VALUE | kb::COLOR_VALUE | kb::GEOM_VALUE, "EXISTS", _) => Self::Exists,
            (kb::TEXT_VALUE, "EQ" | "!EQ", _) => Self::Among(just(sought), operator == "EQ"),
            (kb::TEXT_VALUE, "LIKE" | "!LIKE", _) => Self::Like(expression(sought)?, operator == "LIKE"),
            (kb::TEXT_VALUE, "MATCH", _) => Self::Words(Terms::any(sought)?),
            (kb::TEXT_VALUE, "MATCH_BOOLEAN", _) => Self::Words(Terms::all(sought)?),
            (kb::INT_VALUE, _, Some(comparison)) => {
                let number = sought.parse().map_err(|_| Error::malformed(sought, "a whole number"))?;
                Self::Span(comparison, number, number)
            }
            (kb::DATE_VALUE, _, Some(comparison)) => {
                let Period { start, end, .. } = Period::parse(sought)?;
                Self::Span(comparison, start.day.into(), end.day.into())
            }
            (kb::DECIMAL_VALUE, _, Some(comparison)) => Self::Decimal(comparison, Decimal::parse(sought)?),
            (kb::TIME_VALUE, _, Some(comparison)) => {
                let moment = Timestamp::parse(sought)?.nanoseconds();
                Self::Time(comparison, moment.ok_or_else(|| Error::malformed(sought, "a time"))?)
            }
            (kb::LINK_VALUE | kb::COLOR_VALUE, "EQ", _) => {
                Self::Among(just(&Content::parse(class, sought)?.text()), true)
            }
            (kb::LIST_VALUE, "EQ", _) => {
                let node = lists.node(sought).map_err(|_| Error::malformed(sought, "a node of a list"))?;
                Self::Among(lists.subtree(node).iter().map(|node| node.iri.to_string()).collect(), true)
            }
            _ => refuse!(Invalid, "a {} cannot be searched with {operator}", class.name()),
        })
    }

    pub fn matches(&self, content: &Content) -> bool {
        match self {
            Self::Span(..) => self.matches_span(span(content)),
            _ => self.matches_string(&content.string()),
        }
    }

    pub(crate) fn matches_span(&self, span: Option<(i64, i64)>) -> bool {
        matches!((self, span), (Self::Span(comparison, from, to), Some((start, end)))
            if comparison.holds(start.cmp(to), end.cmp(from)))
    }

    pub(crate) fn matches_string(&self, string: &str) -> bool {
        match self {
            Self::Exists => true,
            Self::Among(strings, wanted) => strings.contains(string) == *wanted,
            Self::Like(expression, wanted) => expression.is_match(string) == *wanted,
            Self::Words(terms) => terms.find(string).is_some(),
            Self::Span(..) => false,
            Self::Decimal(comparison, sought) => comparison.of(Decimal::parse(string).ok(), sought),
            Self::Time(comparison, sought) => comparison.of(Timestamp::stored(string).nanoseconds(), sought),
        }
    }
}

pub(crate) fn span(content: &Content) -> Option<(i64, i64)> {
    match content {
        Content::Integer(number) => Some((*number, *number)),
        Content::Date(period) => Some((period.start.day.into(), period.end.day.into())),
        _ => None,
    }
}

fn expression(source: &str) -> Result<Regex> {
    if source.len() > MAX_EXPRESSION_BYTES {
        refuse!(Invalid, "a regular expression has at most {MAX_EXPRESSION_BYTES} bytes");
    }
    let built = RegexBuilder::new(source).case_insensitive(true).size_limit(MAX_COMPILED_BYTES).build();
    built.map_err(|error| Error::Invalid(format!("LIKE takes a regular expression: {error}")))
}
