//! The operations on a repository: authorise, check, commit. Every API and command calls these, so
//! that each rule exists once.
//!
//! An operation blocks unless it is `async`; [`Repository::run`] calls one from async code.

pub mod admin;
mod amendment;
mod auth;
mod collection;
mod create;
mod definition;
mod edit;
mod file_access;
mod files;
mod follow;
mod graph;
mod history;
mod lists;
mod mappings;
mod ontologies;
mod read;
mod repository;
mod resources;
mod search;
mod values;

pub use auth::{Credentials, Session};
pub use create::{NewIri, NewResource, NewValue};
pub use definition::{Joining, Place, Placed, ProjectDefinition, UserDefinition};
pub use file_access::FileAccess;
pub use files::{NewFile, Source};
pub use graph::{Graph, Walk};
pub use knora_media as media;
pub use lists::{NewNode, NodeChange};
pub use ontologies::{CardinalityChange, OntologyChange, ontology_iri};
pub use read::{Context, Seen, SeenValue, SeenValues};
pub use repository::{Repository, Settings};
pub use resources::{BasedOn, ResourceChange};
pub use search::{Hit, Indexer, Match, Step};
pub use values::Written;
