//! What an external store holds besides the data: its revision, the names of our graphs, and the latest changes.
//!
//! An update names the revision that it builds on, and has no effect on any other.

use std::collections::HashSet;

use knora_model::vocabulary::own;
use knora_model::{Error, Iri, Result, random_id};
use oxigraph::model::{BlankNode, GraphName, Literal, NamedNode, Quad, Term, Variable};
use serde::{Deserialize, Serialize};
use spargebra::algebra::GraphPattern;
use spargebra::term::{GroundQuadPattern, QuadPattern, TermPattern, TriplePattern};
use spargebra::{GraphUpdateOperation, Query, SparqlParser};

use crate::journal::{Entry, parse};
use crate::named;

pub const GRAPH: &str = "urn:knora-rs:log";
const CHANGE: &str = "urn:knora-rs:change";
const HOLDS: &str = "urn:knora-rs:graph";
const BLANK: &str = "urn:knora-rs:blank:";
/// A server that is further behind copies all anew.
const KEPT_CHANGES: u64 = 10_000;

/// The count comes in the same answer, since some stores cut one short without a word.
const EVERYTHING: &str = "SELECT * WHERE {
    { GRAPH <urn:knora-rs:log> { <urn:knora-rs:log> <urn:knora-rs:graph> ?g } GRAPH ?g { ?s ?p ?o } }
    UNION { SELECT (COUNT(*) AS ?count) WHERE {
        GRAPH <urn:knora-rs:log> { <urn:knora-rs:log> <urn:knora-rs:graph> ?g } GRAPH ?g { ?s ?p ?o } } } }";

/// The repository that it is of, a number, and what tells two attempts at that number apart. Number 0 is
/// that of a copy that is under way.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Revision {
    pub repository: String,
    pub number: u64,
    attempt: String,
}

impl Revision {
    pub fn new(repository: String, number: u64) -> Self {
        Self { repository, number, attempt: random_id() }
    }

    pub fn next(&self) -> Self {
        Self::new(self.repository.clone(), self.number + 1)
    }

    pub fn parse(text: &str) -> Result<Self> {
        serde_json::from_str(text).map_err(Error::internal)
    }

    pub fn statement(&self, graph: &str) -> Quad {
        let text = serde_json::to_string(self).unwrap_or_default();
        Quad::new(named(GRAPH), named(own::REVISION), Literal::from(text), named(graph))
    }
}

/// One change set, for the servers that follow.
#[derive(Serialize, Deserialize)]
pub struct Change {
    pub before: Revision,
    pub after: Revision,
    pub touched: Vec<String>,
    pub linked: Vec<String>,
    /// As N-Quads.
    removed: String,
    added: String,
}

impl Change {
    pub fn new(before: Revision, after: Revision, entry: &Entry, touched: &[Iri], linked: &[Iri]) -> Self {
        let [removed, added] =
            [&entry.removed, &entry.added].map(|all| all.iter().map(|it| format!("{it} .\n")).collect());
        let [touched, linked] = [touched, linked].map(|iris| iris.iter().map(Iri::to_string).collect());
        Self { before, after, touched, linked, removed, added }
    }

    pub fn entry(&self) -> Result<Entry> {
        let [removed, added] = [&self.removed, &self.added].map(|text| parse(text.as_bytes()).map_err(Error::internal));
        Ok(Entry { removed: removed?, added: added? })
    }
}

fn change_name(number: u64) -> NamedNode {
    NamedNode::new_unchecked(format!("{GRAPH}:{number}"))
}

fn object() -> Variable {
    Variable::new_unchecked("o")
}

fn in_graph(
    graph: NamedNode,
    subject: impl Into<TermPattern>,
    predicate: &str,
    object: impl Into<TermPattern>,
) -> GraphPattern {
    let triple = TriplePattern {
        subject: subject.into(),
        predicate: named(predicate).into_owned().into(),
        object: object.into(),
    };
    GraphPattern::Graph { name: graph.into(), inner: GraphPattern::Bgp { patterns: vec![triple] }.into() }
}

fn objects(pattern: GraphPattern) -> Query {
    let inner = GraphPattern::Project { inner: pattern.into(), variables: vec![object()] }.into();
    Query::Select { dataset: None, pattern: GraphPattern::Slice { inner, start: 0, length: Some(2) }, base_iri: None }
}

pub fn revision_query() -> Query {
    objects(in_graph(named(GRAPH).into(), named(GRAPH).into_owned(), own::REVISION, object()))
}

pub fn change_query(number: u64) -> Query {
    objects(in_graph(named(GRAPH).into(), change_name(number), CHANGE, object()))
}

/// Whether Knora's data is there, written by some other program.
pub fn other_data_query() -> Query {
    objects(in_graph(
        named(crate::graph::ADMIN).into(),
        Variable::new_unchecked("s"),
        knora_model::vocabulary::rdf::TYPE,
        object(),
    ))
}

pub fn everything_query() -> Result<Query> {
    SparqlParser::new().parse_query(EVERYTHING).map_err(Error::internal)
}

/// Blank nodes get names, since an update cannot refer to them.
fn outbound(term: Term) -> Result<Term> {
    let checked = |iri: &str| NamedNode::new(iri).map_err(|_| Error::malformed(iri, "an IRI that a triplestore takes"));
    match term {
        Term::BlankNode(node) => checked(&format!("{BLANK}{}", node.as_str())).map(Into::into),
        Term::NamedNode(iri) => checked(iri.as_str()).map(Into::into),
        Term::Literal(literal) => checked(literal.datatype().as_str()).map(|_| literal.into()),
    }
}

pub fn inbound(term: Term) -> Term {
    let Term::NamedNode(iri) = &term else { return term };
    iri.as_str().strip_prefix(BLANK).and_then(|id| BlankNode::new(id).ok()).map_or(term, Into::into)
}

fn pattern(quad: Quad) -> Result<QuadPattern> {
    let iri = |iri: NamedNode| outbound(iri.into()).and_then(|it| NamedNode::try_from(it).map_err(Error::internal));
    let GraphName::NamedNode(graph) = quad.graph_name else { return Err(Error::internal("a statement has no graph")) };
    let (subject, object) = (outbound(quad.subject.into())?.into(), outbound(quad.object)?.into());
    Ok(QuadPattern { subject, predicate: iri(quad.predicate)?.into(), object, graph_name: iri(graph)?.into() })
}

fn operation(
    delete: Vec<QuadPattern>,
    insert: Vec<QuadPattern>,
    pattern: GraphPattern,
) -> Result<GraphUpdateOperation> {
    let ground =
        |quad: QuadPattern| GroundQuadPattern::try_from(quad).map_err(|()| Error::internal("a blank node is left"));
    let delete = delete.into_iter().map(ground).collect::<Result<_>>()?;
    Ok(GraphUpdateOperation::DeleteInsert { delete, insert, using: None, pattern: pattern.into() })
}

/// The first revision of a store that has none.
pub fn claim(first: &Revision) -> Result<Vec<GraphUpdateOperation>> {
    let any = in_graph(named(GRAPH).into(), named(GRAPH).into_owned(), own::REVISION, object());
    let expr = spargebra::algebra::Expression::Not(spargebra::algebra::Expression::Exists(any.into()).into());
    let unclaimed = GraphPattern::Filter { expr, inner: GraphPattern::default().into() };
    Ok(vec![operation(Vec::new(), vec![pattern(first.statement(GRAPH))?], unclaimed)?])
}

/// Empties the graphs of a copy that was cut short.
pub fn clear() -> Result<Vec<GraphUpdateOperation>> {
    let text = "DELETE { GRAPH ?g { ?s ?p ?o } }
        WHERE { GRAPH <urn:knora-rs:log> { <urn:knora-rs:log> <urn:knora-rs:graph> ?g } GRAPH ?g { ?s ?p ?o } }";
    Ok(SparqlParser::new().parse_update(text).map_err(Error::internal)?.operations)
}

/// Applies `entry` and moves the revision on, if that is still `before`.
pub fn update(
    before: &Revision,
    after: &Revision,
    entry: Entry,
    change: Option<&Change>,
) -> Result<Vec<GraphUpdateOperation>> {
    let log = |subject: NamedNode, predicate, object: Term| Quad::new(subject, named(predicate), object, named(GRAPH));
    let graphs: HashSet<_> = entry.added.iter().map(|quad| quad.graph_name.clone()).collect();
    let graphs = graphs.into_iter().filter_map(|graph| match graph {
        GraphName::NamedNode(graph) => Some(log(named(GRAPH).into(), HOLDS, graph.into())),
        _ => None,
    });
    let change = change.map(serde_json::to_string).transpose().map_err(Error::internal)?;
    let change = change.map(|text| log(change_name(after.number), CHANGE, Literal::from(text).into()));
    let added = entry.added.into_iter().chain(graphs).chain(change).chain([after.statement(GRAPH)]);
    let removed = entry.removed.into_iter().chain([before.statement(GRAPH)]);
    let guard =
        in_graph(named(GRAPH).into(), Variable::new_unchecked("s"), own::REVISION, before.statement(GRAPH).object);
    let mut operations = vec![operation(
        removed.map(pattern).collect::<Result<_>>()?,
        added.map(pattern).collect::<Result<_>>()?,
        guard,
    )?];
    if let Some(old) = after.number.checked_sub(KEPT_CHANGES).map(change_name) {
        let stale = QuadPattern { object: object().into(), ..pattern(log(old.clone(), CHANGE, old.clone().into()))? };
        operations.push(operation(vec![stale], Vec::new(), in_graph(named(GRAPH).into(), old, CHANGE, object()))?);
    }
    Ok(operations)
}
