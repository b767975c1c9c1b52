//! The operations on a repository: authorise, check, commit. Every API and command calls these, so
//! that each rule exists once.
//!
//! An operation blocks unless it is `async`; [`Repository::run`] calls one from async code.

pub mod admin;
mod auth;
mod collection;
mod create;
mod deprecated;
mod edit;
mod file_access;
mod files;
mod graph;
mod history;
mod indexer;
mod maintenance;
mod read;
mod repository;
mod resources;
mod search;
mod state;
mod values;

pub use admin::definition::{Joining, Place, Placed, ProjectDefinition, UserDefinition};
pub use admin::lists::{NewNode, NodeChange};
pub use admin::ontologies::{CardinalityChange, OntologyChange, ontology_iri};
pub use auth::{Credentials, Session};
pub use create::{NewIri, NewResource, NewValue};
pub use file_access::FileAccess;
pub use files::{NewFile, Source};
pub use graph::{Graph, Walk};
pub use indexer::{Indexer, Step};
pub use knora_media as media;
pub use maintenance::Maintenance;
pub use read::{Context, Seen, SeenValue, SeenValues};
pub use repository::{Repository, Settings};
pub use resources::{BasedOn, ResourceChange};
pub use search::{Hit, Match};
pub use values::Written;
