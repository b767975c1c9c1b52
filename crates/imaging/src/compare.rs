//! Whether two files hold the same samples.

use crate::raster::sample;
use crate::source::{BAND_ROWS, bands};
use crate::{Result, Source};

#[derive(Debug, Clone, PartialEq)]
pub enum Difference {
    /// Size, channels or depth differ, so that samples cannot be compared.
    Shape(String),
    Samples {
        count: u64,
        largest: u32,
    },
}

/// Compares the samples as they are stored, at full depth; `None` if all are equal.
pub fn compare(first: &mut Source, second: &mut Source) -> Result<Option<Difference>> {
    let shapes = [&*first, &*second].map(|source| {
        let (size, layout) = (source.description.stored, source.description.layout);
        format!("{size} {:?}, {} channels of {} bits", layout.colour, layout.channels, layout.bits)
    });
    if shapes[0] != shapes[1] {
        return Ok(Some(Difference::Shape(shapes.join(" against "))));
    }
    let (layout, mut count, mut largest) = (first.description.layout, 0, 0);
    for band in bands(first.description.stored.rect(), BAND_ROWS) {
        let (one, other) = (first.read(band)?.data, second.read(band)?.data);
        for index in 0..one.len() / layout.sample_bytes() {
            let distance = sample(&one, index, layout).abs_diff(sample(&other, index, layout));
            count += u64::from(distance > 0);
            largest = largest.max(distance);
        }
    }
    Ok((count > 0).then_some(Difference::Samples { count, largest }))
}
