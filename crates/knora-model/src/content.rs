//! What a value says, for every type of value.

use std::borrow::Cow;

use crate::vocabulary::kb;
use crate::{Decimal, Error, FileValue, Iri, Period, Result, Text, Timestamp, free_text, refuse, short_text};

#[derive(Debug, Clone, PartialEq)]
pub enum Content {
    Text(Text),
    Integer(i64),
    Decimal(Decimal),
    Boolean(bool),
    Uri(String),
    Date(Period),
    Time(Timestamp),
    Color(String),
    /// JSON.
    Geometry(String),
    Geoname(String),
    /// `<CRS> POINT(x y)`.
    Geolocation(String),
    /// Shows the part of an image that this region marks.
    RegionPreview(Iri),
    /// From and to, in seconds.
    Interval(Decimal, Decimal),
    ListNode(Iri),
    /// `count` is the number of texts that make a standoff link; else 1, or 0 once deleted.
    Link {
        target: Iri,
        count: u32,
    },
    File(Box<FileValue>),
    External(Box<ExternalResource>),
    /// Imported data of a class that we do not know, or without what its class requires.
    Other {
        class: Iri,
        string: String,
    },
}

/// A resource in another repository.
#[derive(Debug, Clone, PartialEq)]
pub struct ExternalResource {
    pub access_info: String,
    pub id: String,
    pub provider: String,
}

impl Content {
    /// Reads a value of `class` from text, as XML attributes and bulk imports give it.
    pub fn parse(class: &str, text: &str) -> Result<Self> {
        let malformed = |expected| Error::malformed(text, expected);
        Ok(match class {
            kb::TEXT_VALUE => Self::Text(Text::plain(text)?),
            kb::INT_VALUE => {
                Self::Integer(text.parse::<i32>().map_err(|_| malformed("a whole number of 32 bits"))?.into())
            }
            kb::DECIMAL_VALUE => Self::Decimal(Decimal::parse(text)?),
            kb::BOOLEAN_VALUE => Self::Boolean(match text {
                "true" | "1" => true,
                "false" | "0" => false,
                _ => return Err(malformed("true or false")),
            }),
            kb::URI_VALUE => Self::Uri(Iri::parse(text)?.to_string()),
            kb::DATE_VALUE => Self::Date(Period::parse(text)?),
            kb::TIME_VALUE => Self::Time(Timestamp::parse(text)?),
            kb::COLOR_VALUE => {
                let digits = text.strip_prefix('#').filter(|digits| digits.bytes().all(|it| it.is_ascii_hexdigit()));
                digits
                    .filter(|digits| matches!(digits.len(), 3 | 6))
                    .ok_or_else(|| malformed("a colour such as #3f7fbf"))?;
                Self::Color(text.into())
            }
            kb::GEOM_VALUE => {
                let text = free_text("the geometry", text)?;
                serde_json::from_str::<serde_json::Value>(&text).map_err(|_| malformed("a geometry in JSON"))?;
                Self::Geometry(text)
            }
            kb::GEONAME_VALUE => Self::Geoname(short_text("the GeoNames code", text)?),
            kb::GEOLOCATION_VALUE => Self::Geolocation(crate::geolocation::parse(text)?),
            kb::REGION_PREVIEW_VALUE => Self::RegionPreview(Iri::parse(text)?),
            kb::INTERVAL_VALUE => {
                let (from, to) = text.split_once(',').ok_or_else(|| malformed("an interval such as 1.5,20"))?;
                Self::Interval(Decimal::parse(from.trim())?, Decimal::parse(to.trim())?)
            }
            kb::LIST_VALUE => Self::ListNode(Iri::parse(text)?),
            kb::LINK_VALUE => Self::link(Iri::parse(text)?),
            _ => refuse!(Invalid, "a value of {class} cannot be given as text"),
        })
    }

    /// A URI of any scheme that no browser would run.
    pub fn any_uri(text: &str) -> Result<Self> {
        let is_inert = |iri: &oxiri::Iri<&str>| {
            !["javascript", "vbscript", "data", "http", "https"].iter().any(|it| iri.scheme().eq_ignore_ascii_case(it))
        };
        match oxiri::Iri::parse(text).ok().filter(is_inert) {
            Some(_) => short_text("the URI", text).map(Self::Uri),
            None if !text.contains(':') => Err(Error::malformed(text, "a URI with a scheme, such as https://")),
            None => Self::parse(kb::URI_VALUE, text),
        }
    }

    pub fn external(access_info: &str, id: &str, provider: &str) -> Result<Self> {
        Ok(Self::External(Box::new(ExternalResource {
            access_info: short_text("access_info", access_info)?,
            id: short_text("id", id)?,
            provider: short_text("provider", provider)?,
        })))
    }

    pub fn link(target: Iri) -> Self {
        Self::Link { target, count: 1 }
    }

    pub fn class(&self) -> &str {
        match self {
            Self::Text(_) => kb::TEXT_VALUE,
            Self::Integer(_) => kb::INT_VALUE,
            Self::Decimal(_) => kb::DECIMAL_VALUE,
            Self::Boolean(_) => kb::BOOLEAN_VALUE,
            Self::Uri(_) => kb::URI_VALUE,
            Self::Date(_) => kb::DATE_VALUE,
            Self::Time(_) => kb::TIME_VALUE,
            Self::Color(_) => kb::COLOR_VALUE,
            Self::Geometry(_) => kb::GEOM_VALUE,
            Self::Geoname(_) => kb::GEONAME_VALUE,
            Self::Geolocation(_) => kb::GEOLOCATION_VALUE,
            Self::RegionPreview(_) => kb::REGION_PREVIEW_VALUE,
            Self::Interval(..) => kb::INTERVAL_VALUE,
            Self::ListNode(_) => kb::LIST_VALUE,
            Self::Link { .. } => kb::LINK_VALUE,
            Self::File(file) => file.class(),
            Self::External(_) => kb::EXTERNAL_RES_VALUE,
            Self::Other { class, .. } => class,
        }
    }

    /// The value for a reader.
    pub fn text(&self) -> Cow<'_, str> {
        match self {
            Self::Text(Text { string, .. })
            | Self::Uri(string)
            | Self::Color(string)
            | Self::Geometry(string)
            | Self::Geoname(string)
            | Self::Geolocation(string)
            | Self::Other { string, .. } => string.into(),
            Self::Integer(number) => number.to_string().into(),
            Self::Decimal(number) => number.as_str().into(),
            Self::Boolean(truth) => truth.to_string().into(),
            Self::Date(period) => period.text().into(),
            Self::Time(moment) => moment.as_str().into(),
            Self::Interval(from, to) => format!("{from} - {to}").into(),
            Self::ListNode(iri) | Self::RegionPreview(iri) | Self::Link { target: iri, .. } => Cow::Borrowed(iri),
            Self::File(file) => file.name().into(),
            Self::External(resource) => format!("{}: {}", resource.provider, resource.id).into(),
        }
    }

    /// The value of `valueHasString`.
    pub fn string(&self) -> Cow<'_, str> {
        if let Self::Date(period) = self { period.text_in_days().into() } else { self.text() }
    }

    /// The text that [`parse`](Self::parse) reads.
    pub fn syntax(&self) -> Cow<'_, str> {
        match self {
            Self::Date(period) => period.to_string().into(),
            Self::Interval(from, to) => format!("{from},{to}").into(),
            _ => self.text(),
        }
    }

    /// Whether a property may not have both.
    pub fn duplicates(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Text(one), Self::Text(other)) => one.string == other.string,
            (Self::Boolean(_), Self::Boolean(_)) => true,
            (Self::Date(one), Self::Date(other)) => one.calendar == other.calendar && one.ends() == other.ends(),
            (Self::Time(one), Self::Time(other)) => one.nanoseconds() == other.nanoseconds(),
            (Self::Link { target, .. }, Self::Link { target: other, .. }) => target == other,
            _ => self == other,
        }
    }

    /// Whether it would change nothing as a new version of `current`.
    pub fn repeats(&self, current: &Self) -> bool {
        match self {
            Self::Date(_) | Self::Time(_) => self.duplicates(current),
            // A trailing zero states a precision.
            Self::Decimal(_) | Self::Interval(..) => self == current && self.text() == current.text(),
            _ => self == current,
        }
    }

    pub fn target(&self) -> Option<&Iri> {
        if let Self::Link { target, .. } = self { Some(target) } else { None }
    }

    /// The resource without which the value cannot be seen: a link's target, or a preview's region.
    pub fn referent(&self) -> Option<&Iri> {
        if let Self::RegionPreview(region) = self { Some(region) } else { self.target() }
    }

    pub fn file(&self) -> Option<&FileValue> {
        if let Self::File(file) = self { Some(file) } else { None }
    }

    /// The resources that a text's markup links to, each once.
    pub fn standoff_targets(&self) -> std::collections::BTreeSet<&Iri> {
        let tags = if let Self::Text(Text { markup: Some(markup), .. }) = self { markup.tags.as_slice() } else { &[] };
        tags.iter().filter_map(|tag| tag.link()).collect()
    }
}
