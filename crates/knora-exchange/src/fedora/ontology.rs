//! The datastream ONTOLOGY of a content model, and the rules about what it may hold.

use std::collections::BTreeMap;

use knora_model::vocabulary::{owl, rdfs};
use knora_model::xml::Node;

use super::RDF;
use super::reading::{Reading, elements};

#[derive(Debug, Clone, PartialEq)]
pub enum Restriction {
    Exactly(usize),
    AtLeast(usize),
    AtMost(usize),
    AllFrom(String),
    SomeFrom(String),
}

#[derive(Default)]
pub struct Ontology {
    /// Each with whether it leads to objects.
    pub relations: BTreeMap<String, bool>,
    pub restrictions: Vec<(String, Restriction)>,
}

fn is_remark(node: &Node<'_, '_>) -> bool {
    ["label", "comment"].iter().any(|name| node.has_tag_name((rdfs::NAMESPACE, *name)))
}

fn name_in<'a>(node: Node<'a, '_>, namespace: &str) -> Option<&'a str> {
    (node.tag_name().namespace() == Some(namespace)).then(|| node.tag_name().name())
}

impl Reading<'_> {
    pub fn ontology(&mut self, root: Node<'_, '_>) -> Ontology {
        let (mut ontology, mut own) = (Ontology::default(), 0);
        for element in elements(root) {
            let about = element.attribute((RDF, "about")).unwrap_or_default();
            match name_in(element, owl::NAMESPACE) {
                Some("Class") if self.pid(about) == self.object.pid => {
                    own += 1;
                    self.class(element, &mut ontology);
                }
                Some("Class") => self.fault(
                    None,
                    "property-1",
                    format!("it describes the class {about}, and may describe itself alone"),
                ),
                Some(kind @ ("ObjectProperty" | "DatatypeProperty")) if !about.is_empty() => {
                    self.property(element, about);
                    ontology.relations.insert(about.into(), kind == "ObjectProperty");
                }
                _ => {
                    let name = element.tag_name().name();
                    self.fault(None, "element", format!("it holds {name}, but only owl:Class, owl:ObjectProperty and owl:DatatypeProperty with rdf:about are allowed"));
                }
            }
        }
        if own != 1 {
            self.fault(None, "property-7", format!("it must define itself as a class once, and does so {own} times"));
        }
        for (relation, _) in ontology.restrictions.iter().filter(|(it, _)| !ontology.relations.contains_key(it)) {
            self.fault(Some(relation), "property-3", "it restricts the relation without declaring it itself");
        }
        ontology
    }

    fn property(&mut self, element: Node<'_, '_>, relation: &str) {
        for name in elements(element).filter(|it| !is_remark(it)).map(|it| it.tag_name().name()) {
            match name {
                "range" | "domain" => self.fault(
                    Some(relation),
                    "property-8",
                    format!("a property may have no {name}: use allValuesFrom"),
                ),
                _ => self.fault(Some(relation), "property-1", format!("{name} would hold for the whole repository")),
            }
        }
    }

    fn class(&mut self, class: Node<'_, '_>, ontology: &mut Ontology) {
        for child in elements(class).filter(|it| !is_remark(it)) {
            let restriction = elements(child).find(|it| it.has_tag_name((owl::NAMESPACE, "Restriction")));
            match (name_in(child, rdfs::NAMESPACE), restriction) {
                (Some("subClassOf"), Some(restriction)) => self.restriction(restriction, ontology),
                (Some("subClassOf"), None) => {
                    self.fault(None, "subclass", "rdfs:subClassOf may hold only a restriction: use extendsModel")
                }
                _ => self.fault(
                    None,
                    "property-1",
                    format!("{} says more than what its own objects must be", child.tag_name().name()),
                ),
            }
        }
    }

    fn restriction(&mut self, restriction: Node<'_, '_>, ontology: &mut Ontology) {
        let (on, others): (Vec<_>, Vec<_>) =
            elements(restriction).partition(|it| it.has_tag_name((owl::NAMESPACE, "onProperty")));
        let relation =
            on.first().and_then(|it| it.attribute((RDF, "resource"))).filter(|_| on.len() == 1 && !others.is_empty());
        let Some(relation) = relation else {
            return self.fault(None, "restriction", "a restriction needs one owl:onProperty, and what holds for that");
        };
        for element in others {
            let number = element.text().and_then(|it| it.trim().parse().ok());
            let class = element.attribute((RDF, "resource")).map(|it| self.pid(it));
            let found = match name_in(element, owl::NAMESPACE) {
                Some("cardinality") => number.map(Restriction::Exactly),
                Some("minCardinality") => number.map(Restriction::AtLeast),
                Some("maxCardinality") => number.map(Restriction::AtMost),
                Some("allValuesFrom") => class.map(Restriction::AllFrom),
                Some("someValuesFrom") => class.map(Restriction::SomeFrom),
                _ => None,
            };
            match found {
                Some(found) => ontology.restrictions.push((relation.into(), found)),
                None => self.fault(
                    Some(relation),
                    "restriction",
                    format!(
                        "{} is none of the five restrictions, or lacks its number or class",
                        element.tag_name().name()
                    ),
                ),
            }
        }
    }
}

impl std::fmt::Display for Restriction {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Exactly(number) => write!(f, "cardinality {number}"),
            Self::AtLeast(number) => write!(f, "minCardinality {number}"),
            Self::AtMost(number) => write!(f, "maxCardinality {number}"),
            Self::AllFrom(class) => write!(f, "allValuesFrom {class}"),
            Self::SomeFrom(class) => write!(f, "someValuesFrom {class}"),
        }
    }
}
