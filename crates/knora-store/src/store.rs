//! The embedded triplestore, behind its journal.

use std::fs::File;
use std::sync::atomic::{AtomicBool, Ordering};

use knora_model::{Result, refuse};
use oxigraph::model::{
    GraphName, NamedNode, NamedNodeRef, NamedOrBlankNode, NamedOrBlankNodeRef, Quad, QuadRef, TermRef,
};
use parking_lot::{Mutex, RwLock};

use crate::cache::Caches;
use crate::external::External;
use crate::journal::{Entry, Journal, Span};
use crate::recovery::{self, Loss, OnLoss};
use crate::{ChangeSet, DataFolder, Node, Statements, failure, named};

/// The journal is emptied when it passes this size, which bounds the time to replay it.
const JOURNAL_BYTES: u64 = 16 << 20;
const RESERVE_BYTES: u64 = 64 << 20;

pub struct Store {
    pub(crate) triples: oxigraph::store::Store,
    journal: Journal,
    /// Commits share it; a checkpoint has it alone.
    commits: RwLock<()>,
    /// A failed change may be in the journal, and must leave it before another is acknowledged.
    needs_checkpoint: AtomicBool,
    pub(crate) caches: Caches,
    pub(crate) external: Option<External>,
    /// Its place in their ring, once that is known.
    pub(crate) last_failed_login: Mutex<Option<usize>>,
    lock: File,
}

impl Store {
    /// Replays the journal, and brings the built-in ontologies up to this release.
    pub fn open(folder: &DataFolder) -> Result<Self> {
        Ok(Self::start(folder, OnLoss::Refuse)?.0)
    }

    /// Like [`open`](Self::open), but goes on without the changes that only a damaged part of the journal had.
    pub fn recover(folder: &DataFolder) -> Result<(Self, Loss)> {
        Self::start(folder, OnLoss::GoOn)
    }

    fn start(folder: &DataFolder, on_loss: OnLoss) -> Result<(Self, Loss)> {
        let lock = folder.lock()?;
        folder.require_statements()?;
        let triples = oxigraph::store::Store::open(folder.path("triples")).map_err(failure)?;
        let (journal, contents) = Journal::open(&folder.path("journal")).map_err(failure)?;
        folder.sync().map_err(failure)?;
        let store = Self {
            triples,
            journal,
            commits: RwLock::default(),
            needs_checkpoint: false.into(),
            caches: Caches::default(),
            external: folder.1.clone().map(External::new).transpose()?,
            last_failed_login: Mutex::default(),
            lock,
        };
        let loss = store.replay(folder, contents, on_loss)?;
        // Nothing may be appended to a journal that is not whole.
        store.checkpoint()?;
        store.install_built_ins()?;
        store.join()?;
        store.checkpoint()?;
        Ok((store, loss))
    }

    /// When this returns, the change is on disk and every read sees it.
    ///
    /// The caller keeps others from changing the same subjects meanwhile; the store does not look
    /// for conflicts.
    pub fn commit(&self, changes: ChangeSet) -> Result<()> {
        let ChangeSet { removals, additions, touched, linked } = changes;
        let mut entry = Entry { removed: Vec::new(), added: additions };
        for (subject, predicate, object) in &removals {
            let (predicate, object) = (predicate.as_ref().map(NamedNode::as_ref), object.as_ref().map(Into::into));
            for quad in self.triples.quads_for_pattern(Some(subject.as_ref()), predicate, object, None) {
                entry.removed.push(quad.map_err(failure)?);
            }
        }
        self.publish(entry, Some((&touched, &linked)))
    }

    /// RocksDB takes a while to recover from a write that fails, so the last of the disk is left to it.
    pub fn require_room(&self) -> Result<()> {
        if rustix::fs::fstatvfs(&self.lock)
            .is_ok_and(|disk| disk.f_bavail.saturating_mul(disk.f_frsize) < RESERVE_BYTES)
        {
            return Err(crate::disk_full());
        }
        Ok(())
    }

    /// `around` gets the step that makes the change visible.
    pub(crate) fn write(
        &self,
        entry: &Entry,
        around: impl FnOnce(&dyn Fn() -> Result<()>) -> Result<()>,
    ) -> Result<()> {
        if self.needs_checkpoint.load(Ordering::SeqCst) || self.journal.bytes() > JOURNAL_BYTES {
            self.checkpoint()?;
        }
        let running = self.commits.read();
        if self.needs_checkpoint.load(Ordering::SeqCst) {
            refuse!(Busy, "another change has just failed, and nothing was changed: try again");
        }
        let result = match self.journal.append(entry) {
            Ok(span) => around(&|| self.apply(entry, Some(&span))),
            Err(error) => Err(failure(error)),
        };
        if result.is_err() {
            self.needs_checkpoint.store(true, Ordering::SeqCst);
            drop(running);
            _ = self.checkpoint();
        }
        result
    }

    /// The `span` is where the entry lies in the journal.
    pub(crate) fn apply(&self, entry: &Entry, span: Option<&Span>) -> Result<()> {
        let note = span.map(recovery::applied);
        if entry.removed.is_empty() {
            // This kind of transaction cannot be read from, which makes it much cheaper.
            return self.triples.extend(entry.added.iter().cloned().chain(note)).map_err(failure);
        }
        let mut transaction = self.triples.start_transaction().map_err(failure)?;
        for quad in &entry.removed {
            transaction.remove(quad);
        }
        transaction.extend(entry.added.iter().chain(&note));
        transaction.commit().map_err(failure)
    }

    /// Flushes the triplestore and empties the journal.
    pub fn checkpoint(&self) -> Result<()> {
        let _alone = self.commits.write();
        let result = self.flush_and_clear();
        // Without its notes the journal must not grow: nobody could tell which entries the triplestore has.
        self.needs_checkpoint.store(result.is_err(), Ordering::SeqCst);
        result
    }

    fn flush_and_clear(&self) -> Result<()> {
        if self.forget_applied()? || self.journal.bytes() > 0 || self.needs_checkpoint.load(Ordering::SeqCst) {
            self.triples.flush().map_err(failure)?;
            self.journal.clear().map_err(failure)?;
        }
        Ok(())
    }

    /// Adds many statements, whole or not at all, past the journal and straight into synced files.
    pub fn load(&self, quads: impl Iterator<Item = Quad>) -> Result<()> {
        if self.external.is_none() {
            return self.require_record().and_then(|()| self.load_here(quads));
        }
        self.set_index_stamp(None, [])?;
        self.publish(Entry { removed: Vec::new(), added: quads.collect() }, None)
    }

    pub(crate) fn load_here(&self, quads: impl Iterator<Item = Quad>) -> Result<()> {
        self.set_index_stamp(None, [])?;
        self.checkpoint()?;
        self.caches.clearing(|| {
            let mut loader = self.triples.bulk_loader();
            loader.load_quads(quads).and_then(|()| loader.commit()).map_err(failure)
        })
    }

    /// Puts `quads` in the place of all that users have stored, in one step.
    pub fn replace(&self, quads: impl Iterator<Item = Quad>) -> Result<()> {
        self.set_index_stamp(None, [])?;
        let old = self.user_graphs()?.into_iter().flat_map(|graph| self.quads_in(graph.as_ref()));
        let entry = Entry { removed: old.collect::<Result<_>>()?, added: quads.collect() };
        self.publish(entry, None)
    }

    /// For when the ontologies have changed, through which resources are read.
    pub fn forget_resources(&self) -> Result<()> {
        self.caches.clearing(|| Ok(()))
    }

    pub fn user_graphs(&self) -> Result<Vec<NamedNode>> {
        Ok(self.graphs()?.into_iter().filter(|graph| !crate::graph::is_built_in(graph.as_str())).collect())
    }

    /// The subjects of a graph, each with its statements there.
    pub fn nodes_in(&self, graph: NamedNode) -> impl Iterator<Item = Result<Node>> + use<> {
        let mut quads = self.quads_in(graph.as_ref()).peekable();
        std::iter::from_fn(move || {
            Some(quads.next()?.map(|Quad { subject: id, predicate, object, .. }| {
                let mut statements = vec![(predicate, object)];
                while let Some(Ok(quad)) = quads.next_if(|next| next.as_ref().is_ok_and(|quad| quad.subject == id)) {
                    statements.push((quad.predicate, quad.object));
                }
                Node { id, graph: Some(graph.clone()), statements }
            }))
        })
    }

    pub fn contains(&self, quad: QuadRef<'_>) -> Result<bool> {
        self.triples.contains(quad).map_err(failure)
    }

    pub(crate) fn graphs(&self) -> Result<Vec<NamedNode>> {
        let names = self.triples.named_graphs().collect::<Result<Vec<_>, _>>().map_err(failure)?;
        let named = names
            .into_iter()
            .filter_map(|name| if let NamedOrBlankNode::NamedNode(name) = name { Some(name) } else { None });
        let mut graphs: Vec<_> = named.collect();
        graphs.sort();
        Ok(graphs)
    }

    /// The statements of a graph. Those of one subject come together.
    pub(crate) fn quads_in(&self, graph: NamedNodeRef<'_>) -> impl Iterator<Item = Result<Quad>> + use<> {
        self.triples.quads_for_pattern(None, None, None, Some(graph.into())).map(|quad| quad.map_err(failure))
    }

    pub fn quads_with(&self, predicate: &str) -> impl Iterator<Item = Result<Quad>> + use<> {
        self.triples.quads_for_pattern(None, Some(named(predicate)), None, None).map(|quad| quad.map_err(failure))
    }

    /// The statements whose object is `iri`.
    pub fn quads_to(&self, iri: &str) -> impl Iterator<Item = Result<Quad>> + use<> {
        self.triples.quads_for_pattern(None, None, Some(named(iri).into()), None).map(|quad| quad.map_err(failure))
    }
}

impl Statements for Store {
    fn describe(&self, subject: NamedOrBlankNodeRef<'_>) -> Result<Node> {
        let mut node = Node { id: subject.into_owned(), graph: None, statements: Vec::new() };
        for quad in self.triples.quads_for_pattern(Some(subject), None, None, None) {
            let Quad { predicate, object, graph_name, .. } = quad.map_err(failure)?;
            node.statements.push((predicate, object));
            if let GraphName::NamedNode(graph) = graph_name {
                node.graph = Some(graph);
            }
        }
        Ok(node)
    }

    fn describe_all(&self, subjects: &[&NamedNode]) -> Result<Vec<Node>> {
        if subjects.is_empty() { Ok(Vec::new()) } else { self.describe_batch(subjects) }
    }

    fn subjects(&self, predicate: &str, object: TermRef<'_>) -> Result<Vec<NamedOrBlankNode>> {
        let quads = self.triples.quads_for_pattern(None, Some(named(predicate)), Some(object), None);
        quads.map(|quad| quad.map(|quad| quad.subject).map_err(failure)).collect()
    }
}
