//! Bringing data into and out of a repository as RDF, project files, tables and Fedora objects, and checking it.

mod batch;
#[expect(clippy::disallowed_types, reason = "for whoever has the data folder")]
mod check;
mod dataset;
#[expect(clippy::disallowed_types, reason = "for whoever has the data folder")]
mod export;
pub mod fedora;
mod graphs;
#[expect(clippy::disallowed_types, reason = "for whoever has the data folder")]
mod import;
mod planned;
pub mod project;
mod rdf_xml;
#[expect(clippy::disallowed_methods, reason = "for a system administrator")]
mod reset;
pub mod table;
mod transform;
mod upgrade;

pub use batch::{Batch, Held};
pub use check::check_store;
pub use dataset::Dataset;
pub use export::{export, write_dataset};
pub use import::{Import, Summary};
pub use planned::{Planned, in_waves};
pub use reset::reset;
pub use transform::Transformation;

/// As in `1 file` and `2 files`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Whether file managers or editors leave a file of this name in folders.
pub fn is_litter(name: &str) -> bool {
    name.starts_with(['.', '~']) || ["Thumbs.db", "desktop.ini", "__MACOSX"].contains(&name)
}
