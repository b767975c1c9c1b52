//! Image files as they arrive. Opening one reads its header; pixels are decoded by rectangle.

mod jp2;
mod jp2_header;
mod jpeg;
mod png;
mod tiff;
mod tiff_level;
mod whole;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use iiif::{Dimensions, Rect};

use crate::colour::Converter;
use crate::pixels::Pixels;
use crate::raster::Raster;
use crate::{Error, Layout, Orientation, ReadAt, Result, exif};

pub(crate) use jp2_header::{EXIF_UUID, IPTC_UUID, XMP_UUID};

pub const ESSENTIALS_UUID: [u8; 16] = 0x7b28a646_b9c3_4fb2_900b_b6855df23882_u128.to_be_bytes();

/// The rows that are decoded at a time; a multiple of the tile sizes of pyramids and masters.
pub(crate) const BAND_ROWS: u32 = 1024;
const MAX_SIDE: u32 = 500_000;
const MAX_CHANNELS: usize = 16;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FileFormat {
    Jpeg,
    Png,
    Tiff,
    Jpeg2000,
    Gif,
    WebP,
    Bmp,
}

impl FileFormat {
    /// The format that the first 32 bytes of a file announce.
    pub fn detect(head: &[u8]) -> Option<Self> {
        Some(match head {
            [0xFF, 0xD8, 0xFF, ..] => Self::Jpeg,
            [0x89, b'P', b'N', b'G', ..] => Self::Png,
            [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => Self::Tiff,
            [0, 0, 0, 12, b'j', b'P', b' ', b' ', ..] | [0xFF, 0x4F, 0xFF, 0x51, ..] => Self::Jpeg2000,
            [b'G', b'I', b'F', b'8', b'7' | b'9', b'a', ..] => Self::Gif,
            [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'E', b'B', b'P', ..] => Self::WebP,
            // A text may begin with "BM" too, so the length of the second header is checked.
            [b'B', b'M', ..] if matches!(head.get(14..18), Some([12..=124, 0, 0, 0])) => Self::Bmp,
            _ => return None,
        })
    }

    pub const fn mime_type(self) -> &'static str {
        match self {
            Self::Jpeg => "image/jpeg",
            Self::Png => "image/png",
            Self::Tiff => "image/tiff",
            Self::Jpeg2000 => "image/jp2",
            Self::Gif => "image/gif",
            Self::WebP => "image/webp",
            Self::Bmp => "image/bmp",
        }
    }
}

/// What a header says about one page.
#[derive(Debug, Clone, Copy)]
pub struct Description {
    pub format: FileFormat,
    /// Before the orientation is applied.
    pub stored: Dimensions,
    pub layout: Layout,
    pub orientation: Orientation,
    pub pages: u32,
    /// How often the decoder can halve the image without decoding all of it.
    pub(crate) levels: u32,
    /// Whether a part costs less to decode than the whole.
    pub random_access: bool,
    /// The memory that the decoder takes, however little is asked of it.
    pub(crate) overhead: u64,
}

impl Description {
    fn new(format: FileFormat, stored: Dimensions, layout: Layout, metadata: &Metadata) -> Self {
        let orientation = metadata.exif.as_deref().map(exif::orientation).unwrap_or_default();
        Self { format, stored, layout, orientation, pages: 1, levels: 0, random_access: false, overhead: 0 }
    }

    /// The size of the upright picture.
    pub fn size(&self) -> Dimensions {
        self.orientation.size(self.stored)
    }

    /// The memory that reading `size` stored pixels takes, a band at a time.
    pub(crate) fn memory(&self, size: Dimensions) -> u64 {
        let band = u64::from(size.width) * u64::from(size.height.min(BAND_ROWS));
        // OpenJPEG holds each sample as 32 bits, twice over.
        let working = if self.format == FileFormat::Jpeg2000 { 8 * self.layout.channels } else { 0 };
        self.overhead + band * (self.layout.pixel_bytes() + working) as u64
    }
}

/// What a master keeps besides the samples.
#[derive(Debug, Default, Clone)]
pub struct Metadata {
    pub profile: Option<Vec<u8>>,
    /// Begins with a TIFF header.
    pub exif: Option<Vec<u8>>,
    pub iptc: Option<Vec<u8>>,
    pub xmp: Option<Vec<u8>>,
    /// A second packet, with what a JPEG segment had no room for.
    pub extended_xmp: Option<Vec<u8>>,
    /// Sipi's packet, for a master to be written. It is never read from a file.
    pub essentials: Option<Vec<u8>>,
}

impl Metadata {
    /// It is kept all the same, as it came.
    pub(crate) fn warn_if_unreadable(&self) {
        if self.iptc.as_ref().is_some_and(|iptc| !iptc.starts_with(&[0x1C])) {
            tracing::warn!("the IPTC data of an image is unreadable");
        }
        if self.xmp.as_ref().is_some_and(|xmp| !String::from_utf8_lossy(xmp).contains(":RDF")) {
            tracing::warn!("the XMP data of an image is unreadable");
        }
    }
}

trait Decoder: Send {
    /// The samples in `rect` of the image halved `reduce` times. Bands are cheapest from the top down.
    fn read(&mut self, rect: Rect, reduce: u32) -> Result<Raster>;
}

/// One page of an image file.
pub struct Source {
    pub description: Description,
    pub metadata: Metadata,
    decoder: Box<dyn Decoder>,
}

impl Source {
    /// Reads the header of `page`, counted from 1, and refuses more than `max_pixels`.
    pub fn open(path: &Path, page: u32, max_pixels: u64) -> Result<Self> {
        let (file, mut head) = (File::open(path)?, Vec::new());
        (&file).take(32).read_to_end(&mut head)?;
        let source = match FileFormat::detect(&head) {
            Some(FileFormat::Jpeg) => jpeg::open(file),
            Some(FileFormat::Png) => png::open(file),
            Some(FileFormat::Tiff) => tiff::open(&file, path, page),
            Some(FileFormat::Jpeg2000) => jp2::open(file),
            Some(format) => whole::open(file, format),
            None => Err(Error::Unsupported("the file is no TIFF, JPEG, PNG, JPEG 2000, GIF, WebP or BMP image".into())),
        }?;
        match source.description.pages {
            pages if (1..=pages).contains(&page) => source.within(max_pixels),
            pages => Err(Error::NoSuchPage { wanted: page, pages }),
        }
    }

    /// Calls `visit` with each page after the first, and fails if the file lacks some.
    pub fn for_later_pages(path: &Path, max_pixels: u64, mut visit: impl FnMut(Self) -> Result<()>) -> Result<()> {
        let file = File::open(path)?;
        match FileFormat::detect(&file.array::<4>(0)?) {
            Some(FileFormat::Tiff) => tiff::for_later_pages(&file, path, &mut |page| visit(page.within(max_pixels)?)),
            _ => Ok(()),
        }
    }

    fn within(self, max_pixels: u64) -> Result<Self> {
        let stored = self.description.stored;
        if stored.area() == 0 {
            return Err(Error::damaged("its header gives a side of 0 pixels"));
        }
        if stored.area() > max_pixels || stored.width.max(stored.height) > MAX_SIDE {
            return Err(Error::TooLarge(format!(
                "the image has {stored} pixels; the limits are {max_pixels} in all and {MAX_SIDE} a side"
            )));
        }
        Ok(self)
    }

    pub(crate) fn read(&mut self, rect: Rect) -> Result<Raster> {
        self.decoder.read(rect, 0)
    }

    pub(crate) fn converter(&self) -> Converter {
        Converter::new(self.description.layout, self.metadata.profile.as_deref())
    }

    /// Reduces from the full image from now on. The levels of JPEG 2000 are quick, but show moiré.
    pub fn ignore_levels(&mut self) {
        self.description.levels = 0;
    }

    /// Decodes every pixel and keeps none.
    pub fn verify(&mut self) -> Result<()> {
        self.for_samples(|_| {})
    }

    /// Gives `visit` all samples as they are stored: interleaved, from the top, in the machine's byte order.
    pub fn for_samples(&mut self, mut visit: impl FnMut(&[u8])) -> Result<()> {
        bands(self.description.stored.rect(), BAND_ROWS).try_for_each(|band| self.read(band).map(|it| visit(&it.data)))
    }

    /// `window` of the stored image halved `level` times, as sRGB.
    pub(crate) fn pixels(&mut self, window: Rect, level: u32) -> Result<Pixels> {
        let converter = self.converter();
        let reduce = level.min(self.description.levels);
        let halvings = level - reduce;
        let mut pixels = Pixels::new(window.size(), converter.channels());
        let wanted = window.expanded(halvings, self.description.stored.reduced(reduce));
        for band in bands(wanted, BAND_ROWS.max(1 << halvings)) {
            let raster = self.decoder.read(band, reduce)?;
            let part = (0..halvings).fold(converter.convert(&raster, band.size().rect()), |part, _| part.halved());
            pixels.paste(&part, part.size.rect(), 0, (band.y - wanted.y) >> halvings);
        }
        Ok(pixels)
    }
}

/// `rect` in pieces of `rows` rows, from its top.
pub(crate) fn bands(rect: Rect, rows: u32) -> impl Iterator<Item = Rect> {
    (rect.y..rect.bottom()).step_by(rows as usize).map(move |y| Rect { y, height: rows.min(rect.bottom() - y), ..rect })
}

fn check_channels(channels: usize, needed: usize) -> Result<()> {
    if (needed..=MAX_CHANNELS).contains(&channels) {
        return Ok(());
    }
    Err(Error::Unsupported(format!("{channels} channels are not supported here: {needed} to {MAX_CHANNELS} are")))
}
