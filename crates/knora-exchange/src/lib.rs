//! Bringing data into and out of a repository as RDF, project files, tables and Fedora objects, and checking it.

mod batch;
mod check;
mod dataset;
mod export;
pub mod fedora;
mod graphs;
mod import;
mod planned;
pub mod project;
mod rdf_xml;
pub mod table;
mod transform;
mod upgrade;

pub use batch::{Batch, Held};
pub use check::check_store;
pub use dataset::Dataset;
pub use export::{export, write_dataset};
pub use import::{Import, Summary};
pub use planned::{Planned, in_waves};
pub use transform::Transformation;
