//! Fedora 3 repositories whose content models carry OWL Lite: reading, checking and importing them.

mod check;
mod describe;
mod foxml;
mod import;
mod ontology;
mod read;
mod reading;

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::path::PathBuf;

use serde::Serialize;

pub use self::import::{Import, ONTOLOGY};
use self::ontology::Ontology;

const RDF: &str = knora_model::vocabulary::rdf::NAMESPACE;
const HAS_MODEL: &str = "info:fedora/fedora-system:def/model#hasModel";
const CONTENT_MODEL: &str = "fedora-system:ContentModel-3.0";

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Finding {
    pub object: String,
    pub relation: Option<String>,
    pub rule: &'static str,
    pub message: String,
}

impl Finding {
    fn new(object: &str, relation: Option<&str>, rule: &'static str, message: impl Into<String>) -> Self {
        Self { object: object.into(), relation: relation.map(Into::into), rule, message: message.into() }
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let relation = self.relation.as_ref().map(|it| format!(" {it}")).unwrap_or_default();
        f.write_str(
            &format!("{}{relation}: {}: {}", self.object, self.rule, self.message).replace(char::is_control, " "),
        )
    }
}

#[derive(Debug, Default, Serialize)]
pub struct Report {
    pub faults: BTreeSet<Finding>,
    pub warnings: BTreeSet<Finding>,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Target {
    /// A PID, or the IRI of something outside Fedora.
    Object(String),
    Literal(String),
}

impl Target {
    fn is_link(&self) -> bool {
        matches!(self, Self::Object(_))
    }
}

#[derive(Default)]
struct Datastream {
    id: String,
    /// The name for people, and the content.
    file: (String, PathBuf),
    is_inline: bool,
    is_inactive: bool,
}

#[derive(Default)]
struct Object {
    pid: String,
    label: Option<String>,
    created: Option<String>,
    /// RDF is a set, so what is said twice counts once.
    relations: BTreeSet<(String, Target)>,
    ontology: Option<Ontology>,
    /// Each with the name of its element.
    dublin_core: Vec<(String, String)>,
    datastreams: Vec<Datastream>,
    /// The datastreams or versions that cannot be had, each with the reason.
    lost: Vec<(String, String)>,
    /// It is inactive, or has a policy of its own.
    is_restricted: bool,
}

/// The manual has it in more than one namespace.
fn is_extension(relation: &str) -> bool {
    relation.rsplit(['#', '/']).next() == Some("extendsModel")
}

/// Every Fedora has these.
fn is_built_in(pid: &str) -> bool {
    pid.starts_with("fedora-system:")
}

impl Object {
    fn targets(&self, is_wanted: impl Fn(&str) -> bool) -> impl Iterator<Item = &str> {
        let wanted = self.relations.iter().filter(move |(relation, _)| is_wanted(relation));
        wanted.filter_map(|(_, target)| if let Target::Object(pid) = target { Some(&**pid) } else { None })
    }

    fn models(&self) -> impl Iterator<Item = &str> {
        self.targets(|relation| relation == HAS_MODEL)
    }

    fn is_model(&self) -> bool {
        self.ontology.is_some() || self.models().any(|it| it == CONTENT_MODEL)
    }

    fn values<'a>(&'a self, relation: &'a str) -> impl Iterator<Item = &'a Target> {
        self.relations.iter().filter(move |(own, _)| own == relation).map(|(_, target)| target)
    }
}

pub struct Fedora {
    objects: BTreeMap<String, Object>,
    pub report: Report,
    has_foxml: bool,
}

impl Fedora {
    /// The numbers of data objects and of content models.
    pub fn counts(&self) -> (usize, usize) {
        let models = self.objects.values().filter(|it| it.is_model()).count();
        (self.objects.len() - models, models)
    }

    fn model(&self, pid: &str) -> Option<&Object> {
        self.objects.get(pid).filter(|it| it.is_model())
    }

    /// The models that one extends, directly or not. In a cycle it is among them.
    fn ancestors<'a>(&'a self, model: &'a str) -> BTreeSet<&'a str> {
        let (mut found, mut open) = (BTreeSet::new(), vec![model]);
        while let Some(next) = open.pop() {
            open.extend(
                self.model(next).into_iter().flat_map(|it| it.targets(is_extension)).filter(|it| found.insert(*it)),
            );
        }
        found
    }

    fn is_of(&self, target: &Target, model: &str) -> bool {
        matches!(target, Target::Object(pid) if self.objects.get(pid).is_some_and(|it| !it.is_model() && it.models().any(|it| it == model)))
    }
}
