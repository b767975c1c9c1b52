//! Bringing data into and out of a repository as RDF.

mod dataset;
mod graphs;
mod import;
mod upgrade;

pub use dataset::Dataset;
pub use import::{Import, Summary};
