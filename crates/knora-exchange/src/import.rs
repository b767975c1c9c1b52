//! Importing RDF: upgraded, sorted into graphs, and stored whole or not at all.

use std::collections::{BTreeMap, HashSet};

use knora_model::schema::Schema;
use knora_model::vocabulary::{STANDARD_MAPPING, is_built_in, kb, own, rdf};
use knora_model::{Iri, Result, Violation, refuse};
use knora_store::{Node, Statements, Store, graph, mapping};
use oxigraph::model::{NamedOrBlankNode, NamedOrBlankNodeRef, Quad, QuadRef, Term, TermRef};

use crate::check::{Checker, check_store};
use crate::dataset::Dataset;
use crate::{graphs, upgrade};

/// Statements that are ready to be stored.
pub struct Import<'a> {
    base: Base<'a>,
    dataset: Dataset,
    /// The terms and list nodes of the store that gain statements.
    grown: HashSet<Iri>,
    /// Whether the nodes that have statements are new to the store, the `grown` aside.
    is_settled: bool,
    /// What was left out, and why.
    pub notices: Vec<String>,
}

/// The number of new statements in each graph.
pub type Summary = BTreeMap<String, usize>;

/// What an import builds on: the store, or with `replaced` only what is built into it.
#[derive(Clone, Copy)]
struct Base<'a> {
    store: &'a Store,
    replaced: bool,
}

impl<'a> Import<'a> {
    pub fn prepare(store: &'a Store, dataset: Dataset) -> Result<Self> {
        Self::onto(Base { store, replaced: false }, dataset)
    }

    /// An import that takes the place of all that the store has.
    pub fn replacing(store: &'a Store, dataset: Dataset) -> Result<Self> {
        Self::onto(Base { store, replaced: true }, dataset)
    }

    fn onto(base: Base<'a>, mut dataset: Dataset) -> Result<Self> {
        upgrade::vocabulary(&mut dataset)?;
        let notices = drop_built_ins(&mut dataset).into_iter().collect();
        dataset.name_blank_nodes();
        dataset.regroup();
        upgrade::complete(&mut dataset, &mapping::read_directory(&base)?);

        let mut import = Self { base, dataset, grown: HashSet::new(), is_settled: false, notices };
        let (directory, schema) = (mapping::read_directory(&import)?, mapping::read_schema(&import)?);
        upgrade::attach_to_projects(&mut import.dataset, &directory, &schema);
        graphs::assign(&mut import.dataset, &base, &directory, &schema)?;
        import.drop_existing()?;
        import.is_settled = true;
        Ok(import)
    }

    /// An import adds, and never overwrites. Ontologies and lists can gain statements; an existing
    /// user, project, group or permission stays as it is; other data must be the same or new.
    fn drop_existing(&mut self) -> Result<()> {
        let mut kept = Vec::new();
        for node in &mut self.dataset.nodes {
            let stored = self.base.describe(node.id.as_ref())?;
            let Some(graph) = stored.graph.clone() else { continue };
            let can_grow = stored.is_a(kb::LIST_NODE) || node.name().split('#').next() == Some(graph.as_str());
            let mut new = Vec::new();
            for (predicate, object) in node.statements.drain(..) {
                if !self.base.store.contains(QuadRef::new(&node.id, &predicate, &object, &graph))? {
                    new.push((predicate, object));
                }
            }
            match graph.as_str() {
                _ if new.is_empty() => {}
                graph::ADMIN | graph::PERMISSIONS => kept.push(node.name().to_owned()),
                _ if can_grow => {
                    self.grown.insert(node.own_iri());
                    (node.statements, node.graph) = (new, Some(graph));
                }
                _ => refuse!(
                    Duplicate,
                    "{} exists already and differs in {}: an import never overwrites data",
                    node.name(),
                    new[0].0
                ),
            }
        }
        self.notices.extend(kept.iter().map(|iri| format!("{iri} exists already, and is left as it is")));
        Ok(())
    }

    pub fn statements(&self) -> usize {
        self.dataset.statements()
    }

    /// The resources that are new, or all of them where stored ones may read differently afterwards:
    /// when an ontology changes, or when the import `breaks_rules`.
    pub fn affected_resources(&self, schema: &Schema, breaks_rules: bool) -> Result<Vec<Iri>> {
        let new = || self.dataset.nodes.iter().filter(|node| !node.statements.is_empty());
        let is_term = |node: &Node| node.graph.as_ref().is_some_and(|it| schema.ontologies.contains_key(it.as_str()));
        let mut iris = if breaks_rules || new().any(is_term) {
            mapping::resources(&self.base, kb::RESOURCE, schema)?
        } else {
            Vec::new()
        };
        let is_resource = |node: &&Node| {
            node.id.is_named_node() && node.texts(rdf::TYPE).any(|it| schema.is_subclass(it, kb::RESOURCE))
        };
        iris.extend(new().filter(is_resource).map(Node::own_iri));
        Ok(iris)
    }

    /// The rules that the new statements would break. `progress` is told of each batch of them.
    pub fn violations(&self, mut progress: impl FnMut(usize)) -> Result<Vec<Violation>> {
        let mut checker = Checker::new(self)?;
        for node in self.dataset.nodes.iter().filter(|node| !node.statements.is_empty()) {
            if !self.grown.contains(node.name()) {
                checker.node(node)?;
            }
            progress(node.statements.len());
        }
        let Base { store, replaced } = self.base;
        if replaced || self.grown.is_empty() && !checker.holds_unchecked() {
            return Ok(checker.finish(|it| self.dataset.get(it).is_some_and(|node| !node.statements.is_empty())));
        }
        // The import bears on what is stored, so all of that is checked as it is and as it will be.
        for node in store.user_graphs()?.into_iter().flat_map(|graph| store.nodes_in(graph)) {
            let node = node?;
            checker.node(&if self.grown.contains(node.name()) { self.describe(node.id.as_ref())? } else { node })?;
        }
        let (before, mut after) = (check_store(store, |_| {})?, checker.finish(|_| true));
        after.retain(|violation| before.binary_search(violation).is_err());
        Ok(after)
    }

    /// `progress` is told of each batch of statements that is handed to the store.
    pub fn commit(self, mut progress: impl FnMut(usize)) -> Result<Summary> {
        let (mut summary, Base { store, replaced }) = (Summary::new(), self.base);
        let nodes = self.dataset.nodes.into_iter().filter(|node| !node.statements.is_empty());
        let quads = nodes.filter_map(|node| Some((node.graph?, node.id, node.statements))).flat_map(
            |(graph, id, statements)| {
                *summary.entry(graph.as_str().into()).or_default() += statements.len();
                progress(statements.len());
                statements
                    .into_iter()
                    .map(move |(predicate, object)| Quad::new(id.clone(), predicate, object, graph.clone()))
            },
        );
        if replaced { store.replace(quads) } else { store.load(quads) }?;
        Ok(summary)
    }
}

impl Statements for Base<'_> {
    fn describe(&self, subject: NamedOrBlankNodeRef<'_>) -> Result<Node> {
        let node = self.store.describe(subject)?;
        let stays = !self.replaced || node.graph.as_ref().is_some_and(|graph| graph::is_built_in(graph.as_str()));
        Ok(if stays { node } else { Node { graph: None, statements: Vec::new(), ..node } })
    }

    fn subjects(&self, predicate: &str, object: TermRef<'_>) -> Result<Vec<NamedOrBlankNode>> {
        let mut subjects = self.store.subjects(predicate, object)?;
        if self.replaced {
            subjects.retain(|subject| self.describe(subject.as_ref()).is_ok_and(|node| node.graph.is_some()));
        }
        Ok(subjects)
    }
}

/// A dump of another installation holds its own copy of the built-in ontologies.
fn drop_built_ins(dataset: &mut Dataset) -> Option<String> {
    let is_ours = |node: &Node| {
        let name = node.name();
        is_built_in(name) || name.starts_with(own::NAMESPACE) || name == STANDARD_MAPPING
    };
    let mut open: Vec<usize> = (0..dataset.nodes.len()).filter(|place| is_ours(&dataset.nodes[*place])).collect();
    let mut dropped = 0;
    while let Some(place) = open.pop() {
        let statements = std::mem::take(&mut dataset.nodes[place].statements);
        dropped += statements.len();
        let parts = [kb::HAS_MAPPING_ELEMENT, kb::MAPPING_HAS_XML_ATTRIBUTE, kb::MAPPING_HAS_STANDOFF_DATA_TYPE_CLASS];
        let owned = statements
            .iter()
            .filter(|(predicate, object)| object.is_blank_node() || parts.contains(&predicate.as_str()));
        open.extend(owned.filter_map(|(_, object)| dataset.place_of(object)));
    }
    (dropped > 0)
        .then(|| format!("{dropped} statements about the built-in ontologies are left out: this release has its own"))
}

/// The store as it will be.
impl Statements for Import<'_> {
    fn describe(&self, subject: NamedOrBlankNodeRef<'_>) -> Result<Node> {
        let new = self.dataset.place(subject).map(|place| &self.dataset.nodes[place]);
        if let Some(new) =
            new.filter(|it| self.is_settled && !it.statements.is_empty() && !self.grown.contains(it.name()))
        {
            return Ok(new.clone());
        }
        let mut stored = self.base.describe(subject)?;
        if let Some(new) = new {
            let known: HashSet<_> = stored.statements.iter().cloned().collect();
            stored.statements.extend(new.statements.iter().filter(|statement| !known.contains(statement)).cloned());
            stored.graph = stored.graph.or_else(|| new.graph.clone());
        }
        Ok(stored)
    }

    fn subjects(&self, predicate: &str, object: TermRef<'_>) -> Result<Vec<NamedOrBlankNode>> {
        let new =
            self.dataset.nodes.iter().filter(|node| node.objects(predicate).map(Term::as_ref).any(|own| own == object));
        let all: HashSet<_> =
            self.base.subjects(predicate, object)?.into_iter().chain(new.map(|node| node.id.clone())).collect();
        Ok(all.into_iter().collect())
    }
}
