//! The id by which one request is followed through the logs. New code uses [`service::request_id`].

pub use service::request_id::{HEADER, carried, current, headers, of, scope};
