//! Drawing one IIIF answer: cut and scale, restrict, mark, turn, recolour, encode.

mod encode;
mod rotate;
mod watermark;

use std::sync::Arc;

use iiif::{Dimensions, Format, Plan, Quality, Rect};

use crate::codec::turbo;
use crate::cut::{Area, Cut};
use crate::pixels::Pixels;
use crate::pyramid::{TILE, Tile};
use crate::resample::resample;
use crate::{Description, Orientation, Planes, Result, Source};

pub use watermark::Watermark;

/// The rendition's pixels that are drawn around a restricted region and then dropped, so that no
/// pixel's value depends on where the region ends. Twice the reach of the filter in chroma.
const MARGIN: u32 = 8;

/// What the server, not the request, decides about an answer.
#[derive(Clone)]
pub struct Style {
    pub jpeg_quality: u8,
    pub watermark: Option<Arc<Watermark>>,
}

/// A plan, with the part of the image that it is drawn from.
///
/// A restricted view is drawn in two steps: first a part of the permitted rendition, on that
/// rendition's own grid, then the answer from this part alone. Regions shifted by single pixels
/// therefore show nothing that the rendition does not.
#[derive(Debug, Clone, Copy)]
pub struct View {
    plan: Plan,
    /// What the first step draws, and how large.
    area: Area,
    size: Dimensions,
    /// The second step of a restricted view, within the result of the first.
    second: Option<Cut>,
}

impl View {
    pub fn new(plan: Plan) -> Self {
        let Some(rendition) = plan.rendition else {
            return Self { plan, area: plan.region.into(), size: plan.size, second: None };
        };
        let second = Cut::new(Area::from(plan.region).scaled(plan.image, rendition), 0, rendition, plan.size);
        let start = |edge: u32| edge.saturating_sub(MARGIN) & !1;
        let end = |edge: u32, side: u32| (edge + MARGIN).next_multiple_of(2).min(side);
        let cells = second.window;
        let (right, bottom) = (end(cells.right(), rendition.width), end(cells.bottom(), rendition.height));
        let drawn = Rect::from_edges(start(cells.x), start(cells.y), right, bottom);
        let area = Area::from(drawn).scaled(rendition, plan.image);
        Self { plan, area, size: drawn.size(), second: Some(Cut { window: cells.within(drawn), ..second }) }
    }

    /// The smallest level that is large enough.
    fn sufficient_level(&self) -> u32 {
        self.plan.exact_level().unwrap_or_else(|| self.area.level_for(self.size))
    }

    /// The cut from `level` of pixels that are stored in `orientation`.
    fn cut(&self, level: u32, orientation: Orientation) -> Cut {
        let stored = orientation.size(self.plan.image);
        let (area, size) = (self.area.to_stored(orientation, stored), orientation.size(self.size));
        let cut = Cut::new(area, level, stored, size);
        if self.plan.exact_level() == Some(level) && cut.window.size() == size { cut.unscaled() } else { cut }
    }

    /// The pixels that are drawn. A restricted view counts its whole rendition, so that all its
    /// parts come from the same level.
    fn extent(&self) -> u64 {
        self.plan.rendition.unwrap_or(self.size).area()
    }

    fn pyramid_cut(&self) -> Cut {
        // In a tiny answer, the pixels that reach beyond the region would be a large part of it.
        let finer = if self.extent() < 32 * 32 && self.plan.exact_level().is_none() { 3 } else { 0 };
        self.cut(
            self.sufficient_level().saturating_sub(finer).min(self.plan.image.levels(TILE) - 1),
            Orientation::default(),
        )
    }

    fn source_cut(&self, description: &Description) -> Cut {
        // Levels that the file lacks are made by averaging, which aliases. The last halvings are
        // left to the resampler, as far as their pixels fit into memory with ease.
        let finer = (1..=4).take_while(|halvings| self.extent() << (2 * halvings) <= 8 << 20).count() as u32;
        let (level, stored) = (self.sufficient_level(), description.levels);
        // Beyond ten averagings a band of the source would grow to keep its rows divisible.
        self.cut(level.saturating_sub(finer).clamp(level.min(stored), stored + 10), description.orientation)
    }

    /// Whether the answer can be drawn from the image at half its size or less.
    pub fn is_reduced(&self) -> bool {
        self.sufficient_level() > 0
    }

    /// The tiles that [`draw_tiles`](Self::draw_tiles) needs.
    pub fn tiles(&self) -> impl Iterator<Item = Tile> + use<> {
        let cut = self.pyramid_cut();
        Tile::covering(cut.level, cut.window)
    }

    /// The pixels of a source that [`draw_source`](Self::draw_source) decodes.
    pub fn source_pixels(&self, description: &Description) -> Dimensions {
        let cut = self.source_cut(description);
        let reduce = cut.level.min(description.levels);
        cut.window.expanded(cut.level - reduce, description.stored.reduced(reduce)).size()
    }

    /// The memory that drawing takes, from a source or else from a pyramid.
    pub fn memory(&self, source: Option<&Description>) -> u64 {
        let answer = self.size.area().max(self.plan.canvas().area()) * if self.is_plain() { 3 } else { 12 };
        answer
            + match source {
                None => 2 * self.pyramid_cut().window.size().area(),
                Some(source) => {
                    2 * source.memory(self.source_pixels(source)) - source.overhead
                        + 8 * self.source_cut(source).window.size().area()
                }
            }
    }

    /// Whether the answer is a JPEG that is complete once it is cut and scaled.
    fn is_plain(&self) -> bool {
        let Plan { format, rotation, quality, .. } = self.plan;
        format == Format::Jpg && rotation.is_none() && quality != Quality::Bitonal && self.second.is_none()
    }

    /// Draws the answer from a pyramid, whose tiles `load` gives.
    pub fn draw_tiles(&self, mut load: impl FnMut(Tile) -> Result<Arc<Planes>>, style: &Style) -> Result<Vec<u8>> {
        let luma = self.pyramid_cut();
        let cuts = [luma, luma.for_chroma(), luma.for_chroma()];
        let wanted = if self.plan.quality.keeps_colour() { 3 } else { 1 };
        let mut windows: Vec<Pixels> = Vec::new();
        for tile in self.tiles() {
            let planes = load(tile)?;
            for (index, plane) in planes.planes.iter().take(wanted).enumerate() {
                let (window, cell) = (cuts[index].window, tile.cell().reduced(index.min(1) as u32));
                if windows.len() == index {
                    windows.push(Pixels::new(window.size(), 1));
                }
                windows[index].paste_overlap(window, plane, cell);
            }
        }
        let scaled = windows.into_iter().zip(cuts).map(|(window, cut)| resample(window, cut.crop, cut.size));
        let planes = Planes::from_planes(scaled.collect::<Result<_>>()?);
        if self.is_plain() && style.watermark.is_none() {
            return turbo::encode(&planes, style.jpeg_quality);
        }
        self.finish(planes.into_pixels()?, style)
    }

    /// Draws the answer from an original or a master, with its transparency and no JPEG loss.
    pub fn draw_source(&self, source: &mut Source, style: &Style) -> Result<Vec<u8>> {
        let cut = self.source_cut(&source.description);
        let pixels = resample(source.pixels(cut.window, cut.level)?, cut.crop, cut.size)?;
        self.finish(pixels.oriented(source.description.orientation), style)
    }

    fn finish(&self, mut pixels: Pixels, style: &Style) -> Result<Vec<u8>> {
        if let Some(second) = self.second {
            pixels = resample(pixels.cropped(second.window), second.crop, second.size)?;
        }
        if let Some(watermark) = &style.watermark {
            pixels = pixels.flattened();
            watermark.apply(&mut pixels, &self.plan);
        }
        pixels = rotate::rotate(pixels, &self.plan);
        pixels = match self.plan.quality {
            Quality::Default | Quality::Color => pixels,
            Quality::Gray => pixels.gray(),
            Quality::Bitonal => pixels.bitonal(),
        };
        encode::encode(pixels, self.plan.format, style.jpeg_quality)
    }
}
