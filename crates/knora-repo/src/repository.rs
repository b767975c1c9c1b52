//! The store, the snapshots in memory, and the locks.

use std::collections::{BTreeSet, HashMap};
use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;
use std::time::Duration;

use knora_model::admin::{Actor, Directory, User};
use knora_model::list::Lists;
use knora_model::schema::Schema;
use knora_model::standoff::Mapping;
use knora_model::vocabulary::admin;
use knora_model::{Error, Iri, Result};
use knora_store::mapping;
use knora_store::{DataFolder, News, Store};
use parking_lot::{Mutex, MutexGuard, RwLock, RwLockReadGuard};

use crate::auth::{Logins, Sessions};
use crate::file_access::FileUses;
use crate::search::Indexer;

const LOCKS: usize = 1024;

#[derive(Clone)]
pub struct Settings {
    pub session_lifetime: Duration,
    /// Without one, that of the data folder.
    pub session_secret: Option<String>,
    /// Whether anyone may create an account for themselves.
    pub registration: bool,
    /// For a search or a SPARQL query.
    pub query_deadline: Duration,
}

/// For a command that works on a data folder, and serves nobody.
impl Default for Settings {
    fn default() -> Self {
        Self {
            session_lifetime: Duration::ZERO,
            session_secret: None,
            registration: false,
            query_deadline: Duration::from_secs(3600),
        }
    }
}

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

pub struct Repository {
    pub(crate) settings: Settings,
    pub(crate) store: Store,
    pub(crate) schema: Snapshot<Schema>,
    pub(crate) directory: Snapshot<Directory>,
    pub(crate) lists: Snapshot<Lists>,
    pub(crate) mappings: Snapshot<HashMap<Iri, Arc<Mapping>>>,
    pub(crate) sessions: Sessions,
    pub(crate) logins: Logins,
    pub(crate) file_uses: FileUses,
    pub(crate) indexer: Indexer,
    /// Held while a snapshot is read, checked against, and replaced.
    pub(crate) administration: Mutex<()>,
    /// Changes to resources share it. What takes away a thing that they may refer to has it alone.
    pub(crate) structure: RwLock<()>,
    pub(crate) news: Mutex<News>,
    resource_locks: Vec<Mutex<()>>,
    hasher: RandomState,
}

impl Repository {
    pub fn open(folder: &DataFolder, settings: Settings) -> Result<Arc<Self>> {
        let store = Store::open(folder)?;
        let secret = settings.session_secret.clone().map_or_else(|| folder.secret("session.key"), Ok)?;
        let repository = Self {
            sessions: Sessions::new(&secret, settings.session_lifetime),
            logins: Logins::new(),
            settings,
            store,
            schema: Snapshot::default(),
            directory: Snapshot::default(),
            lists: Snapshot::default(),
            mappings: Snapshot::default(),
            file_uses: FileUses::new(100_000),
            indexer: Indexer::new(folder),
            administration: Mutex::default(),
            structure: RwLock::default(),
            news: Mutex::default(),
            resource_locks: (0..LOCKS).map(|_| Mutex::default()).collect(),
            hasher: RandomState::new(),
        };
        repository.read_snapshots()?;
        let repository = Arc::new(repository);
        repository.start_indexing().and_then(|()| repository.start_following()).map_err(Error::internal)?;
        Ok(repository)
    }

    /// Brings index and triplestore up to date, so that a command leaves nothing for the next start to do.
    pub fn close(&self) -> Result<()> {
        self.indexer.catch_up(&self.store)?;
        // The thread that indexes must not begin again while the process ends.
        std::mem::forget(self.indexer.suspend());
        self.store.checkpoint()
    }

    /// For reading statements. Writing them takes [`with_store`](Self::with_store).
    pub fn store(&self) -> &Store {
        &self.store
    }

    /// Lets an importer write to the store while nothing else does, and then reads all anew.
    pub fn with_store<T>(&self, write: impl FnOnce(&Store) -> Result<T>) -> Result<T> {
        let _alone = (self.structure.write(), self.administration.lock());
        let suspended = self.indexer.suspend();
        let result = write(&self.store);
        let read = self.read_snapshots();
        drop(suspended);
        read.and_then(|()| self.indexer.catch_up(&self.store)).and(result)
    }

    pub(crate) fn read_snapshots(&self) -> Result<()> {
        self.sessions.note_ended(mapping::read_ended_sessions(&self.store)?);
        self.schema.set(mapping::read_schema(&self.store)?);
        self.directory.set(mapping::read_directory(&self.store)?);
        self.lists.set(mapping::read_lists(&self.store)?);
        self.mappings.set(mapping::read_mappings(&self.store)?);
        self.file_uses.clear();
        self.store.forget_resources()
    }

    /// Runs `work` where it may block.
    pub async fn run<T: Send + 'static>(
        self: &Arc<Self>,
        work: impl FnOnce(&Self) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let repository = self.clone();
        tokio::task::spawn_blocking(service::request_id::carried(move || work(&repository)))
            .await
            .map_err(Error::internal)?
    }

    pub fn schema(&self) -> Arc<Schema> {
        self.schema.get()
    }

    pub fn lists(&self) -> Arc<Lists> {
        self.lists.get()
    }

    pub fn mapping(&self, iri: &str) -> Option<Arc<Mapping>> {
        self.mappings.get().get(iri).cloned()
    }

    pub fn anonymous(&self) -> Actor {
        Actor { user: None, directory: self.directory.get() }
    }

    /// Acts as a user without their credentials, for whoever runs the program.
    pub fn acting_as(&self, user: &str) -> Result<Actor> {
        let directory = self.directory.get();
        Ok(Actor { user: Some(directory.user(user)?.clone()), directory })
    }

    /// A system administrator who has no account, for whoever runs the program on its data folder.
    pub fn operator(&self) -> Actor {
        let user = User { active: true, is_system_admin: true, ..User::blank(Iri::trusted(admin::SYSTEM_USER)) };
        Actor { user: Some(user.into()), directory: self.directory.get() }
    }

    /// The actor as the directory has them now, after a wait in which rights may have changed.
    pub(crate) fn refreshed(&self, actor: &Actor) -> Actor {
        let directory = self.directory.get();
        // Nobody can log in as the system's user, so that is the operator.
        let user = actor.user.as_ref().and_then(|user| match &*user.iri {
            admin::SYSTEM_USER => Some(user),
            iri => directory.users.get(iri).filter(|user| user.active),
        });
        Actor { user: user.cloned(), directory }
    }

    /// Keeps other operations from changing these resources.
    pub(crate) fn lock<'a>(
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
