//! Whether the data that exists allows a change of its ontology. A refusal names an example.
//!
//! Deleted resources and values keep their terms in use, since their history stays readable.

use knora_model::admin::Actor;
use knora_model::schema::{Cardinality, Class, Property, Role, Schema};
use knora_model::vocabulary::{kb, rdf};
use knora_model::{Content, Iri, Resource, Result, refuse};
use knora_store::{Statements, iri_of, mapping, named};

use crate::Repository;
use crate::change::checks::check_list_node;
use crate::view::Rights;

fn mentions(class: &Class) -> impl Iterator<Item = &Iri> {
    class.parents.iter().chain(class.own_cardinalities.iter().map(|it| &it.property))
}

fn references(property: &Property) -> impl Iterator<Item = &Iri> {
    property.parents.iter().chain(&property.subject_class).chain(&property.object_class)
}

impl Repository {
    /// A subject as far as the actor may know it.
    fn example(&self, actor: &Actor, subject: &Iri) -> Result<String> {
        let schema = self.schema();
        let holder = mapping::locate_value(&self.state.store, subject, &schema)?.map(|version| version.resource);
        Ok(match self.state.store.outline(holder.as_ref().unwrap_or(subject), &schema)? {
            Some(it) if Rights::new(actor, &it).on_remains().is_none() => "a resource that you may not see".into(),
            Some(it) => format!("{}{}", if it.deletion.is_some() { "the deleted resource " } else { "" }, it.iri),
            None if self.state.store.node(subject)?.text(kb::STANDOFF_TAG_HAS_START).is_some() => {
                "the markup of a text".into()
            }
            None => subject.to_string(),
        })
    }

    /// Nothing may use a term that the `new` schema lacks.
    pub(super) fn require_unused(&self, actor: &Actor, old: &Schema, new: &Schema) -> Result<()> {
        let terms = old.classes().map(|it| &it.iri).chain(old.properties().map(|it| &it.iri));
        let mut removed: Vec<_> = terms.filter(|it| new.class(it).is_none() && new.property(it).is_none()).collect();
        removed.sort();
        for term in removed {
            let class = new.classes().find(|it| mentions(it).any(|it| it == term)).map(|it| &it.iri);
            if let Some(user) =
                class.or_else(|| Some(&new.properties().find(|it| references(it).any(|it| it == term))?.iri))
            {
                refuse!(Constraint, "{} cannot be removed: {user} refers to it", term.name());
            }
            for quad in self.state.store.quads_with(term).chain(self.state.store.quads_to(term)) {
                let user = iri_of(quad?.subject).filter(|it| !old.ontologies.contains_key(it.namespace()));
                if let Some(user) = user {
                    refuse!(Constraint, "{} cannot be removed: {} uses it", term.name(), self.example(actor, &user)?);
                }
            }
        }
        Ok(())
    }

    /// The resources must meet each cardinality and each list that has changed.
    pub(super) fn require_conformance(&self, actor: &Actor, old: &Schema, new: &Schema) -> Result<()> {
        let list = |schema: &Schema, property: &Iri| schema.property(property)?.list().map(str::to_owned);
        for class in new.subclasses(kb::RESOURCE).map(|class| &class.iri).filter(|it| old.class(it).is_some()) {
            let is_narrower = |it: &&Cardinality| match old.cardinality(class, &it.property).map(|it| it.occurrence) {
                Some(before) => {
                    it.occurrence.required & !before.required
                        || it.occurrence.single & !before.single
                        || list(old, &it.property) != list(new, &it.property)
                }
                None => it.occurrence.required,
            };
            let narrower: Vec<_> = new.fields(class).map(|(it, _)| it).filter(is_narrower).collect();
            let dropped: Vec<_> =
                old.fields(class).filter(|(it, _)| new.cardinality(class, &it.property).is_none()).collect();
            if narrower.is_empty() && dropped.is_empty() {
                continue;
            }
            for iri in self.state.store.subjects(rdf::TYPE, named(class).into())?.into_iter().filter_map(iri_of) {
                let Some(resource) = mapping::read_resource(&self.state.store, &iri, old)? else { continue };
                if let Some(reason) = self.breach(&resource, new, &narrower, &dropped) {
                    refuse!(Constraint, "existing data does not allow this: {} {reason}", self.example(actor, &iri)?);
                }
            }
        }
        Ok(())
    }

    fn breach(
        &self,
        resource: &Resource,
        new: &Schema,
        narrower: &[&Cardinality],
        dropped: &[(&Cardinality, Role)],
    ) -> Option<String> {
        if let Some(value) =
            resource.values.iter().find(|it| dropped.iter().any(|(gone, _)| gone.property == it.property))
        {
            let state = if value.deletion.is_some() { "deleted " } else { "" };
            return Some(format!("has a {state}value of {}", value.property.name()));
        }
        narrower.iter().filter(|_| resource.deletion.is_none()).find_map(|Cardinality { property, occurrence, .. }| {
            let (name, values) = (property.name(), || resource.values_of(property).filter(|it| !it.is_preview()));
            let is_outside = |content: &Content| {
                matches!(content, Content::ListNode(node) if check_list_node(&self.lists(), new, property, node).is_err())
            };
            match values().count() {
                count if !occurrence.allows(count) => {
                    Some(format!("has {count} values of {name}, and would need {}", occurrence.in_words()))
                }
                _ => values().any(|it| is_outside(&it.content)).then(|| format!("has a {name} from another list")),
            }
        })
    }
}
