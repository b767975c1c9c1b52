//! Keeping the search index in step with the store.
//!
//! A write only queues its resource. The queue is indexed before the next search, and every few
//! seconds without one.

use std::path::PathBuf;
use std::time::Instant;

use knora_model::schema::Schema;
use knora_model::vocabulary::kb;
use knora_model::{Error, Iri, Resource, Result, random_id};
use knora_search::{Index, Snapshot};
use knora_store::{DataFolder, Mark, Statements, Store, mapping};
use parking_lot::{Mutex, MutexGuard};
use rayon::prelude::*;

/// Is told how many resources there are to index, and then of each.
pub trait Progress: Fn(Step) + Sync {}
impl<T: Fn(Step) + Sync> Progress for T {}

pub enum Step {
    Total(usize),
    Indexed,
}

pub struct Indexer {
    folder: PathBuf,
    queue: Mutex<Vec<(Mark, Resource)>>,
    /// With its stamp. `None` before it is opened, and after a failure.
    index: Mutex<Option<(Index, String)>>,
}

impl Indexer {
    pub fn new(folder: &DataFolder) -> Self {
        Self { folder: folder.path("index"), queue: Mutex::default(), index: Mutex::default() }
    }

    /// Queues resources that have just been committed with their marks. The caller has locked them.
    pub(crate) fn push(&self, written: Vec<(Mark, Resource)>) {
        self.queue.lock().extend(written);
    }

    /// For what another server has written. The caller keeps the resources from changing.
    pub(crate) fn enqueue(&self, store: &Store, schema: &Schema, marks: &[Mark]) -> Result<()> {
        for mark in marks {
            let resource = mapping::read_resource(store, mark.resource(), schema)?;
            self.queue.lock().extend(resource.map(|it| (mark.clone(), it)));
        }
        Ok(())
    }

    /// An index with every write that has been acknowledged.
    pub(crate) fn snapshot(&self, store: &Store, deadline: Instant) -> Result<Snapshot> {
        let busy = || Error::Busy("the search index is being rebuilt: try again later".into());
        let mut index = self.index.try_lock_until(deadline).ok_or_else(busy)?;
        let mut attempt = || self.update(&mut index, store).map(Index::snapshot);
        // A failure closes the index, and the second attempt opens or rebuilds it.
        attempt().or_else(|_| attempt())
    }

    pub(crate) fn catch_up(&self, store: &Store) -> Result<()> {
        self.update(&mut self.index.lock(), store).map(drop)
    }

    /// Keeps the index from being used or changed while the store is written past it.
    pub(crate) fn suspend(&self) -> MutexGuard<'_, Option<(Index, String)>> {
        let mut index = self.index.lock();
        *index = None;
        index
    }

    /// Makes the index anew, and returns the number of resources that it read.
    pub fn rebuild(self, store: &Store, progress: &impl Progress) -> Result<usize> {
        let (index, _, count) = self.build(store, progress)?;
        index.close().map(|()| count)
    }

    /// Like [`rebuild`](Self::rebuild), for the index that is in use. What is written meanwhile is queued.
    pub(crate) fn renew(&self, store: &Store) -> Result<usize> {
        let mut slot = self.suspend();
        let (index, stamp, count) = self.build(store, &|_| {})?;
        *slot = Some((index, stamp));
        Ok(count)
    }

    /// Indexes the `resources` of `source`, which are what `load` then adds to the store or changes there.
    pub fn importing<S: Statements, T>(
        self,
        store: &Store,
        source: S,
        resources: impl FnOnce(&S, &Schema) -> Result<Vec<Iri>>,
        progress: &impl Progress,
        load: impl FnOnce(S) -> Result<T>,
    ) -> Result<T> {
        let (mut index, _) = self.open(store, progress)?;
        let schema = mapping::read_schema(&source)?;
        let resources = resources(&source, &schema)?;
        if !index.is_empty() {
            resources.iter().for_each(|iri| index.remove(iri));
        }
        add_all(&index, &source, &schema, &resources, progress)?;
        let loaded = load(source)?;
        // The statements are stored, and a failure here only leaves an index that rebuilds itself.
        if let Err(error) = stamp(&mut index, store, "", Vec::new()).and_then(|_| index.close()) {
            tracing::warn!("{error}");
        }
        Ok(loaded)
    }

    fn update<'a>(&self, slot: &'a mut Option<(Index, String)>, store: &Store) -> Result<&'a Index> {
        let (mut index, mut current) = slot.take().map_or_else(|| self.open(store, &|_| {}), Ok)?;
        let queue = std::mem::take(&mut *self.queue.lock());
        if !queue.is_empty() {
            let changes = queue.into_iter().map(|(mark, resource)| Ok((mark, Some(resource))));
            current = apply(&mut index, store, &current, changes)?;
        }
        Ok(&slot.insert((index, current)).0)
    }

    fn open(&self, store: &Store, progress: &impl Progress) -> Result<(Index, String)> {
        let stored = store.index_stamp()?;
        let found = Index::open(&self.folder).and_then(|(index, note)| {
            // A crash may have come between the commit of the index and that of its stamp.
            let current = stored.clone().filter(|stored| note.split(' ').any(|stamp| stamp == stored));
            Ok((index, current.ok_or_else(|| Error::Failed("it is not that of the stored data".into()))?))
        });
        match found {
            Ok((mut index, current)) => {
                let marks = self.take_marks(store)?;
                if marks.is_empty() {
                    return Ok((index, current));
                }
                let schema = mapping::read_schema(store)?;
                let read = |mark: Mark| mapping::read_resource(store, mark.resource(), &schema).map(|it| (mark, it));
                let current = apply(&mut index, store, &current, marks.into_iter().map(read))?;
                Ok((index, current))
            }
            Err(reason) => {
                if stored.is_some() {
                    tracing::warn!("rebuilding the search index: {reason}");
                }
                self.build(store, progress).map(|(index, current, _)| (index, current))
            }
        }
    }

    /// All that the store has marked. What was queued is among it, and must now be read from the store.
    fn take_marks(&self, store: &Store) -> Result<Vec<Mark>> {
        let mut queue = self.queue.lock();
        queue.clear();
        store.unindexed()
    }

    fn build(&self, store: &Store, progress: &impl Progress) -> Result<(Index, String, usize)> {
        let (marks, schema, mut index) =
            (self.take_marks(store)?, mapping::read_schema(store)?, Index::create(&self.folder)?);
        let resources = mapping::resources(store, kb::RESOURCE, &schema)?;
        add_all(&index, store, &schema, &resources, progress)?;
        let current = stamp(&mut index, store, "", marks)?;
        Ok((index, current, resources.len()))
    }
}

fn add_all(
    index: &Index,
    source: &dyn Statements,
    schema: &Schema,
    iris: &[Iri],
    progress: &impl Progress,
) -> Result<()> {
    progress(Step::Total(iris.len()));
    iris.par_iter().try_for_each(|iri| {
        progress(Step::Indexed);
        mapping::read_resource(source, iri, schema)?.map_or(Ok(()), |resource| index.add(&resource))
    })
}

/// Returns the new stamp. A change has no resource if the store no longer has that.
fn apply(
    index: &mut Index,
    store: &Store,
    current: &str,
    changes: impl Iterator<Item = Result<(Mark, Option<Resource>)>>,
) -> Result<String> {
    let mut marks = Vec::new();
    for change in changes {
        let (mark, resource) = change?;
        index.remove(mark.resource());
        resource.iter().try_for_each(|resource| index.add(resource))?;
        marks.push(mark);
    }
    stamp(index, store, current, marks)
}

fn stamp(index: &mut Index, store: &Store, old: &str, marks: Vec<Mark>) -> Result<String> {
    let new = random_id();
    index.commit(&format!("{old} {new}"))?;
    store.set_index_stamp(Some(&new), marks).map(|()| new)
}
