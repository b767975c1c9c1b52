//! `sipi query`, `compare` and `verify`, and how a result is printed.

use std::path::Path;
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use imaging::{Description, Difference, Source};
use serde_json::{Value, json};
use sipi_lua::Origin;

use super::{MAX_PIXELS, Phase, Role, head, open, unreadable};

pub struct Report {
    json: Value,
    text: String,
    code: u8,
}

impl Report {
    pub fn new(file: &Path, source: &Source) -> Self {
        let Description { stored, layout, orientation, pages, .. } = source.description;
        let image = json!({
            "width": stored.width,
            "height": stored.height,
            "channels": layout.channels,
            "bps": layout.bits,
            "colorspace": colour_space(source),
            "icc_profile_type": source.metadata.profile.as_ref().map(|_| "embedded"),
            "orientation": orientation.tag(),
            "pages": pages,
        });
        let json = json!({"status": "ok", "mode": "cli", "input_file": file.to_string_lossy(), "image": image});
        Self { json, text: String::new(), code: 0 }
    }

    pub fn with(mut self, member: &str, value: impl Into<Value>) -> Self {
        self.json[member] = value.into();
        self
    }

    pub fn saying(self, text: String) -> Self {
        Self { text, ..self }
    }

    pub fn print(self, as_json: bool) -> ExitCode {
        match as_json {
            true => println!("{}", self.json),
            false => print!("{}", self.text),
        }
        self.code.into()
    }
}

fn colour_space(source: &Source) -> String {
    format!("{:?}", source.description.layout.colour).to_uppercase()
}

pub fn query(file: &Path) -> Result<Report> {
    let source = open(file)?;
    let (Description { stored, layout, orientation, pages, format, .. }, metadata) =
        (source.description, &source.metadata);
    let block =
        |block: &Option<Vec<u8>>| block.as_ref().map_or("none".into(), |block| format!("{} bytes", block.len()));
    let lines = [
        ("nx", stored.width.to_string()),
        ("ny", stored.height.to_string()),
        ("nc", layout.channels.to_string()),
        ("es", (layout.channels - layout.colour.channels()).to_string()),
        ("bps", layout.bits.to_string()),
        ("photo", colour_space(&source)),
        ("type", format.mime_type().into()),
        ("pages", pages.to_string()),
        ("orientation", orientation.tag().to_string()),
        ("icc", block(&metadata.profile)),
        ("exif", block(&metadata.exif)),
        ("iptc", block(&metadata.iptc)),
        ("xmp", block(&metadata.xmp)),
    ];
    let text = format!("{}:\n{}", file.display(), lines.map(|(name, value)| format!("{name:5} = {value}\n")).concat());
    Ok(Report { text, ..Report::new(file, &source) })
}

pub fn compare(first: &Path, second: &Path) -> Result<Report> {
    let (mut one, mut other) = (open(first)?, open(second)?);
    let (code, text) = match imaging::compare(&mut one, &mut other).context(Phase("read", "cannot compare".into()))? {
        None => (0, "The images are equal.\n".into()),
        Some(Difference::Shape(shapes)) => (255, format!("The images differ in shape: {shapes}.\n")),
        Some(Difference::Samples { count, largest }) => {
            (255, format!("{count} samples differ, by {largest} at most.\n"))
        }
    };
    Ok(Report { text, code, ..Report::new(first, &one).with("equal", code == 0) })
}

pub fn verify(file: &Path, role: Option<Role>) -> Result<Report> {
    let mut first = open(file)?;
    let whole = first.verify().and_then(|()| Source::for_later_pages(file, MAX_PIXELS, |mut page| page.verify()));
    whole.with_context(|| unreadable(file))?;
    let unfit = |what| Phase("read", format!("{} is no {what} file", file.display()));
    match role {
        Some(Role::ServiceFile) => Origin::verify(&head(file)?, &mut open(file)?).context(unfit("service"))?,
        Some(Role::AccessFile) => ensure!(Origin::find(&head(file)?).is_none(), unfit("access")),
        None => {}
    }
    Ok(Report { text: format!("{} is whole.\n", file.display()), ..Report::new(file, &first) })
}
