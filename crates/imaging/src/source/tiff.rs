//! TIFF files: which directories are pages and which are reduced levels, and their metadata.

use std::fs::File;
use std::path::Path;

use iiif::{Dimensions, Rect};

use super::tiff_level::Level;
use super::{Decoder, Description, FileFormat, Metadata, Source};
use crate::ifd::{Directory, Reader, tag};
use crate::raster::Raster;
use crate::{Error, Orientation, ReadAt, Result, exif};

pub fn open(file: &File, path: &Path, page: u32) -> Result<Source> {
    let reader = Reader::new(file)?;
    let directories = reader.directories()?;
    let pages = pages(&reader, &directories);
    let count = pages.len() as u32;
    let wanted = page.checked_sub(1).and_then(|index| pages.get(index as usize));
    open_page(&reader, path, wanted.ok_or(Error::NoSuchPage { wanted: page, pages: count })?, count)
}

/// Opens each page after the first, and fails if the file ends before its last page.
pub fn for_later_pages(file: &File, path: &Path, visit: &mut dyn FnMut(Source) -> Result<()>) -> Result<()> {
    let reader = Reader::new(file)?;
    let (directories, length) = (reader.directories()?, file.length()?);
    if directories.last().is_some_and(|last| last.is_cut_off(length)) {
        return Err(Error::truncated());
    }
    let pages = pages(&reader, &directories);
    pages.iter().skip(1).try_for_each(|page| visit(open_page(&reader, path, page, pages.len() as u32)?))
}

fn pages<'a>(reader: &Reader<'_, File>, directories: &'a [Directory]) -> Vec<&'a [Directory]> {
    directories.chunk_by(|before, next| !starts_page(reader, before, next)).collect()
}

fn open_page(reader: &Reader<'_, File>, path: &Path, directories: &[Directory], count: u32) -> Result<Source> {
    let (main, reduced) = (&directories[0], &directories[1..]);
    let mut levels = vec![Level::open(path, reader, main)?];
    let (size, layout) = (levels[0].size, levels[0].layout);
    for directory in reduced {
        let expected = size.reduced(levels.len() as u32);
        match Level::open(path, reader, directory) {
            Ok(level) if level.layout == layout && is_about(level.size, expected) && levels.len() < 24 => {
                levels.push(level)
            }
            _ => break,
        }
    }

    let block = |tag| main.get(tag).and_then(|entry| reader.bytes(entry).ok());
    let metadata = Metadata {
        profile: block(tag::PROFILE),
        exif: exif::from_tiff(reader, main),
        iptc: block(tag::IPTC).or_else(|| exif::iptc_from_photoshop(&block(tag::PHOTOSHOP)?)),
        xmp: block(tag::XMP),
        ..Metadata::default()
    };
    let description = Description {
        format: FileFormat::Tiff,
        stored: size,
        layout,
        orientation: Orientation::from_tag(reader.number(main, tag::ORIENTATION).unwrap_or(1)),
        pages: count,
        levels: levels.len() as u32 - 1,
        random_access: main.get(tag::TILE_WIDTH).is_some(),
        overhead: levels.iter().map(|level| level.memory).max().unwrap_or(0),
    };
    Ok(Source { description, metadata, decoder: Box::new(Levels(levels)) })
}

/// Reduced levels, thumbnails and masks belong to the page before them. Not every writer of
/// pyramids marks its levels, so a tiled directory of half the size counts as one too.
fn starts_page(reader: &Reader<'_, File>, before: &Directory, next: &Directory) -> bool {
    const REDUCED_OR_MASK: u64 = 0b101;
    let size = |directory| {
        let side = |tag| reader.number(directory, tag).unwrap_or(0) as u32;
        Dimensions::new(side(tag::WIDTH), side(tag::HEIGHT))
    };
    let marked = reader.number(next, tag::SUBFILE_TYPE).unwrap_or(0) & REDUCED_OR_MASK != 0;
    !(marked || next.get(tag::TILE_WIDTH).is_some() && is_about(size(next), size(before).reduced(1)))
}

/// Writers round the sides of a level up or down.
fn is_about(real: Dimensions, expected: Dimensions) -> bool {
    real.area() > 0 && real.width.abs_diff(expected.width) <= 1 && real.height.abs_diff(expected.height) <= 1
}

struct Levels(Vec<Level>);

impl Decoder for Levels {
    fn read(&mut self, rect: Rect, reduce: u32) -> Result<Raster> {
        let level = &mut self.0[reduce as usize];
        let Dimensions { width, height } = level.size;
        let (left, top) = (rect.x.min(width - 1), rect.y.min(height - 1));
        let real = level.read(Rect::from_edges(left, top, rect.right().min(width), rect.bottom().min(height)))?;
        if real.size == rect.size() {
            return Ok(real);
        }
        // A level that was rounded down lacks a last column or row: repeat the one before.
        let mut padded = Raster::new(rect.size(), real.layout);
        let rows: Vec<&[u8]> = real.rows(real.size.rect()).collect();
        for y in 0..rect.height {
            let row = rows[(y as usize).min(rows.len() - 1)];
            let (kept, rest) = padded.row_mut(rect.size().rect(), y).split_at_mut(row.len());
            kept.copy_from_slice(row);
            rest.copy_from_slice(&row[row.len() - rest.len()..]);
        }
        Ok(padded)
    }
}
