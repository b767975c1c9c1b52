//! A working copy of the ontologies. It keeps the link value property beside each link property.

use std::collections::{BTreeMap, BTreeSet};

use knora_model::admin::Project;
use knora_model::list::Lists;
use knora_model::schema::{Cardinality, Class, Ontology, Property, Role, Schema};
use knora_model::vocabulary::{ONTOLOGIES, admin, is_built_in, kb};
use knora_model::{Error, Iri, Labels, Result, Timestamp, free_text, refuse, short_text};

const MAX_TERMS: usize = 5000;
const MAX_CARDINALITIES: usize = 1000;
const MAX_PARENTS: usize = 100;

pub(crate) struct Draft<'a> {
    old: &'a Schema,
    pub ontologies: BTreeMap<Iri, Ontology>,
    classes: BTreeMap<Iri, Class>,
    properties: BTreeMap<Iri, Property>,
    touched: BTreeSet<Iri>,
}

/// A name as XML has them, which a URL can hold as it is.
fn check_name(what: &str, name: &str) -> Result<()> {
    let fits = name.len() <= 200
        && name.starts_with(|first: char| first.is_alphabetic() || first == '_')
        && name.chars().all(|letter| letter.is_alphanumeric() || "-_.".contains(letter));
    let expected = format!("{what}: up to 200 letters, digits, - _ and ., beginning with a letter or _");
    if fits { Ok(()) } else { Err(Error::malformed(name, &expected)) }
}

fn check_ontology_name(name: &str) -> Result<()> {
    check_name("the name of an ontology", name)?;
    let lower = name.to_lowercase();
    let is_version = lower.strip_prefix('v').is_some_and(|rest| rest.starts_with(|it: char| it.is_ascii_digit()));
    if !name.is_ascii()
        || is_version
        || ["knora", "ontology", "simple", "shared"].iter().any(|word| lower.contains(word))
        || ["standoff", "salsah-gui", "rdf", "rdfs", "owl", "xsd"].contains(&&*lower)
    {
        refuse!(
            Invalid,
            "{name} cannot name an ontology: choose a name in ASCII that is not built in, does not begin with v and \
             a digit, and has none of the words knora, ontology, simple and shared"
        );
    }
    Ok(())
}

/// Replaces the texts that are given.
pub(super) fn describe(own: [&mut Labels; 2], label: Option<Labels>, comment: Option<Labels>) -> Result<()> {
    let [own_label, own_comment] = own;
    if let Some(label) = label {
        if label.is_empty() {
            refuse!(Invalid, "a label is needed, in at least one language");
        }
        *own_label = label.checked(|text| short_text("a label", text))?;
    }
    comment.map_or(Ok(()), |it| it.checked(|text| free_text("a comment", text)).map(|it| *own_comment = it))
}

fn tidy(label: &mut Labels, comment: &mut Labels, parents: &mut Vec<Iri>) -> Result<()> {
    if parents.len() > MAX_PARENTS {
        refuse!(TooLarge, "a class or property derives from {MAX_PARENTS} others at most");
    }
    parents.sort();
    parents.dedup();
    let (given_label, given_comment) = (Some(label.clone()), Some(comment.clone()));
    describe([label, comment], given_label, given_comment)
}

/// The stored IRI of a project's ontology.
pub fn ontology_iri(shortcode: &str, name: &str) -> Iri {
    Iri::trusted(format!("{ONTOLOGIES}{shortcode}/{name}"))
}

impl<'a> Draft<'a> {
    pub fn of(old: &'a Schema) -> Self {
        Self {
            old,
            ontologies: old.ontologies.clone(),
            classes: old.classes().map(|it| (it.iri.clone(), it.clone())).collect(),
            properties: old.properties().map(|it| (it.iri.clone(), it.clone())).collect(),
            touched: BTreeSet::new(),
        }
    }

    pub fn add_ontology(&mut self, project: &Project, name: &str, label: Labels, comment: Labels) -> Result<Iri> {
        check_ontology_name(name)?;
        let iri = match &*project.iri {
            admin::SHARED_ONTOLOGIES_PROJECT => ontology_iri("shared", name),
            other if is_built_in(other) => refuse!(Invalid, "the system's project takes no ontologies"),
            _ => ontology_iri(&project.shortcode, name),
        };
        // One of 2017 has no short code, and would get the same external IRI.
        let mut own = self.ontologies.values().filter(|it| it.project.as_ref() == Some(&project.iri));
        if self.ontologies.contains_key(&iri) || own.any(|it| it.iri.rsplit('/').next() == Some(name)) {
            refuse!(Duplicate, "the project has an ontology named {name} already");
        }
        let (project, modified) = (Some(project.iri.clone()), Some(Timestamp::now()));
        let mut ontology = Ontology { iri: iri.clone(), label, comment, project, modified };
        tidy(&mut ontology.label, &mut ontology.comment, &mut Vec::new())?;
        self.ontologies.insert(iri.clone(), ontology);
        Ok(iri)
    }

    fn check_new(&mut self, iri: &Iri) -> Result<()> {
        check_name("the name of a class or property", iri.split_once('#').unwrap_or_default().1)?;
        if self.classes.contains_key(iri) || self.properties.contains_key(iri) {
            refuse!(
                Duplicate,
                "the ontology has a class or property named {} already: choose another name",
                iri.name()
            );
        }
        if self.terms_of(iri.namespace()).count() >= MAX_TERMS {
            refuse!(TooLarge, "an ontology has {MAX_TERMS} classes and properties at most");
        }
        self.touched.insert(iri.clone());
        Ok(())
    }

    pub fn terms_of(&self, ontology: &str) -> impl Iterator<Item = &Iri> {
        let range = || Iri::trusted(format!("{ontology}#"))..Iri::trusted(format!("{ontology}$"));
        self.classes.range(range()).map(|it| it.0).chain(self.properties.range(range()).map(|it| it.0))
    }

    pub fn add_class(&mut self, mut class: Class) -> Result<()> {
        self.check_new(&class.iri)?;
        tidy(&mut class.label, &mut class.comment, &mut class.parents)?;
        if let Some(base) = class.parents.iter().find(|it| [kb::LINK_OBJ, kb::ANNOTATION].contains(&&***it)) {
            refuse!(Invalid, "{} is used as it is, and has no subclasses: derive from Resource", base.name());
        }
        let (iri, cardinalities) = (class.iri.clone(), std::mem::take(&mut class.own_cardinalities));
        self.classes.insert(iri.clone(), class);
        cardinalities.into_iter().try_for_each(|cardinality| self.add_cardinality(&iri, cardinality))
    }

    pub fn add_property(&mut self, mut property: Property) -> Result<()> {
        self.check_new(&property.iri)?;
        tidy(&mut property.label, &mut property.comment, &mut property.parents)?;
        property.gui_attributes.sort();
        self.properties.insert(property.iri.clone(), property);
        Ok(())
    }

    pub fn add_cardinality(&mut self, class: &Iri, cardinality: Cardinality) -> Result<()> {
        let own = &mut self.class_mut(class)?.own_cardinalities;
        if own.iter().any(|other| other.property == cardinality.property) {
            refuse!(Duplicate, "{} has a cardinality on {} already", class.name(), cardinality.property.name());
        }
        if own.len() >= MAX_CARDINALITIES {
            refuse!(TooLarge, "a class has {MAX_CARDINALITIES} cardinalities of its own at most");
        }
        own.push(cardinality);
        Ok(())
    }

    pub fn class_mut(&mut self, iri: &Iri) -> Result<&mut Class> {
        self.touched.insert(iri.clone());
        self.classes.get_mut(iri).ok_or_else(|| Error::NotFound(format!("there is no class {iri}")))
    }

    pub fn property_mut(&mut self, iri: &Iri) -> Result<&mut Property> {
        if self.old.role(iri) == Some(Role::LinkValue) {
            refuse!(Invalid, "{} follows its link property: change that one", iri.name());
        }
        self.touched.insert(iri.clone());
        self.properties.get_mut(iri).ok_or_else(|| Error::NotFound(format!("there is no property {iri}")))
    }

    pub fn remove(&mut self, iri: &Iri) {
        self.classes.remove(iri);
        self.properties.remove(iri);
        if self.old.role(iri) == Some(Role::Link) {
            self.properties.remove(&iri.link_value_property());
        }
    }

    fn schema(&self) -> Schema {
        let ontologies = self.ontologies.values().cloned().collect();
        Schema::new(ontologies, self.classes.values().cloned().collect(), self.properties.values().cloned().collect())
    }

    /// The new schema, and each fault that the old one does not have, with the term at fault.
    pub fn finish(mut self, lists: &Lists) -> (Schema, Vec<(Iri, Error)>) {
        let (plain, mut faults) = (self.schema(), Vec::new());
        for iri in std::mem::take(&mut self.touched) {
            self.classes.get_mut(&iri).into_iter().for_each(|class| mirror_cardinalities(class, &plain));
            let Some(property) = plain.property(&iri) else { continue };
            let mut found = self.check_property(property, &plain, lists);
            if plain.role(&iri) == Some(Role::Link) {
                found.extend(self.put_twin(property, &plain).err());
            }
            faults.extend(found.into_iter().map(|error| (iri.clone(), error)));
        }
        let (schema, known) = (self.schema(), self.old.violations());
        let new = schema.violations().into_iter().filter(|violation| known.binary_search(violation).is_err());
        faults.extend(new.map(|violation| (Iri::trusted(violation.subject), Error::Constraint(violation.detail))));
        (schema, faults)
    }

    fn check_property(&self, property: &Property, schema: &Schema, lists: &Lists) -> Vec<Error> {
        let (old, mut faults) = (self.old.property(&property.iri), Vec::new());
        let is_derived = [kb::HAS_VALUE, kb::HAS_LINK_TO].iter().any(|it| schema.is_subproperty(&property.iri, it));
        let is_twin = schema.role(&property.iri) == Some(Role::LinkValue)
            || property.object_class.as_deref() == Some(kb::LINK_VALUE);
        if old.is_none() && (!is_derived || is_twin) {
            let reason = "it must derive from hasValue or hasLinkTo; link value properties are made for you";
            faults.push(Error::Constraint(reason.into()));
        }
        if old.is_none_or(|old| {
            (&old.gui_element, &old.gui_attributes) != (&property.gui_element, &property.gui_attributes)
        }) {
            faults.extend(schema.gui_faults(property));
            let missing = property.list().filter(|list| faults.is_empty() && lists.node(list).is_err());
            faults.extend(missing.map(|list| Error::Invalid(format!("there is no list {list}"))));
        }
        faults
    }

    fn put_twin(&mut self, link: &Property, schema: &Schema) -> Result<()> {
        let iri = link.iri.link_value_property();
        let Property { label, comment, gui_element, gui_attributes, .. } = link.clone();
        let twin = match self.properties.get(&iri) {
            Some(twin) if self.old.role(&iri) == Some(Role::LinkValue) => {
                Property { label, comment, gui_element, gui_attributes, ..twin.clone() }
            }
            None if !self.classes.contains_key(&iri) => {
                let links = link.parents.iter().filter(|parent| schema.role(parent) == Some(Role::Link));
                let (parents, object_class) =
                    (links.map(Iri::link_value_property).collect(), Iri::trusted(kb::LINK_VALUE));
                Property { iri: iri.clone(), parents, object_class: Some(object_class), ..link.clone() }
            }
            _ => refuse!(Duplicate, "a link property needs the name {} too, which is taken: rename one", iri.name()),
        };
        self.properties.insert(iri, twin);
        Ok(())
    }
}

fn mirror_cardinalities(class: &mut Class, schema: &Schema) {
    let own = &mut class.own_cardinalities;
    own.retain(|it| schema.role(&it.property) != Some(Role::LinkValue));
    let links = own.iter().filter(|it| schema.role(&it.property) == Some(Role::Link));
    let twins: Vec<_> =
        links.map(|it| Cardinality { property: it.property.link_value_property(), ..it.clone() }).collect();
    own.extend(twins);
    own.sort_by(|one, other| one.property.cmp(&other.property));
}
