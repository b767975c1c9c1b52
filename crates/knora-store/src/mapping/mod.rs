//! Between the model and statements. Each module reads one part of the model, and writes it as
//! methods of [`ChangeSet`](crate::ChangeSet).

mod admin;
mod content;
mod list;
mod resource;
mod schema;
mod standoff;

pub use admin::{Record, read_directory, read_ended_sessions};
pub use content::read_content;
pub use list::read_lists;
pub(crate) use resource::read_outline;
pub use resource::{Version, deleted, locate_value, read_resource, read_version, resources, values_of_file};
pub use schema::read_schema;
pub use standoff::read_mappings;
