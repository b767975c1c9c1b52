//! Which pixels of which level an answer is scaled from.

use iiif::{Dimensions, Rect};

use crate::Orientation;

/// Far above the error of floating-point arithmetic, and far below anything visible.
const EPSILON: f64 = 1e-7;

/// A rectangle whose edges may lie inside pixels.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Area {
    pub x: f64,
    pub y: f64,
    pub width: f64,
    pub height: f64,
}

impl From<Rect> for Area {
    fn from(rect: Rect) -> Self {
        Self { x: rect.x.into(), y: rect.y.into(), width: rect.width.into(), height: rect.height.into() }
    }
}

impl Area {
    fn times(self, x: f64, y: f64) -> Self {
        Self { x: self.x * x, y: self.y * y, width: self.width * x, height: self.height * y }
    }

    /// The same part of a picture that is resized `from` one size `to` another.
    pub fn scaled(self, from: Dimensions, to: Dimensions) -> Self {
        self.times(f64::from(to.width) / f64::from(from.width), f64::from(to.height) / f64::from(from.height))
    }

    pub fn to_stored(self, orientation: Orientation, stored: Dimensions) -> Self {
        let Self { x, y, width, height } = self;
        let area = if orientation.transpose { Self { x: y, y: x, width: height, height: width } } else { self };
        let x = if orientation.flip_x { f64::from(stored.width) - area.x - area.width } else { area.x };
        let y = if orientation.flip_y { f64::from(stored.height) - area.y - area.height } else { area.y };
        Self { x, y, ..area }
    }

    /// How often this area can be halved and still be as large as `size`.
    pub fn level_for(self, size: Dimensions) -> u32 {
        let ratio = (self.width / f64::from(size.width)).min(self.height / f64::from(size.height));
        (ratio.log2() + EPSILON).max(0.0) as u32
    }

    /// Measured from the corner of `window`, and kept inside it.
    fn within(self, window: Rect) -> Self {
        let snap = |at: f64| if (at - at.round()).abs() < EPSILON { at.round() } else { at };
        let axis = |start: f64, length: f64, corner: u32, side: u32| {
            let start = snap(start - f64::from(corner)).max(0.0);
            let room = f64::from(side) - start;
            // The resampler refuses an area whose sum overshoots by the last bit.
            (start, snap(length).min(if start.fract() == 0.0 { room } else { room - EPSILON / 2.0 }))
        };
        let (x, width) = axis(self.x, self.width, window.x, window.width);
        let (y, height) = axis(self.y, self.height, window.y, window.height);
        Self { x, y, width, height }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Cut {
    pub level: u32,
    /// The pixels of the level that the area touches, and no others.
    pub window: Rect,
    /// The area within the window.
    pub crop: Area,
    /// What the area is scaled to.
    pub size: Dimensions,
}

impl Cut {
    pub fn new(area: Area, level: u32, image: Dimensions, size: Dimensions) -> Self {
        let (scale, bounds) = (0.5_f64.powi(level as i32), image.reduced(level));
        let area = area.times(scale, scale);
        let axis = |start: f64, length: f64, side: u32| {
            let first = ((start + EPSILON) as u32).min(side - 1);
            (first, ((start + length - EPSILON).ceil() as u32).clamp(first + 1, side))
        };
        let (left, right) = axis(area.x, area.width, bounds.width);
        let (top, bottom) = axis(area.y, area.height, bounds.height);
        let window = Rect::from_edges(left, top, right, bottom);
        Self { level, window, crop: area.within(window), size }
    }

    /// Takes the window as it is, though its last pixels may be only partly inside the image.
    pub fn unscaled(self) -> Self {
        Self { crop: self.size.rect().into(), ..self }
    }

    /// The same cut for planes of half the size, whose last sample may reach beyond an odd side.
    pub fn for_chroma(self) -> Self {
        let Self { level, window, crop, size } = self;
        let (half, window_half) = (size.reduced(1), window.reduced(1));
        let area = Area {
            x: (f64::from(window.x) + crop.x) / 2.0,
            y: (f64::from(window.y) + crop.y) / 2.0,
            ..crop.scaled(size, half)
        };
        Self { level: level + 1, window: window_half, crop: area.within(window_half), size: half }
    }
}
