//! What no ontology can say: that values can be read, that links and their link values agree, and
//! that permissions name groups which exist.

use std::collections::{BTreeMap, BTreeSet};

use knora_model::admin::Privilege;
use knora_model::schema::Role;
use knora_model::vocabulary::{admin, kb, rdf};
use knora_model::{Content, Group, Iri, Permissions, Result};
use knora_store::{Node, mapping};
use oxigraph::model::Term;

use super::Checker;
use super::structure::Values;

const IMAGES: [&str; 3] =
    [kb::STILL_IMAGE_FILE_VALUE, kb::STILL_IMAGE_VECTOR_FILE_VALUE, kb::STILL_IMAGE_EXTERNAL_FILE_VALUE];

impl Checker<'_> {
    pub(super) fn meaning(&mut self, node: &Node, classes: &[Iri], values: &Values<'_>) -> Result<()> {
        node.texts(kb::HAS_PERMISSIONS).for_each(|literal| self.permissions(node, literal));
        let holds = values.keys().map(|iri| Iri::trusted(iri.as_str()));
        for held in holds.chain(node.iris(kb::PREVIOUS_VALUE)).chain(node.iris(kb::HAS_SUB_LIST_NODE)) {
            self.held.entry(held).or_default().1 += 1;
        }
        let value_class = classes.iter().find(|class| self.schema.is_subclass(class, kb::VALUE));
        if value_class.is_some() || node.is_a(kb::LIST_NODE) && !node.flag(kb::IS_ROOT_NODE) {
            self.held.entry(node.own_iri()).or_default().0 = true;
        }
        if let Some(class) = value_class {
            self.value(node, class)?;
        }
        if self.is(classes, kb::RESOURCE) {
            self.require(node.id.is_named_node(), node, "blank-resource", || "a resource needs an IRI".into());
            self.links(node, values)?;
            self.files(node, values);
        }
        for value in values.values().filter(|value| !value.statements.is_empty()) {
            self.require(value.text(kb::HAS_PERMISSIONS).is_some(), value, "permissions", || {
                "the latest version has no permissions".into()
            });
        }
        Ok(())
    }

    fn permissions(&mut self, node: &Node, literal: &str) {
        let groups = match node.is_a(admin::ADMINISTRATIVE_PERMISSION) {
            true => Privilege::parse_all(literal).map(|_| Permissions::default()),
            false => Permissions::parse(literal),
        };
        match groups {
            Err(error) => self.require(false, node, "permissions", || error.to_string()),
            Ok(permissions) => {
                for (_, group) in permissions.grants() {
                    let exists = !matches!(group, Group::Custom(iri) if !self.directory.groups.contains_key(iri));
                    self.require(exists, node, "permissions", || {
                        format!("they name the group {}, which does not exist", group.iri())
                    });
                }
            }
        }
    }

    fn value(&mut self, node: &Node, class: &Iri) -> Result<()> {
        let content = mapping::read_content(node, class);
        let is_readable = match &content {
            Some(Content::Date(period)) => period.start.day <= period.end.day,
            Some(_) => true,
            None => class.name() == "DeletedValue",
        };
        self.require(is_readable, node, "content", || format!("its statements do not make a valid {}", class.name()));
        if let Some(Content::Text(text)) = content {
            let tags = self.source.follow(node, kb::VALUE_HAS_STANDOFF)?;
            let length = if tags.is_empty() { 0 } else { text.string.encode_utf16().count() };
            for tag in tags {
                let [start, end] =
                    [kb::STANDOFF_TAG_HAS_START, kb::STANDOFF_TAG_HAS_END].map(|edge| tag.number::<usize>(edge));
                let fits = start.zip(end).is_some_and(|(start, end)| start <= end && end <= length);
                self.require(fits, &tag, "standoff-range", || {
                    format!("it does not lie within its text of {length} code units")
                });
            }
        }
        Ok(())
    }

    fn links(&mut self, node: &Node, values: &Values<'_>) -> Result<()> {
        let (mut direct, mut reified, mut mentions) =
            (BTreeSet::new(), BTreeMap::new(), BTreeMap::<String, u32>::new());
        for (predicate, object) in &node.statements {
            let Term::NamedNode(object) = object else { continue };
            let (predicate, value) = (predicate.as_str(), values.get(object));
            match (self.schema.role(predicate), value) {
                (Some(Role::Link), _) => _ = direct.insert((predicate, object.as_str())),
                (Some(Role::LinkValue), Some(link)) if link.is_a(kb::LINK_VALUE) => {
                    let (property, count) = (
                        predicate.strip_suffix("Value").unwrap_or(predicate),
                        link.number::<u32>(kb::VALUE_HAS_REF_COUNT),
                    );
                    let agrees =
                        link.text(rdf::SUBJECT) == Some(node.name()) && link.text(rdf::PREDICATE) == Some(property);
                    self.require(agrees, link, "link-value", || {
                        format!("its subject and predicate must be {} and {property}", node.name())
                    });
                    match link.flag(kb::IS_DELETED) {
                        true => self.require(count == Some(0), link, "reference-count", || {
                            "a deleted link must count 0".into()
                        }),
                        false => {
                            _ = reified.insert((property, link.text(rdf::OBJECT).unwrap_or_default()), (link, count))
                        }
                    }
                }
                (_, Some(text)) if !text.flag(kb::IS_DELETED) => {
                    let tags = self.source.follow(text, kb::VALUE_HAS_STANDOFF)?;
                    let targets: BTreeSet<_> =
                        tags.iter().filter_map(|tag| tag.string(kb::STANDOFF_TAG_HAS_LINK)).collect();
                    targets.into_iter().for_each(|target| *mentions.entry(target).or_default() += 1);
                }
                _ => {}
            }
        }
        for (property, target) in direct.iter().filter(|link| !reified.contains_key(link)) {
            self.require(false, node, "link-value", || format!("its {property} link to {target} has no link value"));
        }
        for ((property, target), (link, count)) in reified {
            self.require(direct.contains(&(property, target)), link, "link-value", || {
                "it is not deleted, and there is no such link".into()
            });
            let expected = if property == kb::HAS_STANDOFF_LINK_TO { mentions.remove(target).unwrap_or(0) } else { 1 };
            self.require(count == Some(expected) && expected > 0, link, "reference-count", || {
                format!("it counts {}, and {expected} is right", count.unwrap_or(0))
            });
        }
        for target in mentions.keys() {
            self.require(false, node, "reference-count", || {
                format!("a text refers to {target}, and there is no standoff link to it")
            });
        }
        Ok(())
    }

    fn files(&mut self, node: &Node, values: &Values<'_>) {
        let images =
            values.values().filter(|value| IMAGES.iter().any(|class| value.is_a(class)) && !value.flag(kb::IS_DELETED));
        let (previews, full): (Vec<_>, Vec<_>) = images.partition(|image| image.flag(kb::IS_PREVIEW));
        self.require(previews.len() < 2 && full.len() < 2, node, "cardinality", || {
            "an image has one full file value and one preview at most".into()
        });
    }
}
