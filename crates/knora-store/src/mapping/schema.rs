//! Ontologies.

use std::collections::{BTreeMap, BTreeSet};

use knora_model::schema::{Cardinality, Class, Occurrence, Ontology, Property, Schema};
use knora_model::vocabulary::{gui, kb, owl, rdf, rdfs, xsd};
use knora_model::{Iri, Result};

use crate::change::Facts;
use crate::{ChangeSet, Node, Statements, named};

pub fn read_schema(source: &dyn Statements) -> Result<Schema> {
    let ontology = |node: &Node| Ontology {
        iri: node.own_iri(),
        label: node.labels(rdfs::LABEL),
        comment: node.labels(rdfs::COMMENT),
        project: node.iri(kb::ATTACHED_TO_PROJECT),
        modified: node.timestamp(kb::LAST_MODIFICATION_DATE),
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
        icon: node.string(kb::RESOURCE_ICON),
        instantiable: node.boolean(kb::CAN_BE_INSTANTIATED).unwrap_or(true),
        ..Class::new(node.own_iri(), node.labels(rdfs::LABEL), node.labels(rdfs::COMMENT), Vec::new())
    };
    for parent in source.follow(node, rdfs::SUB_CLASS_OF)? {
        match (parent.iri(owl::ON_PROPERTY), Occurrence::from_owl(|it| parent.number(it))) {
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

/// The two states of each thing that differs. One of them may be absent.
fn differences<'a, T: PartialEq>(
    iris: impl Iterator<Item = &'a Iri>,
    schemas: [&'a Schema; 2],
    find: impl Fn(&'a Schema, &str) -> Option<&'a T>,
) -> Vec<[Option<&'a T>; 2]> {
    let states = iris.collect::<BTreeSet<_>>().into_iter().map(|iri| schemas.map(|schema| find(schema, iri)));
    states.filter(|[old, new]| old != new).collect()
}

impl ChangeSet {
    /// Writes what differs. Statements that the model does not keep stay as long as their subject does.
    pub fn put_schema(&mut self, stored: &dyn Statements, old: &Schema, new: &Schema) -> Result<()> {
        let both = [old, new];
        for [old, new] in
            differences(both.iter().flat_map(|it| it.ontologies.keys()), both, |it, iri| it.ontologies.get(iri))
        {
            self.put_ontology(old, new);
        }
        for [old, new] in
            differences(both.iter().flat_map(|it| it.properties()).map(|it| &it.iri), both, Schema::property)
        {
            self.put_property(old, new);
        }
        let classes = differences(both.iter().flat_map(|it| it.classes()).map(|it| &it.iri), both, Schema::class);
        classes.into_iter().try_for_each(|[old, new]| self.put_class(stored, old, new))
    }

    fn put_ontology(&mut self, old: Option<&Ontology>, new: Option<&Ontology>) {
        let facts = |it: &Ontology| {
            Facts::of_class(owl::ONTOLOGY)
                .labels(rdfs::LABEL, &it.label)
                .labels(rdfs::COMMENT, &it.comment)
                .iri(kb::ATTACHED_TO_PROJECT, &it.project)
                .time(kb::LAST_MODIFICATION_DATE, it.modified.as_ref())
        };
        let Some(iri) = old.or(new).map(|it| &it.iri) else { return };
        self.put(iri, iri, old.map(facts), new.map(facts));
    }

    fn put_property(&mut self, old: Option<&Property>, new: Option<&Property>) {
        let facts = |it: &Property| {
            Facts::of_class(owl::OBJECT_PROPERTY)
                .labels(rdfs::LABEL, &it.label)
                .labels(rdfs::COMMENT, &it.comment)
                .iri(rdfs::SUB_PROPERTY_OF, &it.parents)
                .iri(kb::SUBJECT_CLASS_CONSTRAINT, &it.subject_class)
                .iri(kb::OBJECT_CLASS_CONSTRAINT, &it.object_class)
                .iri(gui::ELEMENT, &it.gui_element)
                .text(gui::ATTRIBUTE, &it.gui_attributes)
        };
        let Some(iri) = old.or(new).map(|it| &it.iri) else { return };
        self.put(iri, iri.namespace(), old.map(facts), new.map(facts));
    }

    /// The superclasses of a class never change.
    fn put_class(&mut self, stored: &dyn Statements, old: Option<&Class>, new: Option<&Class>) -> Result<()> {
        let facts = |it: &Class| {
            Facts::of_class(owl::CLASS)
                .labels(rdfs::LABEL, &it.label)
                .labels(rdfs::COMMENT, &it.comment)
                .iri(rdfs::SUB_CLASS_OF, &it.parents)
        };
        let Some(iri) = old.or(new).map(|it| &it.iri) else { return Ok(()) };
        self.put(iri, iri.namespace(), old.map(facts), new.map(facts));

        let own = |class: Option<&Class>, property: &Iri| {
            let all = class.into_iter().flat_map(|class| &class.own_cardinalities);
            all.filter(|it| it.property == *property).cloned().collect::<Vec<_>>()
        };
        let differs = |property: &Iri| new.is_none() || own(old, property) != own(new, property);
        for parent in stored.follow(&stored.node(iri)?, rdfs::SUB_CLASS_OF)? {
            if parent.iri(owl::ON_PROPERTY).is_some_and(|property| differs(&property)) {
                self.remove(iri, rdfs::SUB_CLASS_OF, Some(parent.id.clone().into()));
                self.removals.extend(parent.id.is_blank_node().then_some((parent.id, None, None)));
            }
        }
        for cardinality in new.iter().flat_map(|class| &class.own_cardinalities).filter(|it| differs(&it.property)) {
            let (predicate, number) = cardinality.occurrence.owl();
            let restriction = Facts::of_class(owl::RESTRICTION)
                .terms(owl::ON_PROPERTY, [named(&cardinality.property)])
                .typed(predicate, xsd::NON_NEGATIVE_INTEGER, [number])
                .integer(gui::ORDER, cardinality.gui_order);
            self.add_blank(iri, rdfs::SUB_CLASS_OF, restriction, iri.namespace());
        }
        Ok(())
    }

    fn put(&mut self, subject: &str, graph: &str, old: Option<Facts<'_>>, new: Option<Facts<'_>>) {
        match new {
            Some(new) => self.update(subject, graph, old, new),
            None => self.remove_subject(subject),
        }
    }
}
