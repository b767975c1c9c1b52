//! Bicubic (Catmull-Rom) scaling with SIMD.

use fast_image_resize::images::{TypedImage, TypedImageRef};
use fast_image_resize::pixels::{U8, U8x2, U8x3, U8x4};
use fast_image_resize::{FilterType, PixelTrait, ResizeAlg, ResizeOptions, Resizer};
use iiif::Dimensions;

use crate::cut::Area;
use crate::pixels::Pixels;
use crate::{Error, Result};

/// Scales `crop` of `source` to `size`.
pub fn resample(source: Pixels, crop: Area, size: Dimensions) -> Result<Pixels> {
    if source.size == size && crop == size.rect().into() {
        return Ok(source);
    }
    let mut target = Pixels::new(size, source.channels);
    match source.channels {
        1 => convolve::<U8>(&source, crop, &mut target),
        2 => convolve::<U8x2>(&source, crop, &mut target),
        3 => convolve::<U8x3>(&source, crop, &mut target),
        _ => convolve::<U8x4>(&source, crop, &mut target),
    }?;
    Ok(target)
}

fn convolve<P: PixelTrait>(source: &Pixels, crop: Area, target: &mut Pixels) -> Result<()> {
    let from = TypedImageRef::<P>::from_buffer(source.size.width, source.size.height, &source.data);
    let to = TypedImage::<P>::from_buffer(target.size.width, target.size.height, &mut target.data);
    let options = ResizeOptions::new().resize_alg(ResizeAlg::Convolution(FilterType::CatmullRom));
    let options = options.crop(crop.x, crop.y, crop.width, crop.height);
    Resizer::new()
        .resize_typed(&from.map_err(Error::encoding)?, &mut to.map_err(Error::encoding)?, &options)
        .map_err(Error::encoding)
}
