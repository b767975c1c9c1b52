//! The grammar of `{region}/{size}/{rotation}/{quality}.{format}`.

use crate::{Dialect, Error};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Request {
    pub region: Region,
    pub size: Size,
    pub rotation: Rotation,
    pub quality: Quality,
    pub format: Format,
    pub dialect: Dialect,
}

impl Request {
    /// Reads the last four segments of a URL, already percent-decoded.
    pub fn parse([region, size, rotation, name]: [&str; 4], dialect: Dialect) -> Result<Self, Error> {
        let (quality, format) = name.rsplit_once('.').ok_or_else(|| bad("file name", name, "quality.format"))?;
        Ok(Self {
            region: Region::parse(region)?,
            size: Size::parse(size, dialect)?,
            rotation: Rotation::parse(rotation)?,
            quality: Quality::parse(quality)?,
            format: Format::parse(format)?,
            dialect,
        })
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Region {
    Full,
    Square,
    Pixels([u32; 4]),
    Percent([f64; 4]),
}

impl Region {
    pub fn parse(text: &str) -> Result<Self, Error> {
        match (text, text.strip_prefix("pct:")) {
            ("full", _) => Some(Self::Full),
            ("square", _) => Some(Self::Square),
            (_, Some(percent)) => four(percent, decimal).map(Self::Percent),
            (_, None) => four(text, integer).map(Self::Pixels),
        }
        .ok_or_else(|| bad("region", text, "full, square, x,y,w,h or pct:x,y,w,h"))
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Size {
    pub rule: SizeRule,
    /// The size began with `^`.
    pub upscale: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum SizeRule {
    Full,
    Max,
    Width(u32),
    Height(u32),
    Percent(f64),
    Exact(u32, u32),
    Confined(u32, u32),
}

impl Size {
    pub fn parse(text: &str, dialect: Dialect) -> Result<Self, Error> {
        let (upscale, rest) = text.strip_prefix('^').map_or((false, text), |rest| (true, rest));
        match SizeRule::parse(rest) {
            Some(SizeRule::Full) if dialect == Dialect::V3 || upscale => Err(bad("size", text, "max")),
            Some(_) if upscale && dialect == Dialect::V2 => Err(bad("size", text, "no ^ in Image API 2")),
            Some(rule) => Ok(Self { rule, upscale }),
            None => Err(bad("size", text, "max, w, or ,h or w,h or !w,h or pct:n")),
        }
    }
}

impl SizeRule {
    fn parse(text: &str) -> Option<Self> {
        if let Some(percent) = text.strip_prefix("pct:") {
            return decimal(percent).map(Self::Percent);
        }
        if let Some(bounds) = text.strip_prefix('!') {
            let (width, height) = bounds.split_once(',')?;
            return Some(Self::Confined(integer(width)?, integer(height)?));
        }
        Some(match text {
            "full" => Self::Full,
            "max" => Self::Max,
            _ => match text.split_once(',')? {
                (width, "") => Self::Width(integer(width)?),
                ("", height) => Self::Height(integer(height)?),
                (width, height) => Self::Exact(integer(width)?, integer(height)?),
            },
        })
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Rotation {
    /// Flip left and right before turning.
    pub mirror: bool,
    /// Clockwise, at least 0 and below 360.
    pub degrees: f64,
}

impl Rotation {
    pub fn parse(text: &str) -> Result<Self, Error> {
        let (mirror, angle) = text.strip_prefix('!').map_or((false, text), |angle| (true, angle));
        decimal(angle)
            .filter(|degrees| *degrees <= 360.0)
            .map(|degrees| Self { mirror, degrees: degrees % 360.0 })
            .ok_or_else(|| bad("rotation", text, "an angle from 0 to 360, with ! before it to mirror"))
    }

    pub fn is_none(self) -> bool {
        self == Self::default()
    }

    /// The number of right angles, if the angle is made of them.
    pub fn quarter_turns(self) -> Option<u8> {
        (self.degrees % 90.0 == 0.0).then_some((self.degrees / 90.0) as u8)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Quality {
    Default,
    Color,
    Gray,
    Bitonal,
}

impl Quality {
    pub fn parse(text: &str) -> Result<Self, Error> {
        [Self::Default, Self::Color, Self::Gray, Self::Bitonal]
            .into_iter()
            .find(|quality| quality.name() == text)
            .ok_or_else(|| bad("quality", text, "default, color, gray or bitonal"))
    }

    pub const fn name(self) -> &'static str {
        match self {
            Self::Default => "default",
            Self::Color => "color",
            Self::Gray => "gray",
            Self::Bitonal => "bitonal",
        }
    }

    pub const fn keeps_colour(self) -> bool {
        matches!(self, Self::Default | Self::Color)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Jpg,
    Png,
    Webp,
    Tif,
    Gif,
    Jp2,
}

impl Format {
    pub const ALL: [Self; 6] = [Self::Jpg, Self::Png, Self::Webp, Self::Tif, Self::Gif, Self::Jp2];

    pub fn parse(text: &str) -> Result<Self, Error> {
        Self::ALL
            .into_iter()
            .find(|format| format.extension() == text)
            .ok_or_else(|| bad("format", text, "jpg, png, webp, tif, gif or jp2"))
    }

    pub const fn extension(self) -> &'static str {
        match self {
            Self::Jpg => "jpg",
            Self::Png => "png",
            Self::Webp => "webp",
            Self::Tif => "tif",
            Self::Gif => "gif",
            Self::Jp2 => "jp2",
        }
    }

    pub const fn mime_type(self) -> &'static str {
        match self {
            Self::Jpg => "image/jpeg",
            Self::Png => "image/png",
            Self::Webp => "image/webp",
            Self::Tif => "image/tiff",
            Self::Gif => "image/gif",
            Self::Jp2 => "image/jp2",
        }
    }

    /// The longest side that the format can hold.
    pub const fn max_side(self) -> u32 {
        match self {
            Self::Webp => 16_383,
            Self::Jpg | Self::Gif => 65_500,
            Self::Png | Self::Tif | Self::Jp2 => u32::MAX,
        }
    }
}

fn bad(part: &str, text: &str, expected: &str) -> Error {
    Error::Invalid(format!("the {part} {text:?} is not valid: expected {expected}"))
}

fn integer(text: &str) -> Option<u32> {
    text.bytes().all(|byte| byte.is_ascii_digit()).then(|| text.parse().ok())?
}

/// Digits and a point only: Rust's own parser would also take signs, exponents and `nan`.
fn decimal(text: &str) -> Option<f64> {
    (text.len() <= 32 && text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.')).then(|| text.parse().ok())?
}

fn four<T>(text: &str, number: fn(&str) -> Option<T>) -> Option<[T; 4]> {
    let mut parts = text.split(',').map(number);
    let numbers = [parts.next()??, parts.next()??, parts.next()??, parts.next()??];
    parts.next().is_none().then_some(numbers)
}

impl std::fmt::Display for Size {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(if self.upscale { "^" } else { "" })?;
        match self.rule {
            SizeRule::Full => write!(f, "full"),
            SizeRule::Max => write!(f, "max"),
            SizeRule::Width(width) => write!(f, "{width},"),
            SizeRule::Height(height) => write!(f, ",{height}"),
            SizeRule::Exact(width, height) => write!(f, "{width},{height}"),
            SizeRule::Percent(percent) => write!(f, "pct:{percent}"),
            SizeRule::Confined(width, height) => write!(f, "!{width},{height}"),
        }
    }
}
