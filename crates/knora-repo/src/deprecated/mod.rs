//! The operations of the first release, which pass their work on to the handles.
#![allow(deprecated)]

pub mod login;
pub mod read;
mod write;

use knora_model::Result;
use knora_store::Store;

use crate::Repository;

impl Repository {
    #[deprecated = "use view() or maintenance()"]
    pub fn store(&self) -> &Store {
        &self.state.store
    }

    #[deprecated = "use maintenance()"]
    pub fn with_store<T>(&self, write: impl FnOnce(&Store) -> Result<T>) -> Result<T> {
        self.maintenance().with_store(write)
    }
}
