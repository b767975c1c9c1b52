//! Knora's data model and its rules, without I/O.
//!
//! Input is parsed once into these types, which the store, the operations and every API share.

pub mod admin;
mod ark;
mod calendar;
mod content;
mod date;
mod decimal;
pub mod encoding;
mod error;
pub mod external;
mod file;
mod geolocation;
mod geometry;
mod iri;
mod legal;
pub mod list;
mod permission;
mod resource;
pub mod schema;
pub mod standoff;
mod text;
mod time;
pub mod vocabulary;
pub mod xml;

pub use ark::{Ark, full_uuid};
pub use calendar::Calendar;
pub use content::{Content, ExternalResource};
pub use date::{Date, Period, Precision};
pub use decimal::Decimal;
pub use error::{Error, Result, Violation};
pub use file::{FileKind, FileValue, ImageForm};
#[doc(hidden)]
pub use geometry::Shape as Outline;
pub use geometry::{Bounds, Shape};
pub use iri::{Iri, random_id};
pub use legal::{LICENSES, Legal, License, names};
pub use permission::{Access, Group, Permissions};
pub use resource::{Deletion, Resource, Value};
pub use text::{Labels, Text, free_text, short_text};
pub use time::Timestamp;
