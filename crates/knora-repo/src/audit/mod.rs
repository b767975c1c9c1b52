//! The audit trail: who changed rights, deleted, administered or failed to log in, when and from where.
//!
//! Entries are derived from what a commit changes, so that no operation can forget them. They name
//! resources and users by IRI alone, and so hold nothing that is hidden or may have to be erased.

mod administration;
mod entry;
mod resources;

pub(crate) use entry::Trail;
pub use entry::{Difference, Entry, note_import};
