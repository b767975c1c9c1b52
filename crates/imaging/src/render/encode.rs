//! The formats of answers. None carries metadata, so none can give away where a picture was taken.

use std::io::Cursor;

use iiif::Format;
use image::codecs::gif::GifEncoder;
use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use image::codecs::webp::WebPEncoder;
use image::{ExtendedColorType, ImageEncoder};

use crate::codec::turbo;
use crate::ifd::{Field, Writer, tag};
use crate::pixels::Pixels;
use crate::raster::Raster;
use crate::{Error, Layout, Metadata, Planes, Result, master};

pub fn encode(pixels: Pixels, format: Format, jpeg_quality: u8) -> Result<Vec<u8>> {
    use ExtendedColorType::{L8, La8, Rgb8, Rgba8};
    let (width, height, colour) = (pixels.size.width, pixels.size.height, [L8, La8, Rgb8, Rgba8][pixels.channels - 1]);
    let mut file = Vec::new();
    match format {
        Format::Jpg => return turbo::encode(&Planes::from_pixels(pixels)?, jpeg_quality),
        Format::Tif => return Ok(tiff(&pixels)),
        Format::Jp2 => return jp2(pixels),
        Format::Png => PngEncoder::new_with_quality(&mut file, CompressionType::Fast, FilterType::Adaptive)
            .write_image(&pixels.data, width, height, colour),
        Format::Webp => WebPEncoder::new_lossless(&mut file).write_image(&pixels.data, width, height, colour),
        Format::Gif => GifEncoder::new_with_speed(&mut file, 10).encode(&pixels.rgba().data, width, height, Rgba8),
    }
    .map_err(Error::encoding)?;
    Ok(file)
}

fn tiff(pixels: &Pixels) -> Vec<u8> {
    const UNCOMPRESSED: u16 = 1;
    const STRAIGHT_ALPHA: u16 = 2;
    let mut writer = Writer::new(pixels.data.len() > 4_000_000_000);
    let mut fields = Field::image(pixels.size, pixels.channels, if pixels.channels < 3 { 1 } else { 2 }, UNCOMPRESSED);
    fields.extend([
        Field::longs(tag::STRIP_OFFSETS, &[writer.data(&pixels.data)]),
        Field::longs(tag::ROWS_PER_STRIP, &[pixels.size.height.into()]),
        Field::longs(tag::STRIP_BYTES, &[pixels.data.len() as u64]),
    ]);
    fields.extend(pixels.has_alpha().then(|| Field::shorts(tag::EXTRA_SAMPLES, &[STRAIGHT_ALPHA])));
    let first = writer.directory(fields, 0);
    writer.finish(first)
}

fn jp2(pixels: Pixels) -> Result<Vec<u8>> {
    let whole = Raster { size: pixels.size, layout: Layout::plain(pixels.channels, 8), data: pixels.data };
    let mut file = Cursor::new(Vec::new());
    master::write_jp2(&mut file, whole.size, whole.layout, &Metadata::default(), |band| Ok(whole.crop(band)))?;
    Ok(file.into_inner())
}
