//! Where on its image a region lies. A geometry's coordinates are shares of the width and the height.

use serde_json::Value;

/// In pixels.
#[derive(Debug, Clone, PartialEq)]
pub enum Shape {
    /// Two opposite corners.
    Rectangle([[f64; 2]; 2]),
    Polygon(Vec<[f64; 2]>),
    /// Its centre and its radius.
    Circle([f64; 2], f64),
}

/// The smallest upright rectangle around an outline, within the image.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bounds {
    pub x: f64,
    pub y: f64,
    pub width: f64,
    pub height: f64,
}

impl Shape {
    /// The radius of a circle is given as the way from its centre to a point of its rim.
    pub fn of(geometry: &str, (width, height): (u32, u32)) -> Option<Self> {
        let geometry: Value = serde_json::from_str(geometry).ok()?;
        let point = |it: &Value| Some([it["x"].as_f64()? * f64::from(width), it["y"].as_f64()? * f64::from(height)]);
        let points = geometry["points"].as_array()?.iter().map(point).collect::<Option<Vec<_>>>()?;
        match (geometry["type"].as_str()?, &points[..]) {
            ("rectangle", [one, other]) => Some(Self::Rectangle([*one, *other])),
            ("circle", [centre]) => {
                point(&geometry["radius"]).map(|[right, down]| Self::Circle(*centre, right.hypot(down)))
            }
            ("polygon", [_, _, _, ..]) => Some(Self::Polygon(points)),
            _ => None,
        }
    }

    /// `None` if nothing of it lies within an image of this size.
    pub fn bounds(&self, (width, height): (u32, u32)) -> Option<Bounds> {
        let points = match self {
            Self::Rectangle(corners) => corners.to_vec(),
            Self::Polygon(points) => points.clone(),
            Self::Circle([x, y], radius) => vec![[x - radius, y - radius], [x + radius, y + radius]],
        };
        let span = |axis: usize, side: u32| {
            let all = || points.iter().map(|point| point[axis].clamp(0.0, side.into()));
            Some((all().reduce(f64::min)?, all().reduce(f64::max)?)).filter(|(least, most)| least < most)
        };
        let ((x, right), (y, bottom)) = (span(0, width)?, span(1, height)?);
        Some(Bounds { x, y, width: right - x, height: bottom - y })
    }
}
