//! PNG files, read row by row unless they are interlaced.

use std::fs::File;
use std::io::{BufReader, Seek};

use iiif::{Dimensions, Rect};
use png::{DecodingError, Info, Transformations};

use super::{Decoder, Description, FileFormat, Metadata, Source};
use crate::raster::Raster;
use crate::{Error, Layout, ReadAt, Result, exif};

/// For profiles, text chunks and one row.
const MAX_BUFFER_BYTES: usize = 64 << 20;

type Reader = png::Reader<BufReader<File>>;

impl From<DecodingError> for Error {
    fn from(error: DecodingError) -> Self {
        match error {
            DecodingError::IoError(error) => error.into(),
            other => Self::damaged(other),
        }
    }
}

fn start(file: &File) -> Result<Reader> {
    let mut file = file.try_clone()?;
    file.rewind()?;
    let mut decoder = png::Decoder::new_with_limits(BufReader::new(file), png::Limits { bytes: MAX_BUFFER_BYTES });
    decoder.set_transformations(Transformations::EXPAND);
    Ok(decoder.read_info()?)
}

pub fn open(file: File) -> Result<Source> {
    let mut reader = start(&file)?;
    // Metadata may follow the image data, which this skips without inflating it.
    match reader.finish() {
        Err(error) if error.to_string().contains("CRC error") => return Err(error.into()),
        Err(error) => tracing::warn!(%error, "the end of a PNG file is unreadable"),
        Ok(()) => {}
    }
    let (info, (colour, depth)) = (reader.info(), reader.output_color_type());
    let (size, layout) = (Dimensions::new(info.width, info.height), Layout::plain(colour.samples(), depth as u32));
    let mut metadata = metadata(info);
    metadata.xmp = metadata.xmp.or_else(|| undecoded_xmp(&file));
    let description = Description {
        overhead: if info.interlaced { size.area().saturating_mul(layout.pixel_bytes() as u64) } else { 0 },
        ..Description::new(FileFormat::Png, size, layout, &metadata)
    };
    let decoder = Png { file, size, layout, interlaced: info.interlaced, rows: None, whole: None };
    Ok(Source { description, metadata, decoder: Box::new(decoder) })
}

fn metadata(info: &Info<'_>) -> Metadata {
    let text = |keyword: &str| {
        let plain = info.uncompressed_latin1_text.iter().find(|chunk| chunk.keyword == keyword);
        plain.map(|chunk| chunk.text.clone()).or_else(|| {
            // `decompress_text` has a limit; `get_text` alone has none.
            if let Some(mut chunk) = info.utf8_text.iter().find(|chunk| chunk.keyword == keyword).cloned() {
                return chunk.decompress_text().and_then(|()| chunk.get_text()).ok();
            }
            let mut chunk = info.compressed_latin1_text.iter().find(|chunk| chunk.keyword == keyword)?.clone();
            chunk.decompress_text().and_then(|()| chunk.get_text()).ok()
        })
    };
    // ImageMagick's convention, which other programs follow: a line each for name and length, then hex digits.
    let raw = |name: &str| -> Option<Vec<u8>> {
        let digits: String =
            text(&format!("Raw profile type {name}"))?.trim_start().lines().skip(2).map(str::trim).collect();
        (0..digits.len() / 2).map(|at| u8::from_str_radix(digits.get(2 * at..2 * at + 2)?, 16).ok()).collect()
    };
    let exif = info.exif_metadata.as_deref().map(<[u8]>::to_vec).or_else(|| raw("exif")).or_else(|| raw("APP1"));
    Metadata {
        profile: info.icc_profile.as_deref().map(<[u8]>::to_vec),
        exif: exif.as_deref().map(exif::without_signature),
        iptc: raw("iptc").map(|block| exif::iptc_from_photoshop(&block).unwrap_or(block)),
        xmp: text("XML:com.adobe.xmp").map(String::into_bytes).or_else(|| raw("xmp")),
        ..Metadata::default()
    }
}

/// The packet that the decoder drops in silence, because it is not UTF-8.
fn undecoded_xmp(file: &File) -> Option<Vec<u8>> {
    // The chunk's type and keyword, no compression, no language and no translation.
    const START: [u8; 26] = *b"iTXtXML:com.adobe.xmp\0\0\0\0\0";
    let mut at = 8;
    loop {
        let length = u64::from(file.be32(at).ok()?);
        if file.array(at + 4).ok()? == START {
            return file.block(at + 30, length.checked_sub(22)?).ok();
        }
        at += 12 + length;
    }
}

struct Png {
    file: File,
    size: Dimensions,
    layout: Layout,
    interlaced: bool,
    /// A reader and the row that it gives next.
    rows: Option<(Reader, u32)>,
    whole: Option<Raster>,
}

impl Png {
    fn read_interlaced(&mut self, rect: Rect) -> Result<Raster> {
        if let Some(whole) = &self.whole {
            return Ok(whole.crop(rect));
        }
        let mut whole = Raster::new(self.size, self.layout);
        start(&self.file)?.next_frame(&mut whole.data)?;
        Ok(self.whole.insert(whole).crop(rect))
    }

    fn read_rows(&mut self, rect: Rect) -> Result<Raster> {
        let (mut reader, next) = match self.rows.take() {
            Some((reader, next)) if next <= rect.y => (reader, next),
            _ => (start(&self.file)?, 0),
        };
        let mut raster = Raster::new(rect.size(), self.layout);
        let columns = rect.x as usize * self.layout.pixel_bytes()..rect.right() as usize * self.layout.pixel_bytes();
        for y in next..rect.bottom() {
            let row = reader.next_row()?.ok_or_else(Error::truncated)?;
            if y >= rect.y {
                let samples = row.data().get(columns.clone()).ok_or_else(Error::truncated)?;
                raster.row_mut(rect.size().rect(), y - rect.y).copy_from_slice(samples);
            }
        }
        self.rows = Some((reader, rect.bottom()));
        Ok(raster)
    }
}

impl Decoder for Png {
    fn read(&mut self, rect: Rect, _: u32) -> Result<Raster> {
        let mut raster = if self.interlaced { self.read_interlaced(rect) } else { self.read_rows(rect) }?;
        if self.layout.bits == 16 {
            raster.data.as_chunks_mut().0.iter_mut().for_each(|pair| *pair = u16::from_be_bytes(*pair).to_ne_bytes());
        }
        Ok(raster)
    }
}
