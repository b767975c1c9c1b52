//! TIFF directories, classic and BigTIFF: the container of pyramids, of EXIF and of TIFF metadata.

use std::collections::HashSet;

use crate::{Error, ReadAt, Result};

const MAX_DIRECTORIES: usize = 20_000;
const MAX_ENTRIES: u64 = 4096;

pub mod tag {
    pub const SUBFILE_TYPE: u16 = 254;
    pub const WIDTH: u16 = 256;
    pub const HEIGHT: u16 = 257;
    pub const BITS: u16 = 258;
    pub const COMPRESSION: u16 = 259;
    pub const PHOTOMETRIC: u16 = 262;
    pub const STRIP_OFFSETS: u16 = 273;
    pub const ORIENTATION: u16 = 274;
    pub const SAMPLES: u16 = 277;
    pub const ROWS_PER_STRIP: u16 = 278;
    pub const STRIP_BYTES: u16 = 279;
    pub const PLANAR: u16 = 284;
    pub const COLOUR_MAP: u16 = 320;
    pub const TILE_WIDTH: u16 = 322;
    pub const TILE_HEIGHT: u16 = 323;
    pub const TILE_OFFSETS: u16 = 324;
    pub const TILE_BYTES: u16 = 325;
    pub const EXTRA_SAMPLES: u16 = 338;
    pub const SAMPLE_FORMAT: u16 = 339;
    pub const SUBSAMPLING: u16 = 530;
    pub const XMP: u16 = 700;
    pub const IPTC: u16 = 33723;
    pub const PHOTOSHOP: u16 = 34377;
    pub const EXIF: u16 = 34665;
    pub const PROFILE: u16 = 34675;
    pub const GPS: u16 = 34853;
    pub const INTEROPERABILITY: u16 = 40965;
}

const SHORT: u16 = 3;
const LONG: u16 = 4;
const LONG8: u16 = 16;

/// The bytes of one value of a field type, and of the numbers that it is made of.
fn sizes(kind: u16) -> Option<(u64, usize)> {
    Some(match kind {
        1 | 2 | 6 | 7 => (1, 1),
        3 | 8 => (2, 2),
        4 | 9 | 11 | 13 => (4, 4),
        5 | 10 => (8, 4),
        12 | 16..=18 => (8, 8),
        _ => return None,
    })
}

pub struct Reader<'a, R: ?Sized> {
    file: &'a R,
    big_endian: bool,
    /// The bytes of an offset: 4, or 8 in BigTIFF.
    word: usize,
}

/// A field whose value has not been read yet.
#[derive(Debug, Clone, Copy)]
pub struct Entry {
    pub tag: u16,
    kind: u16,
    count: u64,
    at: u64,
}

impl Entry {
    /// The bytes of its value.
    pub fn length(self) -> usize {
        sizes(self.kind).map_or(0, |(size, _)| size * self.count) as usize
    }
}

#[derive(Debug)]
pub struct Directory {
    pub offset: u64,
    pub entries: Vec<Entry>,
    next: u64,
}

impl Directory {
    /// For the last of a chain: whether its link leads past the end of a file of `length` bytes.
    pub fn is_cut_off(&self, length: u64) -> bool {
        self.next.saturating_add(2) > length
    }

    pub fn get(&self, tag: u16) -> Option<Entry> {
        self.entries.iter().find(|entry| entry.tag == tag).copied()
    }
}

impl<'a, R: ReadAt + ?Sized> Reader<'a, R> {
    pub fn new(file: &'a R) -> Result<Self> {
        let (big_endian, word) = match &file.array(0)? {
            b"II*\0" => (false, 4),
            b"MM\0*" => (true, 4),
            b"II+\0" => (false, 8),
            b"MM\0+" => (true, 8),
            _ => return Err(Error::damaged("no TIFF header")),
        };
        Ok(Self { file, big_endian, word })
    }

    pub fn first(&self) -> Result<Directory> {
        self.directory(self.number_at(self.word as u64, self.word)?)
    }

    /// The chain of directories. It ends at a loop or at a link that leads nowhere.
    pub fn directories(&self) -> Result<Vec<Directory>> {
        let mut found = vec![self.first()?];
        let mut seen = HashSet::from([0, found[0].offset]);
        while let Some(next) = found.last().map(|last| last.next).filter(|next| seen.insert(*next)) {
            let Ok(directory) = self.directory(next) else { break };
            found.push(directory);
            if found.len() > MAX_DIRECTORIES {
                return Err(Error::TooLarge(format!("the TIFF file has more than {MAX_DIRECTORIES} pages")));
            }
        }
        Ok(found)
    }

    pub fn directory(&self, offset: u64) -> Result<Directory> {
        let head = if self.word == 8 { 8 } else { 2 };
        let (count, size) = (self.number_at(offset, head)?, 4 + 2 * self.word);
        if count > MAX_ENTRIES {
            return Err(Error::damaged(format!("a TIFF directory claims {count} entries")));
        }
        let start = offset + head as u64;
        let table = self.file.block(start, count * size as u64)?;
        let entries = table.chunks_exact(size).zip((start..).step_by(size)).filter_map(|(bytes, position)| {
            let (kind, count) = (self.decode(&bytes[2..4]) as u16, self.decode(&bytes[4..4 + self.word]));
            let inline = sizes(kind)?.0.checked_mul(count)? <= self.word as u64;
            let at = if inline { position + 4 + self.word as u64 } else { self.decode(&bytes[4 + self.word..]) };
            Some(Entry { tag: self.decode(&bytes[..2]) as u16, kind, count, at })
        });
        let next = self.number_at(start + table.len() as u64, self.word).unwrap_or(0);
        Ok(Directory { offset, entries: entries.collect(), next })
    }

    /// A value as it lies in the file. IPTC data is often declared as numbers, which it is not.
    pub fn bytes(&self, entry: Entry) -> Result<Vec<u8>> {
        self.file.block(entry.at, entry.length() as u64)
    }

    pub fn numbers(&self, directory: &Directory, tag: u16) -> Result<Vec<u64>> {
        let Some(entry) = directory.get(tag) else { return Ok(Vec::new()) };
        let unit = sizes(entry.kind).map_or(1, |(_, unit)| unit);
        Ok(self.bytes(entry)?.chunks_exact(unit).map(|bytes| self.decode(bytes)).collect())
    }

    pub fn number(&self, directory: &Directory, tag: u16) -> Option<u64> {
        let entry = directory.get(tag).filter(|entry| entry.count > 0)?;
        self.number_at(entry.at, sizes(entry.kind)?.1).ok()
    }

    /// A copy of an entry, for writing to another file.
    pub fn field(&self, entry: Entry) -> Result<Field> {
        let mut data = self.bytes(entry)?;
        if let Some((_, unit)) = sizes(entry.kind).filter(|_| self.big_endian) {
            data.chunks_exact_mut(unit).for_each(<[u8]>::reverse);
        }
        Ok(Field { tag: entry.tag, kind: entry.kind, count: entry.count, data })
    }

    fn number_at(&self, offset: u64, size: usize) -> Result<u64> {
        let bytes = &mut [0; 8][..size];
        self.file.fill(offset, bytes)?;
        Ok(self.decode(bytes))
    }

    fn decode(&self, bytes: &[u8]) -> u64 {
        let append = |number: u64, byte: &u8| number << 8 | u64::from(*byte);
        if self.big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rev().fold(0, append) }
    }
}

/// A field with its value in little-endian order.
pub struct Field {
    tag: u16,
    kind: u16,
    count: u64,
    data: Vec<u8>,
}

impl Field {
    pub fn shorts(tag: u16, values: &[u16]) -> Self {
        let data = values.iter().flat_map(|value| value.to_le_bytes()).collect();
        Self { tag, kind: SHORT, count: values.len() as u64, data }
    }

    /// Takes 8 bytes a value, which only BigTIFF has, if a value needs them.
    pub fn longs(tag: u16, values: &[u64]) -> Self {
        let (kind, size) = if values.iter().any(|value| *value > u32::MAX.into()) { (LONG8, 8) } else { (LONG, 4) };
        let data = values.iter().flat_map(|value| value.to_le_bytes().into_iter().take(size)).collect();
        Self { tag, kind, count: values.len() as u64, data }
    }

    /// The fields that every image of 8-bit interleaved samples has.
    pub fn image(size: iiif::Dimensions, channels: usize, photometric: u16, compression: u16) -> Vec<Self> {
        vec![
            Self::longs(tag::WIDTH, &[size.width.into()]),
            Self::longs(tag::HEIGHT, &[size.height.into()]),
            Self::shorts(tag::BITS, &vec![8; channels]),
            Self::shorts(tag::COMPRESSION, &[compression]),
            Self::shorts(tag::PHOTOMETRIC, &[photometric]),
            Self::shorts(tag::SAMPLES, &[channels as u16]),
            Self::shorts(tag::PLANAR, &[1]),
        ]
    }
}

/// Builds a little-endian file from the last directory to the first, so that no link points ahead.
pub struct Writer {
    bytes: Vec<u8>,
    word: usize,
}

impl Writer {
    pub fn new(big: bool) -> Self {
        let header: &[u8] = if big { b"II+\0\x08\0\0\0\0\0\0\0\0\0\0\0" } else { b"II*\0\0\0\0\0" };
        Self { bytes: header.to_vec(), word: if big { 8 } else { 4 } }
    }

    /// Appends data at an even offset, and returns that offset.
    pub fn data(&mut self, data: &[u8]) -> u64 {
        self.bytes.resize(self.bytes.len().next_multiple_of(2), 0);
        self.bytes.extend_from_slice(data);
        (self.bytes.len() - data.len()) as u64
    }

    /// Appends a directory that links to `next` (0 for none), and returns its offset.
    pub fn directory(&mut self, mut fields: Vec<Field>, next: u64) -> u64 {
        fields.sort_by_key(|field| field.tag);
        let word = self.word;
        let mut table = fields.len().to_le_bytes()[..if word == 8 { 8 } else { 2 }].to_vec();
        for Field { tag, kind, count, mut data } in fields {
            if data.len() > word {
                data = self.data(&data).to_le_bytes().to_vec();
            }
            data.resize(word, 0);
            table.extend([&tag.to_le_bytes(), &kind.to_le_bytes(), &count.to_le_bytes()[..word], &data].concat());
        }
        table.extend(&next.to_le_bytes()[..word]);
        self.data(&table)
    }

    pub fn finish(mut self, first: u64) -> Vec<u8> {
        self.bytes[self.word..2 * self.word].copy_from_slice(&first.to_le_bytes()[..self.word]);
        self.bytes
    }
}
