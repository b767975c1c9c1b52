//! Entries, and writing them to the store and to the log.

use std::net::IpAddr;

use knora_model::admin::Actor;
use knora_model::{Error, Iri, Result, Timestamp, random_id};
use knora_store::{ChangeSet, Store};
use serde::{Deserialize, Serialize};
use service::request_id::Context;

/// As long as a permission literal can be. A longer text is cut.
const MAX_TEXT_BYTES: usize = 64 << 10;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Entry {
    /// A later entry has a greater one.
    pub id: String,
    pub time: String,
    /// None for a stranger, and for whoever runs a command on the data folder.
    pub user: Option<String>,
    pub client: Option<IpAddr>,
    pub request: Option<String>,
    pub project: Option<String>,
    pub action: String,
    pub about: Option<String>,
    /// That of a value.
    pub resource: Option<String>,
    pub changes: Vec<Difference>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Difference {
    pub field: String,
    pub from: Option<String>,
    pub to: Option<String>,
}

impl Difference {
    pub(super) fn new(field: &str, from: Option<String>, to: Option<String>) -> Self {
        Self { field: field.into(), from: from.map(cut), to: to.map(cut) }
    }
}

fn cut(mut text: String) -> String {
    if text.len() > MAX_TEXT_BYTES {
        let end = (0..=MAX_TEXT_BYTES).rfind(|end| text.is_char_boundary(*end));
        text.truncate(end.unwrap_or(0));
        text.push('…');
    }
    text
}

impl Entry {
    fn stored(&self) -> Result<String> {
        Ok(format!("{} {}", self.id, serde_json::to_string(self).map_err(Error::internal)?))
    }

    pub(crate) fn read(stored: &str) -> Result<Self> {
        let (_, json) = stored.split_once(' ').unwrap_or_default();
        serde_json::from_str(json).map_err(|error| Error::Internal(format!("an audit entry is damaged: {error}")))
    }

    fn log(&self) {
        let Self { action, user, project, about, .. } = self;
        let client = self.client.map(|client| client.to_string());
        let changes = serde_json::to_string(&self.changes).unwrap_or_default();
        tracing::info!(target: "audit", action, user, client, project, about, changes, "audit");
    }
}

/// The entries of one commit.
pub(crate) struct Trail {
    user: Option<String>,
    request: Context,
    time: Timestamp,
    entries: Vec<Entry>,
}

impl Trail {
    pub fn new(actor: Option<&Actor>) -> Self {
        let user = actor.and_then(|actor| actor.user.as_ref()).map(|user| user.iri.to_string());
        Self { user, request: Context::current(), time: Timestamp::now(), entries: Vec::new() }
    }

    pub fn add(
        &mut self,
        project: Option<&str>,
        action: &str,
        about: Option<&Iri>,
        changes: Vec<Difference>,
    ) -> &mut Entry {
        let place = self.entries.len();
        let microseconds = self.time.nanoseconds().unwrap_or_default() / 1000;
        self.entries.push(Entry {
            id: format!("{microseconds:017}-{place:06}-{:.4}", random_id()),
            time: self.time.to_string(),
            user: self.user.clone(),
            client: self.request.client,
            request: self.request.id.as_ref().and_then(|id| Some(id.to_str().ok()?.into())),
            project: project.map(Into::into),
            action: action.into(),
            about: about.map(Iri::to_string),
            resource: None,
            changes,
        });
        &mut self.entries[place]
    }

    /// Commits the `changes` together with their entries.
    pub fn commit(self, store: &Store, mut changes: ChangeSet) -> Result<()> {
        for entry in &self.entries {
            changes.add_audit_entry(entry.project.as_deref().unwrap_or_default(), &entry.stored()?);
        }
        store.commit(changes)?;
        for entry in &self.entries {
            entry.log();
        }
        Ok(())
    }

    /// `typed` is what was given as the address, and `account` the user who has that.
    pub fn failed_login(store: &Store, account: Option<&Iri>, typed: &str, client: Option<IpAddr>) -> Result<()> {
        let mut changes = Vec::new();
        // People type their password into the wrong field.
        let is_address = typed.len() <= 254 && typed.split_once('@').is_some_and(|(_, host)| host.contains('.'));
        if account.is_none() && is_address {
            changes.push(Difference::new("email", None, Some(typed.into())));
        }
        let mut trail = Self::new(None);
        let entry = trail.add(None, "login-failed", account, changes);
        entry.client = client;
        entry.log();
        store.add_failed_login(&entry.stored()?)
    }
}

/// For an importer, which writes to the store past all operations.
pub fn note_import(store: &Store, actor: Option<&Actor>, statements: usize) -> Result<()> {
    let mut trail = Trail::new(actor);
    trail.add(None, "data-imported", None, vec![Difference::new("statements", None, Some(statements.to_string()))]);
    trail.commit(store, ChangeSet::default())
}
