//! Reading many subjects at once.
//!
//! Most of the time of a read goes into looking up the strings of terms. A pattern looks up all four
//! of each quad, and a query only those that it selects.

use knora_model::{Error, Result};
use oxigraph::model::{Literal, NamedNode, Term, Variable};
use oxigraph::sparql::{QueryResults, SparqlEvaluator};
use spargebra::Query;
use spargebra::algebra::GraphPattern;
use spargebra::term::TriplePattern;

use crate::{Node, Store};

impl Store {
    pub(crate) fn describe_batch(&self, subjects: &[&NamedNode]) -> Result<Vec<Node>> {
        let [subject, place, predicate, object] = ["s", "n", "p", "o"].map(Variable::new_unchecked);
        let row = |(place, subject): (i64, &&NamedNode)| {
            vec![Some((*subject).clone().into()), Some(Literal::from(place).into())]
        };
        let left = GraphPattern::Values {
            variables: vec![subject.clone(), place.clone()],
            bindings: (0..).zip(subjects).map(row).collect(),
        };
        let triple = TriplePattern {
            subject: subject.into(),
            predicate: predicate.clone().into(),
            object: object.clone().into(),
        };
        let inner =
            GraphPattern::Lateral { left: left.into(), right: GraphPattern::Bgp { patterns: vec![triple] }.into() };
        let pattern = GraphPattern::Project { inner: inner.into(), variables: vec![place, predicate, object] };
        let mut query = SparqlEvaluator::new().without_optimizations().for_query(Query::Select {
            dataset: None,
            pattern,
            base_iri: None,
        });
        query.dataset_mut().set_default_graph_as_union();

        let empty = |subject: &&NamedNode| Node { id: (*subject).clone().into(), graph: None, statements: Vec::new() };
        let mut nodes: Vec<_> = subjects.iter().map(empty).collect();
        let QueryResults::Solutions(rows) = query.on_store(&self.triples).execute().map_err(Error::internal)? else {
            return Err(Error::internal("a SELECT gave no solutions"));
        };
        for row in rows {
            if let [Some(Term::Literal(place)), Some(Term::NamedNode(predicate)), Some(object)] =
                row.map_err(Error::internal)?.values()
                && let Some(node) = place.value().parse().ok().and_then(|place: usize| nodes.get_mut(place))
            {
                node.statements.push((predicate.clone(), object.clone()));
            }
        }
        Ok(nodes)
    }
}
