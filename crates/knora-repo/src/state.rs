//! What all operations share: the store, the snapshots in memory, the index and the locks.

use std::collections::{BTreeSet, HashMap};
use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;
use std::time::Duration;

use knora_model::admin::{Actor, Directory};
use knora_model::list::Lists;
use knora_model::schema::Schema;
use knora_model::standoff::Mapping;
use knora_model::vocabulary::admin;
use knora_model::{Error, Iri, Resource, Result, Value};
use knora_store::mapping::{self, Version};
use knora_store::{DataFolder, News, Store};
use parking_lot::{Mutex, MutexGuard, RwLock, RwLockReadGuard};
use quick_cache::sync::Cache;

use crate::auth::Sessions;
use crate::indexer::Indexer;

const LOCKS: usize = 1024;
const KEPT_FILE_NAMES: usize = 100_000;

/// A value that readers keep as long as they like, and that a change replaces whole.
#[derive(Default)]
pub(crate) struct Snapshot<T>(RwLock<Arc<T>>);

impl<T> Snapshot<T> {
    pub fn get(&self) -> Arc<T> {
        self.0.read().clone()
    }

    pub fn set(&self, value: impl Into<Arc<T>>) {
        *self.0.write() = value.into();
    }
}

/// A version of a file value; an older one with its own statements.
pub(crate) type FileUse = (Version, Option<Value>);

pub(crate) struct State {
    pub folder: DataFolder,
    pub store: Store,
    pub schema: Snapshot<Schema>,
    pub directory: Snapshot<Directory>,
    pub lists: Snapshot<Lists>,
    pub mappings: Snapshot<HashMap<Iri, Arc<Mapping>>>,
    pub sessions: Sessions,
    /// By internal file name.
    pub file_uses: Cache<String, Arc<[FileUse]>>,
    pub indexer: Indexer,
    pub query_deadline: Duration,
    /// Held while a snapshot is read, checked against, and replaced.
    pub administration: Mutex<()>,
    /// Changes to resources share it. What takes away a thing that they may refer to has it alone.
    pub structure: RwLock<()>,
    pub news: Mutex<News>,
    resource_locks: Vec<Mutex<()>>,
    hasher: RandomState,
}

impl State {
    pub fn new(folder: &DataFolder, store: Store, sessions: Sessions, query_deadline: Duration) -> Result<Self> {
        let state = Self {
            folder: folder.clone(),
            store,
            schema: Snapshot::default(),
            directory: Snapshot::default(),
            lists: Snapshot::default(),
            mappings: Snapshot::default(),
            sessions,
            file_uses: Cache::new(KEPT_FILE_NAMES),
            indexer: Indexer::new(folder),
            query_deadline,
            administration: Mutex::default(),
            structure: RwLock::default(),
            news: Mutex::default(),
            resource_locks: (0..LOCKS).map(|_| Mutex::default()).collect(),
            hasher: RandomState::new(),
        };
        state.read_snapshots()?;
        Ok(state)
    }

    pub fn read_snapshots(&self) -> Result<()> {
        self.sessions.note_ended(mapping::read_ended_sessions(&self.store)?);
        self.schema.set(mapping::read_schema(&self.store)?);
        self.directory.set(mapping::read_directory(&self.store)?);
        self.lists.set(mapping::read_lists(&self.store)?);
        self.mappings.set(mapping::read_mappings(&self.store)?);
        self.file_uses.clear();
        self.store.forget_resources()
    }

    /// A whole resource that is not deleted, whoever may see it.
    pub fn live(&self, iri: &str) -> Result<Option<Arc<Resource>>> {
        let resource = match self.store.cached_resource(iri) {
            None => self.store.resource(iri, &self.schema.get())?,
            cached => cached,
        };
        Ok(resource.filter(|resource| resource.deletion.is_none()))
    }

    /// The actor as the directory has them now, after a wait in which rights may have changed.
    pub fn refreshed(&self, actor: &Actor) -> Actor {
        let directory = self.directory.get();
        // Nobody can log in as the system's user, so that is the operator.
        let user = actor.user.as_ref().and_then(|user| match &*user.iri {
            admin::SYSTEM_USER => Some(user),
            iri => directory.users.get(iri).filter(|user| user.active),
        });
        Actor { user: user.cloned(), directory }
    }

    /// Keeps other operations from changing these resources.
    pub fn lock<'a>(
        &self,
        resources: impl IntoIterator<Item = &'a Iri>,
    ) -> (Vec<MutexGuard<'_, ()>>, RwLockReadGuard<'_, ()>) {
        let shared = self.structure.read();
        // Taken in order, so that two operations cannot wait for each other.
        let locks: BTreeSet<usize> =
            resources.into_iter().map(|iri| self.hasher.hash_one(iri) as usize % LOCKS).collect();
        (locks.into_iter().map(|lock| self.resource_locks[lock].lock()).collect(), shared)
    }
}

/// Runs `work` where it may block, on behalf of the same request.
pub(crate) async fn blocking<T: Send + 'static>(work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    tokio::task::spawn_blocking(service::request_id::carried(work)).await.map_err(Error::internal)?
}
