//! The operations on a repository: authorise, check, commit. Every API and command calls these, so
//! that each rule exists once.
//!
//! An operation blocks unless it is `async`; [`Repository::run`] calls one from async code.

pub mod admin;
mod auth;
mod create;
mod edit;
mod file_access;
mod files;
mod graph;
mod lists;
mod mappings;
pub mod media;
mod read;
mod repository;
mod resources;
mod search;
mod values;

pub use auth::{Credentials, Session};
pub use create::{NewIri, NewResource, NewValue};
pub use file_access::FileAccess;
pub use files::{Legal, NewFile};
pub use graph::Graph;
pub use lists::{NewNode, NodeChange};
pub use read::{Context, Seen, SeenValue, SeenValues};
pub use repository::{Repository, Settings};
pub use search::{Hit, Indexer, Match, Step};
pub use values::Written;
