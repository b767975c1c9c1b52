//! JPEG files: their markers, and pixels decoded whole or in a few large bands.

use std::collections::BTreeMap;
use std::fs::File;

use iiif::{Dimensions, Rect};

use super::{BAND_ROWS, Decoder, Description, FileFormat, Metadata, Source};
use crate::codec::turbo;
use crate::raster::Raster;
use crate::{Alpha, Colour, Error, Layout, ReadAt, Result, exif};

/// Segments and stray bytes before the first scan.
const MAX_STEPS: usize = 100_000;
/// A larger image is decoded in bands. Each band means reading all the data above it once more, so
/// there are no more than [`MAX_BANDS`].
const WHOLE_BYTES: u64 = 64 << 20;
const MAX_BANDS: u64 = 8;

#[derive(Default)]
struct Header {
    /// The marker and content of the frame header.
    frame: Option<(u8, Vec<u8>)>,
    /// Adobe's programs store ink inverted, and mark the file.
    adobe: bool,
    first_scan: u64,
    metadata: Metadata,
}

pub fn open(file: File) -> Result<Source> {
    let Header { frame, adobe, first_scan, metadata } = read_header(&file)?;
    let (marker, frame) = frame.ok_or_else(|| Error::damaged("the JPEG file has no frame header"))?;
    let [bits, _, _, _, _, channels] = frame.array(0)?;
    if bits != 8 || marker & 3 == 3 {
        return Err(Error::Unsupported("lossless and 12-bit JPEG files are not supported: save it as TIFF".into()));
    }
    let layout = match channels {
        1 | 3 => Layout::plain(channels.into(), 8),
        4 => Layout { colour: Colour::Cmyk, alpha: Alpha::None, channels: 4, bits: 8 },
        _ => return Err(Error::Unsupported(format!("JPEG files with {channels} channels are not supported"))),
    };
    let size = Dimensions::new(frame.be16(3)?.into(), frame.be16(1)?.into());
    let (bytes, progressive) = (size.area() * u64::from(channels), marker & 3 == 2);
    // The codec crops only the usual kinds of subsampling.
    let sampling: Vec<u8> = frame.iter().skip(7).step_by(3).copied().collect();
    let can_crop = matches!(sampling[..], [0x11] | [0x11 | 0x12 | 0x21 | 0x22, 0x11, 0x11] | [0x11, 0x11, 0x11, 0x11]);
    let bands = if progressive || !can_crop { 1 } else { bytes.div_ceil(WHOLE_BYTES).clamp(1, MAX_BANDS) };
    let band_rows = size.height.div_ceil(bands as u32).next_multiple_of(BAND_ROWS);
    // A progressive file also needs all its 16-bit coefficients at once.
    let decoded = if progressive {
        3 * bytes
    } else {
        u64::from(band_rows.min(size.height)) * u64::from(size.width) * u64::from(channels)
    };
    let overhead = file.length()? + decoded;
    let description =
        Description { levels: 3, overhead, ..Description::new(FileFormat::Jpeg, size, layout, &metadata) };
    let decoder = Jpeg { file, size, layout, inverted: adobe && channels == 4, first_scan, band_rows, decoded: None };
    Ok(Source { description, metadata, decoder: Box::new(decoder) })
}

fn read_header(file: &File) -> Result<Header> {
    let (mut header, mut profile, mut photoshop, mut at) = (Header::default(), BTreeMap::new(), Vec::new(), 2);
    let mut extension = BTreeMap::new();
    for _ in 0..MAX_STEPS {
        let [0xFF, marker @ (0xC0..=0xCF | 0xDA..=0xFE)] = file.array(at)? else {
            at += 1;
            continue;
        };
        if marker == 0xDA {
            header.first_scan = at;
            header.metadata.profile = (!profile.is_empty()).then(|| profile.into_values().flatten().collect());
            header.metadata.iptc = exif::iptc_from_photoshop(&photoshop);
            header.metadata.extended_xmp = (!extension.is_empty()).then(|| extension.into_values().flatten().collect());
            return Ok(header);
        }
        let length = u64::from(file.be16(at + 2)?).saturating_sub(2);
        let content = file.block(at + 4, length)?;
        at += 4 + length;
        let after = |wanted: u8, signature: &[u8]| content.strip_prefix(signature).filter(|_| marker == wanted);
        if let Some(block) = after(0xE1, b"Exif\0\0") {
            header.metadata.exif.get_or_insert_with(|| block.to_vec());
        } else if let Some(packet) = after(0xE1, b"http://ns.adobe.com/xap/1.0/\0") {
            header.metadata.xmp.get_or_insert_with(|| packet.to_vec());
        } else if let Some(part) =
            after(0xE1, b"http://ns.adobe.com/xmp/extension/\0").filter(|_| extension.len() < 1000)
        {
            // A digest of 32 characters, the whole length, and the offset of this part.
            extension.extend(part.be32(36).ok().zip(part.get(40..).map(<[u8]>::to_vec)));
        } else if let Some([number, _, part @ ..]) = after(0xE2, b"ICC_PROFILE\0") {
            profile.insert(*number, part.to_vec());
        } else if let Some(resources) = after(0xED, b"Photoshop 3.0\0").filter(|_| photoshop.len() < 16 << 20) {
            photoshop.extend_from_slice(resources);
        } else if after(0xEE, b"Adobe").is_some() {
            header.adobe = true;
        } else if matches!(marker, 0xC0..=0xC3 | 0xC9..=0xCB) {
            header.frame.get_or_insert((marker, content));
        }
    }
    Err(Error::damaged("the JPEG file has no image data"))
}

struct Jpeg {
    file: File,
    size: Dimensions,
    layout: Layout,
    inverted: bool,
    first_scan: u64,
    band_rows: u32,
    /// A level, a band of it, and its samples.
    decoded: Option<(u32, Rect, Raster)>,
}

impl Jpeg {
    fn decode(&self, reduce: u32, band: Rect) -> Result<Raster> {
        let mut jpeg = vec![0; self.file.length()? as usize];
        self.file.fill(0, &mut jpeg)?;
        // The codec reports its first warning only, so a harmless one would hide a missing end.
        let scans = jpeg.get(self.first_scan as usize..).unwrap_or_default();
        if !scans.windows(2).rev().any(|pair| pair == [0xFF, 0xD9]) {
            return Err(Error::truncated());
        }
        let mut data = turbo::decode(&jpeg, self.size, self.layout.channels, reduce, band.y..band.bottom())?;
        if self.inverted {
            data.iter_mut().for_each(|sample| *sample = !*sample);
        }
        Ok(Raster { size: band.size(), layout: self.layout, data })
    }
}

impl Decoder for Jpeg {
    fn read(&mut self, rect: Rect, reduce: u32) -> Result<Raster> {
        let covers = |(level, band, _): &(u32, Rect, Raster)| *level == reduce && band.intersect(rect) == Some(rect);
        let decoded = match self.decoded.take().filter(covers) {
            Some(decoded) => decoded,
            None => {
                // A reduced level has smaller rows, and more of them fit.
                let (level, rows) = (self.size.reduced(reduce), (self.band_rows << reduce).max(rect.height));
                let top = if rows < level.height { rect.y } else { 0 };
                let band = Rect::from_edges(0, top, level.width, level.height.min(top + rows));
                (reduce, band, self.decode(reduce, band)?)
            }
        };
        let (_, band, raster) = self.decoded.insert(decoded);
        Ok(raster.crop(rect.within(*band)))
    }
}
