//! What is done to the store as a whole, past all permissions: dumps, imports, and following an
//! external triplestore. Nothing else hands out the [`Store`].

use std::io::Write;
use std::sync::Arc;
use std::time::{Duration, Instant};

use knora_model::Result;
use knora_store::{News, Store};

use crate::state::State;

/// Bounds what the first search after many writes has to wait for.
const INDEXING_INTERVAL: Duration = Duration::from_secs(5);
const REPLICA_INTERVAL: Duration = Duration::from_millis(200);
/// The writer is behind only after a change that the store made without confirming it.
const WRITER_INTERVAL: Duration = Duration::from_secs(1);

#[derive(Clone, Copy)]
pub struct Maintenance<'a> {
    state: &'a State,
}

impl<'a> Maintenance<'a> {
    pub(crate) fn new(state: &'a State) -> Self {
        Self { state }
    }

    /// Lets an importer write to the store while nothing else does, and then reads all anew.
    pub fn with_store<T>(self, write: impl FnOnce(&Store) -> Result<T>) -> Result<T> {
        let state = self.state;
        let _no_changes = state.structure.write();
        let _no_administration = state.administration.lock();
        let suspended = state.indexer.suspend();
        let result = write(&state.store);
        state.read_snapshots()?;
        drop(suspended);
        state.indexer.catch_up(&state.store)?;
        result
    }

    /// Makes the search index anew, and returns the number of resources. Only searches have to wait.
    pub fn reindex(self) -> Result<usize> {
        self.state.indexer.renew(&self.state.store)
    }

    /// Writes all statements of one moment as N-Quads.
    pub fn dump(self, out: impl Write) -> Result<()> {
        self.state.store.dump(out)
    }

    /// Refuses a copy that has been opened without its external store.
    pub fn require_record(self) -> Result<()> {
        self.state.store.require_record()
    }

    /// Flushes the triplestore and empties the journal.
    pub fn checkpoint(self) -> Result<()> {
        self.state.store.checkpoint()
    }

    pub(crate) fn close(self) -> Result<()> {
        self.state.indexer.catch_up(&self.state.store)?;
        // The thread that indexes must not begin again while the process ends.
        std::mem::forget(self.state.indexer.suspend());
        self.checkpoint()
    }

    pub(crate) fn follow(self) -> Result<()> {
        let state = self.state;
        // What has been applied stays noted until it is in the snapshots and the index's queue.
        let mut news = state.news.lock();
        let asked = Instant::now();
        if state.store.is_behind()? || news.is_administrative || !news.marks.is_empty() {
            let alone = (state.structure.write(), state.administration.lock());
            let followed = state.store.catch_up(&mut news);
            self.take_in(&mut news)?;
            drop(alone);
            if !followed? {
                news.is_administrative = true;
                self.with_store(Store::copy_anew)?;
            }
        }
        state.store.confirm(Some(asked));
        Ok(())
    }

    fn take_in(self, news: &mut News) -> Result<()> {
        let state = self.state;
        if news.is_administrative {
            state.read_snapshots()?;
        }
        state.indexer.enqueue(&state.store, &state.schema.get(), &news.marks)?;
        *news = News::default();
        Ok(())
    }
}

/// While the repository lives, one thread opens or rebuilds the index and keeps it close to the store,
/// and another follows an external store.
pub(crate) fn start_threads(state: &Arc<State>) -> std::io::Result<()> {
    repeat(state, "indexer", INDEXING_INTERVAL, |state| {
        if let Err(error) = state.indexer.catch_up(&state.store) {
            tracing::error!("{error}");
        }
    })?;
    let Some(is_replica) = state.store.is_replica() else { return Ok(()) };
    let mut known_fault = None;
    repeat(state, "follower", if is_replica { REPLICA_INTERVAL } else { WRITER_INTERVAL }, move |state| {
        let fault = Maintenance::new(state).follow().err().map(|error| error.to_string());
        if fault != known_fault {
            tracing::warn!("{}", fault.as_deref().unwrap_or("the triplestore is back"));
            known_fault = fault;
        }
    })
}

fn repeat(
    state: &Arc<State>,
    name: &str,
    interval: Duration,
    mut work: impl FnMut(&State) + Send + 'static,
) -> std::io::Result<()> {
    let weak = Arc::downgrade(state);
    std::thread::Builder::new().name(name.into()).spawn(move || {
        while let Some(state) = weak.upgrade() {
            work(&state);
            drop(state);
            std::thread::sleep(interval);
        }
    })?;
    Ok(())
}
