//! Ontologies, classes and properties as clients get them.

use std::collections::BTreeMap;

use knora_model::schema::{Class, Occurrence, Ontology, Property, Role, Schema};
use knora_model::vocabulary::{ONTOLOGIES, kb, xsd};
use knora_model::{Iri, Labels, Result};
use serde_json::{Value, json};

use super::vocabulary::{is_hidden, members};
use crate::v2::output::simple_type;
use crate::v2::writer::{Writer, add, reference, time};

fn flags(node: &mut Value, flags: &[(&str, bool)]) {
    flags.iter().filter(|(_, is_set)| *is_set).for_each(|(name, _)| node[format!("knora-api:{name}")] = true.into());
}

impl Writer<'_> {
    pub(super) fn ontology(&self, ontology: &Ontology) -> Value {
        let mut node = json!({"@id": self.term(&ontology.iri), "@type": "owl:Ontology"});
        node["rdfs:label"] = self.pick(&ontology.label).unwrap_or(&ontology.iri).into();
        if !self.is_simple() {
            add(&mut node, "rdfs:comment", self.pick(&ontology.comment));
            add(&mut node, "knora-api:attachedToProject", ontology.project.as_deref().map(reference));
            node["knora-api:lastModificationDate"] = time(&ontology.version());
        }
        node
    }

    pub(super) fn with_terms(
        &self,
        schema: &Schema,
        ontology: &Ontology,
        wanted: impl Fn(&str) -> bool,
    ) -> Result<Value> {
        let is_shown =
            |iri: &Iri| ontology.iri == iri.namespace() && !is_hidden(schema, iri, self.is_simple()) && wanted(iri);
        let mut terms = BTreeMap::new();
        for class in schema.classes().filter(|it| is_shown(&it.iri)) {
            terms.insert((0, class.iri.to_string()), self.class(schema, class)?);
        }
        for property in schema.properties().filter(|it| is_shown(&it.iri)) {
            terms.insert((1, property.iri.to_string()), self.property(schema, property)?);
        }
        for member in members(self.is_simple()).filter(|it| is_shown_member(ontology) && wanted(&it.property)) {
            let kind = if member.object.starts_with("xsd:") { "owl:DatatypeProperty" } else { "owl:ObjectProperty" };
            let (id, label) = (self.term(&member.property), member.property.replace(kb::NAMESPACE, ""));
            let node = json!({"@id": id, "@type": kind, "rdfs:label": label, "knora-api:objectType": reference(&member.object)});
            terms.entry((1, member.property)).or_insert(node);
        }
        let mut node = self.ontology(ontology);
        node["@graph"] = terms.into_values().collect();
        Ok(node)
    }

    /// A class or property of another vocabulary gets a prefix too, since `dsp-tools` needs one.
    fn term_id(&self, iri: &Iri) -> Value {
        if let Some(end) =
            iri.rfind(['#', '/']).filter(|end| !iri.starts_with(ONTOLOGIES) && (9..iri.len() - 1).contains(end))
        {
            let words = iri[..end].rsplit(|it: char| !it.is_ascii_alphanumeric());
            let mut names = words.filter(|it| {
                it.starts_with(char::is_alphabetic) && !["org", "com", "www", "http", "https"].contains(it)
            });
            let name = if iri.starts_with("http://purl.org/dc/terms/") { Some("dcterms") } else { names.next() };
            self.prefix(&name.unwrap_or("ns").to_lowercase(), iri[..=end].into());
        }
        self.id(iri)
    }

    fn described(&self, iri: &Iri, kind: &str, label: &Labels, comment: &Labels) -> Result<Value> {
        let mut node = json!({"@id": self.term(iri), "@type": kind});
        add(&mut node, "rdfs:label", self.texts(label)?);
        add(&mut node, "rdfs:comment", self.texts(comment)?);
        Ok(node)
    }

    fn parents(&self, schema: &Schema, parents: &[Iri]) -> Vec<Value> {
        parents.iter().filter(|it| !is_hidden(schema, it, self.is_simple())).map(|it| self.term_id(it)).collect()
    }

    fn class(&self, schema: &Schema, class: &Class) -> Result<Value> {
        let (iri, is_complex) = (&class.iri, !self.is_simple());
        let mut node = self.described(iri, "owl:Class", &class.label, &class.comment)?;
        add(&mut node, "knora-api:resourceIcon", class.icon.clone());
        let is_a = |base| is_complex && schema.is_subclass(iri, base);
        flags(
            &mut node,
            &[
                ("isResourceClass", is_a(kb::RESOURCE)),
                ("canBeInstantiated", is_a(kb::RESOURCE) && !class.is_abstract()),
                ("isStandoffClass", is_a(kb::STANDOFF_TAG)),
                ("isValueClass", is_a(kb::VALUE)),
            ],
        );
        let restriction = |property: &str, occurrence: Occurrence, order: Option<i64>, is_own: bool| {
            let (predicate, number) = occurrence.owl();
            let mut node =
                json!({"@type": "owl:Restriction", "owl:onProperty": self.id(property), self.term(predicate): number});
            add(&mut node, "salsah-gui:guiOrder", order.filter(|_| is_complex));
            flags(&mut node, &[("isInherited", is_complex && !is_own)]);
            node
        };
        let (mut all, added) = (self.parents(schema, &class.parents), members(self.is_simple()));
        let added: Vec<_> = added.filter(|it| schema.is_subclass(iri, &it.class)).collect();
        all.extend(added.iter().filter_map(|it| {
            Some(restriction(&it.property, Occurrence::parse(it.occurrence)?, None, *iri == &*it.class))
        }));
        for cardinality in schema.cardinalities(iri) {
            let property = &cardinality.property;
            if !is_hidden(schema, property, self.is_simple()) && added.iter().all(|it| *property != &*it.property) {
                let is_own = class.own_cardinalities.iter().any(|own| own.property == *property);
                all.push(restriction(property, cardinality.occurrence, cardinality.gui_order, is_own));
            }
        }
        node["rdfs:subClassOf"] = all.into();
        Ok(node)
    }

    fn property(&self, schema: &Schema, property: &Property) -> Result<Value> {
        let (iri, role) = (&property.iri, schema.role(&property.iri));
        let object = match (&property.object_class, &property.datatype) {
            (Some(class), _) if self.is_simple() && schema.is_subclass(class, kb::VALUE) => {
                Some((reference(simple_type(class).unwrap_or("knora-api:Region")), simple_type(class).is_some()))
            }
            (Some(class), _) => Some((self.id(class), false)),
            (None, Some(datatype)) if *datatype == xsd::DATE_TIME => Some((reference("xsd:dateTimeStamp"), true)),
            (None, datatype) => datatype.as_ref().map(|datatype| (self.id(datatype), true)),
        };
        let kind = if object.as_ref().is_some_and(|(_, is_literal)| *is_literal) {
            "owl:DatatypeProperty"
        } else {
            "owl:ObjectProperty"
        };
        let mut node = self.described(iri, kind, &property.label, &property.comment)?;
        add(&mut node, "rdfs:subPropertyOf", self.parents(schema, &property.parents));
        add(&mut node, "knora-api:subjectType", self.parents(schema, property.subject_class.as_slice()));
        add(&mut node, "knora-api:objectType", object.map(|(object, _)| object));
        if !self.is_simple() {
            flags(
                &mut node,
                &[
                    ("isResourceProperty", role.is_some()),
                    ("isEditable", role.is_some() && !iri.starts_with(kb::HAS_STANDOFF_LINK_TO)),
                    ("isLinkProperty", role == Some(Role::Link)),
                    ("isLinkValueProperty", role == Some(Role::LinkValue)),
                ],
            );
            add(&mut node, "salsah-gui:guiElement", property.gui_element.as_ref().map(|element| self.id(element)));
            add(&mut node, "salsah-gui:guiAttribute", property.gui_attributes.clone());
        }
        Ok(node)
    }
}

fn is_shown_member(ontology: &Ontology) -> bool {
    kb::NAMESPACE.strip_suffix('#') == Some(&ontology.iri)
}
