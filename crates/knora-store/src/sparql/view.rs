//! The statements as a SPARQL query sees them: without secrets, and with what RDFS infers.

use std::sync::Arc;

use knora_model::Iri;
use knora_model::schema::Schema;
use knora_model::vocabulary::{admin, rdf};
use oxigraph::model::{GraphName, NamedNode, NamedOrBlankNode, Quad, Term};
use oxigraph::store::{StorageError, Store};
use spareval::{InternalQuad, QueryableDataset};

use crate::{graph, named};

/// The default graph is the union of all graphs.
pub struct View {
    pub triples: Store,
    /// Without it, nothing is inferred.
    pub schema: Option<Arc<Schema>>,
}

type Ancestors = for<'a> fn(&'a Schema, &str) -> Vec<&'a Iri>;

impl View {
    /// A class or property, and those that derive from it.
    fn below(&self, term: &NamedNode, is_class: bool) -> Vec<NamedNode> {
        let Some(schema) = &self.schema else { return vec![term.clone()] };
        let derived: Vec<&Iri> = match is_class {
            true => schema.subclasses(term.as_str()).map(|it| &it.iri).collect(),
            false => schema.subproperties(term.as_str()).map(|it| &it.iri).collect(),
        };
        let others = derived.into_iter().filter(|it| **it != term.as_str()).map(|it| named(it).into());
        others.chain([term.clone()]).collect()
    }
}

/// A class or property, and those that it derives from.
fn above(schema: Option<&Schema>, term: NamedNode, ancestors: Ancestors) -> Vec<NamedNode> {
    let all = schema.map(|schema| ancestors(schema, term.as_str())).unwrap_or_default();
    let mut terms: Vec<NamedNode> =
        all.into_iter().filter(|it| **it != term.as_str()).map(|it| named(it).into()).collect();
    terms.push(term);
    terms
}

/// The predicates and objects that a statement gives its subject.
fn implied(schema: Option<&Schema>, predicate: NamedNode, object: Term) -> Vec<(Term, Term)> {
    match object {
        Term::NamedNode(class) if predicate.as_str() == rdf::TYPE => above(schema, class, Schema::superclasses)
            .into_iter()
            .map(|it| (predicate.clone().into(), it.into()))
            .collect(),
        _ => above(schema, predicate, Schema::superproperties)
            .into_iter()
            .map(|it| (it.into(), object.clone()))
            .collect(),
    }
}

impl QueryableDataset<'static> for View {
    type InternalTerm = Term;
    type Error = StorageError;

    fn internal_quads_for_pattern(
        &self,
        subject: Option<&Term>,
        predicate: Option<&Term>,
        object: Option<&Term>,
        graph: Option<Option<&Term>>,
    ) -> impl Iterator<Item = Result<InternalQuad<Term>, StorageError>> + use<> {
        let node = |term: Option<&Term>| term.cloned().map(NamedOrBlankNode::try_from).transpose();
        // What is stored and gives such statements. A term that cannot stand where it is asked for has none.
        let stored: Vec<(Option<NamedNode>, Option<Term>)> = match (predicate, object) {
            (Some(Term::NamedNode(predicate)), Some(Term::NamedNode(class))) if predicate.as_str() == rdf::TYPE => {
                self.below(class, true).into_iter().map(|it| (Some(predicate.clone()), Some(it.into()))).collect()
            }
            (Some(Term::NamedNode(predicate)), _) => {
                self.below(predicate, false).into_iter().map(|it| (Some(it), object.cloned())).collect()
            }
            (Some(_), _) => Vec::new(),
            (None, Some(Term::NamedNode(class))) => {
                let derived = self.below(class, true).into_iter().filter(|it| it != class);
                derived
                    .map(|it| (Some(named(rdf::TYPE).into()), Some(it.into())))
                    .chain([(None, object.cloned())])
                    .collect()
            }
            (None, _) => vec![(None, object.cloned())],
        };
        let place = node(subject).ok().zip(node(graph.flatten()).ok().map(|it| it.map(GraphName::from)));
        let triples = self.triples.clone();
        let quads = stored.into_iter().filter_map(move |(predicate, object)| {
            let (subject, graph) = place.as_ref()?;
            let (subject, graph) = (subject.as_ref().map(Into::into), graph.as_ref().map(Into::into));
            Some(triples.quads_for_pattern(
                subject,
                predicate.as_ref().map(Into::into),
                object.as_ref().map(Into::into),
                graph,
            ))
        });
        let (schema, is_default) = (self.schema.clone(), graph == Some(None));
        let (wanted_predicate, class) = (predicate.cloned(), object.filter(|it| it.is_named_node()).cloned());
        quads.flatten().flat_map(move |quad| {
            let Quad { subject, predicate, object, graph_name } = match quad {
                Ok(quad) => quad,
                Err(error) => return vec![Err(error)],
            };
            let GraphName::NamedNode(graph) = graph_name else { return Vec::new() };
            if graph.as_str() == graph::INTERNAL || predicate.as_str() == admin::PASSWORD {
                return Vec::new();
            }
            let wanted = implied(schema.as_deref(), predicate, object).into_iter().filter(|(predicate, object)| {
                wanted_predicate.as_ref().is_none_or(|it| it == predicate)
                    && class.as_ref().is_none_or(|it| it == object)
            });
            let (subject, graph_name) = (Term::from(subject), (!is_default).then(|| Term::from(graph)));
            wanted
                .map(|(predicate, object)| {
                    Ok(InternalQuad { subject: subject.clone(), predicate, object, graph_name: graph_name.clone() })
                })
                .collect()
        })
    }

    fn internalize_term(&self, term: Term) -> Result<Term, StorageError> {
        Ok(term)
    }

    fn externalize_term(&self, term: Term) -> Result<Term, StorageError> {
        Ok(term)
    }
}
