//! Pixels, without HTTP: reading what archives bring, and writing pyramids, masters and answers.
//!
//! A [`Source`] yields a file's own samples. [`pyramid::write`] and [`master::write`] stream them
//! into the stored forms, and a [`View`] draws one IIIF answer from a pyramid or a source.
//!
//! Work spreads over the rayon pool that it is called in, and stays on one thread outside a pool.

pub mod boxes;
mod codec;
mod colour;
mod compare;
mod cut;
mod exif;
mod ifd;
pub mod master;
mod orientation;
mod pixels;
mod planes;
pub mod pyramid;
mod raster;
mod read_at;
mod render;
mod resample;
mod source;

pub use compare::{Difference, compare};
pub use orientation::Orientation;
pub use planes::Planes;
pub use raster::{Alpha, Colour, Layout};
pub use read_at::ReadAt;
pub use render::{Style, View, Watermark};
pub use source::{Description, ESSENTIALS_UUID, FileFormat, Metadata, Source};

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{0}")]
    Unsupported(String),
    #[error("the image is damaged: {0}")]
    Damaged(String),
    #[error("{0}")]
    TooLarge(String),
    #[error("there is no page {wanted}: the file has {pages}")]
    NoSuchPage { wanted: u32, pages: u32 },
    #[error("encoding failed: {0}")]
    Encoding(String),
    #[error(transparent)]
    Io(std::io::Error),
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        match error.kind() {
            std::io::ErrorKind::UnexpectedEof => Self::truncated(),
            _ => Self::Io(error),
        }
    }
}

impl Error {
    fn damaged(reason: impl ToString) -> Self {
        Self::Damaged(reason.to_string())
    }

    fn truncated() -> Self {
        Self::damaged("the file is truncated")
    }

    fn encoding(reason: impl ToString) -> Self {
        Self::Encoding(reason.to_string())
    }
}

pub type Result<T> = std::result::Result<T, Error>;

/// How many threads the current job may use.
fn threads() -> usize {
    rayon::current_thread_index().map_or(1, |_| rayon::current_num_threads())
}
