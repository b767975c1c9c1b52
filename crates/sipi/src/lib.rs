//! The media server: it stores files, converts images and serves them over IIIF.
//!
//! It knows no users. Before it serves a file it asks a [`Preflight`], and it takes uploads from
//! the API through [`MediaServer::store`] or the convert routes.

mod archive;
mod bucket;
pub mod cli;
pub mod config;
mod disk_cache;
mod error;
pub mod inspect;
mod picture;
pub mod preflight;
mod record;
mod routes;
mod scripts;
mod server;
mod store;
mod upload;
mod verification;
mod workers;

pub use archive::{Archive, Piece};
pub use bucket::BucketOptions;
pub use error::Error;
pub use preflight::Preflight;
pub use record::{FileKind, Record};
pub use routes::description;
pub use scripts::ScriptOptions;
pub use server::MediaServer;
#[doc(hidden)]
pub use service::{listen, logs, settings};
