//! The search index. It is derived from the resources, and can be deleted at any time.
//!
//! A resource is a run of neighbouring documents: a head with its label, then one for each value.
//! Each document carries its permissions, so that a search counts only what its caller may see.

mod condition;
mod document;
mod find;
mod guard;
mod index;
mod query;
mod segment;
mod terms;
mod words;

pub use condition::Condition;
pub use find::{Found, Snapshot};
pub use index::Index;
pub use query::{Criterion, Filter, Query, Request};
pub use terms::{Terms, snippet};

fn failure(error: impl std::fmt::Display) -> knora_model::Error {
    knora_model::Error::Internal(format!("the search index failed: {error}"))
}
