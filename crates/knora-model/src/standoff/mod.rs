//! Markup that is kept apart from its text, and its conversion from and to XML through a mapping.

mod definition;
mod from_xml;
mod mapping;
mod to_xml;

pub use from_xml::from_xml;
pub use mapping::{DataType, Mapping, MappingElement, XmlName};
pub use to_xml::to_xml;

use crate::{Content, Iri};

/// Follows an element that separates words, so that search does not join them.
pub const SEPARATOR: char = '\u{1E}';

#[derive(Debug, Clone, PartialEq)]
pub struct Markup {
    pub mapping: Iri,
    /// By their start index.
    pub tags: Vec<Tag>,
}

#[derive(Debug, Clone)]
pub struct Tag {
    pub class: Iri,
    pub uuid: String,
    /// In UTF-16 code units; the end is exclusive.
    pub start: u32,
    pub end: u32,
    pub opening: Place,
    /// A tag that overlaps others is two empty elements, and this is the second.
    pub closing: Option<Place>,
    pub xml_id: Option<String>,
    pub data: Option<TagData>,
    /// By property.
    pub attributes: Vec<Attribute>,
}

/// Where an element stands in its document.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Place {
    /// In document order, from 0.
    pub index: u32,
    pub parent: Option<u32>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum TagData {
    /// `written` is the attribute as it came, where the value alone would spell it otherwise.
    Value {
        content: Content,
        written: Option<String>,
    },
    Link(Iri),
    /// The index of another tag of the same text.
    Reference(u32),
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Attribute {
    pub property: Iri,
    pub datatype: Iri,
    pub text: String,
}

impl Tag {
    pub fn link(&self) -> Option<&Iri> {
        if let Some(TagData::Link(target)) = &self.data { Some(target) } else { None }
    }
}

/// UUIDs are mostly random, and say nothing about whether two texts are marked up alike.
impl PartialEq for Tag {
    fn eq(&self, other: &Self) -> bool {
        let Self { class, uuid: _, start, end, opening, closing, xml_id, data, attributes } = self;
        (class, start, end, opening, closing)
            == (&other.class, &other.start, &other.end, &other.opening, &other.closing)
            && (xml_id, data, attributes) == (&other.xml_id, &other.data, &other.attributes)
    }
}
