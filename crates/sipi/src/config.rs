//! The media server's settings.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use iiif::{Dialect, Limits, Size, Version};
pub use service::settings::seconds;
use url::Url;

/// A number of bytes, written with an optional `K`, `M`, `G` or `T` (powers of 1024).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ByteSize(pub u64);

const UNITS: [(char, u32); 4] = [('T', 40), ('G', 30), ('M', 20), ('K', 10)];

impl ByteSize {
    /// Written as -1.
    pub const UNLIMITED: Self = Self(u64::MAX >> 8);
}

impl FromStr for ByteSize {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if text == "-1" {
            return Ok(Self::UNLIMITED);
        }
        let text = text.to_ascii_uppercase();
        let with_unit = UNITS.iter().find_map(|(unit, shift)| Some((text.strip_suffix(*unit)?, *shift)));
        let (digits, shift) = with_unit.unwrap_or((&text, 0));
        let bytes = digits.parse::<u64>().ok().and_then(|number| number.checked_mul(1 << shift));
        bytes.map(Self).ok_or("expected bytes, or a whole number with K, M, G or T")
    }
}

impl fmt::Display for ByteSize {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match UNITS.iter().find(|(_, shift)| self.0 > 0 && self.0.trailing_zeros() >= *shift) {
            Some((unit, shift)) => write!(f, "{} {unit}iB", self.0 >> shift),
            None => write!(f, "{} bytes", self.0),
        }
    }
}

/// The settings that `sipi server` and `knora serve` share.
#[derive(Debug, Clone, clap::Args)]
#[command(next_help_heading = "Media")]
pub struct MediaOptions {
    /// Also serve existing files, as DIR/{prefix}/{identifier}
    #[arg(short, long, env = "SIPI_IMGROOT", value_name = "DIR")]
    pub imgroot: Option<PathBuf>,
    /// Whether the prefix is a folder below imgroot; otherwise it is ignored
    #[arg(long, env = "SIPI_PATHPREFIX", default_value = "true", default_missing_value = "true", value_name = "BOOL")]
    #[arg(num_args = 0..=1, action = clap::ArgAction::Set, value_parser = clap::builder::BoolishValueParser::new())]
    pub pathprefix: bool,
    /// Serve the files under imgroot as they are stored, whatever their EXIF orientation, as Sipi does
    #[arg(long, env = "SIPI_IGNORE_ORIENTATION")]
    pub ignore_orientation: bool,
    /// Where the pyramids of files under imgroot are kept
    #[arg(long, alias = "cachedir", env = "SIPI_CACHE_DIR", value_name = "DIR")]
    pub cache_dir: Option<PathBuf>,
    /// The most that these pyramids may take; 0 builds none, and -1 sets no limit
    #[arg(
        long,
        alias = "cachesize",
        allow_negative_numbers = true,
        env = "SIPI_CACHE_SIZE",
        default_value = "4G",
        value_name = "BYTES"
    )]
    pub cache_size: ByteSize,
    /// Memory for tiles, half of it as stored and half decoded
    #[arg(long, env = "SIPI_TILE_CACHE_SIZE", default_value = "256M", value_name = "BYTES")]
    pub tile_cache_size: ByteSize,
    /// Memory for conversions and large answers; 0 sets no limit
    #[arg(long, env = "SIPI_MEMORY_LIMIT", default_value = "2G", value_name = "BYTES")]
    pub memory_limit: ByteSize,
    /// Threads for image work; 0 is the number of cores
    #[arg(short = 't', long, env = "SIPI_NTHREADS", default_value = "0", value_name = "N")]
    pub nthreads: u16,
    /// How many small jobs may wait, and how many large ones
    #[arg(long, env = "SIPI_MAX_WAITING", default_value = "256", value_name = "N")]
    pub max_waiting: usize,
    /// How long an answer may wait for its turn; an upload waits twelve times as long
    #[arg(long, env = "SIPI_QUEUE_TIMEOUT", default_value = "10", value_parser = seconds, value_name = "SECONDS")]
    pub queue_timeout: Duration,
    /// The largest file that can be uploaded
    #[arg(long, env = "SIPI_MAX_UPLOAD", default_value = "8G", value_name = "BYTES")]
    pub max_upload: ByteSize,
    /// The most pixels that an image may have
    #[arg(long, env = "SIPI_MAX_PIXELS", default_value = "2000000000", value_name = "N")]
    pub max_pixels: u64,
    /// The most pixels that an answer may have
    #[arg(long, env = "SIPI_MAX_AREA", default_value = "150000000", value_name = "N")]
    #[arg(value_parser = clap::value_parser!(u64).range(512 * 512..))]
    pub max_area: u64,
    /// The most that temporary uploads may take together
    #[arg(long, env = "SIPI_TEMP_SIZE", default_value = "16G", value_name = "BYTES")]
    pub temp_size: ByteSize,
    /// How long a temporary upload is kept
    #[arg(long, env = "SIPI_TEMP_LIFETIME", default_value = "86400", value_parser = seconds, value_name = "SECONDS")]
    pub temp_lifetime: Duration,
    /// The time in which the checksum of each stored file is verified once, 90 days by default; 0 for never
    #[arg(long, env = "SIPI_VERIFY_EVERY", default_value = "7776000", value_parser = seconds, value_name = "SECONDS")]
    pub verify_every: Duration,
    /// Let anyone use /make_thumbnail without a login
    #[arg(long, env = "SIPI_OPEN_UPLOADS")]
    pub open_uploads: bool,
    /// The size of previews, and of a restricted view whose project sets none
    #[arg(long, env = "SIPI_THUMBSIZE", default_value = "!128,128", value_parser = size, value_name = "SIZE")]
    pub thumbsize: Size,
    /// The JPEG quality of pyramids and answers
    #[arg(long, alias = "quality", env = "SIPI_JPEG_QUALITY", default_value = "85", value_name = "1-100")]
    #[arg(value_parser = clap::value_parser!(u8).range(1..=100))]
    pub jpeg_quality: u8,
    /// The picture that marks a restricted view [default: a built-in pattern]
    #[arg(long, env = "SIPI_WATERMARK", value_name = "FILE")]
    pub watermark: Option<PathBuf>,
    /// The Image API version of info.json outside /iiif/2 and /iiif/3
    #[arg(long, env = "SIPI_IIIF_VERSION", default_value = "3", value_parser = version, value_name = "2|3")]
    pub iiif_version: Version,
    /// How long a decision of an API in another process is kept
    #[arg(long, env = "SIPI_PREFLIGHT_CACHE_TTL", default_value = "1", value_parser = seconds, value_name = "SECONDS")]
    pub preflight_cache_ttl: Duration,
    #[command(flatten)]
    pub bucket: crate::BucketOptions,
}

impl MediaOptions {
    pub fn threads(&self) -> usize {
        let cores = || std::thread::available_parallelism().map_or(1, Into::into);
        if self.nthreads == 0 { cores() } else { self.nthreads.into() }
    }

    pub fn cache_folder(&self) -> PathBuf {
        self.cache_dir.clone().unwrap_or_else(|| "./cache".into())
    }

    pub fn limits(&self) -> Limits {
        Limits { max_area: self.max_area, ..Limits::default() }
    }
}

pub(crate) fn size(text: &str) -> Result<Size, iiif::Error> {
    Size::parse(text, Dialect::Both)
}

fn version(text: &str) -> Result<Version, &'static str> {
    match text {
        "2" => Ok(Version::V2),
        "3" => Ok(Version::V3),
        _ => Err("expected 2 or 3"),
    }
}

/// An `http` or `https` URL that paths can be appended to.
pub fn base_url(text: &str) -> Result<Url, String> {
    let url = Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    let url = url.filter(|url| url.query().is_none() && url.fragment().is_none());
    url.ok_or_else(|| "expected a URL that begins with http:// or https://, and has no query".into())
}

/// A secret long enough not to be guessed, and fit for a header.
pub fn secret(text: &str) -> Result<String, &'static str> {
    let fit = text.len() >= 16 && text.bytes().all(|byte| byte.is_ascii_graphic());
    fit.then(|| text.into()).ok_or("expected at least 16 ASCII characters, without spaces")
}

#[derive(Debug, Clone)]
pub struct Config {
    pub options: MediaOptions,
    /// The folder of uploads. Without one, nothing can be uploaded.
    pub store: Option<PathBuf>,
    /// This server as clients see it. Without one, each request's headers say.
    pub public_url: Option<Url>,
    /// The web origins whose pages may send a user's cookie.
    pub origins: Vec<Url>,
    /// What an API must present to the convert routes. Without one, they are closed.
    pub api_secret: Option<String>,
    /// Without them, no Lua runs.
    pub scripts: Option<crate::ScriptOptions>,
}
