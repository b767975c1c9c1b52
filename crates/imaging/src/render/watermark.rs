//! The mark on a restricted view.
//!
//! It repeats on a grid that is fixed to the image, not to the answer. Every tile therefore carries
//! it, tiles join without seams, and no choice of small regions steps around it.

use iiif::{Dimensions, Plan};

use crate::cut::Area;
use crate::pixels::{Pixels, blend, luma};
use crate::resample::resample;
use crate::{Result, Source};

const CELL: u32 = 256;
const CELL_SIZE: Dimensions = Dimensions::new(CELL, CELL);

/// One cell of the grid, as RGBA.
pub struct Watermark(Pixels);

impl Default for Watermark {
    /// A ring and a diagonal band, light with a dark rim so that they show on any ground.
    fn default() -> Self {
        let mut cell = Pixels::new(CELL_SIZE, 4);
        for (index, pixel) in (0..).zip(cell.data.chunks_exact_mut(4)) {
            let [x, y] = [index % CELL, index / CELL].map(|at| at as f32 - 127.5);
            let to_band = (x + y).abs().min(CELL as f32 - (x + y).abs()) / std::f32::consts::SQRT_2;
            let distance = to_band.min((x.hypot(y) - 72.0).abs());
            let gray = (255.0 * (9.0 - distance)).clamp(0.0, 255.0) as u8;
            pixel.copy_from_slice(&[gray, gray, gray, (100.0 * (13.0 - distance)).clamp(0.0, 100.0) as u8]);
        }
        Self(cell)
    }
}

impl Watermark {
    /// Differs between marks.
    pub fn checksum(&self) -> u32 {
        crc32fast::hash(&self.0.data)
    }

    /// An operator's own picture, fitted into the cell. It is drawn at 0.8 of its alpha, or at 0.4
    /// if it has none.
    pub fn from_source(source: &mut Source) -> Result<Self> {
        let stored = source.description.stored;
        let whole = source.pixels(stored.rect(), 0)?.oriented(source.description.orientation);
        let (opacity, area, size) =
            (if whole.has_alpha() { 204 } else { 102 }, whole.size.rect(), whole.size.fitted(CELL_SIZE));
        let mut mark = resample(whole.rgba(), area.into(), size)?;
        mark.data.chunks_exact_mut(4).for_each(|pixel| pixel[3] = blend(0, pixel[3], opacity));
        let mut cell = Pixels::new(CELL_SIZE, 4);
        cell.paste(&mark, size.rect(), (CELL - size.width) / 2, (CELL - size.height) / 2);
        Ok(Self(cell))
    }

    /// Marks `pixels`, which show the plan's region unturned and have no alpha.
    pub(crate) fn apply(&self, pixels: &mut Pixels, plan: &Plan) {
        let (region, size) = (Area::from(plan.region), pixels.size);
        let level = plan.exact_level().unwrap_or_else(|| region.level_for(size));
        let longer = plan.image.width.max(plan.image.height);
        let cell = (f64::from(CELL) * 2_f64.powi(level as i32)).min(longer.into());
        let place = |at: u32, start: f64, length: f64, side: u32| {
            let in_image = start + (f64::from(at) + 0.5) * length / f64::from(side);
            (in_image / cell * f64::from(CELL)) as u32 % CELL
        };
        let columns: Vec<u32> = (0..size.width).map(|x| place(x, region.x, region.width, size.width)).collect();
        let channels = pixels.channels;
        for (y, row) in (0..).zip(pixels.rows_mut()) {
            let y = place(y, region.y, region.height, size.height);
            for (pixel, x) in row.chunks_exact_mut(channels).zip(&columns) {
                let mark = self.0.pixel(*x, y);
                match pixel {
                    [gray] => *gray = blend(*gray, luma([mark[0], mark[1], mark[2]]), mark[3]),
                    _ => pixel.iter_mut().zip(mark).for_each(|(under, over)| *under = blend(*under, *over, mark[3])),
                }
            }
        }
    }
}
