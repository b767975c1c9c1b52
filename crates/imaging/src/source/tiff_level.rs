//! The samples of one TIFF directory, gathered from its strips or tiles.

use std::fs::File;
use std::path::Path;

use iiif::{Dimensions, Rect};

use super::check_channels;
use crate::codec::libtiff::{Long, Short, Tiff};
use crate::ifd::{Directory, Reader, tag};
use crate::raster::{Raster, rescale, set_sample};
use crate::{Alpha, Colour, Error, Layout, Result};

/// A larger strip is read row by row, so that a file of one strip is never in memory whole.
const MAX_STRIP_BYTES: u64 = 16 << 20;

#[derive(Clone, Copy, PartialEq)]
enum Access {
    Chunks,
    Rows { per_strip: u32 },
    Rgba,
}

/// What a stored sample means.
enum Meaning {
    Direct,
    /// 0 is white.
    Inverted,
    /// a and b are in two's complement.
    SignedLab,
    Palette(Vec<[u32; 3]>),
}

/// A handle for each plane, since a codec keeps its place in only one strip.
struct Plane {
    tiff: Tiff,
    /// The strip, tile or row that `data` holds.
    holds: Option<Rect>,
    data: Vec<u8>,
}

pub struct Level {
    pub size: Dimensions,
    pub layout: Layout,
    /// What reading takes besides the result.
    pub memory: u64,
    /// The size of what one read returns.
    chunk: Dimensions,
    access: Access,
    samples: Samples,
    planes: Vec<Plane>,
}

/// How the samples lie in a row of a plane.
struct Samples {
    bits: u32,
    per_pixel: usize,
    meaning: Meaning,
}

impl Level {
    pub fn open(path: &Path, reader: &Reader<'_, File>, directory: &Directory) -> Result<Self> {
        let tiff = Tiff::open(path, directory.offset)?;
        let size = Dimensions::new(tiff.long(Long::Width), tiff.long(Long::Height));
        let mut chunk = match tiff.is_tiled() {
            true => Dimensions::new(tiff.long(Long::TileWidth), tiff.long(Long::TileHeight)),
            false => Dimensions::new(size.width, tiff.long(Long::RowsPerStrip).min(size.height)),
        };
        if chunk.area() == 0 {
            return Err(Error::damaged("the TIFF file has strips or tiles of 0 pixels"));
        }

        let (compression, planar) = (tiff.short(Short::Compression), tiff.short(Short::Planar) == Some(2));
        let is_ycbcr = tiff.short(Short::Photometric) == Some(6);
        let (layout, mut samples, mut access) =
            if compression == Some(6) || is_ycbcr && (planar || compression != Some(7)) {
                (Layout::plain(3, 8), Samples { bits: 8, per_pixel: 3, meaning: Meaning::Direct }, Access::Rgba)
            } else {
                let (layout, samples) = interpret(&tiff, reader, directory)?;
                (layout, samples, Access::Chunks)
            };
        let count = if planar && access == Access::Chunks { std::mem::replace(&mut samples.per_pixel, 1) } else { 1 };
        let chunk_bytes =
            |chunk: Dimensions| (samples.row_bytes(chunk.width) as u64).saturating_mul(chunk.height.into());
        if access == Access::Chunks && !tiff.is_tiled() && chunk_bytes(chunk) > MAX_STRIP_BYTES {
            access = Access::Rows { per_strip: std::mem::replace(&mut chunk.height, 1) };
        }

        // libtiff loads a compressed strip whole, and cuts an uncompressed one into small ones.
        let sizes = reader.numbers(directory, if tiff.is_tiled() { tag::TILE_BYTES } else { tag::STRIP_BYTES })?;
        let packed = sizes.into_iter().max().filter(|_| compression != Some(1)).unwrap_or(0).min(1 << 40);
        let unpacked = chunk_bytes(chunk).min(1 << 40) * if access == Access::Rgba { 4 } else { 1 };
        let others = (1..count).map(|_| Tiff::open(path, directory.offset));
        let handles = std::iter::once(Ok(tiff)).chain(others);
        let planes = handles.map(|tiff| Ok(Plane { tiff: tiff?, holds: None, data: Vec::new() }));
        let memory = (packed + unpacked) * count as u64;
        Ok(Self { size, layout, memory, chunk, access, samples, planes: planes.collect::<Result<_>>()? })
    }

    pub fn read(&mut self, rect: Rect) -> Result<Raster> {
        let mut raster = Raster::new(rect.size(), self.layout);
        let row_bytes = self.samples.row_bytes(self.chunk.width);
        for (number, plane) in (0..).zip(&mut self.planes) {
            for mut cell in rect.cells(self.chunk) {
                if !plane.tiff.is_tiled() {
                    cell.height = cell.height.min(self.size.height - cell.y);
                }
                let Some(part) = cell.intersect(rect) else { continue };
                plane.load(cell, number, row_bytes, self.access)?;
                let rows = plane.data.chunks_exact(row_bytes).skip((part.y - cell.y) as usize);
                for (y, row) in (0..part.height).zip(rows) {
                    let out = raster.row_mut(part.within(rect), y);
                    self.samples.unpack(row, (part.x - cell.x) as usize, number.into(), out, self.layout);
                }
            }
        }
        Ok(raster)
    }
}

impl Plane {
    fn load(&mut self, cell: Rect, number: u16, row_bytes: usize, access: Access) -> Result<()> {
        let before = self.holds.take();
        self.data.resize(row_bytes * cell.height as usize, 0);
        match access {
            _ if before == Some(cell) => {}
            Access::Chunks => self.tiff.read_chunk(cell.x, cell.y, number, &mut self.data)?,
            Access::Rows { per_strip } => {
                let strip = cell.y - cell.y % per_strip;
                let next = before.map(|row| row.y + 1).filter(|next| (strip..=cell.y).contains(next));
                (next.unwrap_or(strip)..=cell.y).try_for_each(|y| self.tiff.read_row(y, number, &mut self.data))?;
            }
            Access::Rgba => {
                let pixels = self.tiff.read_rgba(cell.x, cell.y)?;
                let top_down = pixels.chunks_exact(cell.width as usize).rev().flatten();
                for (out, pixel) in self.data.chunks_exact_mut(3).zip(top_down) {
                    out.copy_from_slice(&pixel.to_le_bytes()[..3]);
                }
            }
        }
        self.holds = Some(cell);
        Ok(())
    }
}

fn interpret(tiff: &Tiff, reader: &Reader<'_, File>, directory: &Directory) -> Result<(Layout, Samples)> {
    let bits = u32::from(tiff.short(Short::Bits).unwrap_or(1));
    if !(1..=16).contains(&bits) || matches!(tiff.short(Short::SampleFormat), Some(2 | 3 | 5 | 6)) {
        return Err(Error::Unsupported(format!(
            "TIFF samples must be unsigned integers of 1 to 16 bits; these have {bits} bits or are signed or floating-point"
        )));
    }
    let per_pixel = usize::from(tiff.short(Short::Samples).unwrap_or(1));
    let (colour, meaning) = match tiff.short(Short::Photometric).unwrap_or(if per_pixel < 3 { 1 } else { 2 }) {
        0 => (Colour::Gray, Meaning::Inverted),
        1 => (Colour::Gray, Meaning::Direct),
        2 | 6 => (Colour::Rgb, Meaning::Direct),
        3 => {
            check_channels(per_pixel, 1)?;
            let (palette, depth) = palette(&reader.numbers(directory, tag::COLOUR_MAP)?, bits)?;
            let layout = Layout::plain(if per_pixel > 1 { 4 } else { 3 }, depth);
            return Ok((layout, Samples { bits, per_pixel, meaning: Meaning::Palette(palette) }));
        }
        5 => (Colour::Cmyk, Meaning::Direct),
        8 => (Colour::Lab, Meaning::SignedLab),
        9 => (Colour::Lab, Meaning::Direct),
        other => return Err(Error::Unsupported(format!("the TIFF colour space {other} is not supported"))),
    };
    check_channels(per_pixel, colour.channels())?;
    let alpha = match reader.number(directory, tag::EXTRA_SAMPLES) {
        _ if per_pixel == colour.channels() => Alpha::None,
        Some(0) => Alpha::None,
        Some(1) => Alpha::Premultiplied,
        _ => Alpha::Straight,
    };
    Ok((Layout { colour, alpha, channels: per_pixel, bits: bits.max(8) }, Samples { bits, per_pixel, meaning }))
}

/// The colours of a map, and their depth: most maps hold 8-bit colours, stretched in some way.
fn palette(map: &[u64], bits: u32) -> Result<(Vec<[u32; 3]>, u32)> {
    let count = 1 << bits;
    if map.len() != 3 * count {
        return Err(Error::damaged("the TIFF colour map has the wrong length"));
    }
    let (shift, depth) = match () {
        () if map.iter().all(|value| *value < 256) => (0, 8),
        () if map.iter().all(|value| value % 257 == 0 || value % 256 == 0) => (8, 8),
        () => (0, 16),
    };
    Ok(((0..count).map(|at| [0, 1, 2].map(|channel| (map[channel * count + at] >> shift) as u32)).collect(), depth))
}

impl Samples {
    fn row_bytes(&self, width: u32) -> usize {
        (width as usize * self.per_pixel * self.bits as usize).div_ceil(8)
    }

    fn get(&self, row: &[u8], index: usize) -> u32 {
        match self.bits {
            8 => row[index].into(),
            16 => u16::from_ne_bytes([row[2 * index], row[2 * index + 1]]).into(),
            1 => (row[index / 8] >> (7 - index % 8) & 1).into(),
            bits => {
                let first = index * bits as usize;
                let three = (0..3).fold(0, |all, at| all << 8 | u32::from(*row.get(first / 8 + at).unwrap_or(&0)));
                three >> (24 - bits - first as u32 % 8) & ((1 << bits) - 1)
            }
        }
    }

    /// Fills the pixels `out` from `row`, starting at its pixel `skip`. `plane` is their first channel.
    fn unpack(&self, row: &[u8], skip: usize, plane: usize, out: &mut [u8], layout: Layout) {
        let whole_bytes = self.bits == 8 || self.bits == 16;
        if matches!(self.meaning, Meaning::Direct) && whole_bytes && self.per_pixel == layout.channels {
            return out.copy_from_slice(&row[skip * layout.pixel_bytes()..][..out.len()]);
        }
        let max = (1 << self.bits) - 1;
        for (x, pixel) in (skip..).zip(out.chunks_exact_mut(layout.pixel_bytes())) {
            for channel in plane..plane + self.per_pixel {
                let stored = self.get(row, x * self.per_pixel + channel - plane);
                let (channel, value) = match (&self.meaning, channel) {
                    (Meaning::Palette(colours), 0) => {
                        (0..)
                            .zip(colours[stored as usize])
                            .for_each(|(at, value)| set_sample(pixel, at, layout, value));
                        continue;
                    }
                    (Meaning::Palette(_), _) => (3, stored),
                    (Meaning::Inverted, 0) => (0, max - stored),
                    (Meaning::SignedLab, 1 | 2) => (channel, stored ^ 1 << (self.bits - 1)),
                    _ => (channel, stored),
                };
                let value = match self.bits {
                    1 => value * layout.max(),
                    bits if bits == layout.bits => value,
                    _ => rescale(value, max, layout.max()),
                };
                set_sample(pixel, channel, layout, value);
            }
        }
    }
}
