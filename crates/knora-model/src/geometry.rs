//! Where on its image a region lies. A geometry's coordinates are shares of the width and the height.

use serde_json::Value;

/// The smallest upright rectangle around a geometry, within the image.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bounds {
    pub x: f64,
    pub y: f64,
    pub width: f64,
    pub height: f64,
}

fn point(point: &Value) -> Option<[f64; 2]> {
    Some([point["x"].as_f64()?, point["y"].as_f64()?])
}

impl Bounds {
    /// The radius of a circle leads from its centre to its rim, so its length depends on the image's `size`.
    pub fn of(geometry: &str, size: (u32, u32)) -> Option<Self> {
        let geometry: Value = serde_json::from_str(geometry).ok()?;
        let mut points = geometry["points"].as_array()?.iter().map(point).collect::<Option<Vec<_>>>()?;
        if geometry["type"] == "circle" {
            let ([x, y], [right, down]) = (*points.first()?, point(&geometry["radius"])?);
            let [width, height] = [size.0, size.1].map(|side| f64::from(side.max(1)));
            let radius = (right * width).hypot(down * height);
            points = vec![[x - radius / width, y - radius / height], [x + radius / width, y + radius / height]];
        }
        let span = |axis: usize| {
            let all = || points.iter().map(|point| point[axis].clamp(0.0, 1.0));
            Some((all().reduce(f64::min)?, all().reduce(f64::max)?)).filter(|(least, most)| least < most)
        };
        let ((x, right), (y, bottom)) = (span(0)?, span(1)?);
        Some(Self { x, y, width: right - x, height: bottom - y })
    }
}
