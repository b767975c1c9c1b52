//! Replacing all data of a running test server.

use knora_model::Result;
use knora_model::admin::Actor;
use knora_repo::{Repository, audit};

use crate::{Dataset, Import};

/// The actor's own account stays if the `dataset` has no system administrator.
pub fn reset(repository: &Repository, actor: &Actor, dataset: Dataset) -> Result<()> {
    actor.require_system_admin("reset the store")?;
    repository.maintenance().with_store(|store| {
        let summary = Import::replacing(store, dataset)?.commit(|_| {})?;
        audit::note_import(store, Some(actor), summary.values().sum())
    })?;
    repository.keep_an_administrator(actor.logged_in()?)
}
