//! Importing RDF: upgraded, sorted into graphs, and stored whole or not at all.

use std::collections::{BTreeMap, HashSet};

use knora_model::vocabulary::{STANDARD_MAPPING, is_built_in, kb, own};
use knora_model::{Result, refuse};
use knora_store::{Node, Statements, Store, graph, mapping};
use oxigraph::model::{NamedOrBlankNode, NamedOrBlankNodeRef, Quad, QuadRef, Term, TermRef};

use crate::dataset::Dataset;
use crate::{graphs, upgrade};

/// Statements that are ready to be stored.
pub struct Import<'a> {
    pub(crate) store: &'a Store,
    pub(crate) dataset: Dataset,
    /// What was left out, and why.
    pub notices: Vec<String>,
}

/// The number of new statements in each graph.
pub type Summary = BTreeMap<String, usize>;

impl<'a> Import<'a> {
    pub fn prepare(store: &'a Store, mut dataset: Dataset) -> Result<Self> {
        upgrade::vocabulary(&mut dataset)?;
        let notices = drop_built_ins(&mut dataset).into_iter().collect();
        dataset.name_blank_nodes();
        dataset.regroup();
        upgrade::complete(&mut dataset, &mapping::read_directory(store)?);

        let mut import = Self { store, dataset, notices };
        let (directory, schema) = (mapping::read_directory(&import)?, mapping::read_schema(&import)?);
        upgrade::attach_to_projects(&mut import.dataset, &directory, &schema);
        graphs::assign(&mut import.dataset, store, &directory, &schema)?;
        import.drop_existing()?;
        Ok(import)
    }

    /// An import adds, and never overwrites. Ontologies and lists can gain statements; an existing
    /// user, project, group or permission stays as it is; other data must be the same or new.
    fn drop_existing(&mut self) -> Result<()> {
        let mut kept = Vec::new();
        for node in &mut self.dataset.nodes {
            let Some(graph) = self.store.describe(node.id.as_ref())?.graph else { continue };
            let can_grow = node.is_a(kb::LIST_NODE) || node.name().split('#').next() == Some(graph.as_str());
            let mut new = Vec::new();
            for (predicate, object) in node.statements.drain(..) {
                if !self.store.contains(QuadRef::new(&node.id, &predicate, &object, &graph))? {
                    new.push((predicate, object));
                }
            }
            match graph.as_str() {
                _ if new.is_empty() => {}
                graph::ADMIN | graph::PERMISSIONS => kept.push(node.name().to_owned()),
                _ if can_grow => (node.statements, node.graph) = (new, Some(graph)),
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

    /// `progress` is told of each batch of statements that is handed to the store.
    pub fn commit(self, mut progress: impl FnMut(usize)) -> Result<Summary> {
        let mut summary = Summary::new();
        let nodes = self.dataset.nodes.into_iter().filter(|node| !node.statements.is_empty());
        self.store.load(nodes.filter_map(|node| Some((node.graph?, node.id, node.statements))).flat_map(
            |(graph, id, statements)| {
                *summary.entry(graph.as_str().into()).or_default() += statements.len();
                progress(statements.len());
                statements
                    .into_iter()
                    .map(move |(predicate, object)| Quad::new(id.clone(), predicate, object, graph.clone()))
            },
        ))?;
        Ok(summary)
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
        let mut stored = self.store.describe(subject)?;
        if let Some(new) = self.dataset.place(subject).map(|place| &self.dataset.nodes[place]) {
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
            self.store.subjects(predicate, object)?.into_iter().chain(new.map(|node| node.id.clone())).collect();
        Ok(all.into_iter().collect())
    }
}
