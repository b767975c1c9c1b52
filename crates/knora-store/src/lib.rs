//! Knora's data as RDF in an embedded triplestore.
//!
//! [`mapping`] reads the model from statements, and turns changes of it into a [`ChangeSet`]. The
//! [`Store`] syncs each change set to a journal and then applies it in one transaction.

mod audit;
mod batch;
mod built_in;
mod cache;
mod change;
pub mod dump;
mod external;
mod folder;
mod indexed;
mod journal;
pub mod mapping;
mod node;
mod recovery;
pub mod sparql;
mod store;

pub use built_in::built_in_statements;
pub use change::ChangeSet;
pub use external::{ExternalStore, News};
pub use folder::DataFolder;
pub use indexed::Mark;
pub use node::{Node, Statements, iri_of, named};
pub use recovery::Loss;
pub use store::Store;

/// The graphs that belong to no project.
pub mod graph {
    use knora_model::vocabulary::own;

    pub const ADMIN: &str = "http://www.knora.org/data/admin";
    pub const PERMISSIONS: &str = "http://www.knora.org/data/permissions";
    /// The standard mapping.
    pub const STANDOFF: &str = "http://www.knora.org/data/standoff";
    /// Imported statements that nothing ties to a project.
    pub const OTHER: &str = "http://www.knora.org/data/other";
    /// Ended sessions, the audit trail and the like, which no export has.
    pub const INTERNAL: &str = "urn:knora-rs:internal";

    /// Whether the program, not its users, fills this graph.
    pub fn is_built_in(graph: &str) -> bool {
        graph == STANDOFF || graph == INTERNAL || knora_model::vocabulary::is_built_in(graph)
    }

    /// Whether a statement belongs to the repository, and not just to one server's folder.
    pub(crate) fn is_data(quad: &oxigraph::model::Quad) -> bool {
        let is_own = matches!(&quad.graph_name, oxigraph::model::GraphName::NamedNode(it) if is_built_in(it.as_str()));
        !is_own || [own::ENDED_UNTIL, own::AUDIT, own::IDENTITY].contains(&quad.predicate.as_str())
    }
}

/// Tells a client of a full disk, and of nothing else.
fn failure(error: impl Into<std::io::Error>) -> knora_model::Error {
    match error.into() {
        error if error.to_string().contains("No space left") => disk_full(),
        error => knora_model::Error::internal(error),
    }
}

fn disk_full() -> knora_model::Error {
    knora_model::Error::Failed("the repository's disk is full, and nothing was changed".into())
}
