//! The [IIIF Image API](https://iiif.io/api/image/), 2.1 and 3.0, without I/O or pixels.
//!
//! ```
//! use iiif::{Dialect, Dimensions, Limits, Request};
//!
//! let request = Request::parse(["square", "100,", "0", "default.jpg"], Dialect::V3)?;
//! let plan = request.plan(Dimensions::new(800, 600), Limits::default())?;
//! assert_eq!(plan.canonical(iiif::Version::V3), "100,0,600,600/100,100/0/default.jpg");
//! # Ok::<(), iiif::Error>(())
//! ```

mod geometry;
mod info;
mod path;
mod plan;
mod request;

pub use geometry::{Dimensions, Rect};
pub use info::Info;
pub use path::{Action, Address, encode_segment};
pub use plan::{Limits, Plan};
pub use request::{Format, Quality, Region, Request, Rotation, Size, SizeRule};

/// A request that cannot be answered.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// HTTP 400.
    #[error("{0}")]
    Invalid(String),
    /// HTTP 404, with which Image API 2 refuses a size beyond the limits.
    #[error("{0}")]
    NotOffered(String),
}

/// A version of the Image API.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Version {
    V2,
    V3,
}

impl Version {
    /// The JSON-LD context of info.json.
    pub const fn context(self) -> &'static str {
        match self {
            Self::V2 => "http://iiif.io/api/image/2/context.json",
            Self::V3 => "http://iiif.io/api/image/3/context.json",
        }
    }

    /// The document that describes compliance level 2.
    pub const fn profile(self) -> &'static str {
        match self {
            Self::V2 => "http://iiif.io/api/image/2/level2.json",
            Self::V3 => "http://iiif.io/api/image/3/level2.json",
        }
    }
}

/// The grammar that a URL is read with.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    V2,
    V3,
    /// Whatever either version allows. Knora's links say `full` where 3.0 says `max`.
    Both,
}

impl Dialect {
    /// The version that a strict dialect stands for.
    pub const fn version(self) -> Option<Version> {
        match self {
            Self::V2 => Some(Version::V2),
            Self::V3 => Some(Version::V3),
            Self::Both => None,
        }
    }
}
