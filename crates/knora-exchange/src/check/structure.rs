//! What the ontologies say about any subject: cardinalities, and the classes of subjects and objects.

use std::collections::HashMap;
use std::rc::Rc;

use knora_model::schema::{Cardinality, Role};
use knora_model::vocabulary::{ONTOLOGIES, admin, kb, rdf, rdfs};
use knora_model::{Iri, Result};
use knora_store::Node;
use oxigraph::model::{NamedNode, Term};

use super::Checker;

/// The ontology requires these, and API v1 and the built-in users do without.
const OPTIONAL: [&str; 3] = [admin::PASSWORD, admin::PROJECT_DESCRIPTION, admin::GROUP_DESCRIPTIONS];
/// Their instances are names that need no statements of their own.
const UNDESCRIBED: [&str; 2] = ["License", "TextValueType"];

/// The values that a resource leads to.
pub type Values<'a> = HashMap<&'a NamedNode, Node>;

impl Checker<'_> {
    pub(super) fn values_of<'n>(&self, node: &'n Node) -> Result<Values<'n>> {
        let values = node.statements.iter().filter_map(|(predicate, object)| {
            match (self.schema.stored_role(predicate.as_str())?, object) {
                (Role::Value | Role::File | Role::LinkValue, Term::NamedNode(iri)) => Some(iri),
                _ => None,
            }
        });
        values.map(|iri| Ok((iri, self.source.describe(iri.into())?))).collect()
    }

    pub(super) fn structure(&mut self, node: &Node, classes: &[Iri], values: &Values<'_>) -> Result<()> {
        let schema = self.schema.clone();
        for class in classes {
            self.require(
                schema.class(class).is_some()
                    || !(class.starts_with(ONTOLOGIES) || node.iri(kb::ATTACHED_TO_USER).is_some()),
                node,
                "unknown-class",
                || format!("its class {class} is not defined"),
            );
            self.cardinalities(node, class, values);
        }
        let needs_cardinality = |predicate: &str| {
            schema.role(predicate).is_some()
                || self.is(classes, kb::VALUE) && schema.is_subproperty(predicate, kb::VALUE_HAS)
        };
        let needs_cardinality: Vec<bool> =
            node.statements.iter().map(|(predicate, _)| needs_cardinality(predicate.as_str())).collect();
        for ((predicate, object), needs_cardinality) in node.statements.iter().zip(needs_cardinality) {
            let predicate = predicate.as_str();
            let is_empty = matches!(object, Term::Literal(literal) if literal.value().is_empty());
            self.require(!is_empty, node, "empty-string", || format!("{predicate} is an empty string"));
            let Some(property) = schema.property(predicate) else {
                self.require(!predicate.starts_with(ONTOLOGIES), node, "unknown-property", || {
                    format!("{predicate} is not defined")
                });
                continue;
            };
            let allowed =
                !needs_cardinality || classes.iter().any(|class| schema.cardinality(class, predicate).is_some());
            self.require(allowed, node, "no-cardinality", || format!("its class has no cardinality for {predicate}"));
            if let Some(expected) = &property.subject_class {
                self.require(self.is(classes, expected), node, "subject-class", || {
                    format!("only a {expected} can have {predicate}")
                });
            }
            if let Some(expected) = property.object_class.as_ref().filter(|class| !UNDESCRIBED.contains(&class.name()))
            {
                let found = self.classes_of(object, values)?;
                self.require(self.is(&found, expected), node, "object-class", || {
                    format!(
                        "{predicate} needs a {expected}, and {object} {}",
                        if found.is_empty() { "does not exist" } else { "is none" }
                    )
                });
            }
        }
        Ok(())
    }

    /// A deleted value does not count as one too many, and still counts as the one that is required.
    fn cardinalities(&mut self, node: &Node, class: &Iri, values: &Values<'_>) {
        let schema = self.schema.clone();
        let is_deleted = |object: &Term| matches!(object, Term::NamedNode(iri) if values.get(iri).is_some_and(|it| it.flag(kb::IS_DELETED)));
        // A deleted resource cannot be mended, and so does not hold back a stricter ontology.
        let is_binding = |it: &&Cardinality| schema.role(&it.property).is_none() || !node.flag(kb::IS_DELETED);
        for cardinality in schema.cardinalities(class).iter().filter(is_binding) {
            let (property, occurrence) = (&cardinality.property, cardinality.occurrence);
            let live = node.objects(property).filter(|object| !is_deleted(object)).count();
            // A deleted link has lost its statement, and its link value stands for it.
            let excused = OPTIONAL.contains(&&**property) || schema.role(property) == Some(Role::Link);
            let count = if live == 0 && (excused || node.objects(property).next().is_some()) { 1 } else { live };
            // A resource's label may come in several languages.
            let count = if *property == rdfs::LABEL { count.min(1) } else { count };
            self.require(occurrence.allows(count), node, "cardinality", || {
                format!("a {} needs {} {property}, and it has {count}", class.name(), occurrence.in_words())
            });
        }
    }

    fn classes_of(&mut self, object: &Term, values: &Values<'_>) -> Result<Rc<[Iri]>> {
        const KEPT: usize = 200_000;
        let classes = |node: &Node| node.iris(rdf::TYPE).collect::<Rc<[Iri]>>();
        let iri = match object {
            Term::NamedNode(iri) => iri,
            Term::BlankNode(id) => return Ok(classes(&self.source.describe(id.into())?)),
            Term::Literal(_) => return Ok(Rc::default()),
        };
        if let Some(known) = values.get(iri).map(classes).or_else(|| self.classes.get(iri).cloned()) {
            return Ok(known);
        }
        if self.classes.len() == KEPT {
            self.classes.clear();
        }
        let found = classes(&self.source.describe(iri.into())?);
        self.classes.insert(iri.clone(), found.clone());
        Ok(found)
    }
}
