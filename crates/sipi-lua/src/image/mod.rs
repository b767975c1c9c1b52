//! An image that a script edits. The edits are noted, and pixels are decoded only when it is written.

pub mod essentials;
pub mod exif;

use std::fs::{File, Permissions};
use std::io::Write;
use std::os::fd::AsRawFd;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use iiif::{Dialect, Dimensions, Format, Limits, Plan, Quality, Region, Request, Rotation, Size};
use imaging::{Description, Orientation, Source, Style, View, Watermark, master};

use self::essentials::{Hash, Origin};

const LIMITS: Limits = Limits { max_side: 500_000, max_area: 4_000_000_000 };

/// What one drawing can do, in this order: cut, scale, mark and turn.
#[derive(Clone)]
struct Stage {
    plan: Plan,
    watermark: Option<Arc<Watermark>>,
}

#[derive(Clone)]
pub struct Image {
    /// Kept open, since a script may remove the file before it writes the image.
    file: Arc<File>,
    pub description: Description,
    exif: Option<Arc<[u8]>>,
    /// Whether the orientation is applied, which Sipi does only on request.
    is_upright: bool,
    stages: Vec<Stage>,
    pub quality: u8,
    pub origin: Option<Origin>,
    pub hash: Hash,
}

fn source(file: &File, max_pixels: u64) -> imaging::Result<Source> {
    let mut source = Source::open(format!("/proc/self/fd/{}", file.as_raw_fd()).as_ref(), 1, max_pixels)?;
    // What a script writes is kept, so quality counts for more than time.
    source.ignore_levels();
    Ok(source)
}

impl Stage {
    fn unchanged(image: Dimensions) -> Self {
        let (rotation, quality, format) = (Rotation::default(), Quality::Default, Format::Tif);
        Self {
            plan: Plan { image, region: image.rect(), size: image, rotation, quality, format, rendition: None },
            watermark: None,
        }
    }

    fn is_scaled_at_most(&self) -> bool {
        self.plan.rotation.is_none() && self.watermark.is_none()
    }

    fn draw(&self, source: &mut Source, format: Format, jpeg_quality: u8) -> Result<Vec<u8>> {
        let style = Style { jpeg_quality, watermark: self.watermark.clone() };
        Ok(View::new(Plan { format, ..self.plan }).draw_source(source, &style)?)
    }
}

impl Image {
    pub fn open(file: File, max_pixels: u64, quality: u8) -> Result<Self> {
        let Source { description, metadata, .. } = source(&file, max_pixels)?;
        let (file, exif) = (file.into(), metadata.exif.map(Into::into));
        Ok(Self {
            file,
            description,
            exif,
            is_upright: false,
            stages: Vec::new(),
            quality,
            origin: None,
            hash: Hash::Sha256,
        })
    }

    pub fn size(&self) -> Dimensions {
        self.stages.last().map_or(self.description.stored, |stage| stage.plan.canvas())
    }

    pub fn orientation(&self) -> u64 {
        if self.is_upright { 1 } else { self.description.orientation.tag() }
    }

    /// The last stage if it `can_take` the next edit, or else a new one.
    fn stage(&mut self, can_take: fn(&Stage) -> bool) -> &mut Stage {
        if !self.stages.last().is_some_and(can_take) {
            self.stages.push(Stage::unchanged(self.size()));
        }
        let last = self.stages.len() - 1;
        &mut self.stages[last]
    }

    fn plan(&self, region: Region, size: &str) -> Result<Plan> {
        let (size, rotation, dialect) = (Size::parse(size, Dialect::Both)?, Rotation::default(), Dialect::Both);
        Ok(Request { region, size, rotation, quality: Quality::Default, format: Format::Tif, dialect }
            .plan(self.size(), LIMITS)?)
    }

    pub fn crop(&mut self, region: Region) -> Result<()> {
        let plan = self.plan(region, "full")?;
        self.stage(|_| false).plan = plan;
        Ok(())
    }

    /// An IIIF size, or `red:N` to halve it N times.
    pub fn scale(&mut self, size: &str) -> Result<()> {
        let size = match size.strip_prefix("red:") {
            Some(times) => self.size().reduced(times.parse().ok().filter(|it| *it < 32).context("reduce is 0 to 31")?),
            None => self.plan(Region::Full, size)?.size,
        };
        if size != self.size() {
            self.stage(Stage::is_scaled_at_most).plan.size = size;
        }
        Ok(())
    }

    pub fn rotate(&mut self, rotation: Rotation) {
        if !rotation.is_none() {
            self.stage(|stage| stage.plan.rotation.is_none()).plan.rotation = rotation;
        }
    }

    pub fn mark(&mut self, watermark: Watermark) {
        self.stage(Stage::is_scaled_at_most).watermark = Some(watermark.into());
    }

    pub fn turn_upright(&mut self) {
        // By EXIF orientation: whether to flip left and right, and then how far to turn.
        let (mirror, degrees) = match self.orientation() {
            2 => (true, 0.0),
            3 => (false, 180.0),
            4 => (true, 180.0),
            5 => (true, 270.0),
            6 => (false, 90.0),
            7 => (true, 90.0),
            8 => (false, 270.0),
            _ => (false, 0.0),
        };
        self.rotate(Rotation { mirror, degrees });
        self.is_upright = true;
    }

    /// The memory that [`write`](Self::write) takes.
    pub fn memory(&self, format: Format) -> Result<u64> {
        let (size, most) = (self.size(), format.max_side());
        ensure!(size.width.max(size.height) <= most, "the format holds {most} pixels a side at most");
        let stored = {
            let mut it = self.description;
            it.orientation = Orientation::default();
            it
        };
        let whole = (self.stages.is_empty() && format != Format::Jp2).then(|| Stage::unchanged(size));
        let drawing = self.stages.iter().chain(&whole).map(|stage| View::new(stage.plan).memory(Some(&stored)));
        Ok(drawing.chain((format == Format::Jp2).then(|| master::memory(&stored))).max().unwrap_or_default())
    }

    /// An image without edits becomes a JPEG 2000 file with all its samples and metadata.
    pub fn write(mut self, format: Format, out: &mut File) -> Result<()> {
        let mut file = self.file.clone();
        let as_stored = |file: &File| {
            let mut source = source(file, u64::MAX)?;
            source.description.orientation = Orientation::default();
            anyhow::Ok(source)
        };
        let last = (format != Format::Jp2)
            .then(|| self.stages.pop().unwrap_or_else(|| Stage::unchanged(self.description.stored)));
        for stage in &self.stages {
            let mut next = tempfile::tempfile()?;
            next.write_all(&stage.draw(&mut as_stored(&file)?, Format::Tif, self.quality)?)?;
            file = next.into();
        }
        let mut source = as_stored(&file)?;
        if let Some(stage) = last {
            return Ok(out.write_all(&stage.draw(&mut source, format, self.quality)?)?);
        }
        if let Some(origin) = &self.origin {
            source.metadata.essentials = Some(origin.packet(self.hash, &mut as_stored(&file)?)?);
        }
        Ok(master::write(&mut source, out)?)
    }
}

pub fn sync_folder(of: &Path) -> Result<()> {
    Ok(of.parent().map_or(Ok(()), |folder| File::open(folder)?.sync_all())?)
}

/// The file appears whole or not at all, and is on disk when this returns.
pub fn write_whole(path: &Path, write: impl FnOnce(&mut File) -> Result<()>) -> Result<()> {
    let draft =
        tempfile::Builder::new().permissions(Permissions::from_mode(0o666)).tempfile_in(path.parent().unwrap_or(path));
    // The library's own error would name the folder.
    let mut draft = draft.map_err(|error| std::io::Error::from(error.kind()))?;
    write(draft.as_file_mut())?;
    draft.as_file().sync_all()?;
    draft.persist(path).map_err(|failure| failure.error)?;
    sync_folder(path)
}
