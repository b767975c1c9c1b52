//! The eight ways in which stored pixels can lie relative to the upright picture.

use iiif::{Dimensions, Rect, Rotation};

/// What makes stored pixels upright: the flips first, then the transposition.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Orientation {
    pub(crate) flip_x: bool,
    pub(crate) flip_y: bool,
    pub(crate) transpose: bool,
}

impl Orientation {
    /// From the EXIF and TIFF tag. A number other than 1 to 8 means upright.
    pub fn from_tag(tag: u64) -> Self {
        Self {
            flip_x: matches!(tag, 2 | 3 | 7 | 8),
            flip_y: matches!(tag, 3 | 4 | 6 | 7),
            transpose: matches!(tag, 5..=8),
        }
    }

    pub fn tag(self) -> u64 {
        (1..=8).find(|tag| Self::from_tag(*tag) == self).unwrap_or(1)
    }

    /// The mirroring of a rotation, and its angle if that is made of right angles.
    pub(crate) fn from_rotation(rotation: Rotation) -> Self {
        let turned = Self::from_tag([1, 6, 3, 8][usize::from(rotation.quarter_turns().unwrap_or(0))]);
        Self { flip_x: turned.flip_x != rotation.mirror, ..turned }
    }

    /// Converts a stored size to the upright one, and back.
    pub fn size(self, size: Dimensions) -> Dimensions {
        if self.transpose { size.transposed() } else { size }
    }

    /// Where a rectangle of the upright picture lies among the `stored` pixels.
    pub(crate) fn to_stored(self, upright: Rect, stored: Dimensions) -> Rect {
        let rect = if self.transpose { upright.transposed() } else { upright };
        let x = if self.flip_x { stored.width - rect.right() } else { rect.x };
        let y = if self.flip_y { stored.height - rect.bottom() } else { rect.y };
        Rect { x, y, ..rect }
    }
}
