//! The access pyramid: a tiled TIFF of upright sRGB JPEG tiles, each level half the one before.
//!
//! Every tile is a complete JPEG file, so that it can be sent as it is, and carries a checksum in a
//! comment. All directories lie at the start of the file, so that one ranged read gives the place of
//! every tile.

mod build;

use std::ops::Range;

use iiif::{Dimensions, Plan, Rect};

use crate::codec::turbo;
use crate::ifd::{Field, Reader, Writer, tag};
use crate::{Error, Planes, Result};

pub use build::{memory, write};

/// The side of a tile. Tiles at the right and bottom edges are padded to it.
pub const TILE: u32 = 512;
const TILE_SIZE: Dimensions = Dimensions::new(TILE, TILE);

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Tile {
    pub level: u32,
    pub column: u32,
    pub row: u32,
}

impl Tile {
    /// The tiles that cover `window` of a level.
    pub(crate) fn covering(level: u32, window: Rect) -> impl Iterator<Item = Self> {
        window.cells(TILE_SIZE).map(move |cell| Self { level, column: cell.x / TILE, row: cell.y / TILE })
    }

    /// Its place in its level, padding included.
    pub(crate) fn cell(self) -> Rect {
        Rect::new(self.column * TILE, self.row * TILE, TILE, TILE)
    }

    /// The part of it that shows the image.
    fn valid(self, image: Dimensions) -> Rect {
        self.cell().intersect(image.reduced(self.level).rect()).unwrap_or(self.cell())
    }

    /// The tile of the grid that `plan` asks for unchanged, as viewers do.
    pub fn asked_for(plan: &Plan) -> Option<Self> {
        let unchanged = plan.format == iiif::Format::Jpg && plan.quality.keeps_colour() && plan.rotation.is_none();
        let level = plan.exact_level().filter(|level| unchanged && *level < plan.image.levels(TILE))?;
        let window = plan.region.reduced(level);
        let tile = Self { level, column: window.x / TILE, row: window.y / TILE };
        (tile.valid(plan.image) == window).then_some(tile)
    }

    /// Whether it has no padding, so that its stored bytes are the answer.
    pub fn is_whole(self, image: Dimensions) -> bool {
        self.valid(image) == self.cell()
    }
}

/// Where the tiles of a pyramid lie in its file.
#[derive(Debug)]
pub struct Index {
    image: Dimensions,
    colour: bool,
    /// For each level, row by row.
    tiles: Vec<Vec<Range<u64>>>,
}

impl Index {
    fn new(image: Dimensions, colour: bool) -> Self {
        let count = |level| Tile::covering(level, image.reduced(level).rect()).count();
        Self { image, colour, tiles: (0..image.levels(TILE)).map(|level| vec![0..0; count(level)]).collect() }
    }

    /// The bytes at the start of a pyramid that are set aside for its directories.
    pub fn header_length(image: Dimensions) -> u64 {
        Self::new(image, true).tiles.iter().map(|tiles| 512 + 16 * tiles.len() as u64).sum()
    }

    pub fn parse(header: &[u8], image: Dimensions) -> Result<Self> {
        let reader = Reader::new(header)?;
        let directories = reader.directories()?;
        let mut index = Self::new(image, reader.number(&directories[0], tag::SAMPLES) == Some(3));
        let wrong = || Error::damaged(format!("the pyramid is not that of a {image} image"));
        for (level, tiles) in index.tiles.iter_mut().enumerate() {
            let directory = directories.get(level).ok_or_else(wrong)?;
            let offsets = reader.numbers(directory, tag::TILE_OFFSETS)?;
            let lengths = reader.numbers(directory, tag::TILE_BYTES)?;
            if [offsets.len(), lengths.len()] != [tiles.len(); 2] || lengths.iter().any(|length| *length > 4 << 20) {
                return Err(wrong());
            }
            *tiles = offsets.into_iter().zip(lengths).map(|(at, length)| at..at.saturating_add(length)).collect();
        }
        Ok(index)
    }

    fn header(&self) -> Vec<u8> {
        const JPEG: u16 = 7;
        let end = self.tiles.iter().flatten().map(|range| range.end).max().unwrap_or(0);
        let (mut writer, mut next) = (Writer::new(end > u32::MAX.into()), 0);
        for (level, tiles) in self.tiles.iter().enumerate().rev() {
            let (channels, photometric) = if self.colour { (3, 6) } else { (1, 1) };
            let mut fields = Field::image(self.image.reduced(level as u32), channels, photometric, JPEG);
            let (offsets, lengths): (Vec<_>, Vec<_>) = tiles.iter().map(|at| (at.start, at.end - at.start)).unzip();
            fields.extend([
                Field::longs(tag::SUBFILE_TYPE, &[(level > 0).into()]),
                Field::longs(tag::TILE_WIDTH, &[TILE.into()]),
                Field::longs(tag::TILE_HEIGHT, &[TILE.into()]),
                Field::longs(tag::TILE_OFFSETS, &offsets),
                Field::longs(tag::TILE_BYTES, &lengths),
            ]);
            fields.extend(self.colour.then(|| Field::shorts(tag::SUBSAMPLING, &[2, 2])));
            next = writer.directory(fields, next);
        }
        writer.finish(next)
    }

    fn position(&self, tile: Tile) -> usize {
        (tile.row * self.image.reduced(tile.level).width.div_ceil(TILE) + tile.column) as usize
    }

    pub fn range(&self, tile: Tile) -> Range<u64> {
        self.tiles[tile.level as usize][self.position(tile)].clone()
    }

    pub fn decode(&self, jpeg: &[u8]) -> Result<Planes> {
        turbo::decode_planes(jpeg, TILE_SIZE, self.colour)
    }
}

/// The start-of-image marker and the JFIF segment, which must come first.
const JFIF_BYTES: usize = 20;
/// The head of a comment of 8 bytes.
const SEAL: [u8; 4] = [0xFF, 0xFE, 0, 10];

/// Adds a comment with the CRC-32 of all else, in hexadecimal.
fn sealed(jpeg: &[u8]) -> Vec<u8> {
    let (jfif, rest) = jpeg.split_at(JFIF_BYTES);
    [jfif, &SEAL, seal_of(jfif, rest).as_bytes(), rest].concat()
}

fn seal_of(jfif: &[u8], rest: &[u8]) -> String {
    let mut checksum = crc32fast::Hasher::new();
    checksum.update(jfif);
    checksum.update(rest);
    format!("{:08x}", checksum.finalize())
}

/// Checks a tile's bytes without decoding them.
pub fn check(tile: &[u8]) -> Result<()> {
    let is_whole = || {
        let (jfif, rest) = tile.split_at_checked(JFIF_BYTES)?;
        let (seal, rest) = rest.strip_prefix(&SEAL)?.split_at_checked(8)?;
        (seal == seal_of(jfif, rest).as_bytes()).then_some(())
    };
    is_whole().ok_or_else(|| Error::damaged("a tile of the pyramid does not match its checksum"))
}
