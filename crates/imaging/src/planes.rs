//! Pictures as JPEG holds them. Staying in this form halves the samples to resample, and saves
//! two colour conversions for each answer.

use iiif::Dimensions;

use crate::pixels::Pixels;

/// Luma alone, or luma and two chroma planes of half the width and height.
///
/// With chroma, luma is padded to even sides, as the codec wants it.
pub struct Planes {
    pub(crate) size: Dimensions,
    pub(crate) planes: Vec<Pixels>,
}

impl Planes {
    pub(crate) fn new(size: Dimensions, colour: bool) -> Self {
        let sizes = Self::plane_sizes(size, colour);
        Self { size, planes: sizes.into_iter().map(|size| Pixels::new(size, 1)).collect() }
    }

    /// From luma of any size, and chroma if there is any.
    pub(crate) fn from_planes(mut planes: Vec<Pixels>) -> Self {
        let luma = planes.remove(0);
        let size = luma.size;
        planes.insert(0, luma.padded(Self::plane_sizes(size, !planes.is_empty())[0]));
        Self { size, planes }
    }

    pub(crate) fn plane_sizes(size: Dimensions, colour: bool) -> Vec<Dimensions> {
        let half = size.reduced(1);
        if colour { vec![Dimensions::new(2 * half.width, 2 * half.height), half, half] } else { vec![size] }
    }

    pub(crate) fn is_colour(&self) -> bool {
        self.planes.len() == 3
    }

    /// The memory that the samples take.
    pub fn bytes(&self) -> usize {
        self.planes.iter().map(|plane| plane.data.len()).sum()
    }
}
