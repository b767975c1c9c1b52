//! From a received file to all that must exist before the answer.

use std::fs::File;
use std::io::{Seek, Write};
use std::sync::Arc;

use iiif::{Dialect, Dimensions, Limits, Request};
use imaging::pyramid::{self, Index};
use imaging::{ReadAt, Source, Style, View};
use sha2::{Digest, Sha256};
use tempfile::NamedTempFile;
use tokio::task::spawn_blocking;

use super::spool::Spooled;
use super::{Uploads, check_kind, playback};
use crate::error::{Error, Result};
use crate::record::{FORMAT, FileKind, Id, ImageRecord, Playback, Record, unix_now};
use crate::store::Part;
use crate::workers::Job;

pub struct Converted {
    pub record: Record,
    pub files: Vec<(Part, NamedTempFile)>,
}

impl Uploads {
    pub(super) async fn convert(self: &Arc<Self>, spooled: Spooled, expected: Option<FileKind>) -> Result<Converted> {
        let Spooled { name, file, mut file_type, bytes, sha256 } = spooled;
        let (path, mut files) = (file.path().to_owned(), Vec::new());
        let (mut image, mut playback) = (None, Playback::default());
        match file_type.kind {
            FileKind::Image => {
                let (record, made) = self.convert_image(path).await.map_err(|error| match error.of_upload() {
                    Error::BadRequest(reason) => Error::BadRequest(format!("{name}: {reason}")),
                    other => other,
                })?;
                (image, files) = (Some(record), made.into());
            }
            FileKind::Audio | FileKind::Movie => {
                // A parser that panics on an odd file costs its duration, not the upload.
                let probed = spawn_blocking(move || playback::probe(&path, file_type)).await;
                (file_type, playback) = probed.unwrap_or((file_type, playback));
            }
            _ => {}
        }
        check_kind(&name, file_type.kind, file_type.mime_type, expected)?;
        // It takes longest, and the sweep would remove what waits for it.
        files.insert(0, (Part::Original, file));
        let record = Record {
            format: FORMAT,
            id: Id::random(),
            created: unix_now(),
            kind: file_type.kind,
            extension: file_type.extension.into(),
            original_filename: name,
            original_mime_type: file_type.mime_type.into(),
            charset: file_type.charset.map(Into::into),
            bytes,
            sha256,
            playback,
            image,
        };
        Ok(Converted { record, files })
    }

    async fn convert_image(
        self: &Arc<Self>,
        path: std::path::PathBuf,
    ) -> Result<(ImageRecord, [(Part, NamedTempFile); 2])> {
        let max_pixels = self.options.max_pixels;
        let open = move || {
            let (source, mut largest_page) = (Source::open(&path, 1, max_pixels)?, 0);
            Source::for_later_pages(&path, max_pixels, |page| {
                largest_page = pyramid::memory(&page.description).max(largest_page);
                Ok(())
            })?;
            Ok::<_, Error>((source, largest_page, path))
        };
        let (mut source, largest_page, path) = spawn_blocking(open).await??;
        let description = source.description;
        // Refuse now what could never get its master.
        self.workers.check(imaging::master::memory(&description))?;
        let ticket = self.workers.admit(Job::Upload, pyramid::memory(&description).max(largest_page)).await?;
        let uploads = self.clone();
        let work = move || {
            let (quality, size) = (uploads.options.jpeg_quality, description.size());
            let (tiles, mut preview) = (uploads.store.work_file()?, uploads.store.work_file()?);
            let index = pyramid::write(&mut source, tiles.as_file(), quality)?;
            drop(source);
            Source::for_later_pages(&path, max_pixels, |mut page| page.verify())?;
            let preview_size = uploads.options.thumbsize.as_limit(size).confined(Dimensions::new(1024, 1024));
            preview.write_all(&draw_preview(&index, tiles.as_file(), size, preview_size, quality)?)?;
            let record = ImageRecord {
                size: [size.width, size.height],
                pages: description.pages,
                preview_size: [preview_size.width, preview_size.height],
                pyramid_sha256: checksum(tiles.as_file())?,
                preview_sha256: checksum(preview.as_file())?,
            };
            Ok((record, [(Part::Pyramid, tiles), (Part::Preview, preview)]))
        };
        ticket.run(work).await
    }
}

pub(super) fn draw_preview(
    index: &Index,
    tiles: &File,
    image: Dimensions,
    size: Dimensions,
    quality: u8,
) -> Result<Vec<u8>> {
    let request =
        Request::parse(["full", &format!("{},{}", size.width, size.height), "0", "default.jpg"], Dialect::V3)?;
    let load = |tile| {
        let range = index.range(tile);
        index.decode(&tiles.block(range.start, range.end - range.start)?).map(Arc::new)
    };
    let style = Style { jpeg_quality: quality, watermark: None };
    Ok(View::new(request.plan(image, Limits::default())?).draw_tiles(load, &style)?)
}

pub fn checksum(mut file: &File) -> std::io::Result<String> {
    let mut hash = Sha256::new();
    file.rewind()?;
    std::io::copy(&mut std::io::BufReader::with_capacity(1 << 18, file), &mut hash)?;
    Ok(hex::encode(hash.finalize()))
}
