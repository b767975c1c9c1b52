//! Reading the XML that defines a mapping, and checking it against the ontologies.

use std::collections::HashSet;
use std::iter::Peekable;

use super::from_xml::RESERVED;
use super::{DataType, Mapping, MappingElement, XmlName};
use crate::schema::Schema;
use crate::vocabulary::kb;
use crate::xml::{self, Node};
use crate::{Error, Iri, Result, refuse, short_text};

const MAX_ELEMENTS: usize = 5000;

impl Mapping {
    pub fn parse(iri: Iri, label: String, definition: &str, schema: &Schema) -> Result<Self> {
        let document = xml::parse(definition)?;
        let mut root = Children::of(Children::of(document.root())?.required("mapping")?)?;
        let (mut elements, mut names, mut classes) = (Vec::new(), HashSet::new(), HashSet::new());
        for node in root.one_or_more("mappingElement")? {
            let element = element(node)?;
            let is_new =
                names.insert((element.name.clone(), element.xml_class.clone())) & classes.insert(element.class.clone());
            if !is_new || elements.len() == MAX_ELEMENTS {
                refuse!(
                    Invalid,
                    "{}: each tag and each standoff class can be mapped once, and {MAX_ELEMENTS} in all",
                    xml::place(node)
                );
            }
            check(&element, schema).map_err(|error| error.at(xml::place(node)))?;
            elements.push(element);
        }
        root.end()?;
        Ok(Self { iri, label, elements })
    }
}

/// The child elements of a node, which come in a fixed order.
struct Children<'a, 'i> {
    parent: Node<'a, 'i>,
    rest: Peekable<std::vec::IntoIter<Node<'a, 'i>>>,
}

impl<'a, 'i> Children<'a, 'i> {
    fn of(parent: Node<'a, 'i>) -> Result<Self> {
        Ok(Self { parent, rest: xml::elements(parent)?.collect::<Vec<_>>().into_iter().peekable() })
    }

    fn optional(&mut self, name: &str) -> Option<Node<'a, 'i>> {
        self.rest
            .next_if(|node| node.tag_name().name() == name && node.tag_name().namespace().is_none_or(str::is_empty))
    }

    fn required(&mut self, name: &str) -> Result<Node<'a, 'i>> {
        self.optional(name).ok_or_else(|| {
            let place = xml::place(self.rest.peek().copied().unwrap_or(self.parent));
            Error::Invalid(format!("{place}: <{name}> without a namespace is expected here"))
        })
    }

    fn one_or_more(&mut self, name: &str) -> Result<Vec<Node<'a, 'i>>> {
        let first = self.required(name)?;
        Ok(std::iter::once(first).chain(std::iter::from_fn(|| self.optional(name))).collect())
    }

    fn end(mut self) -> Result<()> {
        self.rest
            .next()
            .map_or(Ok(()), |node| refuse!(Invalid, "{}: this element is not expected here", xml::place(node)))
    }

    fn leaf(&mut self, name: &str) -> Result<String> {
        let node = self.required(name)?;
        short_text("its text", xml::text(node)?.trim()).map_err(|error| error.at(xml::place(node)))
    }

    /// The texts of a node that has exactly these children.
    fn leaves<const N: usize>(parent: Node<'a, 'i>, names: [&str; N]) -> Result<[String; N]> {
        let (mut children, mut texts) = (Self::of(parent)?, [const { String::new() }; N]);
        for (text, name) in texts.iter_mut().zip(names) {
            *text = children.leaf(name)?;
        }
        children.end().map(|()| texts)
    }
}

fn element(node: Node<'_, '_>) -> Result<MappingElement> {
    let located = |error: Error| error.at(xml::place(node));
    let mut parts = Children::of(node)?;
    let [name, class, namespace, separates] =
        Children::leaves(parts.required("tag")?, ["name", "class", "namespace", "separatesWords"])?;
    let mut standoff = Children::of(parts.required("standoffClass")?)?;
    let mut element = MappingElement {
        name: XmlName::new(&namespace, &name),
        xml_class: (class != XmlName::NO_CLASS).then_some(class),
        separates_words: crate::Content::parse(kb::BOOLEAN_VALUE, &separates).map_err(located)?
            == crate::Content::Boolean(true),
        class: Iri::parse(&standoff.leaf("classIri")?).map_err(located)?,
        attributes: Vec::new(),
        data: None,
    };
    if let Some(mut attributes) = standoff.optional("attributes").map(Children::of).transpose()? {
        for attribute in attributes.one_or_more("attribute")? {
            let [name, namespace, property] =
                Children::leaves(attribute, ["attributeName", "namespace", "propertyIri"])?;
            element.attributes.push((XmlName::new(&namespace, &name), Iri::parse(&property).map_err(located)?));
        }
        attributes.end()?;
    }
    if let Some(data) = standoff.optional("datatype") {
        let [class, name] = Children::leaves(data, ["type", "attributeName"])?;
        let data_type = DataType::ALL.into_iter().find(|data_type| data_type.class == class);
        element.data = Some((data_type.ok_or_else(|| located(Error::malformed(&class, "a data type class")))?, name));
    }
    standoff.end().and(parts.end()).map(|()| element)
}

/// A name is written into XML as it is, so the parser must take it for a whole one.
fn check_name(name: &str) -> Result<()> {
    let probe = format!("<{name}/>");
    let is_name = xml::parse(&probe).is_ok_and(|document| document.root_element().tag_name().name() == name);
    if is_name && name != "xmlns" { Ok(()) } else { Err(Error::malformed(name, "an XML name without a prefix")) }
}

fn check(element: &MappingElement, schema: &Schema) -> Result<()> {
    let class = &element.class;
    check_name(&element.name.local)?;
    if schema.class(class).is_none() || !schema.is_subclass(class, kb::STANDOFF_TAG) {
        refuse!(Invalid, "there is no standoff class {class}");
    }
    let needed = DataType::of(schema, class);
    if element.data.as_ref().map(|(data_type, _)| *data_type) != needed {
        refuse!(
            Invalid,
            "{} needs {}",
            class.name(),
            needed.map_or("no <datatype>".into(), |it| format!("the <datatype> {}", it.class))
        );
    }

    let data_name = element.data.as_ref().map(|(_, name)| XmlName::new(XmlName::NO_NAMESPACE, name));
    let mut names: HashSet<XmlName> = RESERVED.iter().map(|name| XmlName::new(XmlName::NO_NAMESPACE, name)).collect();
    for name in element.attributes.iter().map(|(name, _)| name).chain(&data_name) {
        check_name(&name.local)?;
        if !names.insert(name.clone()) {
            refuse!(Invalid, "the attribute {name} is reserved or mapped twice");
        }
    }
    // The built-in properties hold positions, ids and data, which the conversion sets itself.
    let mut unmapped: Vec<_> =
        schema.cardinalities(class).iter().filter(|it| !it.property.starts_with(kb::NAMESPACE)).collect();
    for (_, property) in &element.attributes {
        match unmapped.iter().position(|cardinality| cardinality.property == *property) {
            Some(place) => unmapped.swap_remove(place),
            None => refuse!(Invalid, "{property} is mapped twice, is built in, or is no property of {}", class.name()),
        };
    }
    match unmapped.iter().find(|cardinality| cardinality.occurrence.required) {
        Some(missing) => {
            refuse!(Invalid, "{} requires {}, so an attribute must be mapped to it", class.name(), missing.property)
        }
        None => Ok(()),
    }
}
