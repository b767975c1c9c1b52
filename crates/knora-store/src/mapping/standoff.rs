//! Standoff tags and mappings.

use std::collections::HashMap;
use std::sync::Arc;

use knora_model::schema::Schema;
use knora_model::standoff::{Attribute, DataType, Mapping, MappingElement, Markup, Place, Tag, TagData, XmlName};
use knora_model::vocabulary::{STANDARD_MAPPING, kb, own, rdf, rdfs};
use knora_model::{Iri, Result};
use oxigraph::model::Term;

use super::content::{content_facts, read_content};
use crate::change::Facts;
use crate::{ChangeSet, Node, Statements};

pub(super) fn read_markup(source: &dyn Statements, value: &Node, schema: &Schema) -> Result<Option<Markup>> {
    let nodes = source.follow(value, kb::VALUE_HAS_STANDOFF)?;
    let indexes =
        nodes.iter().filter_map(|node| Some((node.name(), node.number(kb::STANDOFF_TAG_HAS_START_INDEX)?))).collect();
    let mut tags: Vec<Tag> = nodes.iter().filter_map(|node| tag(node, &indexes, schema)).collect();
    tags.sort_by_key(|tag| tag.opening.index);
    let mapping = || value.iri(kb::VALUE_HAS_MAPPING).unwrap_or_else(|| Iri::trusted(STANDARD_MAPPING));
    Ok((!tags.is_empty()).then(|| Markup { mapping: mapping(), tags }))
}

fn tag(node: &Node, indexes: &HashMap<&str, u32>, schema: &Schema) -> Option<Tag> {
    let class = node.iri(rdf::TYPE)?;
    let index_of = |predicate| indexes.get(node.text(predicate)?).copied();
    let place = |index, parent| Some(Place { index: node.number(index)?, parent: index_of(parent) });
    let data = DataType::of(schema, &class).and_then(|data_type| match data_type.value_class {
        Some(class) => {
            Some(TagData::Value { content: read_content(node, class)?, written: node.string(own::WRITTEN_AS) })
        }
        None if data_type.class == kb::STANDOFF_LINK_TAG => node.iri(kb::STANDOFF_TAG_HAS_LINK).map(TagData::Link),
        None => index_of(kb::STANDOFF_TAG_HAS_INTERNAL_REFERENCE).map(TagData::Reference),
    });
    let is_attribute =
        |predicate: &str| !predicate.starts_with(kb::NAMESPACE) && !predicate.starts_with(own::NAMESPACE);
    let attributes = node.statements.iter().filter_map(|(predicate, object)| match object {
        Term::Literal(literal) if is_attribute(predicate.as_str()) => Some(Attribute {
            property: Iri::trusted(predicate.as_str()),
            datatype: Iri::trusted(literal.datatype().as_str()),
            text: literal.value().into(),
        }),
        _ => None,
    });
    let mut attributes: Vec<_> = attributes.collect();
    attributes.sort();
    Some(Tag {
        class,
        uuid: node.string(kb::STANDOFF_TAG_HAS_UUID).unwrap_or_else(knora_model::random_id),
        start: node.number(kb::STANDOFF_TAG_HAS_START)?,
        end: node.number(kb::STANDOFF_TAG_HAS_END)?,
        opening: place(kb::STANDOFF_TAG_HAS_START_INDEX, kb::STANDOFF_TAG_HAS_START_PARENT)?,
        closing: place(kb::STANDOFF_TAG_HAS_END_INDEX, kb::STANDOFF_TAG_HAS_END_PARENT),
        xml_id: node.string(kb::STANDOFF_TAG_HAS_ORIGINAL_XML_ID),
        data,
        attributes,
    })
}

pub fn read_mappings(source: &dyn Statements) -> Result<HashMap<Iri, Arc<Mapping>>> {
    let mapping = |node: &Node| {
        let elements = source.follow(node, kb::HAS_MAPPING_ELEMENT)?;
        let elements = elements.iter().filter_map(|node| element(source, node).transpose()).collect::<Result<_>>()?;
        let label = node.labels(rdfs::LABEL).pick(&["en"]).unwrap_or_default().into();
        Ok((node.own_iri(), Arc::new(Mapping { iri: node.own_iri(), label, elements })))
    };
    source.instances(kb::XML_TO_STANDOFF_MAPPING)?.iter().map(mapping).collect()
}

fn element(source: &dyn Statements, node: &Node) -> Result<Option<MappingElement>> {
    let name = |node: &Node, predicate| {
        Some(XmlName::new(
            node.text(kb::MAPPING_HAS_XML_NAMESPACE).unwrap_or(XmlName::NO_NAMESPACE),
            node.text(predicate)?,
        ))
    };
    let attribute =
        |node: &Node| name(node, kb::MAPPING_HAS_XML_ATTRIBUTENAME).zip(node.iri(kb::MAPPING_HAS_STANDOFF_PROPERTY));
    let attributes = source.follow(node, kb::MAPPING_HAS_XML_ATTRIBUTE)?.iter().filter_map(attribute).collect();
    let data = source.follow(node, kb::MAPPING_HAS_STANDOFF_DATA_TYPE_CLASS)?.first().and_then(|node| {
        let data_type =
            DataType::ALL.into_iter().find(|it| node.text(kb::MAPPING_HAS_STANDOFF_CLASS) == Some(it.class));
        data_type.zip(node.string(kb::MAPPING_HAS_XML_ATTRIBUTENAME))
    });
    let named = name(node, kb::MAPPING_HAS_XML_TAGNAME).zip(node.iri(kb::MAPPING_HAS_STANDOFF_CLASS));
    Ok(named.map(|(name, class)| MappingElement {
        name,
        xml_class: node.string(kb::MAPPING_HAS_XML_CLASS).filter(|class| class != XmlName::NO_CLASS),
        separates_words: node.flag(kb::MAPPING_ELEMENT_REQUIRES_SEPARATOR),
        class,
        attributes,
        data,
    }))
}

impl ChangeSet {
    pub fn add_mapping(&mut self, mapping: &Mapping, project: &Iri, graph: &str) {
        let mut part = |facts| {
            let iri = Iri::fresh(format_args!("{}/elements", mapping.iri));
            self.update(&iri, graph, None, facts);
            iri
        };
        let named = |class, predicate, name: &XmlName| {
            let namespace = name.namespace.as_deref().unwrap_or(XmlName::NO_NAMESPACE);
            Facts::of_class(class).text(predicate, [&name.local]).text(kb::MAPPING_HAS_XML_NAMESPACE, [namespace])
        };
        let element = |element: &MappingElement| {
            let attributes = element.attributes.iter().map(|(name, property)| {
                let facts = named(kb::MAPPING_XML_ATTRIBUTE, kb::MAPPING_HAS_XML_ATTRIBUTENAME, name);
                part(facts.iri(kb::MAPPING_HAS_STANDOFF_PROPERTY, [property]))
            });
            let facts = named(kb::MAPPING_ELEMENT, kb::MAPPING_HAS_XML_TAGNAME, &element.name)
                .text(kb::MAPPING_HAS_XML_CLASS, [element.xml_class.as_deref().unwrap_or(XmlName::NO_CLASS)])
                .boolean(kb::MAPPING_ELEMENT_REQUIRES_SEPARATOR, [element.separates_words])
                .iri(kb::MAPPING_HAS_STANDOFF_CLASS, [&element.class])
                .iri(kb::MAPPING_HAS_XML_ATTRIBUTE, attributes);
            let data = element.data.as_ref().map(|(data_type, name)| {
                let facts = Facts::of_class(kb::MAPPING_STANDOFF_DATA_TYPE_CLASS)
                    .text(kb::MAPPING_HAS_XML_ATTRIBUTENAME, [name]);
                part(facts.iri(kb::MAPPING_HAS_STANDOFF_CLASS, [data_type.class]))
            });
            part(facts.iri(kb::MAPPING_HAS_STANDOFF_DATA_TYPE_CLASS, data))
        };
        let facts = Facts::of_class(kb::XML_TO_STANDOFF_MAPPING)
            .text(rdfs::LABEL, [&mapping.label])
            .iri(kb::ATTACHED_TO_PROJECT, [project])
            .iri(kb::HAS_MAPPING_ELEMENT, mapping.elements.iter().map(element));
        self.update(&mapping.iri, graph, None, facts);
    }

    pub(super) fn add_markup(&mut self, value: &Iri, markup: &Markup, graph: &str) {
        let iri = |index: u32| format!("{value}/standoff/{index}");
        for tag in &markup.tags {
            let facts = Facts::of_class(&tag.class)
                .text(kb::STANDOFF_TAG_HAS_UUID, [&tag.uuid])
                .integer(kb::STANDOFF_TAG_HAS_START, [tag.start])
                .integer(kb::STANDOFF_TAG_HAS_END, [tag.end])
                .integer(kb::STANDOFF_TAG_HAS_START_INDEX, [tag.opening.index])
                .iri(kb::STANDOFF_TAG_HAS_START_PARENT, tag.opening.parent.map(iri))
                .integer(kb::STANDOFF_TAG_HAS_END_INDEX, tag.closing.map(|place| place.index))
                .iri(kb::STANDOFF_TAG_HAS_END_PARENT, tag.closing.and_then(|place| place.parent).map(iri))
                .text(kb::STANDOFF_TAG_HAS_ORIGINAL_XML_ID, &tag.xml_id);
            let facts = match &tag.data {
                Some(TagData::Value { content, written }) => {
                    content_facts(facts, content).text(own::WRITTEN_AS, written)
                }
                Some(TagData::Link(target)) => facts.iri(kb::STANDOFF_TAG_HAS_LINK, [target]),
                Some(TagData::Reference(index)) => facts.iri(kb::STANDOFF_TAG_HAS_INTERNAL_REFERENCE, [iri(*index)]),
                None => facts,
            };
            let facts =
                tag.attributes.iter().fold(facts, |facts, it| facts.typed(&it.property, &it.datatype, [&it.text]));
            self.update(&iri(tag.opening.index), graph, None, facts);
        }
        let indexes = markup.tags.iter().map(|tag| tag.opening.index);
        let facts = Facts::default()
            .iri(kb::VALUE_HAS_MAPPING, [&markup.mapping])
            .integer(kb::VALUE_HAS_MAX_STANDOFF_START_INDEX, indexes.clone().max())
            .iri(kb::VALUE_HAS_STANDOFF, indexes.map(iri));
        self.update(value, graph, None, facts);
    }
}
