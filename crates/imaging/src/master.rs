//! The master: a lossless JPEG 2000 file with the original's samples, profile and metadata.
//!
//! The samples stay as they were stored, and the EXIF orientation stays with them.

use std::io::{Seek, SeekFrom, Write};

use iiif::{Dimensions, Rect};

use crate::codec::openjpeg;
use crate::raster::{Raster, lab_ranges};
use crate::source::{BAND_ROWS, ESSENTIALS_UUID, EXIF_UUID, IPTC_UUID, XMP_UUID};
use crate::{Alpha, Colour, Description, Layout, Metadata, Result, Source, boxes};

const TILE: u32 = BAND_ROWS;

/// The memory that [`write`] takes.
pub fn memory(description: &Description) -> u64 {
    description.memory(description.stored) + u64::from(TILE * TILE) * 24 * description.layout.channels as u64
}

pub fn write(source: &mut Source, out: &mut (impl Write + Seek)) -> Result<()> {
    let (Description { stored, layout, .. }, metadata) = (source.description, source.metadata.clone());
    metadata.warn_if_unreadable();
    write_jp2(out, stored, layout, &metadata, |band| source.read(band))
}

/// Writes a JP2 file whose samples `read` gives band by band, from the top.
pub(crate) fn write_jp2(
    out: &mut (impl Write + Seek),
    size: Dimensions,
    layout: Layout,
    metadata: &Metadata,
    mut read: impl FnMut(Rect) -> Result<Raster>,
) -> Result<()> {
    out.write_all(&header(size, layout, metadata))?;
    let start = out.stream_position()?;
    out.write_all(b"\0\0\0\0jp2c")?;
    let mut band = None;
    openjpeg::encode(out, size, layout, TILE, |tile| {
        let current = match band.take().filter(|_| tile.x > 0) {
            Some(current) => current,
            None => read(Rect { width: size.width, ..tile })?,
        };
        Ok(by_channel(band.insert(current), Rect { y: 0, ..tile }))
    })?;
    // A length of 0 means "to the end of the file", and stays for a codestream beyond 4 GiB.
    if let Ok(length) = u32::try_from(out.stream_position()? - start) {
        out.seek(SeekFrom::Start(start))?;
        out.write_all(&length.to_be_bytes())?;
    }
    Ok(out.flush()?)
}

fn by_channel(raster: &Raster, rect: Rect) -> Vec<u8> {
    let (sample, pixel) = (raster.layout.sample_bytes(), raster.layout.pixel_bytes());
    let mut data = Vec::with_capacity(rect.size().area() as usize * pixel);
    for at in (0..pixel).step_by(sample) {
        for pixels in raster.rows(rect).map(|row| row.chunks_exact(pixel)) {
            match sample {
                1 => data.extend(pixels.map(|pixel| pixel[at])),
                _ => data.extend(pixels.flat_map(|pixel| [pixel[at], pixel[at + 1]])),
            }
        }
    }
    data
}

fn header(size: Dimensions, layout: Layout, metadata: &Metadata) -> Vec<u8> {
    const WAVELET: u8 = 7;
    let (colour, needs_jpx) = colour_boxes(layout, metadata.profile.as_deref());
    let image = [
        &size.height.to_be_bytes()[..],
        &size.width.to_be_bytes(),
        &(layout.channels as u16).to_be_bytes(),
        &[layout.bits as u8 - 1, WAVELET, 0, 0],
    ];
    let mut file = [
        boxes::write(b"jP  ", &[b"\r\n\x87\n"]),
        boxes::write(b"ftyp", &[if needs_jpx { b"jpx \0\0\0\0jpx " } else { b"jp2 \0\0\0\0" }, b"jp2 "]),
        boxes::write(b"jp2h", &[&boxes::write(b"ihdr", &image), &colour, &channel_definitions(layout)]),
    ]
    .concat();
    for (uuid, block) in [
        (ESSENTIALS_UUID, &metadata.essentials),
        (EXIF_UUID, &metadata.exif),
        (IPTC_UUID, &metadata.iptc),
        (XMP_UUID, &metadata.xmp),
        (XMP_UUID, &metadata.extended_xmp),
    ] {
        file.extend(block.iter().flat_map(|block| boxes::write(b"uuid", &[&uuid, block])));
    }
    file
}

/// Plain JP2 knows gray and RGB, with or without a profile. All else is of Part 2 (JPX), where a
/// second box holds the profile, since readers of plain JP2 look at the first alone.
fn colour_boxes(layout: Layout, profile: Option<&[u8]>) -> (Vec<u8>, bool) {
    let plain = matches!(layout.colour, Colour::Gray | Colour::Rgb);
    if let Some(profile) = profile.filter(|profile| plain && Colour::of_profile(profile) == Some(layout.colour)) {
        return (boxes::write(b"colr", &[&[2, 0, 0], profile]), false);
    }
    let space: Vec<u32> = match layout.colour {
        Colour::Gray => vec![17],
        Colour::Rgb => vec![16],
        Colour::Cmyk => vec![12],
        Colour::Lab => [&[14], lab_ranges(layout.bits).as_flattened(), &[u32::from_be_bytes(*b"\0D50")]].concat(),
    };
    let space: Vec<u8> = space.into_iter().flat_map(u32::to_be_bytes).collect();
    let mut written = boxes::write(b"colr", &[&[1, 0, 0], &space]);
    written.extend(profile.into_iter().flat_map(|profile| boxes::write(b"colr", &[&[3, 0, 0], profile])));
    (written, !plain)
}

fn channel_definitions(layout: Layout) -> Vec<u8> {
    const UNSPECIFIED: u16 = u16::MAX;
    let (channels, colours) = (layout.channels as u16, layout.colour.channels() as u16);
    if channels == colours {
        return Vec::new();
    }
    let definitions = (0..channels).flat_map(|channel| match layout.alpha {
        _ if channel < colours => [channel, 0, channel + 1],
        Alpha::Straight if channel == colours => [channel, 1, 0],
        Alpha::Premultiplied if channel == colours => [channel, 2, 0],
        _ => [channel, UNSPECIFIED, UNSPECIFIED],
    });
    let content: Vec<u8> = std::iter::once(channels).chain(definitions).flat_map(u16::to_be_bytes).collect();
    boxes::write(b"cdef", &[&content])
}
