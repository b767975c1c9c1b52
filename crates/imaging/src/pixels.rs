//! Pixels ready for display, and the operations that move them about.

use iiif::{Dimensions, Rect};

use crate::Orientation;

/// Calls a function that is generic over the number of channels.
macro_rules! for_channels {
    ($pixels:ident.$function:ident($($argument:expr),*)) => {
        match $pixels.channels {
            1 => $pixels.$function::<1>($($argument),*),
            2 => $pixels.$function::<2>($($argument),*),
            3 => $pixels.$function::<3>($($argument),*),
            _ => $pixels.$function::<4>($($argument),*),
        }
    };
}

/// 8-bit sRGB, interleaved: gray or RGB, with straight alpha if `channels` is even.
#[derive(Clone, PartialEq, Eq, Debug)]
pub struct Pixels {
    pub size: Dimensions,
    pub channels: usize,
    pub data: Vec<u8>,
}

impl Pixels {
    pub fn new(size: Dimensions, channels: usize) -> Self {
        Self { size, channels, data: vec![0; size.area() as usize * channels] }
    }

    pub fn has_alpha(&self) -> bool {
        self.channels.is_multiple_of(2)
    }

    pub fn stride(&self) -> usize {
        self.size.width as usize * self.channels
    }

    pub fn rows_mut(&mut self) -> std::slice::ChunksExactMut<'_, u8> {
        let stride = self.stride();
        self.data.chunks_exact_mut(stride)
    }

    pub fn pixel(&self, x: u32, y: u32) -> &[u8] {
        &self.data[self.offset(x, y)..][..self.channels]
    }

    fn offset(&self, x: u32, y: u32) -> usize {
        y as usize * self.stride() + x as usize * self.channels
    }

    /// Copies `from` of `source` so that its corner lies at `x`, `y`.
    pub fn paste(&mut self, source: &Self, from: Rect, x: u32, y: u32) {
        let length = from.width as usize * self.channels;
        for row in 0..from.height {
            let at = self.offset(x, y + row);
            self.data[at..at + length].copy_from_slice(&source.data[source.offset(from.x, from.y + row)..][..length]);
        }
    }

    /// Copies what `source` and this have in common, given the place of each in one picture.
    pub fn paste_overlap(&mut self, own_place: Rect, source: &Self, its_place: Rect) {
        if let Some(part) = own_place.intersect(its_place) {
            self.paste(source, part.within(its_place), part.x - own_place.x, part.y - own_place.y);
        }
    }

    pub fn cropped(self, rect: Rect) -> Self {
        if rect == self.size.rect() {
            return self;
        }
        let mut part = Self::new(rect.size(), self.channels);
        part.paste(&self, rect, 0, 0);
        part
    }

    /// Grown to `size` by repeating the last column and row.
    pub fn padded(self, size: Dimensions) -> Self {
        if size == self.size {
            return self;
        }
        let mut padded = Self::new(size, self.channels);
        padded.paste(&self, self.size.rect(), 0, 0);
        padded.repeat_edges(self.size);
        padded
    }

    /// Overwrites what lies outside `valid` with its last column and row.
    pub fn repeat_edges(&mut self, valid: Dimensions) {
        let (channels, stride) = (self.channels, self.stride());
        for row in self.rows_mut().take(valid.height as usize) {
            let (kept, rest) = row.split_at_mut(valid.width as usize * channels);
            match &kept[kept.len() - channels..] {
                [gray] => rest.fill(*gray),
                last => rest.chunks_exact_mut(channels).for_each(|pixel| pixel.copy_from_slice(last)),
            }
        }
        let (kept, rest) = self.data.split_at_mut(valid.height as usize * stride);
        rest.chunks_exact_mut(stride).for_each(|row| row.copy_from_slice(&kept[kept.len() - stride..]));
    }

    /// Each pixel is the mean of four; an odd last column or row counts twice.
    pub fn halved(&self) -> Self {
        for_channels!(self.halved_as())
    }

    fn halved_as<const N: usize>(&self) -> Self {
        let mut half = Self::new(self.size.reduced(1), N);
        let stride = self.stride();
        for (out, rows) in half.rows_mut().zip(self.data.chunks(2 * stride)) {
            let out = out.as_chunks_mut::<N>().0;
            let (top, top_rest) = rows[..stride].as_chunks::<N>().0.as_chunks::<2>();
            let (bottom, bottom_rest) = rows[rows.len() - stride..].as_chunks::<N>().0.as_chunks::<2>();
            for ((out, [a, b]), [c, d]) in out.iter_mut().zip(top).zip(bottom) {
                *out = mean([a, b, c, d]);
            }
            if let ([a], [b], Some(last)) = (top_rest, bottom_rest, out.last_mut()) {
                *last = mean([a, a, b, b]);
            }
        }
        half
    }

    pub fn oriented(self, orientation: Orientation) -> Self {
        if orientation == Orientation::default() { self } else { for_channels!(self.oriented_as(orientation)) }
    }

    fn oriented_as<const N: usize>(&self, orientation: Orientation) -> Self {
        let (width, height) = (self.size.width as isize, self.size.height as isize);
        let (first_x, step_x) = if orientation.flip_x { (width - 1, -1) } else { (0, 1) };
        let (first_y, step_y) = if orientation.flip_y { ((height - 1) * width, -width) } else { (0, width) };
        let (along, down) = if orientation.transpose { (step_y, step_x) } else { (step_x, step_y) };
        let source = self.data.as_chunks::<N>().0;
        let mut upright = Self::new(orientation.size(self.size), N);
        for (y, row) in (0..).zip(upright.rows_mut()) {
            for (x, pixel) in (0..).zip(row.as_chunks_mut::<N>().0) {
                *pixel = source[(first_x + first_y + y * down + x * along) as usize];
            }
        }
        upright
    }

    /// Without alpha, on white.
    pub fn flattened(self) -> Self {
        match self.channels {
            2 => self.map(|[gray, alpha]| [blend(255, gray, alpha)]),
            4 => self.map(|[red, green, blue, alpha]| [red, green, blue].map(|value| blend(255, value, alpha))),
            _ => self,
        }
    }

    pub fn gray(self) -> Self {
        match self.channels {
            3 => self.map(|rgb| [luma(rgb)]),
            4 => self.map(|[red, green, blue, alpha]| [luma([red, green, blue]), alpha]),
            _ => self,
        }
    }

    pub fn bitonal(self) -> Self {
        let mut gray = self.gray();
        gray.data.iter_mut().for_each(|value| *value = if *value < 128 { 0 } else { 255 });
        gray
    }

    pub fn rgba(self) -> Self {
        match self.channels {
            1 => self.map(|[gray]| [gray, gray, gray, 255]),
            2 => self.map(|[gray, alpha]| [gray, gray, gray, alpha]),
            3 => self.map(|[red, green, blue]| [red, green, blue, 255]),
            _ => self,
        }
    }

    fn map<const IN: usize, const OUT: usize>(&self, convert: impl Fn([u8; IN]) -> [u8; OUT]) -> Self {
        let pixels: Vec<[u8; OUT]> = self.data.as_chunks::<IN>().0.iter().map(|pixel| convert(*pixel)).collect();
        Self { size: self.size, channels: OUT, data: pixels.into_flattened() }
    }
}

#[inline]
fn mean<const N: usize>(four: [&[u8; N]; 4]) -> [u8; N] {
    let sum = |channel: usize| four.iter().map(|pixel| u16::from(pixel[channel])).sum::<u16>();
    std::array::from_fn(|channel| {
        // The colour of a transparent pixel is arbitrary and must not tint its neighbours.
        if N.is_multiple_of(2) && channel < N - 1 {
            let weighted: u32 = four.iter().map(|pixel| u32::from(pixel[channel]) * u32::from(pixel[N - 1])).sum();
            let weight = u32::from(sum(N - 1)).max(1);
            return ((weighted + weight / 2) / weight) as u8;
        }
        ((sum(channel) + 2) / 4) as u8
    })
}

/// `over` on `under`, with the opacity `alpha`.
pub fn blend(under: u8, over: u8, alpha: u8) -> u8 {
    ((u16::from(over) * u16::from(alpha) + u16::from(under) * u16::from(255 - alpha) + 127) / 255) as u8
}

/// The weights are JPEG's, so that a gray answer is the same from planes and from pixels.
pub fn luma([red, green, blue]: [u8; 3]) -> u8 {
    ((77 * u16::from(red) + 150 * u16::from(green) + 29 * u16::from(blue) + 128) >> 8) as u8
}
