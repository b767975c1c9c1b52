//! The media server: it stores files, converts images and serves them over IIIF.
//!
//! It knows no users. Before it serves a file it asks a [`Preflight`], and it takes uploads from
//! the API through [`MediaServer::store`] or the convert routes.

pub mod cli;
pub mod config;
mod error;
pub mod listen;
mod picture;
pub mod preflight;
mod record;
mod routes;
mod scripts;
mod server;
pub mod settings;
mod store;
mod upload;
mod workers;

pub use error::Error;
pub use preflight::Preflight;
pub use record::{FileKind, Record};
pub use routes::description;
pub use scripts::ScriptOptions;
pub use server::MediaServer;
