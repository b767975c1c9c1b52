//! Building a pyramid in one pass, with two bands of the source in memory.
//!
//! Once a tile and its neighbours are there, it is halved into a quarter of the tile above it, which
//! is finished in turn when its last quarter arrives. The order of the tiles does not matter, so a
//! source is read from its top whichever way up it lies.

use std::collections::HashMap;
use std::fs::File;
use std::os::unix::fs::FileExt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use iiif::{Dimensions, Rect};
use parking_lot::Mutex;
use rayon::prelude::*;

use super::{Index, TILE, TILE_SIZE, Tile};
use crate::codec::turbo;
use crate::colour::Converter;
use crate::pixels::Pixels;
use crate::raster::Raster;
use crate::resample::resample;
use crate::source::BAND_ROWS;
use crate::{Colour, Description, FileFormat, Planes, Result, Source};

/// How far halving a tile reads into its neighbours: four samples of chroma.
const REACH: u32 = 8;

type Neighbourhood = Vec<(Tile, Arc<Planes>)>;

/// The memory that [`write`] takes.
pub fn memory(description: &Description) -> u64 {
    let Description { stored, layout, .. } = *description;
    let unfinished_tiles = 10 * u64::from(stored.width + TILE) * u64::from(TILE);
    description.memory(stored) + u64::from(stored.width * BAND_ROWS) * layout.pixel_bytes() as u64 + unfinished_tiles
}

/// Writes the pyramid of `source` to the empty `file`, with tiles of the JPEG `quality`.
pub fn write(source: &mut Source, file: &File, quality: u8) -> Result<Index> {
    let description = source.description;
    let image = description.size();
    let builder = Builder {
        description,
        converter: source.converter(),
        quality,
        file,
        end: Index::header_length(image).into(),
        index: Index::new(image, description.layout.colour != Colour::Gray).into(),
        waiting: Mutex::default(),
        unfinished: Mutex::default(),
    };

    let mut tiles: Vec<(Rect, Tile)> = Tile::covering(0, image.rect())
        .map(|tile| (description.orientation.to_stored(tile.valid(image), description.stored), tile))
        .collect();
    tiles.sort_by_key(|(stored, _)| stored.y);
    // Small bands start the encoders early; JPEG 2000 pays for each band, and gets large ones.
    let rows = if description.format == FileFormat::Jpeg2000 { BAND_ROWS } else { TILE };
    let per_band = (description.stored.width.div_ceil(TILE) * rows / TILE) as usize;
    let mut bands = tiles.chunks(per_band).map(|tiles| {
        let rect = Rect::from_edges(0, tiles[0].0.y, description.stored.width, tiles[tiles.len() - 1].0.bottom());
        Ok::<_, crate::Error>((source.read(rect)?, rect, tiles))
    });

    let mut next = bands.next();
    while let Some((raster, band, tiles)) = next.transpose()? {
        let add = |(rect, tile): &(Rect, Tile)| builder.add_base(*tile, &raster, rect.within(band));
        let added;
        (next, added) = rayon::join(|| bands.next(), || tiles.par_iter().try_for_each(add));
        added?;
    }
    let index = builder.index.into_inner();
    file.write_all_at(&index.header(), 0)?;
    Ok(index)
}

struct Builder<'a> {
    description: Description,
    converter: Converter,
    quality: u8,
    file: &'a File,
    end: AtomicU64,
    index: Mutex<Index>,
    /// For each tile that is not halved yet, those of its neighbourhood that have arrived.
    waiting: Mutex<HashMap<Tile, Neighbourhood>>,
    /// Tiles that have some of their quarters, and how many they still lack.
    unfinished: Mutex<HashMap<Tile, (Planes, u32)>>,
}

impl Builder<'_> {
    fn add_base(&self, tile: Tile, raster: &Raster, rect: Rect) -> Result<()> {
        let pixels = self.converter.convert(raster, rect).oriented(self.description.orientation);
        let planes = Planes::from_pixels(pixels)?.planes;
        let sizes = Planes::plane_sizes(TILE_SIZE, planes.len() == 3);
        let planes = planes.into_iter().zip(sizes).map(|(plane, size)| plane.padded(size));
        self.add(tile, Planes::from_planes(planes.collect()))
    }

    fn add(&self, tile: Tile, planes: Planes) -> Result<()> {
        let jpeg = super::sealed(&turbo::encode(&planes, self.quality)?);
        let start = self.end.fetch_add(jpeg.len() as u64, Ordering::Relaxed);
        self.file.write_all_at(&jpeg, start)?;
        let is_top = {
            let mut index = self.index.lock();
            let position = index.position(tile);
            index.tiles[tile.level as usize][position] = start..start + jpeg.len() as u64;
            tile.level as usize + 1 == index.tiles.len()
        };
        if is_top {
            return Ok(());
        }
        for (tile, neighbourhood) in self.arrive(tile, planes.into()) {
            let above = Tile { level: tile.level + 1, column: tile.column / 2, row: tile.row / 2 };
            if let Some(finished) = self.fill_quarter(above, tile, &self.halve(tile, &neighbourhood)?) {
                self.add(above, finished)?;
            }
        }
        Ok(())
    }

    /// A tile's cell with the rim that halving reads, as far as there are tiles.
    fn surroundings(&self, tile: Tile) -> Rect {
        let (cell, level) = (tile.cell(), self.description.size().reduced(tile.level));
        let (right, bottom) = (level.width.next_multiple_of(TILE), level.height.next_multiple_of(TILE));
        let (left, top) = (cell.x.saturating_sub(REACH), cell.y.saturating_sub(REACH));
        Rect::from_edges(left, top, right.min(cell.right() + REACH), bottom.min(cell.bottom() + REACH))
    }

    /// The tiles whose neighbourhood `tile` completes.
    fn arrive(&self, tile: Tile, planes: Arc<Planes>) -> Vec<(Tile, Neighbourhood)> {
        let around = |tile: Tile| Tile::covering(tile.level, self.surroundings(tile));
        let mut waiting = self.waiting.lock();
        let complete = around(tile).filter_map(|neighbour| {
            let arrived = waiting.entry(neighbour).or_default();
            arrived.push((tile, planes.clone()));
            (arrived.len() == around(neighbour).count()).then(|| waiting.remove_entry(&neighbour))?
        });
        complete.collect()
    }

    fn halve(&self, tile: Tile, neighbourhood: &Neighbourhood) -> Result<Vec<Pixels>> {
        let halve = |index: usize| {
            let shift = index.min(1) as u32;
            let (window, cell) = (self.surroundings(tile).reduced(shift), tile.cell().reduced(shift));
            let mut plane = Pixels::new(window.size(), 1);
            for (neighbour, planes) in neighbourhood {
                plane.paste_overlap(window, &planes.planes[index], neighbour.cell().reduced(shift));
            }
            resample(plane, cell.within(window).into(), cell.size().reduced(1))
        };
        (0..neighbourhood[0].1.planes.len()).map(halve).collect()
    }

    /// Returns the tile `above` once `tile` was the last that it lacked.
    fn fill_quarter(&self, above: Tile, tile: Tile, halves: &[Pixels]) -> Option<Planes> {
        let valid = above.valid(self.description.size()).size();
        let mut unfinished = self.unfinished.lock();
        let (target, lacking) = unfinished.entry(above).or_insert_with(|| {
            (
                Planes::new(TILE_SIZE, halves.len() == 3),
                valid.width.div_ceil(TILE / 2) * valid.height.div_ceil(TILE / 2),
            )
        });
        for (plane, half) in target.planes.iter_mut().zip(halves) {
            let Dimensions { width, height } = half.size;
            plane.paste(half, half.size.rect(), tile.column % 2 * width, tile.row % 2 * height);
        }
        *lacking -= 1;
        let (mut finished, _) = (*lacking == 0).then(|| unfinished.remove(&above))??;
        drop(unfinished);
        for (plane, shift) in finished.planes.iter_mut().zip([0, 1, 1]) {
            plane.repeat_edges(valid.reduced(shift));
        }
        Some(finished)
    }
}
