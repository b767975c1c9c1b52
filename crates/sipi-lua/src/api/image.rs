//! `SipiImage`.

use std::io::{Read, Seek};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use iiif::{Format, Region, Rotation};
use imaging::{Source, Watermark};
use mlua::{Lua, MetaMethod, Nil, Table, UserData, UserDataMethods, UserDataRef, UserDataRefMut, Value};

use super::{File, Member, Raised, bare, checked, file_types, open};
use crate::image::essentials::{Hash, Origin};
use crate::image::{Image, exif, write_whole};
use crate::roots::Purpose;
use crate::state::Run;

const MAX_WATERMARK_PIXELS: u64 = 25_000_000;
/// Kakadu's settings, which are taken and have no effect.
const CODEC_PARAMETERS: [&str; 9] =
    ["Sprofile", "Creversible", "Clayers", "Clevels", "Corder", "Cprecincts", "Cblk", "Cuse_sop", "rates"];

type Seen = UserDataRef<Image>;
type Edited = UserDataRefMut<Image>;

impl UserData for Image {
    fn add_methods<M: UserDataMethods<Self>>(methods: &mut M) {
        methods.add_meta_function(MetaMethod::Index, |lua, (_, name): (Value, String)| member(lua, &name));
        methods.add_meta_method(MetaMethod::ToString, |_, image, ()| Ok(format!("SipiImage: {}", image.size())));
    }
}

pub fn member(lua: &Lua, name: &str) -> Member {
    match name {
        "new" => checked(lua, new),
        "dims" => checked(lua, dimensions),
        "crop" => checked(lua, |_, _, (mut image, region): (Edited, String)| image.crop(Region::parse(&region)?)),
        "scale" => checked(lua, |_, _, (mut image, size): (Edited, String)| image.scale(&size)),
        "rotate" => checked(lua, |_, _, (mut image, angle, mirror): (Edited, f64, Option<bool>)| {
            ensure!(angle.is_finite(), "the angle is no number");
            image.rotate(Rotation { mirror: mirror.unwrap_or(false), degrees: angle.rem_euclid(360.0) % 360.0 });
            Ok(())
        }),
        "watermark" => checked(lua, |_, run, (mut image, path): (Edited, PathBuf)| {
            let mut source = Source::open(&run.path(&path, Purpose::Read)?, 1, MAX_WATERMARK_PIXELS)?;
            image.mark(Watermark::from_source(&mut source)?);
            Ok(())
        }),
        "topleft" => bare(lua, |_, _, mut image: Edited| {
            image.turn_upright();
            Ok(true)
        }),
        "write" => checked(lua, write),
        "send" => checked(lua, |_, run, (image, format): (Seen, String)| {
            let known = format_of(&format.to_ascii_lowercase()).filter(|_| format != "jp2");
            send(run, image.clone(), known.with_context(|| format!("{format} is no format to send"))?)
        }),
        "mimetype_consistency" => checked(lua, is_consistent),
        "exif" => checked(lua, |lua, _, (image, tag): (Seen, String)| exif::tag(lua, &image, &tag)),
        "gps" => checked(lua, |lua, _, image: Seen| exif::gps(lua, &image)),
        _ => Ok(Nil),
    }
}

fn load(run: &Run, file: &File) -> Result<Image> {
    let settings = &run.engine.settings;
    Image::open(open(&file.locate(run, Purpose::Read)?.0)?, settings.max_pixels, settings.jpeg_quality)
}

fn new(_: &Lua, run: &Run, (file, options): (File, Option<Table>)) -> Result<Image> {
    let mut image = load(run, &file)?;
    let Some(options) = options else { return Ok(image) };
    for option in options.pairs::<String, Value>() {
        let (key, _) = option?;
        ensure!(["region", "size", "reduce", "original", "hash"].contains(&&*key), "there is no option {key}");
    }
    options.get::<Option<String>>("region")?.map(|region| image.crop(Region::parse(&region)?)).transpose()?;
    let reduced = options.get::<Option<u8>>("reduce")?.map(|times| format!("red:{times}"));
    options.get::<Option<String>>("size")?.or(reduced).map(|size| image.scale(&size)).transpose()?;
    image.hash = options.get::<Option<String>>("hash")?.map_or(Ok(Hash::Sha256), |name| Hash::named(&name))?;
    let media_type = image.description.format.mime_type().into();
    image.origin = options.get::<Option<String>>("original")?.map(|name| Origin { name, media_type });
    Ok(image)
}

fn dimensions(lua: &Lua, run: &Run, image: Value) -> Result<Table> {
    let image = match image {
        Value::UserData(image) => image.borrow::<Image>()?.clone(),
        other => load(run, &lua.unpack(other)?)?,
    };
    let size = image.size();
    Ok(lua.create_table_from([
        ("nx", size.width.into()),
        ("ny", size.height.into()),
        ("orientation", image.orientation()),
    ])?)
}

fn is_consistent(_: &Lua, _: &Run, (image, media_type, name): (Seen, String, String)) -> Result<bool> {
    let (extension, (stated, _)) = (file_types::extension(&name), file_types::parse(&media_type)?);
    if extension.is_empty() {
        return Ok(false);
    }
    let named =
        file_types::of_extension(&extension).with_context(|| format!("no image has the extension {extension:.20}"))?;
    Ok(named == image.description.format.mime_type() && named == stated.replace("image/jpx", "image/jp2"))
}

fn format_of(extension: &str) -> Option<Format> {
    match extension {
        "jpg" | "jpeg" => Some(Format::Jpg),
        "tif" | "tiff" => Some(Format::Tif),
        "png" => Some(Format::Png),
        "jpx" | "jp2" | "j2k" => Some(Format::Jp2),
        _ => None,
    }
}

fn with_parameters(mut image: Image, parameters: &Table) -> Result<Image> {
    for parameter in parameters.pairs::<String, String>() {
        let (key, text) = parameter?;
        match &*key {
            "quality" => {
                image.quality = text.parse().ok().filter(|it| (1..=100).contains(it)).context("quality is 1 to 100")?
            }
            "file_role" if text == "service-file" => {
                let (name, media_type) =
                    (parameters.get::<Option<String>>("origname")?, parameters.get::<Option<String>>("mimetype")?);
                let (name, media_type) = name.zip(media_type).context("a service file needs origname and mimetype")?;
                image.origin = Some(Origin { name, media_type });
            }
            "origname" | "mimetype" => {}
            other if CODEC_PARAMETERS.contains(&other) => {}
            _ => bail!("the parameter {key} is unknown, or cannot be {text}"),
        }
    }
    Ok(image)
}

fn write(_: &Lua, run: &Run, (image, path, parameters): (Seen, String, Option<Table>)) -> Result<String> {
    let raised = |error: anyhow::Error| anyhow!(Raised(error.to_string()));
    let format = format_of(&file_types::extension(&path)).context("the extension names no format").map_err(raised)?;
    let image =
        parameters.map_or_else(|| Ok(image.clone()), |it| with_parameters(image.clone(), &it)).map_err(raised)?;
    if Path::new(&path).file_stem().is_some_and(|name| name == "HTTP" || name == "http") {
        send(run, image, format)?;
    } else {
        write_whole(&run.path(path.as_ref(), Purpose::Write)?, |file| draw(run, image, format, file))?;
    }
    Ok(path)
}

fn draw(run: &Run, image: Image, format: Format, file: &std::fs::File) -> Result<()> {
    ensure!(!run.clock.left().is_zero(), Raised("the script has run out of time".into()));
    let mut file = file.try_clone()?;
    run.clock.paused(|| run.engine.host.work(image.memory(format)?, Box::new(move || image.write(format, &mut file))))
}

fn send(run: &Run, image: Image, format: Format) -> Result<()> {
    let (mut file, mut bytes) = (tempfile::tempfile()?, Vec::new());
    draw(run, image, format, &file)?;
    file.rewind()?;
    file.take(run.engine.settings.memory as u64 + 1).read_to_end(&mut bytes)?;
    run.print(&bytes)
}
