//! What one operation changes. It takes effect whole or not at all.

use knora_model::{Iri, Labels, Timestamp};
use oxigraph::model::vocab::xsd;
use oxigraph::model::{BlankNode, Literal, NamedNode, NamedOrBlankNode, Quad, Term};

use crate::named;

#[derive(Debug, Default)]
pub struct ChangeSet {
    /// Patterns, because imported statements may be spelt in ways that the model does not keep.
    /// They are removed from every graph, before anything is added.
    pub(crate) removals: Vec<(NamedOrBlankNode, Option<NamedNode>, Option<Term>)>,
    pub(crate) additions: Vec<Quad>,
    /// The resources that change.
    pub(crate) touched: Vec<Iri>,
    /// The resources that gain or lose an incoming link.
    pub(crate) linked: Vec<Iri>,
}

impl ChangeSet {
    pub fn is_empty(&self) -> bool {
        self.removals.is_empty() && self.additions.is_empty()
    }

    pub fn add(&mut self, subject: &str, predicate: &str, object: impl Into<Term>, graph: &str) {
        self.additions.push(Quad::new(named(subject), named(predicate), object, named(graph)));
    }

    /// Removes the statement, or with no `object` all that the subject has with this predicate.
    pub fn remove(&mut self, subject: &str, predicate: &str, object: Option<Term>) {
        self.removals.push((named(subject).into(), Some(named(predicate).into()), object));
    }

    pub fn remove_subject(&mut self, subject: &str) {
        self.removals.push((named(subject).into(), None, None));
    }

    /// Adds a blank node with the `facts`, as the object of a statement.
    pub(crate) fn add_blank(&mut self, subject: &str, predicate: &str, facts: Facts<'_>, graph: &str) {
        let blank = BlankNode::default();
        let quad = |(predicate, object)| Quad::new(blank.clone(), named(predicate), object, named(graph));
        self.additions.extend(facts.0.into_iter().map(quad));
        self.add(subject, predicate, blank, graph);
    }

    /// Replaces the predicates in which `new` differs from `old`, and leaves all others alone.
    pub(crate) fn update(&mut self, subject: &str, graph: &str, old: Option<Facts<'_>>, new: Facts<'_>) {
        let Some(old) = old else {
            return new.0.into_iter().for_each(|(predicate, object)| self.add(subject, predicate, object, graph));
        };
        let mut predicates: Vec<&str> = old.0.iter().chain(&new.0).map(|(predicate, _)| *predicate).collect();
        predicates.sort_unstable();
        predicates.dedup();
        for predicate in predicates.into_iter().filter(|predicate| !old.objects(predicate).eq(new.objects(predicate))) {
            self.remove(subject, predicate, None);
            new.objects(predicate).for_each(|object| self.add(subject, predicate, object.clone(), graph));
        }
    }
}

/// The statements about one subject. Each method takes any number of objects.
#[derive(Debug, Default)]
pub(crate) struct Facts<'a>(Vec<(&'a str, Term)>);

impl<'a> Facts<'a> {
    pub fn of_class(class: &str) -> Self {
        Self::default().iri(knora_model::vocabulary::rdf::TYPE, [class])
    }

    fn objects(&self, predicate: &str) -> impl Iterator<Item = &Term> {
        self.0.iter().filter(move |(own, _)| *own == predicate).map(|(_, object)| object)
    }

    pub fn terms(mut self, predicate: &'a str, objects: impl IntoIterator<Item = impl Into<Term>>) -> Self {
        self.0.extend(objects.into_iter().map(|object| (predicate, object.into())));
        self
    }

    pub fn iri(self, predicate: &'a str, iris: impl IntoIterator<Item = impl ToString>) -> Self {
        self.terms(predicate, iris.into_iter().map(|iri| NamedNode::new_unchecked(iri.to_string())))
    }

    pub fn text(self, predicate: &'a str, texts: impl IntoIterator<Item = impl ToString>) -> Self {
        self.typed(predicate, xsd::STRING.as_str(), texts)
    }

    pub fn typed(self, predicate: &'a str, datatype: &str, values: impl IntoIterator<Item = impl ToString>) -> Self {
        self.terms(
            predicate,
            values.into_iter().map(|value| Literal::new_typed_literal(value.to_string(), named(datatype))),
        )
    }

    pub fn integer(self, predicate: &'a str, numbers: impl IntoIterator<Item = impl Into<i64>>) -> Self {
        self.terms(predicate, numbers.into_iter().map(|number| Literal::from(number.into())))
    }

    pub fn boolean(self, predicate: &'a str, truths: impl IntoIterator<Item = bool>) -> Self {
        self.terms(predicate, truths.into_iter().map(Literal::from))
    }

    pub fn time(self, predicate: &'a str, moment: Option<&Timestamp>) -> Self {
        self.typed(predicate, xsd::DATE_TIME.as_str(), moment)
    }

    pub fn labels(self, predicate: &'a str, labels: &Labels) -> Self {
        let literal = |(language, text): &(String, String)| match language.as_str() {
            "" => Literal::new_simple_literal(text),
            _ => Literal::new_language_tagged_literal_unchecked(text, language),
        };
        self.terms(predicate, labels.0.iter().map(literal))
    }
}
