//! What a request means for one image: a rectangle of it, and the size that it is scaled to.

use crate::geometry::scale_up;
use crate::{Dialect, Dimensions, Error, Format, Quality, Rect, Region, Request, Rotation, Size, SizeRule, Version};

/// The largest answer that a server gives.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Limits {
    pub max_side: u32,
    pub max_area: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self { max_side: 65_500, max_area: 150_000_000 }
    }
}

impl Limits {
    pub fn allow(self, size: Dimensions) -> bool {
        size.width.max(size.height) <= self.max_side && size.area() <= self.max_area
    }

    /// The largest size with the aspect of `shape` that is allowed.
    fn largest(self, shape: Dimensions) -> Dimensions {
        let longer = f64::from(shape.width.max(shape.height));
        let by_area = (self.max_area as f64 / shape.area() as f64).sqrt() * longer;
        // Rounding the shorter side up can overshoot the area, so step down from the estimate.
        (1..=self.max_side.min(by_area as u32))
            .rev()
            .map(|side| shape.fitted(Dimensions::new(side, side)))
            .find(|size| self.allow(*size))
            .unwrap_or(Dimensions::new(1, 1))
    }
}

/// A request, checked against an image.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Plan {
    pub image: Dimensions,
    /// Inside the image, and not empty.
    pub region: Rect,
    /// Before rotation.
    pub size: Dimensions,
    pub rotation: Rotation,
    pub quality: Quality,
    pub format: Format,
    /// In a restricted view: the size of the only rendition of the image that may be drawn from.
    pub rendition: Option<Dimensions>,
}

impl Request {
    pub fn plan(&self, image: Dimensions, limits: Limits) -> Result<Plan, Error> {
        self.plan_restricted(image, limits, None)
    }

    /// Plans an answer with no more detail than the whole image has at the size `rendition`.
    ///
    /// A larger request is shrunk rather than refused, because Knora's links ask for full size.
    pub fn plan_restricted(
        &self,
        image: Dimensions,
        limits: Limits,
        rendition: Option<Dimensions>,
    ) -> Result<Plan, Error> {
        let limits = Limits { max_side: limits.max_side.min(self.format.max_side()), ..limits };
        let region = self.region.resolve(image)?;
        let mut size = self.size.resolve(region.size(), self.dialect, limits)?;
        let rendition = rendition.filter(|rendition| !image.fits(*rendition));
        if let Some(rendition) = rendition {
            let most = Dimensions::new(
                scale_up(region.width, rendition.width, image.width),
                scale_up(region.height, rendition.height, image.height),
            );
            size = if region.size().fits(size) { most } else { size.confined(most) };
        }
        let plan = Plan {
            image,
            region,
            size,
            rotation: self.rotation,
            quality: self.quality,
            format: self.format,
            rendition,
        };
        if limits.allow(plan.canvas()) {
            return Ok(plan);
        }
        let refusal = if self.dialect == Dialect::V2 { Error::NotOffered } else { Error::Invalid };
        Err(refusal(format!(
            "an answer of {} pixels is too large: the limits are {} a side and {} in all; the size max fits them",
            plan.canvas(),
            limits.max_side,
            limits.max_area
        )))
    }
}

impl Region {
    fn resolve(self, image: Dimensions) -> Result<Rect, Error> {
        let wanted = match self {
            Self::Full => image.rect(),
            Self::Square => {
                let side = image.width.min(image.height);
                Rect::new((image.width - side) / 2, (image.height - side) / 2, side, side)
            }
            Self::Pixels([x, y, width, height]) => Rect::new(x, y, width, height),
            Self::Percent([x, y, width, height]) => {
                let of = |percent: f64, length: u32| (percent * f64::from(length) / 100.0).round() as u32;
                Rect::new(of(x, image.width), of(y, image.height), of(width, image.width), of(height, image.height))
            }
        };
        wanted
            .intersect(image.rect())
            .ok_or_else(|| Error::Invalid(format!("the region is empty or outside the {image} image")))
    }
}

impl Size {
    /// This size as a limit on the whole of `image`: never larger than it, and never empty.
    pub fn as_limit(self, image: Dimensions) -> Dimensions {
        let unlimited = Limits { max_side: u32::MAX, max_area: u64::MAX };
        let size = Self { upscale: false, ..self }.resolve(image, Dialect::Both, unlimited);
        size.map_or(Dimensions::new(1, 1), |size| size.min(image))
    }

    fn resolve(self, region: Dimensions, dialect: Dialect, limits: Limits) -> Result<Dimensions, Error> {
        let within_limits = |size| if limits.allow(size) { size } else { limits.largest(region) };
        let size = match self.rule {
            SizeRule::Full => region,
            // The official validator expects `^max` not to enlarge, whatever limits are published.
            SizeRule::Max => within_limits(region),
            SizeRule::Width(width) => region.with_width(width),
            SizeRule::Height(height) => region.with_height(height),
            SizeRule::Exact(width, height) => Dimensions::new(width, height),
            SizeRule::Percent(percent) => {
                // The margin keeps 10 % of 1000 from rounding up to 101.
                let of = |length: u32| (f64::from(length) * percent / 100.0 - 1e-6).ceil() as u32;
                Dimensions::new(of(region.width), of(region.height))
            }
            SizeRule::Confined(width, height) => {
                let bounds = Dimensions::new(width, height);
                // The official validator wants 3.0 to refuse a box that is larger than the region.
                let enlarge = self.upscale || dialect == Dialect::V3;
                within_limits(if enlarge { region.fitted(bounds) } else { region.confined(bounds) })
            }
        };
        if size.area() == 0 {
            return Err(Error::Invalid("the size is less than one pixel".into()));
        }
        if dialect == Dialect::V3 && !self.upscale && !size.fits(region) {
            return Err(Error::Invalid(format!(
                "{size} is larger than the {region} region: put ^ before the size to enlarge"
            )));
        }
        Ok(size)
    }
}

impl Plan {
    /// The size of the answer, after rotation.
    pub fn canvas(&self) -> Dimensions {
        match self.rotation.quarter_turns() {
            Some(0 | 2) => self.size,
            Some(_) => self.size.transposed(),
            None => {
                let (sin, cos) = self.rotation.degrees.to_radians().sin_cos();
                let side = |along: u32, across: u32| {
                    (f64::from(along) * cos.abs() + f64::from(across) * sin.abs()).round().max(1.0) as u32
                };
                Dimensions::new(side(self.size.width, self.size.height), side(self.size.height, self.size.width))
            }
        }
    }

    /// The pyramid level whose pixels are exactly the ones asked for.
    pub fn exact_level(&self) -> Option<u32> {
        (0..32)
            .map(|level| (level, self.region.reduced(level)))
            .take_while(|(level, rect)| self.size.fits(rect.size()) && rect.expanded(*level, self.image) == self.region)
            .find_map(|(level, rect)| (rect.size() == self.size).then_some(level))
            .filter(|_| self.rendition.is_none())
    }

    /// The canonical form of `{region}/{size}/{rotation}/{quality}.{format}`.
    pub fn canonical(&self, version: Version) -> String {
        let Rect { x, y, width, height } = self.region;
        let region = if self.region == self.image.rect() { "full".into() } else { format!("{x},{y},{width},{height}") };
        let (source, Dimensions { width, height }) = (self.region.size(), self.size);
        let size = match version {
            Version::V2 if self.size == source => "full".into(),
            Version::V2 if self.size == source.with_width(width) => format!("{width},"),
            Version::V3 if self.size == source => "max".into(),
            Version::V3 if !self.size.fits(source) => format!("^{width},{height}"),
            _ => format!("{width},{height}"),
        };
        let mirror = if self.rotation.mirror { "!" } else { "" };
        let quality = if self.quality.keeps_colour() { Quality::Default } else { self.quality };
        format!("{region}/{size}/{mirror}{}/{}.{}", self.rotation.degrees, quality.name(), self.format.extension())
    }
}
