//! GIF, WebP and BMP, whose decoders give the whole first frame or nothing.

use std::fs::File;
use std::io::{BufReader, Seek};

use iiif::{Dimensions, Rect};
use image::{ImageDecoder, ImageError, ImageFormat, ImageReader};

use super::{Decoder, Description, FileFormat, Metadata, Source};
use crate::raster::Raster;
use crate::{Error, Layout, ReadAt, Result, exif};

fn failure(error: ImageError) -> Error {
    match error {
        ImageError::IoError(error) => error.into(),
        ImageError::Unsupported(error) => Error::Unsupported(error.to_string()),
        ImageError::Limits(error) => Error::TooLarge(error.to_string()),
        other => Error::damaged(other),
    }
}

fn start(file: &File, format: FileFormat) -> Result<impl ImageDecoder + use<>> {
    let format = match format {
        FileFormat::Gif => ImageFormat::Gif,
        FileFormat::WebP => ImageFormat::WebP,
        _ => ImageFormat::Bmp,
    };
    let mut file = file.try_clone()?;
    file.rewind()?;
    ImageReader::with_format(BufReader::new(file), format).into_decoder().map_err(failure)
}

pub fn open(file: File, format: FileFormat) -> Result<Source> {
    if format == FileFormat::WebP && u64::from(u32::from_le_bytes(file.array(4)?)) + 7 > file.length()? {
        return Err(Error::truncated());
    }
    let mut decoder = start(&file, format)?;
    let (width, height) = decoder.dimensions();
    let (size, layout) =
        (Dimensions::new(width, height), Layout::plain(decoder.color_type().channel_count().into(), 8));
    let metadata = Metadata {
        profile: decoder.icc_profile().ok().flatten(),
        exif: decoder.exif_metadata().ok().flatten().as_deref().map(exif::without_signature),
        iptc: None,
        xmp: decoder.xmp_metadata().ok().flatten(),
        ..Metadata::default()
    };
    let overhead = file.length()? + size.area().saturating_mul(8);
    let description = Description { overhead, ..Description::new(format, size, layout, &metadata) };
    Ok(Source { description, metadata, decoder: Box::new(Whole { file, description, decoded: None }) })
}

struct Whole {
    file: File,
    description: Description,
    decoded: Option<Raster>,
}

impl Decoder for Whole {
    fn read(&mut self, rect: Rect, _: u32) -> Result<Raster> {
        if let Some(whole) = &self.decoded {
            return Ok(whole.crop(rect));
        }
        let decoder = start(&self.file, self.description.format)?;
        let mut whole = Raster::new(self.description.stored, self.description.layout);
        if decoder.total_bytes() != whole.data.len() as u64 {
            return Err(Error::damaged("the file changed while it was read"));
        }
        decoder.read_image(&mut whole.data).map_err(failure)?;
        Ok(self.decoded.insert(whole).crop(rect))
    }
}
