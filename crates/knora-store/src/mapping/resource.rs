//! Resources, the versions of their values, and the statements that join the two.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::sync::Arc;

use knora_model::schema::{Role, Schema};
use knora_model::vocabulary::{admin, kb, rdf, rdfs};
use knora_model::{Content, Deletion, Iri, Permissions, Resource, Result, Value};
use oxigraph::model::{Literal, LiteralRef, Term};

use super::content::{content_facts, read_content};
use super::standoff::read_markup;
use crate::change::Facts;
use crate::{ChangeSet, Node, Statements, Store, iri_of, named};

pub fn read_resource(source: &dyn Statements, iri: &str, schema: &Schema) -> Result<Option<Resource>> {
    read(source, iri, schema, false)
}

/// A resource without the values that are no links.
pub(crate) fn read_outline(source: &dyn Statements, iri: &str, schema: &Schema) -> Result<Option<Resource>> {
    read(source, iri, schema, true)
}

fn read(source: &dyn Statements, iri: &str, schema: &Schema, links_only: bool) -> Result<Option<Resource>> {
    let Some(node) = source.describe_all(&[&named(iri).into()])?.pop() else { return Ok(None) };
    let Some(class) = node.iris(rdf::TYPE).filter(|class| schema.is_subclass(class, kb::RESOURCE)).min() else {
        return Ok(None);
    };
    let mut resource = Resource {
        iri: node.own_iri(),
        class,
        label: node.labels(rdfs::LABEL).pick(&[]).unwrap_or_default().into(),
        project: node.iri(kb::ATTACHED_TO_PROJECT).unwrap_or_else(|| Iri::trusted(admin::SYSTEM_PROJECT)),
        creator: creator(&node),
        permissions: permissions(&node).unwrap_or_default(),
        created: node.timestamp(kb::CREATION_DATE),
        modified: node.timestamp(kb::LAST_MODIFICATION_DATE),
        deletion: deletion(&node),
        authorship: node.sorted_strings(kb::HAS_RESOURCE_AUTHORSHIP),
        values: Vec::new(),
    };
    let edges = node.statements.iter().filter_map(|(predicate, object)| {
        let (property, is_link) = match schema.stored_role(predicate.as_str())? {
            Role::Value | Role::File if !links_only => (predicate.as_str(), false),
            Role::LinkValue => (predicate.as_str().strip_suffix("Value")?, true),
            _ => return None,
        };
        if let Term::NamedNode(value) = object { Some(((property, is_link), value)) } else { None }
    });
    let (properties, values): (Vec<_>, Vec<_>) = edges.unzip();
    for ((property, is_link), node) in properties.into_iter().zip(source.describe_all(&values)?) {
        // A link under a property of values, or the reverse, could be neither shown nor changed.
        let value = version(source, &node, &Iri::trusted(property), schema)?;
        resource.values.extend(value.filter(|value| value.content.target().is_some() == is_link).map(Arc::new));
    }
    resource.sort_values();
    Ok(Some(resource))
}

/// The resources of a class and its subclasses, deleted ones too, in the order of their IRIs.
pub fn resources(source: &dyn Statements, base: &str, schema: &Schema) -> Result<Vec<Iri>> {
    let mut iris = BTreeSet::new();
    for class in schema.subclasses(base) {
        iris.extend(source.subjects(rdf::TYPE, named(&class.iri).into())?.into_iter().filter_map(iri_of));
    }
    Ok(iris.into_iter().collect())
}

/// All that is marked as deleted, of every project: resources, and versions of values.
pub fn deleted(source: &dyn Statements) -> Result<Vec<Iri>> {
    let subjects = source.subjects(kb::IS_DELETED, Literal::from(true).as_ref().into())?;
    Ok(subjects.into_iter().filter_map(iri_of).collect())
}

/// Any version of a value of `property`.
pub fn read_version(source: &dyn Statements, iri: &str, property: &Iri, schema: &Schema) -> Result<Option<Value>> {
    version(source, &source.node(iri)?, property, schema)
}

fn version(source: &dyn Statements, node: &Node, property: &Iri, schema: &Schema) -> Result<Option<Value>> {
    let Some(class) = node.iris(rdf::TYPE).find(|class| schema.is_subclass(class, kb::VALUE)) else { return Ok(None) };
    let mut content = read_content(node, &class)
        .unwrap_or_else(|| Content::Other { class, string: node.string(kb::VALUE_HAS_STRING).unwrap_or_default() });
    if let Content::Text(text) = &mut content {
        text.markup = read_markup(source, node, schema)?;
    }
    Ok(Some(Value {
        iri: node.own_iri(),
        property: property.clone(),
        content,
        comment: node.string(kb::VALUE_HAS_COMMENT),
        order: node.number(kb::VALUE_HAS_ORDER),
        creator: creator(node),
        created: node.timestamp(kb::VALUE_CREATION_DATE),
        permissions: permissions(node),
        uuid: node.string(kb::VALUE_HAS_UUID),
        previous: node.iri(kb::PREVIOUS_VALUE),
        deletion: deletion(node),
    }))
}

fn creator(node: &Node) -> Iri {
    node.iri(kb::ATTACHED_TO_USER).unwrap_or_else(|| Iri::trusted(admin::SYSTEM_USER))
}

/// A literal that cannot be read grants nothing, and so do two that disagree.
fn permissions(node: &Node) -> Option<Permissions> {
    let mut all = node.texts(kb::HAS_PERMISSIONS).map(|literal| Permissions::stored(literal).unwrap_or_default());
    let first = all.next()?;
    Some(if all.all(|other| other == first) { first } else { Permissions::default() })
}

fn deletion(node: &Node) -> Option<Deletion> {
    node.texts(kb::IS_DELETED).any(|flag| flag == "true").then(|| Deletion {
        date: node.timestamp(kb::DELETE_DATE),
        by: node.iri(kb::DELETED_BY),
        comment: node.string(kb::DELETE_COMMENT),
    })
}

/// Where a version of a value belongs.
#[derive(Debug, Clone)]
pub struct Version {
    pub iri: Iri,
    pub resource: Iri,
    /// The latest version of the same value, which may be this one.
    pub latest: Iri,
}

/// Follows the versions after `iri` to the resource that has the latest.
pub fn locate_value(store: &Store, iri: &Iri, schema: &Schema) -> Result<Option<Version>> {
    let (mut next, mut seen, mut holders) = (Some(iri.clone()), HashSet::new(), Vec::new());
    while let Some(version) = next.take().filter(|version| seen.insert(version.clone())) {
        for quad in store.quads_to(&version) {
            let quad = quad?;
            let (Some(subject), predicate) = (iri_of(quad.subject), quad.predicate.as_str()) else { continue };
            match schema.stored_role(predicate) {
                // Any other thing can be an object thousands of times.
                Some(Role::Link) => return Ok(None),
                Some(_) => holders.push(Version { iri: iri.clone(), resource: subject, latest: version.clone() }),
                None if predicate == kb::PREVIOUS_VALUE => next = Some(subject),
                None if holders.is_empty() && (predicate.starts_with(kb::NAMESPACE) || predicate == rdf::TYPE) => {
                    return Ok(None);
                }
                None => {}
            }
        }
    }
    // Data that was imported despite its violations may share a value with a deleted resource.
    while holders.len() > 1 && store.node(&holders[0].resource)?.flag(kb::IS_DELETED) {
        holders.remove(0);
    }
    Ok(holders.into_iter().next())
}

/// The versions of file values that have this internal file name.
pub fn values_of_file(store: &Store, name: &str, schema: &Schema) -> Result<Vec<Version>> {
    let subjects = store.subjects(kb::INTERNAL_FILENAME, LiteralRef::new_simple_literal(name).into())?;
    subjects.into_iter().filter_map(iri_of).filter_map(|iri| locate_value(store, &iri, schema).transpose()).collect()
}

impl ChangeSet {
    /// Writes a new resource, or what differs from `old`.
    pub fn put_resource(&mut self, old: Option<&Resource>, new: &Resource, graph: &str) {
        self.update(&new.iri, graph, old.map(resource_facts), resource_facts(new));
        self.touched.push(new.iri.clone());

        let mut before: HashMap<&Iri, &Arc<Value>> =
            old.iter().flat_map(|old| &old.values).map(|it| (&it.iri, it)).collect();
        for value in &new.values {
            match before.remove(&value.iri) {
                Some(old) if Arc::ptr_eq(old, value) => {}
                Some(old) => self.update(&value.iri, graph, Some(state_facts(old)), state_facts(value)),
                None => self.add_value(&new.iri, value, graph),
            }
        }
        // What is left has a newer version, to which the permissions and the UUID have moved.
        for superseded in before.into_keys() {
            self.remove(superseded, kb::HAS_PERMISSIONS, None);
            self.remove(superseded, kb::VALUE_HAS_UUID, None);
        }

        let (had, has) = (old.map(edges).unwrap_or_default(), edges(new));
        for edge @ (property, object, is_link) in had.symmetric_difference(&has) {
            match has.contains(edge) {
                true => self.add(&new.iri, property, named(object), graph),
                false => self.remove(&new.iri, property, Some(named(object).into())),
            }
            self.linked.extend(is_link.then(|| (*object).clone()));
        }
    }

    fn add_value(&mut self, resource: &Iri, value: &Value, graph: &str) {
        let mut facts = content_facts(state_facts(value), &value.content)
            .iri(rdf::TYPE, [value.content.class()])
            .text(kb::VALUE_HAS_STRING, [value.content.string()])
            .text(kb::VALUE_HAS_COMMENT, &value.comment)
            .iri(kb::ATTACHED_TO_USER, [&value.creator])
            .time(kb::VALUE_CREATION_DATE, value.created.as_ref())
            .text(kb::VALUE_HAS_UUID, &value.uuid)
            .iri(kb::PREVIOUS_VALUE, &value.previous);
        match &value.content {
            Content::Link { .. } => facts = facts.iri(rdf::SUBJECT, [resource]).iri(rdf::PREDICATE, [&value.property]),
            Content::Text(text) => text.markup.iter().for_each(|markup| self.add_markup(&value.iri, markup, graph)),
            _ => {}
        }
        self.update(&value.iri, graph, None, facts);
    }
}

/// From the resource to its values, and as direct links (`true`) to other resources.
fn edges(resource: &Resource) -> BTreeSet<(Iri, &Iri, bool)> {
    let links =
        resource.live_values().filter_map(|value| Some((value.property.clone(), value.content.target()?, true)));
    resource.values.iter().map(|value| (value.stored_property(), &value.iri, false)).chain(links).collect()
}

fn resource_facts(resource: &Resource) -> Facts<'static> {
    deletion_facts(Facts::of_class(&resource.class), resource.deletion.as_ref())
        .text(rdfs::LABEL, [&resource.label])
        .iri(kb::ATTACHED_TO_PROJECT, [&resource.project])
        .iri(kb::ATTACHED_TO_USER, [&resource.creator])
        .text(kb::HAS_PERMISSIONS, [&resource.permissions])
        .text(kb::HAS_RESOURCE_AUTHORSHIP, &resource.authorship)
        .time(kb::CREATION_DATE, resource.created.as_ref())
        .time(kb::LAST_MODIFICATION_DATE, resource.modified.as_ref())
}

/// What can change about a value without a new version.
fn state_facts(value: &Value) -> Facts<'static> {
    deletion_facts(Facts::default(), value.deletion.as_ref())
        .text(kb::HAS_PERMISSIONS, value.permissions.iter().filter(|permissions| !permissions.grants().is_empty()))
        .integer(kb::VALUE_HAS_ORDER, value.order)
}

fn deletion_facts(facts: Facts<'static>, deletion: Option<&Deletion>) -> Facts<'static> {
    let Some(Deletion { date, by, comment }) = deletion else { return facts.boolean(kb::IS_DELETED, [false]) };
    facts
        .boolean(kb::IS_DELETED, [true])
        .time(kb::DELETE_DATE, date.as_ref())
        .iri(kb::DELETED_BY, by)
        .text(kb::DELETE_COMMENT, comment)
}
