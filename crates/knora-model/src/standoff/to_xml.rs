//! From a text with standoff tags back to XML.

use std::collections::HashMap;

use super::{Mapping, MappingElement, Place, Tag, TagData};
use crate::iri::{parse_uuid, short_uuid};
use crate::xml::{MAX_DEPTH, escape};

const XML_NAMESPACE: &str = "http://www.w3.org/XML/1998/namespace";

/// `None` if the tags do not form one document of this mapping, as imported ones may not.
pub fn to_xml(string: &str, tags: &[Tag], mapping: &Mapping) -> Option<String> {
    let mut children: HashMap<Option<u32>, Vec<Element<'_>>> = HashMap::new();
    for tag in tags {
        let mapped = mapping.elements.iter().find(|element| element.class == tag.class)?;
        let places = match tag.closing {
            None => vec![(tag.opening, Part::Whole)],
            Some(closing) => vec![(tag.opening, Part::Start), (closing, Part::End)],
        };
        for (place, part) in places {
            children.entry(place.parent).or_default().push(Element { tag, mapped, place, part });
        }
    }
    children.values_mut().for_each(|siblings| siblings.sort_by_key(|element| element.place.index));
    let [root] = children.remove(&None)?[..] else { return None };
    let mut writer = Writer {
        text: string.encode_utf16().collect(),
        written: 0,
        children,
        ids: tags.iter().filter_map(|tag| Some((tag.opening.index, tag.xml_id.as_deref()?))).collect(),
        out: "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n".into(),
    };
    writer.element(root, None, 0)?;
    writer.children.is_empty().then_some(writer.out)
}

#[derive(Clone, Copy, PartialEq)]
enum Part {
    Whole,
    /// The two empty elements of a tag that overlaps others.
    Start,
    End,
}

#[derive(Clone, Copy)]
struct Element<'a> {
    tag: &'a Tag,
    mapped: &'a MappingElement,
    place: Place,
    part: Part,
}

struct Writer<'a> {
    text: Vec<u16>,
    written: usize,
    children: HashMap<Option<u32>, Vec<Element<'a>>>,
    ids: HashMap<u32, &'a str>,
    out: String,
}

impl<'a> Writer<'a> {
    /// Escaping drops the word separators.
    fn text_up_to(&mut self, position: u32) {
        let end = (position as usize).clamp(self.written, self.text.len());
        escape(&String::from_utf16_lossy(&self.text[self.written..end]), false, &mut self.out);
        self.written = end;
    }

    fn attribute(&mut self, name: &str, value: &str) {
        self.out.extend([" ", name, "=\""]);
        escape(value, true, &mut self.out);
        self.out.push('"');
    }

    fn element(&mut self, element: Element<'a>, inherited: Option<&str>, depth: usize) -> Option<()> {
        let Element { tag, mapped, place, part } = element;
        let namespace = mapped.name.namespace.as_deref();
        self.out.extend(["<", &mapped.name.local]);
        if namespace != inherited {
            self.attribute("xmlns", namespace.unwrap_or_default());
        }
        self.attributes(element)?;
        let children = self.children.remove(&Some(place.index)).unwrap_or_default();
        if children.is_empty() && (part != Part::Whole || tag.start == tag.end) {
            self.out.push_str("/>");
            return Some(());
        }
        self.out.push('>');
        for child in children {
            self.text_up_to(if child.part == Part::End { child.tag.end } else { child.tag.start });
            (depth < MAX_DEPTH).then(|| self.element(child, namespace, depth + 1))??;
        }
        self.text_up_to(if depth == 0 { u32::MAX } else { tag.end });
        self.out.extend(["</", &mapped.name.local, ">"]);
        Some(())
    }

    fn attributes(&mut self, Element { tag, mapped, part, .. }: Element<'a>) -> Option<()> {
        if part != Part::Whole {
            let key = parse_uuid(&tag.uuid).map_or_else(|| tag.uuid.clone(), short_uuid);
            self.attribute(if part == Part::Start { "sID" } else { "eID" }, &key);
        }
        if part == Part::End {
            return Some(());
        }
        if let Some(((_, name), data)) = mapped.data.as_ref().zip(tag.data.as_ref()) {
            let text = match data {
                TagData::Value { content, written } => written.clone().unwrap_or_else(|| content.syntax().into()),
                TagData::Link(target) => target.to_string(),
                TagData::Reference(index) => format!("#{}", self.ids.get(index)?),
            };
            self.attribute(name, &text);
        }
        tag.xml_id.iter().for_each(|id| self.attribute("id", id));
        mapped.xml_class.iter().for_each(|class| self.attribute("class", class));
        for (number, (name, property)) in mapped.attributes.iter().enumerate() {
            let Some(attribute) = tag.attributes.iter().find(|attribute| attribute.property == *property) else {
                continue;
            };
            let prefix = match name.namespace.as_deref() {
                None => String::new(),
                Some(XML_NAMESPACE) => "xml:".into(),
                Some(namespace) => {
                    self.attribute(&format!("xmlns:ns{number}"), namespace);
                    format!("ns{number}:")
                }
            };
            self.attribute(&(prefix + &name.local), &attribute.text);
        }
        Some(())
    }
}
