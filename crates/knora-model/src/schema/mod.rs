//! A snapshot of all ontologies, with inheritance worked out.

mod cardinality;
mod conformance;
mod gui;
mod restrictions;

use std::collections::{BTreeMap, HashMap, HashSet};

pub use cardinality::{Cardinality, Occurrence};

use crate::vocabulary::{ONTOLOGIES, is_built_in, kb};
use crate::{Error, Iri, Labels, Result, Timestamp};

#[derive(Debug, Clone, PartialEq)]
pub struct Ontology {
    pub iri: Iri,
    pub label: Labels,
    pub comment: Labels,
    pub project: Option<Iri>,
    pub modified: Option<Timestamp>,
}

impl Ontology {
    /// When it last changed. An imported one may not say.
    pub fn version(&self) -> Timestamp {
        self.modified.clone().unwrap_or_else(|| Timestamp::stored("1970-01-01T00:00:00Z"))
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Class {
    pub iri: Iri,
    pub label: Labels,
    pub comment: Labels,
    pub parents: Vec<Iri>,
    pub icon: Option<String>,
    /// False where the ontology says that the class has no instances of its own.
    pub instantiable: bool,
    /// Those that it defines itself.
    pub own_cardinalities: Vec<Cardinality>,
    /// Restrictions that are none of the four cardinalities, as their properties.
    pub unsupported_restrictions: Vec<Iri>,
}

impl Class {
    /// A class without cardinalities of its own.
    pub fn new(iri: Iri, label: Labels, comment: Labels, parents: Vec<Iri>) -> Self {
        let (own_cardinalities, unsupported_restrictions) = (Vec::new(), Vec::new());
        Self {
            iri,
            label,
            comment,
            parents,
            icon: None,
            instantiable: true,
            own_cardinalities,
            unsupported_restrictions,
        }
    }

    /// Whether it only exists to be extended.
    pub fn is_abstract(&self) -> bool {
        let name = self.iri.strip_prefix(kb::NAMESPACE).unwrap_or_default();
        name.ends_with("Representation") || name.ends_with("Resource") || !self.instantiable
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Property {
    pub iri: Iri,
    pub label: Labels,
    pub comment: Labels,
    pub parents: Vec<Iri>,
    pub subject_class: Option<Iri>,
    pub object_class: Option<Iri>,
    pub datatype: Option<Iri>,
    pub gui_element: Option<Iri>,
    pub gui_attributes: Vec<String>,
    /// Ontologies of 2017 state the order here, today's on each cardinality.
    pub gui_order: Option<i64>,
}

impl Property {
    /// The list that its values choose from.
    pub fn list(&self) -> Option<&str> {
        self.gui_attributes
            .iter()
            .find_map(|attribute| Some(attribute.strip_prefix("hlist=")?.trim_matches(['<', '>'])))
    }
}

/// What a property of a resource leads to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Value,
    File,
    Link,
    LinkValue,
}

#[derive(Debug, Default)]
pub struct Schema {
    pub ontologies: BTreeMap<Iri, Ontology>,
    classes: HashMap<Iri, Class>,
    properties: HashMap<Iri, Property>,
    /// Each includes the thing itself. An IRI can name both a class and a property.
    class_ancestors: HashMap<Iri, HashSet<Iri>>,
    property_ancestors: HashMap<Iri, HashSet<Iri>>,
    roles: HashMap<Iri, Role>,
    cardinalities: HashMap<Iri, Vec<Cardinality>>,
}

impl Schema {
    pub fn new(ontologies: Vec<Ontology>, classes: Vec<Class>, properties: Vec<Property>) -> Self {
        let mut schema = Self {
            ontologies: ontologies.into_iter().map(|ontology| (ontology.iri.clone(), ontology)).collect(),
            class_ancestors: ancestors(&classes.iter().map(|class| (&class.iri, &class.parents)).collect()),
            property_ancestors: ancestors(&properties.iter().map(|it| (&it.iri, &it.parents)).collect()),
            classes: classes.into_iter().map(|class| (class.iri.clone(), class)).collect(),
            properties: properties.into_iter().map(|property| (property.iri.clone(), property)).collect(),
            ..Self::default()
        };
        let bases = [
            (kb::HAS_LINK_TO, Role::Link),
            (kb::HAS_LINK_TO_VALUE, Role::LinkValue),
            (kb::HAS_FILE_VALUE, Role::File),
            (kb::HAS_VALUE, Role::Value),
        ];
        let role = |property: &Property| {
            let stated =
                bases.iter().find(|(base, _)| schema.is_subproperty(&property.iri, base)).map(|(_, role)| *role);
            // Imported ontologies forget the base property at times, and their values must stay usable.
            let implied = || {
                property
                    .object_class
                    .as_ref()
                    .filter(|it| schema.is_subclass(it, kb::VALUE) && !is_built_in(&property.iri))
            };
            Some((property.iri.clone(), stated.or_else(|| implied().map(|_| Role::Value))?))
        };
        schema.roles = schema.properties.values().filter_map(role).collect();
        schema.cardinalities = schema.classes.keys().map(|iri| (iri.clone(), schema.inherit(iri))).collect();
        schema
    }

    pub fn class(&self, iri: &str) -> Option<&Class> {
        self.classes.get(iri)
    }

    pub fn property(&self, iri: &str) -> Option<&Property> {
        self.properties.get(iri)
    }

    pub fn classes(&self) -> impl Iterator<Item = &Class> {
        self.classes.values()
    }

    pub fn properties(&self) -> impl Iterator<Item = &Property> {
        self.properties.values()
    }

    pub fn ontology(&self, iri: &str) -> Result<&Ontology> {
        self.ontologies.get(iri).ok_or_else(|| Error::NotFound(format!("there is no ontology {iri}")))
    }

    /// The ontologies of a project.
    pub fn ontologies_of<'a>(&'a self, project: &'a Iri) -> impl Iterator<Item = &'a Ontology> {
        self.ontologies.values().filter(move |ontology| ontology.project.as_ref() == Some(project))
    }

    pub fn resource_class(&self, iri: &str) -> Result<&Class> {
        let class = self.class(iri).filter(|_| self.is_subclass(iri, kb::RESOURCE));
        class.ok_or_else(|| Error::NotFound(format!("there is no resource class {iri}")))
    }

    /// Every class is a subclass of itself.
    pub fn is_subclass(&self, class: &str, of: &str) -> bool {
        class == of || self.class_ancestors.get(class).is_some_and(|ancestors| ancestors.contains(of))
    }

    pub fn is_subproperty(&self, property: &str, of: &str) -> bool {
        property == of || self.property_ancestors.get(property).is_some_and(|ancestors| ancestors.contains(of))
    }

    /// The class itself is among them, if it is defined.
    pub fn subclasses(&self, of: &str) -> impl Iterator<Item = &Class> {
        self.classes().filter(move |class| self.is_subclass(&class.iri, of))
    }

    /// The property itself is among them, if it is defined.
    pub fn subproperties(&self, of: &str) -> impl Iterator<Item = &Property> {
        self.properties().filter(move |property| self.is_subproperty(&property.iri, of))
    }

    /// The class itself is among them.
    pub fn superclasses(&self, class: &str) -> Vec<&Iri> {
        self.class_ancestors.get(class).into_iter().flatten().collect()
    }

    /// The property itself is among them.
    pub fn superproperties(&self, property: &str) -> Vec<&Iri> {
        self.property_ancestors.get(property).into_iter().flatten().collect()
    }

    /// `None` for what is no property of resources.
    pub fn role(&self, property: &str) -> Option<Role> {
        self.roles.get(property).copied()
    }

    /// Like [`role`](Self::role), with a guess for a property that imported data uses undefined.
    pub fn stored_role(&self, property: &str) -> Option<Role> {
        let is_undefined =
            || property.starts_with(ONTOLOGIES) && !is_built_in(property) && self.property(property).is_none();
        self.role(property)
            .or_else(|| is_undefined().then(|| if property.ends_with("Value") { Role::LinkValue } else { Role::Value }))
    }

    /// Its own and the inherited ones, in the order for a user interface.
    pub fn cardinalities(&self, class: &str) -> &[Cardinality] {
        self.cardinalities.get(class).map_or(&[], Vec::as_slice)
    }

    /// Those on values, files and links, and not on a link's twin or on bookkeeping.
    pub fn fields(&self, class: &str) -> impl Iterator<Item = (&Cardinality, Role)> {
        let with_roles = self.cardinalities(class).iter().filter_map(|it| Some((it, self.role(&it.property)?)));
        with_roles.filter(|(_, role)| *role != Role::LinkValue)
    }

    pub fn cardinality(&self, class: &str, property: &str) -> Option<&Cardinality> {
        self.cardinalities(class).iter().find(|cardinality| cardinality.property == property)
    }
}

/// Cycles, which imported ontologies may have, end the walk.
fn ancestors(parents: &HashMap<&Iri, &Vec<Iri>>) -> HashMap<Iri, HashSet<Iri>> {
    let of = |start: &Iri| {
        let (mut found, mut open) = (HashSet::new(), vec![start]);
        while let Some(next) = open.pop() {
            if found.insert(next.clone()) {
                open.extend(parents.get(next).into_iter().copied().flatten());
            }
        }
        found
    };
    parents.keys().map(|iri| ((*iri).clone(), of(iri))).collect()
}
