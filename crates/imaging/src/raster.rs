//! A file's own samples: its colour space and depth, before any conversion.

use iiif::{Dimensions, Rect};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Colour {
    /// 0 is black.
    Gray,
    Rgb,
    /// 0 is no ink.
    Cmyk,
    /// CIELAB under D50; a and b are 0 in the middle of the range.
    Lab,
}

impl Colour {
    pub const fn channels(self) -> usize {
        match self {
            Self::Gray => 1,
            Self::Rgb | Self::Lab => 3,
            Self::Cmyk => 4,
        }
    }

    /// The colour space that an ICC profile describes.
    pub(crate) fn of_profile(profile: &[u8]) -> Option<Self> {
        match profile.get(16..20)? {
            b"GRAY" => Some(Self::Gray),
            b"RGB " => Some(Self::Rgb),
            b"CMYK" => Some(Self::Cmyk),
            _ => None,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Alpha {
    None,
    Straight,
    Premultiplied,
}

/// The samples of a pixel: the colour, then alpha, then any others.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Layout {
    pub colour: Colour,
    pub alpha: Alpha,
    pub channels: usize,
    /// 8 to 16. Shallower samples are spread over 8 bits, which loses nothing.
    pub bits: u32,
}

impl Layout {
    /// Gray, gray with alpha, RGB or RGB with alpha.
    pub(crate) const fn plain(channels: usize, bits: u32) -> Self {
        Self {
            colour: if channels < 3 { Colour::Gray } else { Colour::Rgb },
            alpha: if channels.is_multiple_of(2) { Alpha::Straight } else { Alpha::None },
            channels,
            bits,
        }
    }

    pub(crate) const fn sample_bytes(self) -> usize {
        if self.bits > 8 { 2 } else { 1 }
    }

    pub const fn pixel_bytes(self) -> usize {
        self.sample_bytes() * self.channels
    }

    pub(crate) const fn max(self) -> u32 {
        (1 << self.bits) - 1
    }
}

/// Moves a sample from the range `0..=from` to `0..=to`.
pub const fn rescale(sample: u32, from: u32, to: u32) -> u32 {
    (sample * to + from / 2) / from
}

/// Interleaved samples; those of more than 8 bits take two bytes in the machine's order.
pub struct Raster {
    pub size: Dimensions,
    pub layout: Layout,
    pub data: Vec<u8>,
}

impl Raster {
    pub fn new(size: Dimensions, layout: Layout) -> Self {
        Self { size, layout, data: vec![0; size.area() as usize * layout.pixel_bytes()] }
    }

    fn span(&self, rect: Rect, row: u32) -> std::ops::Range<usize> {
        let start = (rect.y + row) as usize * self.size.width as usize + rect.x as usize;
        start * self.layout.pixel_bytes()..(start + rect.width as usize) * self.layout.pixel_bytes()
    }

    pub fn rows(&self, rect: Rect) -> impl Iterator<Item = &[u8]> {
        (0..rect.height).map(move |row| &self.data[self.span(rect, row)])
    }

    /// One of the rows of `rect`.
    pub fn row_mut(&mut self, rect: Rect, row: u32) -> &mut [u8] {
        let span = self.span(rect, row);
        &mut self.data[span]
    }

    pub fn crop(&self, rect: Rect) -> Self {
        Self { size: rect.size(), layout: self.layout, data: self.rows(rect).collect::<Vec<_>>().concat() }
    }
}

pub fn sample(row: &[u8], index: usize, layout: Layout) -> u32 {
    match layout.sample_bytes() {
        1 => row[index].into(),
        _ => u16::from_ne_bytes([row[2 * index], row[2 * index + 1]]).into(),
    }
}

pub fn set_sample(row: &mut [u8], index: usize, layout: Layout, value: u32) {
    match layout.sample_bytes() {
        1 => row[index] = value as u8,
        _ => row[2 * index..2 * index + 2].copy_from_slice(&(value as u16).to_ne_bytes()),
    }
}
/// The range and offset of L, a and b that [`Colour::Lab`] samples have.
pub(crate) const fn lab_ranges(bits: u32) -> [[u32; 2]; 3] {
    [[100, 0], [255, 1 << (bits - 1)], [255, 1 << (bits - 1)]]
}
