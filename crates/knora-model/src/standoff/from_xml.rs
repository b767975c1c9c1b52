//! From XML to a text with standoff tags.

use std::collections::HashMap;

use roxmltree::{Node, NodeType};
use uuid::Uuid;

use super::{Attribute, DataType, Mapping, MappingElement, Markup, Place, SEPARATOR, Tag, TagData};
use crate::iri::parse_uuid;
use crate::schema::Schema;
use crate::vocabulary::{kb, xsd};
use crate::{Content, Error, Iri, Result, Text, refuse, xml};

const MAX_TAGS: usize = 100_000;
const MAX_TEXT_BYTES: usize = 16 << 20;
/// Attributes that every element may have, without a mapping.
pub(super) const RESERVED: [&str; 4] = ["id", "class", "sID", "eID"];

/// Converts the one element within `root`, which is a document or an element of a larger one.
pub fn from_xml(root: Node<'_, '_>, mapping: &Mapping, schema: &Schema) -> Result<Text> {
    if xml::elements(root)?.count() != 1 {
        refuse!(Invalid, "a text with markup needs exactly one root element");
    }
    let mut reader = Reader { mapping, schema, state: State::default() };
    root.children().try_for_each(|node| reader.visit(node, None))?;
    let State { string, mut tags, open, ids, references, .. } = reader.state;
    if let Some(key) = open.keys().next() {
        refuse!(Invalid, "the element with sID={key:?} has no partner with that eID");
    }
    for (position, id) in references {
        let target = id.strip_prefix('#').and_then(|id| ids.get(id));
        let index = target.ok_or_else(|| Error::malformed(id, "# and the id of an element of this text"))?;
        tags[position].data = Some(TagData::Reference(*index));
    }
    if string.chars().all(|letter| letter == SEPARATOR) {
        refuse!(Invalid, "the XML has no text");
    }
    if string.len() > MAX_TEXT_BYTES || string.contains('\u{2029}') {
        refuse!(Invalid, "the text is longer than {MAX_TEXT_BYTES} bytes, or contains a paragraph separator (U+2029)");
    }
    Ok(Text { string, language: None, markup: Some(Markup { mapping: mapping.iri.clone(), tags }) })
}

struct Reader<'a> {
    mapping: &'a Mapping,
    schema: &'a Schema,
    state: State<'a>,
}

#[derive(Default)]
struct State<'a> {
    string: String,
    /// The length of the string in UTF-16 code units.
    length: u32,
    elements: u32,
    tags: Vec<Tag>,
    /// The overlapping tags that wait for their end, by `sID`, with their place in `tags`.
    open: HashMap<&'a str, (usize, &'a MappingElement)>,
    ids: HashMap<&'a str, u32>,
    references: Vec<(usize, &'a str)>,
}

impl<'a> Reader<'a> {
    fn visit(&mut self, node: Node<'a, '_>, parent: Option<u32>) -> Result<()> {
        match node.node_type() {
            NodeType::Element => return self.element(node, parent),
            NodeType::PI => refuse!(Invalid, "the XML has a processing instruction, which cannot be stored"),
            NodeType::Text if parent.is_some() => self.append(node.text().unwrap_or_default()),
            _ => {}
        }
        Ok(())
    }

    fn append(&mut self, text: &str) {
        self.state.string.push_str(text);
        self.state.length += text.encode_utf16().count() as u32;
    }

    fn element(&mut self, node: Node<'a, '_>, parent: Option<u32>) -> Result<()> {
        let place = Place { index: self.state.elements, parent };
        self.state.elements += 1;
        let located = |error: Error| error.at(xml::place(node));
        let Some((position, element)) = self.open_or_close(node, place).map_err(located)? else { return Ok(()) };
        node.children().try_for_each(|child| self.visit(child, Some(place.index)))?;
        self.state.tags[position].end = self.state.length;
        if element.separates_words {
            self.append(SEPARATOR.encode_utf8(&mut [0; 4]));
        }
        Ok(())
    }

    /// The tag that ends with this element, unless the element only starts an overlapping one.
    fn open_or_close(&mut self, node: Node<'a, '_>, place: Place) -> Result<Option<(usize, &'a MappingElement)>> {
        let (starts, ends) = (plain_attribute(node, "sID"), plain_attribute(node, "eID"));
        if (starts.is_some() || ends.is_some()) && (node.has_children() || starts.is_some() == ends.is_some()) {
            refuse!(Invalid, "an element with sID or eID must be empty, and have only one of the two");
        }
        if let Some(key) = ends {
            let name = node.tag_name();
            let opened = self.state.open.remove(key).filter(|(_, it)| it.name.is(name.namespace(), name.name()));
            let Some((position, element)) = opened else {
                refuse!(Invalid, "no such element before it has the sID {key:?}")
            };
            self.state.tags[position].closing = Some(place);
            return Ok(Some((position, element)));
        }
        let opened = (self.state.tags.len(), self.add_tag(node, place)?);
        match starts {
            Some(key) if self.state.open.insert(key, opened).is_some() => {
                refuse!(Invalid, "the sID {key:?} is open already")
            }
            Some(_) => Ok(None),
            None => Ok(Some(opened)),
        }
    }

    fn add_tag(&mut self, node: Node<'a, '_>, place: Place) -> Result<&'a MappingElement> {
        let (name, class, id) = (node.tag_name(), plain_attribute(node, "class"), plain_attribute(node, "id"));
        let mut elements = self.mapping.elements.iter();
        let Some(element) =
            elements.find(|it| it.name.is(name.namespace(), name.name()) && it.xml_class.as_deref() == class)
        else {
            refuse!(
                Invalid,
                "the mapping has no such element{}",
                class.map(|it| format!(" of class {it:?}")).unwrap_or_default()
            );
        };
        if self.state.tags.len() == MAX_TAGS {
            refuse!(Invalid, "a text can have {MAX_TAGS} tags at most");
        }
        if let Some(id) = id.filter(|id| id.is_empty() || self.state.ids.insert(id, place.index).is_some()) {
            refuse!(Invalid, "the id {id:?} is empty or used twice");
        }
        let uuid = [id, plain_attribute(node, "sID")].into_iter().flatten().find_map(parse_uuid);
        let tag = Tag {
            class: element.class.clone(),
            uuid: uuid.unwrap_or_else(Uuid::new_v4).to_string(),
            start: self.state.length,
            end: self.state.length,
            opening: place,
            closing: None,
            xml_id: id.map(Into::into),
            data: element.data.as_ref().map(|(data_type, name)| self.data(node, *data_type, name)).transpose()?,
            attributes: self.attributes(node, element)?,
        };
        self.state.tags.push(tag);
        Ok(element)
    }

    fn data(&mut self, node: Node<'a, '_>, data_type: DataType, name: &str) -> Result<TagData> {
        let Some(text) = plain_attribute(node, name) else { refuse!(Invalid, "the attribute {name} is missing") };
        match data_type.value_class {
            Some(class) => {
                let content = Content::parse(class, text)?;
                // The store drops the trailing zeros of decimals.
                let respelt =
                    content.syntax() != text || matches!(content, Content::Decimal(_) | Content::Interval(..));
                Ok(TagData::Value { content, written: respelt.then(|| text.into()) })
            }
            None if data_type.class == kb::STANDOFF_LINK_TAG => Ok(TagData::Link(Iri::parse(text)?)),
            None => {
                self.state.references.push((self.state.tags.len(), text));
                Ok(TagData::Reference(0))
            }
        }
    }

    fn attributes(&self, node: Node<'a, '_>, element: &MappingElement) -> Result<Vec<Attribute>> {
        let is_special =
            |name: &str| RESERVED.contains(&name) || element.data.as_ref().is_some_and(|(_, data)| data == name);
        let mut attributes = Vec::new();
        for given in node.attributes().filter(|given| given.namespace().is_some() || !is_special(given.name())) {
            let Some((_, property)) =
                element.attributes.iter().find(|(name, _)| name.is(given.namespace(), given.name()))
            else {
                refuse!(Invalid, "the mapping has no attribute {} for it", given.name());
            };
            attributes.push(self.attribute(property, given.name(), given.value())?);
        }
        for (name, property) in &element.attributes {
            let required = self.schema.cardinality(&element.class, property).is_some_and(|it| it.occurrence.required);
            if required && attributes.iter().all(|attribute| attribute.property != *property) {
                refuse!(Invalid, "the attribute {name} is missing");
            }
        }
        attributes.sort();
        Ok(attributes)
    }

    fn attribute(&self, property: &Iri, name: &str, text: &str) -> Result<Attribute> {
        let datatype = self.schema.property(property).and_then(|property| property.datatype.clone());
        let datatype = datatype.unwrap_or_else(|| Iri::trusted(xsd::STRING));
        let class = match &*datatype {
            _ if text.is_empty() => refuse!(Invalid, "the attribute {name} is empty"),
            xsd::INTEGER => Some(kb::INT_VALUE),
            xsd::DECIMAL => Some(kb::DECIMAL_VALUE),
            xsd::BOOLEAN => Some(kb::BOOLEAN_VALUE),
            xsd::DATE_TIME => Some(kb::TIME_VALUE),
            _ => None,
        };
        let text = match class.map(|class| Content::parse(class, text)).transpose()? {
            Some(content) => content.syntax().into_owned(),
            None => text.into(),
        };
        Ok(Attribute { property: property.clone(), datatype, text })
    }
}

/// An attribute without a namespace.
fn plain_attribute<'a>(node: Node<'a, '_>, name: &str) -> Option<&'a str> {
    node.attributes().find(|given| given.namespace().is_none() && given.name() == name).map(|given| given.value())
}
