//! Ontologies.

use std::collections::BTreeMap;

use knora_model::Result;
use knora_model::schema::{Cardinality, Class, Occurrence, Ontology, Property, Schema};
use knora_model::vocabulary::{gui, kb, owl, rdf, rdfs};

use crate::{Node, Statements};

pub fn read_schema(source: &dyn Statements) -> Result<Schema> {
    let ontology = |node: &Node| Ontology {
        iri: node.own_iri(),
        label: node.labels(rdfs::LABEL),
        project: node.iri(kb::ATTACHED_TO_PROJECT),
    };
    let classes = source.instances(owl::CLASS)?.iter().map(|node| class(source, node)).collect::<Result<_>>()?;
    let mut properties = BTreeMap::new();
    for kind in [owl::OBJECT_PROPERTY, owl::DATATYPE_PROPERTY, owl::ANNOTATION_PROPERTY, rdf::PROPERTY] {
        properties.extend(source.instances(kind)?.iter().map(|node| (node.own_iri(), property(node))));
    }
    Ok(Schema::new(
        source.instances(owl::ONTOLOGY)?.iter().map(ontology).collect(),
        classes,
        properties.into_values().collect(),
    ))
}

fn class(source: &dyn Statements, node: &Node) -> Result<Class> {
    let mut class = Class {
        iri: node.own_iri(),
        label: node.labels(rdfs::LABEL),
        comment: node.labels(rdfs::COMMENT),
        parents: Vec::new(),
        icon: node.string(kb::RESOURCE_ICON),
        instantiable: node.boolean(kb::CAN_BE_INSTANTIATED).unwrap_or(true),
        own_cardinalities: Vec::new(),
        unsupported_restrictions: Vec::new(),
    };
    for parent in source.follow(node, rdfs::SUB_CLASS_OF)? {
        match (parent.iri(owl::ON_PROPERTY), occurrence(&parent)) {
            (Some(property), Some(occurrence)) => {
                class.own_cardinalities.push(Cardinality {
                    property,
                    occurrence,
                    gui_order: parent.number(gui::ORDER),
                });
            }
            (Some(property), None) => class.unsupported_restrictions.push(property),
            (None, _) => class.parents.extend(parent.id.is_named_node().then(|| parent.own_iri())),
        }
    }
    class.parents.sort();
    class.own_cardinalities.sort_by(|one, other| one.property.cmp(&other.property));
    Ok(class)
}

fn occurrence(restriction: &Node) -> Option<Occurrence> {
    let (required, single) =
        match [owl::CARDINALITY, owl::MIN_CARDINALITY, owl::MAX_CARDINALITY].map(|it| restriction.number::<u64>(it)) {
            [Some(1), None, None] | [None, Some(1), Some(1)] => (true, true),
            [None, None | Some(0), Some(1)] => (false, true),
            [None, Some(1), None] => (true, false),
            [None, Some(0), None] => (false, false),
            _ => return None,
        };
    Some(Occurrence { required, single })
}

fn property(node: &Node) -> Property {
    Property {
        iri: node.own_iri(),
        label: node.labels(rdfs::LABEL),
        comment: node.labels(rdfs::COMMENT),
        parents: node.iris(rdfs::SUB_PROPERTY_OF).collect(),
        subject_class: node.iri(kb::SUBJECT_CLASS_CONSTRAINT),
        object_class: node.iri(kb::OBJECT_CLASS_CONSTRAINT),
        datatype: node.iri(kb::OBJECT_DATATYPE_CONSTRAINT),
        gui_element: node.iri(gui::ELEMENT),
        gui_attributes: node.sorted_strings(gui::ATTRIBUTE),
        gui_order: node.number(gui::ORDER),
    }
}
