//! Bringing data into and out of a repository as RDF and as project files, and checking it.

mod check;
mod dataset;
mod export;
mod graphs;
mod import;
pub mod project;
mod rdf_xml;
mod transform;
mod upgrade;

pub use check::check_store;
pub use dataset::Dataset;
pub use export::{export, write_dataset};
pub use import::{Import, Summary};
pub use transform::Transformation;
