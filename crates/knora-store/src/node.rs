//! Statements, fetched by subject. Nothing here is a query, so no text is ever pasted into one.

use knora_model::vocabulary::rdf;
use knora_model::{Iri, Labels, Result, Timestamp};
use oxigraph::model::{NamedNode, NamedNodeRef, NamedOrBlankNode, NamedOrBlankNodeRef, Term, TermRef};

/// For IRIs that have been checked already.
pub fn named(iri: &str) -> NamedNodeRef<'_> {
    NamedNodeRef::new_unchecked(iri)
}

/// Where statements can be looked up: the store, or the store together with an import.
pub trait Statements: Sync {
    /// All that is said about a subject, in any graph.
    fn describe(&self, subject: NamedOrBlankNodeRef<'_>) -> Result<Node>;

    fn subjects(&self, predicate: &str, object: TermRef<'_>) -> Result<Vec<NamedOrBlankNode>>;

    /// Like [`describe`](Self::describe) for each, but the nodes may lack their graph.
    fn describe_all(&self, subjects: &[&NamedNode]) -> Result<Vec<Node>> {
        subjects.iter().map(|subject| self.describe((*subject).into())).collect()
    }

    fn node(&self, iri: &str) -> Result<Node> {
        self.describe(named(iri).into())
    }

    /// The named instances of a class, not of its subclasses.
    fn instances(&self, class: &str) -> Result<Vec<Node>> {
        let subjects = self.subjects(rdf::TYPE, named(class).into())?;
        subjects
            .iter()
            .filter(|subject| subject.is_named_node())
            .map(|subject| self.describe(subject.as_ref()))
            .collect()
    }

    /// The nodes that `node` leads to by `predicate`, blank ones too.
    fn follow(&self, node: &Node, predicate: &str) -> Result<Vec<Node>> {
        let subjects = node.objects(predicate).filter_map(|object| NamedOrBlankNode::try_from(object.clone()).ok());
        subjects.map(|subject| self.describe(subject.as_ref())).collect()
    }
}

/// A subject with its statements. Its readers are lenient, so that faulty data stays readable.
#[derive(Debug, Clone)]
pub struct Node {
    pub id: NamedOrBlankNode,
    pub graph: Option<NamedNode>,
    pub statements: Vec<(NamedNode, Term)>,
}

impl Node {
    pub fn name(&self) -> &str {
        match &self.id {
            NamedOrBlankNode::NamedNode(iri) => iri.as_str(),
            NamedOrBlankNode::BlankNode(id) => id.as_str(),
        }
    }

    pub fn own_iri(&self) -> Iri {
        Iri::trusted(self.name())
    }

    pub fn objects<'a>(&'a self, predicate: &str) -> impl Iterator<Item = &'a Term> {
        self.statements.iter().filter(move |(own, _)| own.as_str() == predicate).map(|(_, object)| object)
    }

    /// Literals and IRIs alike.
    pub fn texts<'a>(&'a self, predicate: &str) -> impl Iterator<Item = &'a str> {
        self.objects(predicate).filter_map(|object| match object {
            Term::Literal(literal) => Some(literal.value()),
            Term::NamedNode(iri) => Some(iri.as_str()),
            Term::BlankNode(_) => None,
        })
    }

    pub fn text(&self, predicate: &str) -> Option<&str> {
        self.texts(predicate).next()
    }

    pub fn string(&self, predicate: &str) -> Option<String> {
        self.text(predicate).map(Into::into)
    }

    pub fn sorted_strings(&self, predicate: &str) -> Vec<String> {
        let mut strings: Vec<String> = self.texts(predicate).map(Into::into).collect();
        strings.sort();
        strings
    }

    pub fn iris<'a>(&'a self, predicate: &'a str) -> impl Iterator<Item = Iri> {
        self.objects(predicate).filter_map(|object| match object {
            Term::NamedNode(iri) => Some(Iri::trusted(iri.as_str())),
            _ => None,
        })
    }

    pub fn iri(&self, predicate: &str) -> Option<Iri> {
        self.iris(predicate).next()
    }

    pub fn number<T: std::str::FromStr>(&self, predicate: &str) -> Option<T> {
        self.text(predicate)?.parse().ok()
    }

    pub fn boolean(&self, predicate: &str) -> Option<bool> {
        self.text(predicate).map(|text| matches!(text, "true" | "1"))
    }

    pub fn flag(&self, predicate: &str) -> bool {
        self.boolean(predicate).unwrap_or(false)
    }

    pub fn timestamp(&self, predicate: &str) -> Option<Timestamp> {
        self.text(predicate).map(Timestamp::stored)
    }

    pub fn labels(&self, predicate: &str) -> Labels {
        let literals = self.objects(predicate).filter_map(|object| match object {
            Term::Literal(literal) => Some((literal.language().unwrap_or_default().into(), literal.value().into())),
            _ => None,
        });
        let mut labels: Vec<_> = literals.collect();
        labels.sort();
        Labels(labels)
    }

    pub fn is_a(&self, class: &str) -> bool {
        self.texts(rdf::TYPE).any(|own| own == class)
    }
}

/// `None` for a blank node.
pub fn iri_of(subject: NamedOrBlankNode) -> Option<Iri> {
    if let NamedOrBlankNode::NamedNode(iri) = subject { Some(Iri::trusted(iri.as_str())) } else { None }
}
