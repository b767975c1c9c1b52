//! Creating and changing ontologies while the server runs.

mod draft;
mod usage;

use std::sync::Arc;

use knora_model::admin::{Actor, Privilege};
use knora_model::schema::{Cardinality, Class, Ontology, Property, Role, Schema};
use knora_model::vocabulary::is_built_in;
use knora_model::{Error, Iri, Labels, Result, Timestamp, refuse};

pub(crate) use draft::Draft;
use draft::describe;
pub use draft::ontology_iri;

use crate::Repository;
use crate::admin::amendment::Amendment;

/// Texts that are `None` stay as they are.
#[derive(Debug, Clone)]
pub enum OntologyChange {
    /// The label and the comment.
    Describe(Option<Labels>, Option<Labels>),
    DescribeClass(Iri, Option<Labels>, Option<Labels>),
    DescribeProperty(Iri, Option<Labels>, Option<Labels>),
    AddClass(Class),
    AddProperty(Property),
    /// A property, its GUI element and the attributes.
    SetGui(Iri, Option<Iri>, Vec<String>),
    Cardinalities(Iri, CardinalityChange, Vec<Cardinality>),
    RemoveClass(Iri),
    RemoveProperty(Iri),
    Remove,
}

/// What is done with the given cardinalities, among those that a class defines itself.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CardinalityChange {
    Add,
    ReplaceAll,
    Remove,
    /// Only their GUI order is taken.
    Reorder,
}

impl OntologyChange {
    /// The class or property that is changed.
    pub fn term(&self) -> Option<&Iri> {
        match self {
            Self::Describe(..) | Self::Remove => None,
            Self::AddClass(Class { iri, .. }) | Self::AddProperty(Property { iri, .. }) => Some(iri),
            Self::DescribeClass(iri, ..) | Self::DescribeProperty(iri, ..) | Self::SetGui(iri, ..) => Some(iri),
            Self::Cardinalities(iri, ..) | Self::RemoveClass(iri) | Self::RemoveProperty(iri) => Some(iri),
        }
    }

    fn apply(self, draft: &mut Draft<'_>, old: &Schema, mut ontology: Ontology) -> Result<()> {
        match self {
            Self::Describe(label, comment) => describe([&mut ontology.label, &mut ontology.comment], label, comment)?,
            Self::DescribeClass(iri, label, comment) => {
                draft.class_mut(&iri).and_then(|it| describe([&mut it.label, &mut it.comment], label, comment))?
            }
            Self::DescribeProperty(iri, label, comment) => {
                draft.property_mut(&iri).and_then(|it| describe([&mut it.label, &mut it.comment], label, comment))?
            }
            Self::AddClass(class) => draft.add_class(class)?,
            Self::AddProperty(property) => draft.add_property(property)?,
            Self::SetGui(iri, element, mut attributes) => {
                attributes.sort();
                draft.property_mut(&iri).map(|it| (it.gui_element, it.gui_attributes) = (element, attributes))?
            }
            Self::Cardinalities(class, change, given) => change.apply(draft, old, &class, given)?,
            Self::RemoveClass(iri) => draft.class_mut(&iri).map(drop).map(|()| draft.remove(&iri))?,
            Self::RemoveProperty(iri) => draft.property_mut(&iri).map(drop).map(|()| draft.remove(&iri))?,
            Self::Remove => {
                let terms: Vec<_> = draft.terms_of(&ontology.iri).cloned().collect();
                terms.iter().for_each(|term| draft.remove(term));
                draft.ontologies.remove(&ontology.iri);
                return Ok(());
            }
        }
        ontology.modified = Some(ontology.version().next());
        draft.ontologies.insert(ontology.iri.clone(), ontology);
        Ok(())
    }
}

impl CardinalityChange {
    fn apply(self, draft: &mut Draft<'_>, old: &Schema, class: &Iri, mut given: Vec<Cardinality>) -> Result<()> {
        given.retain(|it| old.role(&it.property) != Some(Role::LinkValue));
        if given.is_empty() && self != Self::ReplaceAll {
            refuse!(Invalid, "no cardinality is given; that on a link value property follows its link property");
        }
        draft.class_mut(class)?.own_cardinalities.retain(|_| self != Self::ReplaceAll);
        for cardinality in given {
            let own = &mut draft.class_mut(class)?.own_cardinalities;
            match (self, own.iter().position(|it| it.property == cardinality.property)) {
                (Self::Add | Self::ReplaceAll, _) => draft.add_cardinality(class, cardinality)?,
                (Self::Remove, Some(place)) => _ = own.remove(place),
                (Self::Reorder, Some(place)) => own[place].gui_order = cardinality.gui_order,
                (_, None) => {
                    refuse!(
                        NotFound,
                        "{} has no cardinality of its own on {}",
                        class.name(),
                        cardinality.property.name()
                    )
                }
            }
        }
        Ok(())
    }
}

fn require_editor(actor: &Actor, project: Option<&Iri>) -> Result<()> {
    match project {
        Some(project) => actor.require_admin(project, &[Privilege::AdminOntology], "change its ontologies"),
        None => actor.require_system_admin("change an ontology of no project"),
    }
}

fn editable<'a>(actor: &Actor, schema: &'a Schema, iri: &Iri) -> Result<&'a Ontology> {
    actor.logged_in()?;
    let ontology = schema.ontology(iri)?;
    require_editor(actor, ontology.project.as_ref())?;
    if is_built_in(iri) {
        refuse!(Invalid, "{iri} is built in, and cannot be changed");
    }
    Ok(ontology)
}

fn refuse_any(faults: Vec<(Iri, Error)>) -> Result<()> {
    faults.into_iter().next().map_or(Ok(()), |(term, error)| Err(error.at(term.name())))
}

impl Repository {
    pub fn create_ontology(
        &self,
        actor: &Actor,
        project: &Iri,
        name: &str,
        [label, comment]: [Labels; 2],
    ) -> Result<Ontology> {
        self.administer(actor, |actor, amendment| {
            actor.logged_in()?;
            let (project, old) = (actor.directory.project(project)?, amendment.schema.clone());
            require_editor(actor, Some(&project.iri))?;
            let mut draft = Draft::of(&old);
            let iri = draft.add_ontology(project, name, label, comment)?;
            let (schema, faults) = draft.finish(&amendment.lists);
            refuse_any(faults).map(|()| amendment.schema = schema.into())?;
            amendment.schema.ontology(&iri).cloned()
        })
    }

    /// `version` is the date of the last change that the caller knows of. Returns the new schema.
    pub fn change_ontology(
        &self,
        actor: &Actor,
        iri: &Iri,
        version: &Timestamp,
        change: OntologyChange,
    ) -> Result<Arc<Schema>> {
        editable(actor, &self.schema(), iri)?;
        let _no_writes = self.state.structure.write();
        self.administer(actor, |actor, amendment| {
            if editable(actor, &amendment.schema, iri)?.version().nanoseconds() != version.nanoseconds() {
                refuse!(Conflict, "Ontology {iri} has been modified since {version}: read it again");
            }
            amendment.schema = self.changed(actor, amendment, iri, change)?.into();
            Ok(amendment.schema.clone())
        })
    }

    /// Refuses what [`change_ontology`](Self::change_ontology) would refuse, and changes nothing.
    pub fn check_ontology_change(&self, actor: &Actor, iri: &Iri, change: OntologyChange) -> Result<()> {
        self.changed(actor, &self.amendment(actor), iri, change).map(drop)
    }

    fn changed(&self, actor: &Actor, amendment: &Amendment, iri: &Iri, change: OntologyChange) -> Result<Schema> {
        let old = &*amendment.schema;
        let (ontology, mut draft) = (editable(actor, old, iri)?.clone(), Draft::of(old));
        if let Some(term) = change.term().filter(|term| *iri != term.namespace() || *term == iri) {
            refuse!(Invalid, "{term} is no term of the ontology {iri}");
        }
        change.apply(&mut draft, old, ontology)?;
        let (new, faults) = draft.finish(&amendment.lists);
        // What still uses a removed term says more than the rules that this breaks.
        self.require_unused(actor, old, &new)?;
        refuse_any(faults)?;
        self.require_conformance(actor, old, &new).map(|()| new)
    }
}
