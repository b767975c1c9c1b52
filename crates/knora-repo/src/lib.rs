//! The operations on a repository: authorise, check, commit. Every API and command calls these, so
//! that each rule exists once.
//!
//! An operation blocks unless it is `async`; [`Repository::run`] calls one from async code.

pub mod admin;
mod auth;
mod create;
mod deprecated;
mod edit;
mod files;
mod indexer;
mod maintenance;
mod repository;
mod resources;
mod state;
mod values;
pub mod view;

pub use admin::definition::{Joining, Place, Placed, ProjectDefinition, UserDefinition};
pub use admin::lists::{NewNode, NodeChange};
pub use admin::ontologies::{CardinalityChange, OntologyChange, ontology_iri};
pub use auth::{Credentials, Session};
pub use create::{NewIri, NewResource, NewValue};
pub use deprecated::read::{Context, Graph, Hit, Match, Seen, SeenValue, SeenValues};
pub use files::{NewFile, Source};
pub use indexer::{Indexer, Step};
pub use knora_media as media;
pub use maintenance::Maintenance;
pub use repository::{Repository, Settings};
pub use resources::{BasedOn, ResourceChange};
pub use values::Written;
pub use view::Walk;
pub use view::files::FileAccess;
