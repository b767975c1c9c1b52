//! Whether new data is what its ontology asks for.

use super::{Cardinality, Class, Role, Schema};
use crate::vocabulary::kb;
use crate::{Content, Error, FileKind, Iri, Result, refuse};

impl Schema {
    /// The class of a new resource.
    pub fn instantiable(&self, iri: &str) -> Result<&Class> {
        let class = self.resource_class(iri)?;
        if !class.instantiable || [kb::RESOURCE, kb::REPRESENTATION].contains(&iri) {
            refuse!(Invalid, "{} has no instances of its own: use a subclass", class.iri.name());
        }
        Ok(class)
    }

    /// The kind of file that a resource of `class` has.
    pub fn file_kind(&self, class: &str) -> Option<FileKind> {
        let mut files = self.fields(class).filter(|(_, role)| *role == Role::File);
        files.find_map(|(it, _)| {
            FileKind::ALL.into_iter().find(|kind| self.is_subproperty(&it.property, kind.property()))
        })
    }

    /// Checks the type of a value. The class of a link's target takes [`check_target`](Self::check_target).
    pub fn check_content(&self, property: &Iri, content: &Content) -> Result<()> {
        let (name, given) = (property.name(), Iri::trusted(content.class()));
        let expected = self.property(property).and_then(|property| property.object_class.as_ref());
        match (self.role(property), expected) {
            _ if *property == kb::HAS_STANDOFF_LINK_TO => {
                refuse!(Invalid, "standoff links follow the markup of texts, and cannot be set")
            }
            (None, _) => refuse!(Constraint, "there is no property {property} of resources"),
            (_, None) => refuse!(Constraint, "{name} has no objectClassConstraint, and so can have no values"),
            (Some(Role::LinkValue), _) => {
                refuse!(Constraint, "{name} is kept by the repository: use the link property")
            }
            (Some(Role::Link), _) if content.target().is_some() => Ok(()),
            (Some(Role::Link), Some(expected)) => {
                refuse!(Constraint, "{name} needs a link to a {}, not a {}", expected.name(), given.name())
            }
            (_, Some(expected)) if content.target().is_none() && self.is_subclass(&given, expected) => Ok(()),
            (_, Some(expected)) => refuse!(Constraint, "{name} needs a {}, not a {}", expected.name(), given.name()),
        }
    }

    pub fn check_target(&self, property: &Iri, target_class: &Iri) -> Result<()> {
        match self.property(property).and_then(|property| property.object_class.as_ref()) {
            Some(expected) if !self.is_subclass(target_class, expected) => {
                refuse!(
                    Constraint,
                    "{} needs a link to a {}, not to a {}",
                    property.name(),
                    expected.name(),
                    target_class.name()
                )
            }
            _ => Ok(()),
        }
    }

    pub fn require_cardinality(&self, class: &Iri, property: &Iri) -> Result<&Cardinality> {
        let found = self.cardinality(class, property);
        found.ok_or_else(|| Error::Constraint(format!("{} cannot have the property {property}", class.name())))
    }

    /// Checks that a resource may have `count` values of `property`.
    pub fn check_count(&self, class: &Iri, property: &Iri, count: usize) -> Result<()> {
        let occurrence = self.require_cardinality(class, property)?.occurrence;
        if occurrence.allows(count) {
            return Ok(());
        }
        let noun = if self.role(property) == Some(Role::Link) { "link" } else { "value" };
        let given = if count == 0 { "none was given".into() } else { format!("it would have {count}") };
        refuse!(Constraint, "{} needs {} {} {noun}, and {given}", class.name(), occurrence.in_words(), property.name())
    }

    /// Checks all the values of a new resource, given as their properties. Its file is apart.
    pub fn check_counts<'a>(&self, class: &Iri, properties: impl Iterator<Item = &'a Iri> + Clone) -> Result<()> {
        properties.clone().try_for_each(|property| self.require_cardinality(class, property).map(drop))?;
        self.fields(class).filter(|(_, role)| *role != Role::File).try_for_each(|(Cardinality { property, .. }, _)| {
            self.check_count(class, property, properties.clone().filter(|given| *given == property).count())
        })
    }
}
