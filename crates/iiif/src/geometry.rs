//! Sizes and rectangles in whole pixels.

use std::fmt;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Dimensions {
    pub width: u32,
    pub height: u32,
}

impl Dimensions {
    pub const fn new(width: u32, height: u32) -> Self {
        Self { width, height }
    }

    pub const fn area(self) -> u64 {
        self.width as u64 * self.height as u64
    }

    /// The size after halving `level` times. Sides round up, as in JPEG 2000.
    pub const fn reduced(self, level: u32) -> Self {
        Self::new(reduce(self.width, level), reduce(self.height, level))
    }

    /// How many levels a pyramid has whose last one fits a single tile.
    pub fn levels(self, tile: u32) -> u32 {
        (0..32).find(|&level| self.reduced(level).fits(Self::new(tile, tile))).unwrap_or(31) + 1
    }

    pub const fn fits(self, other: Self) -> bool {
        self.width <= other.width && self.height <= other.height
    }

    pub fn min(self, other: Self) -> Self {
        Self::new(self.width.min(other.width), self.height.min(other.height))
    }

    pub const fn transposed(self) -> Self {
        Self::new(self.height, self.width)
    }

    pub const fn rect(self) -> Rect {
        Rect::new(0, 0, self.width, self.height)
    }

    /// The same aspect at another width. The derived side rounds up.
    pub fn with_width(self, width: u32) -> Self {
        Self::new(width, scale_up(self.height, width, self.width))
    }

    pub fn with_height(self, height: u32) -> Self {
        self.transposed().with_width(height).transposed()
    }

    /// The largest size of the same aspect inside `bounds`, which may be an enlargement.
    pub fn fitted(self, bounds: Self) -> Self {
        let by_width = self.with_width(bounds.width);
        if by_width.height <= bounds.height { by_width } else { self.with_height(bounds.height) }
    }

    /// Like [`fitted`](Self::fitted), but never enlarged.
    pub fn confined(self, bounds: Self) -> Self {
        if self.fits(bounds) { self } else { self.fitted(bounds) }
    }
}

impl fmt::Display for Dimensions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} x {}", self.width, self.height)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Rect {
    pub x: u32,
    pub y: u32,
    pub width: u32,
    pub height: u32,
}

impl Rect {
    pub const fn new(x: u32, y: u32, width: u32, height: u32) -> Self {
        Self { x, y, width, height }
    }

    pub const fn from_edges(left: u32, top: u32, right: u32, bottom: u32) -> Self {
        Self::new(left, top, right - left, bottom - top)
    }

    pub const fn right(self) -> u32 {
        self.x.saturating_add(self.width)
    }

    pub const fn bottom(self) -> u32 {
        self.y.saturating_add(self.height)
    }

    pub const fn size(self) -> Dimensions {
        Dimensions::new(self.width, self.height)
    }

    pub const fn transposed(self) -> Self {
        Self::new(self.y, self.x, self.height, self.width)
    }

    /// The part that both cover, unless it is empty.
    pub fn intersect(self, other: Self) -> Option<Self> {
        let (left, top) = (self.x.max(other.x), self.y.max(other.y));
        let (right, bottom) = (self.right().min(other.right()), self.bottom().min(other.bottom()));
        (left < right && top < bottom).then(|| Self::from_edges(left, top, right, bottom))
    }

    /// The same rectangle, measured from the corner of `outer`, which contains it.
    pub const fn within(self, outer: Self) -> Self {
        Self::new(self.x - outer.x, self.y - outer.y, self.width, self.height)
    }

    /// The pixels that cover this rectangle after halving `level` times.
    pub const fn reduced(self, level: u32) -> Self {
        Self::from_edges(self.x >> level, self.y >> level, reduce(self.right(), level), reduce(self.bottom(), level))
    }

    /// The pixels of `image` that this rectangle of a reduced level stands for.
    pub fn expanded(self, level: u32, image: Dimensions) -> Self {
        let edge = |at: u32, end: u32| (u64::from(at) << level).min(end.into()) as u32;
        Self::from_edges(
            edge(self.x, image.width),
            edge(self.y, image.height),
            edge(self.right(), image.width),
            edge(self.bottom(), image.height),
        )
    }

    /// The cells of a grid that this rectangle touches, row by row, each at its whole size.
    pub fn cells(self, cell: Dimensions) -> impl Iterator<Item = Self> {
        (self.y / cell.height..self.bottom().div_ceil(cell.height)).flat_map(move |row| {
            (self.x / cell.width..self.right().div_ceil(cell.width))
                .map(move |column| Self::new(column * cell.width, row * cell.height, cell.width, cell.height))
        })
    }
}

const fn reduce(length: u32, level: u32) -> u32 {
    (length as u64).div_ceil(1 << level) as u32
}

/// `length * numerator / denominator`, rounded up.
pub(crate) fn scale_up(length: u32, numerator: u32, denominator: u32) -> u32 {
    (u64::from(length) * u64::from(numerator)).div_ceil(denominator.into()).try_into().unwrap_or(u32::MAX)
}
