//! `sipi convert`.

use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use iiif::{Dialect, Format, Limits, Plan, Quality, Region, Request, Rotation, Size, SizeRule};
use imaging::{FileFormat, Metadata, Source, Style, View, Watermark, master, pyramid};
use sipi_lua::Origin;

use super::inspect::Report;
use super::unheeded::{self, Unheeded};
use super::{Phase, Role, head, open};

#[derive(clap::Args)]
pub struct Options {
    /// The image; FILE@2 is the second page of a TIFF
    input: PathBuf,
    #[arg(required = false, required_unless_present = "as_in_2017", default_value_if("as_in_2017", "true", "out.jpx"))]
    output: PathBuf,
    /// A service file is a master with an essentials packet; an access file is made from one
    #[arg(long)]
    role: Option<Role>,
    /// Convert the colours; all output but a master is sRGB anyway
    #[arg(short = 'I', long, alias = "ICC", ignore_case = true, value_parser = ["none", "sRGB", "GRAY"])]
    icc: Option<String>,
    /// Print the width and height of the output
    #[arg(short = 'a', long)]
    salsah: bool,
    #[arg(short = 'n', long, hide = true)]
    pagenum: Option<u32>,
    /// A master always gets its essentials packet.
    #[arg(long, hide = true)]
    as_in_2017: bool,
    #[command(flatten)]
    unheeded: Unheeded<false>,
    /// jp2, jpg, png, tif, webp or gif [default: the output's extension]
    #[arg(short = 'F', long)]
    format: Option<String>,
    /// Write a tiled pyramid TIFF, as the server keeps one
    #[arg(long, alias = "Ctiff_pyramid", conflicts_with_all = ["region", "size", "reduce", "rotate", "mirror", "watermark"])]
    pyramid: bool,
    /// A part of the upright image: X Y W H, or an IIIF region
    #[arg(short, long, value_parser = Region::parse)]
    region: Option<Region>,
    /// An IIIF size, such as 800, or !256,256
    #[arg(short, long, value_parser = crate::config::size)]
    size: Option<Size>,
    /// Halve the image N times
    #[arg(short = 'R', long, alias = "Reduce", value_name = "N", conflicts_with = "size", value_parser = clap::value_parser!(u8).range(0..20))]
    reduce: Option<u8>,
    /// A percentage of the size
    #[arg(short = 'S', long, alias = "Scale", value_name = "PERCENT", conflicts_with_all = ["size", "reduce", "pyramid"])]
    scale: Option<f64>,
    /// Degrees, clockwise
    #[arg(short = 'o', long, value_parser = Rotation::parse)]
    rotate: Option<Rotation>,
    /// Flip before turning
    #[arg(short, long, value_parser = ["none", "horizontal", "vertical"])]
    mirror: Option<String>,
    /// The JPEG quality
    #[arg(short, long, default_value = "85", value_parser = clap::value_parser!(u8).range(1..=100))]
    quality: u8,
    /// A picture to mark the image with
    #[arg(short, long, value_name = "FILE")]
    watermark: Option<PathBuf>,
    /// Leave EXIF, IPTC and XMP out of a master; other output never has them
    #[arg(short = 'k', long)]
    skipmeta: bool,
    /// Turn a master upright too, which makes it 8-bit sRGB without metadata; other output always is upright
    #[arg(long)]
    topleft: bool,
}

pub fn run(options: &Options) -> Result<Report> {
    let format = options.format()?;
    options.unheeded.warn(|flag| format!("--{flag}"));
    options.pagenum.inspect(|_| unheeded::warn("--pagenum"));
    match options.role {
        Some(Role::ServiceFile) => ensure!(format == Format::Jp2, "a service file is JPEG 2000 here"),
        Some(Role::AccessFile) => ensure!(
            Origin::find(&head(&options.input)?).is_some(),
            Phase("read", "the input is no service file".into())
        ),
        None => {}
    }
    let mut source = open(&options.input)?;
    // The output appears whole or not at all.
    let folder = options.output.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let cannot_write = || Phase("write", format!("cannot write {}", options.output.display()));
    let permissions = std::fs::Permissions::from_mode(0o666);
    let mut file = tempfile::Builder::new().permissions(permissions).tempfile_in(folder).with_context(cannot_write)?;
    options
        .write(&mut source, format, file.as_file_mut())
        .with_context(|| Phase("convert", format!("cannot convert {}", options.input.display())))?;
    let bytes = file.persist(&options.output).with_context(cannot_write)?.metadata()?.len();
    let report = Report::new(&options.input, &source).with("output_file", options.output.to_string_lossy());
    let size = options.salsah.then(|| open(&options.output)).transpose()?.map(|it| it.description.stored);
    let report = report.saying(size.map(|it| format!("{} {}\n", it.width, it.height)).unwrap_or_default());
    Ok(report.with("output_format", format.extension()).with("file_size_bytes", bytes))
}

impl Options {
    fn format(&self) -> Result<Format> {
        let extension = self.output.extension().map(|extension| extension.to_string_lossy().into_owned());
        let Some(name) = self.format.clone().or(extension) else { bail!("the output has no extension: give --format") };
        let format = match name.to_ascii_lowercase().as_str() {
            "jpx" => Format::Jp2,
            "jpeg" => Format::Jpg,
            "tiff" | "ptif" => Format::Tif,
            other => Format::parse(other)?,
        };
        ensure!(!self.pyramid || format == Format::Tif, "a pyramid is a TIFF file: name the output .tif");
        Ok(format)
    }

    fn request(&self, format: Format) -> Result<Request> {
        let region = self.region.unwrap_or(Region::Full);
        let percent = self.scale.or(self.reduce.map(|level| 100.0 / f64::from(1_u32 << level)));
        let reduced = percent.map_or(SizeRule::Full, SizeRule::Percent);
        let Rotation { mirror, degrees } = self.rotate.unwrap_or_default();
        let rotation = match self.mirror.as_deref() {
            Some("horizontal") => Rotation { mirror: true, degrees },
            Some("vertical") => Rotation { mirror: true, degrees: (degrees + 180.0) % 360.0 },
            _ => Rotation { mirror, degrees },
        };
        let size = self.size.unwrap_or(Size { rule: reduced, upscale: false });
        let is_gray = self.icc.as_ref().is_some_and(|it| it.eq_ignore_ascii_case("gray"));
        Ok(Request {
            region,
            size,
            rotation,
            quality: if is_gray { Quality::Gray } else { Quality::Default },
            format,
            dialect: Dialect::Both,
        })
    }

    fn write(&self, source: &mut Source, format: Format, file: &mut std::fs::File) -> Result<()> {
        if self.pyramid {
            return Ok(pyramid::write(source, file, self.quality).map(drop)?);
        }
        let image = source.description.size();
        let plan = self.request(format)?.plan(image, Limits { max_side: u32::MAX, max_area: 4_000_000_000 })?;
        let turned = source.description.orientation.tag() != 1;
        let unchanged = plan.region == image.rect() && plan.size == image && plan.rotation.is_none();
        let keeps_colours = self.icc.as_ref().is_none_or(|it| it.eq_ignore_ascii_case("none"));
        if format == Format::Jp2 && unchanged && keeps_colours && self.watermark.is_none() && !(turned && self.topleft)
        {
            if self.skipmeta {
                ensure!(!turned, "without its EXIF data the image would lie on its side: add --topleft");
                source.metadata = Metadata { profile: source.metadata.profile.take(), ..Metadata::default() };
            }
            return self.write_master(source, &self.input, source.description.format, file);
        }
        let watermark = self.watermark.as_deref().map(|path| anyhow::Ok(Watermark::from_source(&mut open(path)?)?));
        let style = Style { jpeg_quality: self.quality, watermark: watermark.transpose()?.map(Arc::new) };
        if format != Format::Jp2 {
            return Ok(file.write_all(&View::new(plan).draw_source(source, &style)?)?);
        }
        let mut drawn = tempfile::NamedTempFile::new()?;
        drawn.write_all(&View::new(Plan { format: Format::Tif, ..plan }).draw_source(source, &style)?)?;
        self.write_master(&mut open(drawn.path())?, drawn.path(), source.description.format, file)
    }

    /// `source` has been opened from `path`, and the input was of the format `original`.
    fn write_master(
        &self,
        source: &mut Source,
        path: &Path,
        original: FileFormat,
        file: &mut std::fs::File,
    ) -> Result<()> {
        if self.as_in_2017 || self.role == Some(Role::ServiceFile) {
            let name = self.input.file_name().unwrap_or_default().to_string_lossy().into();
            let origin = Origin { name, media_type: original.mime_type().into() };
            source.metadata.essentials = Some(origin.packet_with_sha256(&mut open(path)?)?);
        }
        Ok(master::write(source, file)?)
    }
}
