//! Pictures as JPEG holds them. Staying in this form halves the samples to resample, and saves
//! two colour conversions for each answer.

use iiif::Dimensions;

use crate::Result;
use crate::codec::turbo;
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

    /// Alpha is flattened on white.
    pub(crate) fn from_pixels(pixels: Pixels) -> Result<Self> {
        let pixels = pixels.flattened();
        if pixels.channels == 1 { Ok(Self::from_planes(vec![pixels])) } else { turbo::to_planes(&pixels) }
    }

    pub(crate) fn into_pixels(mut self) -> Result<Pixels> {
        if self.is_colour() { turbo::from_planes(&self) } else { Ok(self.planes.remove(0)) }
    }

    pub(crate) fn is_colour(&self) -> bool {
        self.planes.len() == 3
    }

    /// The memory that the samples take.
    pub fn bytes(&self) -> usize {
        self.planes.iter().map(|plane| plane.data.len()).sum()
    }
}
