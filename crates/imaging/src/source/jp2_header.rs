//! What the boxes and the main header of a JPEG 2000 file say, read without the codec.

use std::fs::File;

use iiif::{Dimensions, Rect};

use super::{Metadata, check_channels};
use crate::boxes::{self, FileBox};
use crate::raster::lab_ranges;
use crate::{Alpha, Colour, Error, Layout, ReadAt, Result, exif};

pub const EXIF_UUID: [u8; 16] = *b"JpgTiffExif->JP2";
pub const IPTC_UUID: [u8; 16] = 0x33c7a4d2_b81d_4723_a0ba_f1a3e097ad38_u128.to_be_bytes();
pub const XMP_UUID: [u8; 16] = 0xbe7acfcb_97a9_42e8_9c71_999491e3afac_u128.to_be_bytes();
const MAX_MARKERS: usize = 10_000;

/// How the decoded samples differ from the [`Layout`].
#[derive(Clone, Copy)]
pub enum Encoding {
    Direct,
    Sycc,
    /// The range and the offset of L, a and b.
    Lab([[u32; 2]; 3]),
}

pub struct Header {
    pub boxed: bool,
    /// The image on the reference grid.
    pub area: Rect,
    pub tiles: u64,
    pub tile: Dimensions,
    pub levels: u32,
    pub layout: Layout,
    pub encoding: Encoding,
    /// A palette or a channel definition applies, which OpenJPEG does only on its first decoding.
    pub remapped: bool,
    pub metadata: Metadata,
}

impl Header {
    pub fn read(file: &File) -> Result<Self> {
        let boxed = file.be16(0)? != 0xFF4F;
        let top = if boxed { boxes::list(file, 0..file.length()?)? } else { Vec::new() };
        let inner =
            boxes::find(&top, b"jp2h").map_or(Ok(Vec::new()), |found| boxes::list(file, found.content.clone()))?;
        let start = if boxed { boxes::find(&top, b"jp2c").ok_or_else(Error::truncated)?.content.start } else { 0 };
        let content = |kind| boxes::find(&inner, kind).map(|found| found.read(file)).transpose();
        let (palette, definitions) = (content(b"pclr")?, content(b"cdef")?);

        let siz = file.block(start + 4, file.be16(start + 4)?.into())?;
        let number = |index: u64| siz.be32(4 + 4 * index);
        let (right, bottom, left, top_edge) = (number(0)?, number(1)?, number(2)?, number(3)?);
        let tile = Dimensions::new(number(4)?, number(5)?);
        if file.be32(start)? != 0xFF4F_FF51 || left >= right || top_edge >= bottom || tile.area() == 0 {
            return Err(Error::damaged("the JPEG 2000 size marker is not valid"));
        }
        let components = siz.get(38..).unwrap_or_default().as_chunks::<3>().0;
        let depths: Vec<u8> = match &palette {
            Some(palette) => palette.block(3, palette.array::<3>(0)?[2].into())?,
            None => components.iter().map(|[depth, ..]| *depth).collect(),
        };
        let bits = depths.iter().map(|depth| u32::from(depth & 0x7F) + 1).max().unwrap_or(8).max(8);
        if bits > 16 {
            return Err(Error::Unsupported(format!(
                "JPEG 2000 samples of {bits} bits are not supported: 16 are the most"
            )));
        }

        let colour_boxes = inner.iter().filter(|found| &found.kind == b"colr").take(8);
        let specifications = colour_boxes.map(|found| found.read(file)).collect::<Result<Vec<_>>>()?;
        let metadata = metadata(file, &top, &specifications);
        let enumerated = specifications.iter().find_map(|found| found.strip_prefix(&[1])?.get(2..));
        let subsampled = components.len() == 3 && components[1][1..] != components[0][1..];
        let (colour, encoding) = match enumerated.map(|space| Ok::<_, Error>((space.be32(0)?, space))).transpose()? {
            _ if depths.len() < 3 => (Colour::Gray, Encoding::Direct),
            Some((12, _)) => (Colour::Cmyk, Encoding::Direct),
            Some((14, parameters)) => (Colour::Lab, lab_encoding(parameters, bits)),
            Some((18, _)) => (Colour::Rgb, Encoding::Sycc),
            None if depths.len() > 3
                && metadata.profile.as_deref().and_then(Colour::of_profile) == Some(Colour::Cmyk) =>
            {
                (Colour::Cmyk, Encoding::Direct)
            }
            _ => (Colour::Rgb, if subsampled { Encoding::Sycc } else { Encoding::Direct }),
        };
        check_channels(depths.len(), colour.channels())?;
        let alpha = match &definitions {
            _ if depths.len() == colour.channels() => Alpha::None,
            Some(definitions) => alpha(definitions),
            None => Alpha::Straight,
        };

        Ok(Self {
            boxed,
            area: Rect::from_edges(left, top_edge, right, bottom),
            tiles: u64::from(right.saturating_sub(number(6)?).div_ceil(tile.width))
                * u64::from(bottom.saturating_sub(number(7)?).div_ceil(tile.height)),
            tile,
            // The wavelet would average the numbers of colours, not the colours.
            levels: if palette.is_some() { 0 } else { levels(file, start + 2)? },
            layout: Layout { colour, alpha, channels: depths.len(), bits },
            encoding,
            remapped: palette.is_some() || definitions.is_some(),
            metadata,
        })
    }
}

/// The fewest decomposition levels that the main header gives any component.
fn levels(file: &File, mut at: u64) -> Result<u32> {
    let mut fewest = 24;
    for _ in 0..MAX_MARKERS {
        match file.be16(at)? {
            0xFF52 => fewest = file.array::<1>(at + 9)?[0].min(fewest),
            0xFF53 => fewest = file.array::<1>(at + 6)?[0].min(fewest),
            0xFF90 => return Ok(fewest.into()),
            _ => {}
        }
        at += 2 + u64::from(file.be16(at + 2)?);
    }
    Err(Error::damaged("the JPEG 2000 header has no end"))
}

fn alpha(definitions: &[u8]) -> Alpha {
    let mut kinds = definitions.get(2..).unwrap_or_default().as_chunks::<6>().0.iter();
    let alpha = kinds.find_map(|definition| match definition[2..4] {
        [0, 1] => Some(Alpha::Straight),
        [0, 2] => Some(Alpha::Premultiplied),
        _ => None,
    });
    alpha.unwrap_or(Alpha::None)
}

/// The defaults are those of ISO 15444-2, M.11.7.4.
fn lab_encoding(parameters: &[u8], bits: u32) -> Encoding {
    let given = |index: u64| Some([parameters.be32(4 + 8 * index).ok()?, parameters.be32(8 + 8 * index).ok()?]);
    let defaults = [[100, 0], [170, 1 << (bits - 1)], [200, 3 << (bits - 3)]];
    let ranges = [0, 1, 2].map(|index| given(index).unwrap_or(defaults[index as usize]));
    if ranges == lab_ranges(bits) { Encoding::Direct } else { Encoding::Lab(ranges) }
}

fn metadata(file: &File, top: &[FileBox], specifications: &[Vec<u8>]) -> Metadata {
    let with_uuid = |uuid: [u8; 16], place: usize| {
        let candidates = top.iter().filter(|found| &found.kind == b"uuid");
        let found = candidates.filter(|found| file.array(found.content.start).ok() == Some(uuid)).nth(place)?;
        found.read(file).ok()?.get(16..).map(<[u8]>::to_vec)
    };
    let profile = specifications.iter().find_map(|found| match found.as_slice() {
        [2 | 3, _, _, profile @ ..] => Some(profile.to_vec()),
        _ => None,
    });
    Metadata {
        profile,
        exif: with_uuid(EXIF_UUID, 0).as_deref().map(exif::without_signature),
        iptc: with_uuid(IPTC_UUID, 0),
        xmp: with_uuid(XMP_UUID, 0),
        extended_xmp: with_uuid(XMP_UUID, 1),
        essentials: None,
    }
}
