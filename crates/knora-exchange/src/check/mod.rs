//! The consistency rules, for a whole store or for an import. `docs/consistency.md` lists them.

mod directory;
mod structure;
mod values;

use std::collections::HashMap;
use std::rc::Rc;

use knora_model::admin::Directory;
use knora_model::schema::Schema;
use knora_model::vocabulary::{kb, rdf};
use knora_model::{Iri, Result, Violation};
use knora_store::{Node, Statements, Store, mapping};
use oxigraph::model::NamedNode;

/// `progress` is told of each batch of statements.
pub fn check_store(store: &Store, mut progress: impl FnMut(usize)) -> Result<Vec<Violation>> {
    let mut checker = Checker::new(store)?;
    for node in store.user_graphs()?.into_iter().flat_map(|graph| store.nodes_in(graph)) {
        let node = node?;
        checker.node(&node)?;
        progress(node.statements.len());
    }
    Ok(checker.finish(|_| true))
}

pub(crate) struct Checker<'a> {
    source: &'a dyn Statements,
    schema: Rc<Schema>,
    directory: Directory,
    /// The classes of things that many statements refer to.
    classes: HashMap<NamedNode, Rc<[Iri]>>,
    /// For each value and list node: whether it was checked, and how many things hold it.
    held: HashMap<Iri, (bool, u32)>,
    found: Vec<Violation>,
}

impl<'a> Checker<'a> {
    pub fn new(source: &'a dyn Statements) -> Result<Self> {
        let (schema, directory) = (mapping::read_schema(source)?.into(), mapping::read_directory(source)?);
        Ok(Self { source, schema, directory, classes: HashMap::new(), held: HashMap::new(), found: Vec::new() })
    }

    pub fn node(&mut self, node: &Node) -> Result<()> {
        // Ontologies have rules of their own, and may say what they like in other vocabularies.
        if node.graph.as_ref().is_some_and(|graph| self.schema.ontologies.contains_key(graph.as_str())) {
            for constraint in [kb::SUBJECT_CLASS_CONSTRAINT, kb::OBJECT_CLASS_CONSTRAINT] {
                self.require(node.objects(constraint).count() < 2, node, "contradiction", || {
                    format!("it has more than one {constraint}")
                });
            }
            return Ok(());
        }
        let classes: Vec<Iri> = node.iris(rdf::TYPE).collect();
        let values = self.values_of(node)?;
        self.structure(node, &classes, &values)?;
        self.meaning(node, &classes, &values)
    }

    /// Whether a subject holds a value or list node that has not been checked itself.
    pub fn holds_unchecked(&self) -> bool {
        self.held.values().any(|(checked, _)| !checked)
    }

    /// Adds the rules about ontologies and the directory, for the subjects that are `of_interest`.
    pub fn finish(mut self, of_interest: impl Fn(&str) -> bool) -> Vec<Violation> {
        let general = self.schema.violations().into_iter().chain(directory::violations(&self.directory));
        self.found.extend(general.filter(|violation| of_interest(&violation.subject)));
        for (iri, (_, holders)) in self.held.iter().filter(|(_, (checked, holders))| *checked && *holders != 1) {
            let detail =
                format!("it must belong to one resource, newer version or parent node, and belongs to {holders}");
            self.found.push(Violation::new(iri, "one-holder", detail));
        }
        self.found.sort();
        self.found.dedup();
        self.found
    }

    fn require(&mut self, holds: bool, node: &Node, rule: &'static str, detail: impl FnOnce() -> String) {
        self.found.extend((!holds).then(|| Violation::new(node.name(), rule, detail())));
    }

    fn is(&self, classes: &[Iri], base: &str) -> bool {
        classes.iter().any(|class| self.schema.is_subclass(class, base))
    }
}
