//! Mirroring and turning.

use iiif::Plan;

use crate::Orientation;
use crate::pixels::Pixels;

pub fn rotate(pixels: Pixels, plan: &Plan) -> Pixels {
    let pixels = pixels.oriented(Orientation::from_rotation(plan.rotation));
    if plan.rotation.quarter_turns().is_some() { pixels } else { turn(&pixels, plan) }
}

/// Turns by a free angle with bilinear interpolation. The corners are transparent.
fn turn(source: &Pixels, plan: &Plan) -> Pixels {
    let colours = source.channels - usize::from(source.has_alpha());
    let mut canvas = Pixels::new(plan.canvas(), colours + 1);
    let (sin, cos) = plan.rotation.degrees.to_radians().sin_cos();
    let centre = |pixels: &Pixels| (f64::from(pixels.size.width - 1) / 2.0, f64::from(pixels.size.height - 1) / 2.0);
    let (from, to) = (centre(source), centre(&canvas));
    for (y, row) in (0..).zip(canvas.rows_mut()) {
        for (x, out) in (0..).zip(row.chunks_exact_mut(colours + 1)) {
            let (dx, dy) = (f64::from(x) - to.0, f64::from(y) - to.1);
            interpolate(source, from.0 + dx * cos + dy * sin, from.1 - dx * sin + dy * cos, out);
        }
    }
    canvas
}

fn interpolate(source: &Pixels, x: f64, y: f64, out: &mut [u8]) {
    if x <= -1.0 || y <= -1.0 {
        return;
    }
    let (right, bottom) = ((x + 1.0) as u32, (y + 1.0) as u32);
    let (across, down) = ((x + 1.0 - f64::from(right)) as f32, (y + 1.0 - f64::from(bottom)) as f32);
    let (colours, mut sums, mut coverage) = (out.len() - 1, [0.0_f32; 3], 0.0);
    for (row, vertical) in [(bottom.wrapping_sub(1), 1.0 - down), (bottom, down)] {
        for (column, horizontal) in [(right.wrapping_sub(1), 1.0 - across), (right, across)] {
            if column < source.size.width && row < source.size.height {
                let (colour, alpha) = source.pixel(column, row).split_at(colours);
                let weight = vertical * horizontal * f32::from(*alpha.first().unwrap_or(&255));
                sums.iter_mut().zip(colour).for_each(|(sum, value)| *sum += weight * f32::from(*value));
                coverage += weight;
            }
        }
    }
    if coverage > 0.0 {
        out.iter_mut().zip(&sums[..colours]).for_each(|(out, sum)| *out = (sum / coverage + 0.5) as u8);
        out[colours] = (coverage + 0.5) as u8;
    }
}
