//! What an upload of a file would find, without storing anything.

use std::io::Read;
use std::path::Path;

use imaging::Source;

use crate::FileKind;
use crate::upload::sniff::{self, HEAD_BYTES};

/// The kinds that the file `name` at `path` can serve as, its own first; or why it is none.
pub fn kinds(path: &Path, name: &str) -> Result<Vec<FileKind>, String> {
    let mut head = Vec::new();
    let read = std::fs::File::open(path).and_then(|file| file.take(HEAD_BYTES as u64).read_to_end(&mut head));
    read.map_err(|error| format!("{name} cannot be read: {error}"))?;
    let mut found = sniff::file_type(&head, name).map_err(|reason| format!("{name} {reason}"))?;
    if matches!(found.kind, FileKind::Audio | FileKind::Movie) {
        found = std::panic::catch_unwind(|| crate::upload::playback::probe(path, found).0).unwrap_or(found);
    }
    Ok([found.kind].into_iter().chain((found.mime_type == "image/svg+xml").then_some(FileKind::Image)).collect())
}

/// Decodes every pixel, if it is an image.
pub fn verify(path: &Path, max_pixels: u64) -> Result<(), String> {
    if kinds(path, "the file")?.first() != Some(&FileKind::Image) {
        return Ok(());
    }
    let first = Source::open(path, 1, max_pixels).and_then(|mut source| source.verify());
    first
        .and_then(|()| Source::for_later_pages(path, max_pixels, |mut page| page.verify()))
        .map_err(|error| error.to_string())
}
