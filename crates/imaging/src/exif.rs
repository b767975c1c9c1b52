//! Finding EXIF and IPTC data inside the containers that they travel in.

use crate::ifd::{Directory, Field, Reader, Writer, tag};
use crate::{Orientation, ReadAt};

/// What describes a picture, as opposed to how its samples are stored: document name, description,
/// make, model, orientation, resolution, page name, software, date, artist, host and copyright.
const DESCRIPTIVE: [u16; 14] = [269, 270, 271, 272, 274, 282, 283, 285, 296, 305, 306, 315, 316, 33432];
const MAX_EXIF_BYTES: usize = 16 << 20;

/// An EXIF block without the signature that JPEG, and some other writers, put before it.
pub fn without_signature(block: &[u8]) -> Vec<u8> {
    block.strip_prefix(b"Exif\0\0").unwrap_or(block).to_vec()
}

pub fn orientation(exif: &[u8]) -> Orientation {
    let number = Reader::new(exif).and_then(|reader| Ok(reader.number(&reader.first()?, tag::ORIENTATION)));
    let number = number.inspect_err(|error| tracing::warn!(%error, "unreadable EXIF data is not applied"));
    Orientation::from_tag(number.ok().flatten().unwrap_or(1))
}

/// A TIFF page's descriptive tags and its EXIF and GPS directories, as a block of their own.
pub fn from_tiff(reader: &Reader<'_, impl ReadAt>, page: &Directory) -> Option<Vec<u8>> {
    let mut room = MAX_EXIF_BYTES;
    let mut copy = |directory: &Directory, wanted: &dyn Fn(u16) -> bool| -> Vec<Field> {
        let entries = directory.entries.iter().filter(|entry| wanted(entry.tag));
        let fitting = entries.filter(|entry| room.checked_sub(entry.length()).map(|left| room = left).is_some());
        fitting.filter_map(|entry| reader.field(*entry).ok()).collect()
    };
    let mut writer = Writer::new(false);
    let mut fields = copy(page, &|tag| DESCRIPTIVE.contains(&tag));
    for pointer in [tag::EXIF, tag::GPS] {
        match reader.number(page, pointer).map(|offset| reader.directory(offset)) {
            Some(Ok(directory)) => {
                let offset = writer.directory(copy(&directory, &|tag| tag != tag::INTEROPERABILITY), 0);
                fields.push(Field::longs(pointer, &[offset]));
            }
            Some(Err(error)) => tracing::warn!(%error, "an unreadable EXIF directory is left out"),
            None => {}
        }
    }
    (!fields.is_empty()).then(|| {
        let first = writer.directory(fields, 0);
        writer.finish(first)
    })
}

/// The IPTC record among Photoshop's image resources.
pub fn iptc_from_photoshop(resources: &[u8]) -> Option<Vec<u8>> {
    const IPTC_RESOURCE: u16 = 0x0404;
    let mut rest = resources.strip_prefix(b"Photoshop 3.0\0").unwrap_or(resources);
    loop {
        let resource = rest.strip_prefix(b"8BIM")?;
        let split = || {
            let after_name = 2 + (usize::from(*resource.get(2)?) + 1).next_multiple_of(2);
            resource.get(after_name + 4..)?.split_at_checked(resource.be32(after_name as u64).ok()? as usize)
        };
        let Some((content, after)) = split() else {
            tracing::warn!("the IPTC data of an image is unreadable, and stays in the original alone");
            return None;
        };
        if resource.be16(0).ok()? == IPTC_RESOURCE {
            return Some(content.to_vec());
        }
        rest = after.get(content.len() % 2..)?;
    }
}
