//! Opening a repository, and the handles through which it is read, changed and maintained.

use std::sync::Arc;
use std::time::Duration;

use knora_model::Timestamp;
use knora_model::admin::{Actor, User};
use knora_model::list::Lists;
use knora_model::schema::Schema;
use knora_model::standoff::Mapping;
use knora_model::vocabulary::admin;
use knora_model::{Error, Iri, Result, refuse};
use knora_store::{DataFolder, Store};

use crate::auth::{Logins, Sessions};
use crate::change::{Change, Dialect};
use crate::maintenance::{self, Maintenance};
use crate::state::{self, State};
use crate::view::View;
use crate::view::files::{self, FileAccess};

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

pub struct Repository {
    pub(crate) state: Arc<State>,
    pub(crate) logins: Logins,
    pub(crate) takes_registrations: bool,
}

impl Repository {
    pub fn open(folder: &DataFolder, settings: Settings) -> Result<Arc<Self>> {
        let store = Store::open(folder)?;
        store.identify()?;
        let secret = match settings.session_secret {
            Some(given) => given,
            None => folder.secret("session.key")?,
        };
        let sessions = Sessions::new(&secret, settings.session_lifetime);
        let state = Arc::new(State::new(folder, store, sessions, settings.query_deadline)?);
        maintenance::start_threads(&state).map_err(Error::internal)?;
        Ok(Arc::new(Self { state, logins: Logins::new(), takes_registrations: settings.registration }))
    }

    /// The only way to read resources.
    pub fn view<'a>(&'a self, actor: &'a Actor) -> View<'a> {
        View::new(&self.state, actor)
    }

    /// The only way to write them.
    pub fn change(&self, actor: &Actor, dialect: Dialect) -> Change {
        Change::new(self.state.clone(), actor.clone(), dialect)
    }

    /// A file may be sent ahead by whoever could go on to use it in the project.
    pub fn require_uploader(&self, actor: &Actor, shortcode: &str) -> Result<()> {
        actor.logged_in()?;
        let project = actor.directory.project_with_code(shortcode)?;
        if !(actor.creates_in(&project.iri) || actor.administers(&project.iri, &[])) || !project.active {
            refuse!(Forbidden, "you may not upload files to the project {}", project.shortname);
        }
        Ok(())
    }

    /// What the actor may see of a file; `None` if no value has it.
    pub async fn file_access(self: &Arc<Self>, actor: Actor, name: &str) -> Result<Option<FileAccess>> {
        self.file_access_in(actor, "", name).await
    }

    /// The same for a file in the folder `prefix`: a project's short code, or `knora` for that of all projects.
    pub async fn file_access_in(&self, actor: Actor, prefix: &str, name: &str) -> Result<Option<FileAccess>> {
        files::access(&self.state, actor, prefix, name).await
    }

    /// For whoever runs the program. Nothing that answers a client's read may use it.
    pub fn maintenance(&self) -> Maintenance<'_> {
        Maintenance::new(&self.state)
    }

    /// Brings index and triplestore up to date, so that a command leaves nothing for the next start to do.
    pub fn close(&self) -> Result<()> {
        self.maintenance().close()
    }

    /// Reads the ontologies, the directory and the lists from the store again.
    pub fn reload(&self, actor: &Actor) -> Result<()> {
        actor.require_system_admin("reload the ontologies")?;
        self.maintenance().with_store(|_| Ok(()))
    }

    /// When this succeeds, reads see all that an external store had when it was called.
    pub fn follow(&self) -> Result<()> {
        self.maintenance().follow()
    }

    /// For a replica that has passed a change on. If it cannot follow, it answers nothing until it has.
    pub fn follow_or_pause(&self) {
        if self.follow().is_err() {
            self.state.store.confirm(None);
        }
    }

    /// For a system administrator: the free bytes on the disk of the data folder, and the time of its last
    /// complete backup.
    pub fn condition(&self, actor: &Actor) -> Result<(Option<u64>, Option<Timestamp>)> {
        actor.require_system_admin("see how the storage is doing")?;
        Ok((self.state.folder.free_bytes(), self.state.folder.last_backup()))
    }

    /// Whether it could take a change, or as a replica answer a read.
    pub fn require_ready(&self) -> Result<()> {
        self.state.store.require_room()?;
        self.state.store.require_confirmed()
    }

    /// Runs `work` where it may block.
    pub async fn run<T: Send + 'static>(
        self: &Arc<Self>,
        work: impl FnOnce(&Self) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let repository = self.clone();
        state::blocking(move || work(&repository)).await
    }

    pub fn schema(&self) -> Arc<Schema> {
        self.state.schema.get()
    }

    pub fn lists(&self) -> Arc<Lists> {
        self.state.lists.get()
    }

    pub fn mapping(&self, iri: &str) -> Option<Arc<Mapping>> {
        self.state.mappings.get().get(iri).cloned()
    }

    pub fn anonymous(&self) -> Actor {
        Actor { user: None, directory: self.state.directory.get() }
    }

    /// Acts as a user without their credentials, for whoever runs the program.
    pub fn acting_as(&self, user: &str) -> Result<Actor> {
        let directory = self.state.directory.get();
        Ok(Actor { user: Some(directory.user(user)?.clone()), directory })
    }

    /// A system administrator who has no account, for whoever runs the program on its data folder.
    pub fn operator(&self) -> Actor {
        let user = User { active: true, is_system_admin: true, ..User::blank(Iri::trusted(admin::SYSTEM_USER)) };
        Actor { user: Some(user.into()), directory: self.state.directory.get() }
    }
}
