//! The operations on a repository: authorise, check, commit. Every API and command calls these, so
//! that each rule exists once.
//!
//! An operation blocks unless it is `async`; [`Repository::run`] calls one from async code.

mod accounts;
mod auth;
mod create;
mod edit;
mod files;
pub mod media;
mod read;
mod repository;

pub use auth::{Credentials, Session};
pub use create::{NewResource, NewValue};
pub use files::{FileAccess, Legal, NewFile};
pub use read::{Context, Seen, SeenValue, SeenValues};
pub use repository::{Repository, Settings};
