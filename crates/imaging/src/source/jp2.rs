//! JPEG 2000 files, of which only the area and the level asked for are decoded.

use std::fs::File;

use iiif::Rect;

use super::jp2_header::{Encoding, Header};
use super::{Decoder, Description, FileFormat, Source};
use crate::codec::openjpeg::{self, Component};
use crate::raster::{Raster, rescale, sample, set_sample};
use crate::{Error, Layout, ReadAt, Result};

/// What OpenJPEG sets aside for each channel of each tile as soon as it reads the header.
const TILE_RECORD_BYTES: u64 = 4 << 10;

pub fn open(file: File) -> Result<Source> {
    let mut header = Header::read(&file)?;
    let metadata = std::mem::take(&mut header.metadata);
    let (size, channels) = (header.area.size(), header.layout.channels as u64);
    // The codec keeps a tile's coded data, and a record for each of its code blocks.
    let tile = file.length()? / header.tiles.max(1) + header.tile.min(size).area() / 4 * channels;
    let description = Description {
        levels: header.levels,
        random_access: true,
        overhead: tile.saturating_add(header.tiles.saturating_mul(channels * TILE_RECORD_BYTES)).min(1 << 50),
        ..Description::new(FileFormat::Jpeg2000, size, header.layout, &metadata)
    };
    Ok(Source { description, metadata, decoder: Box::new(Jp2 { file, header, open: None }) })
}

struct Jp2 {
    file: File,
    header: Header,
    /// A file of one tile would be read whole for each band, so its decoder is kept.
    open: Option<(u32, openjpeg::Decoder)>,
}

impl Decoder for Jp2 {
    fn read(&mut self, rect: Rect, reduce: u32) -> Result<Raster> {
        let Header { boxed, area, tiles, layout, encoding, remapped, .. } = self.header;
        let mut decoder = match self.open.take() {
            Some((level, decoder)) if level == reduce => decoder,
            _ => openjpeg::Decoder::open(&self.file, boxed, reduce)?,
        };
        let wanted = rect.expanded(reduce, area.size());
        let wanted = Rect { x: wanted.x + area.x, y: wanted.y + area.y, ..wanted };
        let components = decoder.decode(wanted)?;
        if components.len() != layout.channels || components.iter().any(|it| !(1..=layout.bits).contains(&it.bits)) {
            return Err(Error::damaged("the JPEG 2000 channels are not those of the header"));
        }

        let mut raster = Raster::new(rect.size(), layout);
        let origin = (wanted.x.div_ceil(1 << reduce), wanted.y.div_ceil(1 << reduce));
        for (channel, component) in components.iter().enumerate() {
            interleave(component, origin, channel, &mut raster);
        }
        if !matches!(encoding, Encoding::Direct) {
            raster.data.chunks_exact_mut(layout.pixel_bytes()).for_each(|pixel| recode(pixel, layout, encoding));
        }
        self.open = (tiles == 1 && !remapped).then_some((reduce, decoder));
        Ok(raster)
    }
}

/// Copies a channel into `raster`, at full size, unsigned and at the raster's depth.
fn interleave(component: &Component<'_>, origin: (u32, u32), channel: usize, raster: &mut Raster) {
    let Component { samples, size, step, bits, signed } = *component;
    let (layout, rect) = (raster.layout, raster.size.rect());
    let (max, offset) = ((1 << bits) - 1, if signed { 1 << (bits - 1) } else { 0 });
    let unsigned = |sample: i32| sample.saturating_add(offset).clamp(0, max) as u32;
    let index = |at: u32, origin: u32, step: u32, length: u32| {
        ((origin + at) / step).saturating_sub(origin.div_ceil(step)).min(length - 1) as usize
    };
    let columns: Vec<usize> = (0..rect.width).map(|x| index(x, origin.0, step.width, size.width)).collect();
    let plain = bits == 8 && layout.bits == 8 && step.width == 1 && size.width == rect.width;
    for y in 0..rect.height {
        let row = &samples[index(y, origin.1, step.height, size.height) * size.width as usize..];
        let pixels = raster.row_mut(rect, y).chunks_exact_mut(layout.pixel_bytes());
        if plain {
            pixels.zip(row).for_each(|(pixel, sample)| pixel[channel] = unsigned(*sample) as u8);
            continue;
        }
        for (pixel, column) in pixels.zip(&columns) {
            let value = unsigned(row[*column]);
            let value = if bits == layout.bits { value } else { rescale(value, max as u32, layout.max()) };
            set_sample(pixel, channel, layout, value);
        }
    }
}

fn recode(pixel: &mut [u8], layout: Layout, encoding: Encoding) {
    let (max, middle) = (layout.max() as f32, (1_u32 << (layout.bits - 1)) as f32);
    let stored = [0, 1, 2].map(|channel| sample(pixel, channel, layout) as f32);
    let values = match encoding {
        Encoding::Direct => stored,
        Encoding::Sycc => {
            let [luma, blue, red] = [stored[0], stored[1] - middle, stored[2] - middle];
            [luma + 1.402 * red, luma - 0.344_136 * blue - 0.714_136 * red, luma + 1.772 * blue]
        }
        Encoding::Lab(ranges) => {
            let [l, a, b] = [0, 1, 2].map(|at| (stored[at] - ranges[at][1] as f32) * ranges[at][0] as f32);
            [l / 100.0, a / 255.0 + middle, b / 255.0 + middle]
        }
    };
    (0..).zip(values).for_each(|(at, value)| set_sample(pixel, at, layout, (value + 0.5).clamp(0.0, max) as u32));
}
