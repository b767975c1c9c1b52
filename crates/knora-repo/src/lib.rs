//! The operations on a repository: authorise, check, commit. Every API and command calls these, so
//! that each rule exists once.
//!
//! [`Repository::view`] reads resources as one actor may see them, and [`Repository::change`] writes
//! them. An operation blocks unless it is `async`; [`Repository::run`] calls one from async code.

pub mod admin;
pub mod audit;
pub mod auth;
mod change;
mod deprecated;
mod indexer;
mod login;
mod maintenance;
mod repository;
mod state;
pub mod view;

pub use admin::definition::{Joining, Place, Placed, ProjectDefinition, UserDefinition};
pub use admin::lists::{NewNode, NodeChange};
pub use admin::ontologies::{CardinalityChange, OntologyChange, ontology_iri};
pub use auth::Session;
pub use change::{
    BasedOn, Change, Created, Dialect, NewFile, NewIri, NewResource, NewValue, ResourceChange, Source, ValueAt,
    ValueChange, Written,
};
#[allow(deprecated)]
pub use deprecated::{login::Credentials, read::*};
pub use indexer::{Indexer, Step};
pub use knora_media as media;
pub use maintenance::Maintenance;
pub use repository::{Repository, Settings};
pub use view::Walk;
pub use view::files::FileAccess;
