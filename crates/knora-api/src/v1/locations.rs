//! The URLs at which the media server has a resource's files.

use knora_model::{FileKind, FileValue, ImageForm};
use serde_json::{Value, json};

use super::output::{add_legal, number};
use crate::call::{Call, encoded};

/// A full image is offered at this many sizes, each half the next.
const RUNGS: u32 = 6;

/// One location for each file, and for a full image a ladder of them.
pub fn ladder(call: &Call, files: &[&FileValue]) -> Vec<Value> {
    let rungs = |file: &FileValue| if file.internal_type == "image/jp2" && !file.is_preview { RUNGS } else { 1 };
    files.iter().flat_map(|file| (0..rungs(file)).rev().map(|halvings| reduced(call, file, halvings))).collect()
}

pub fn location(call: &Call, file: &FileValue) -> Value {
    reduced(call, file, 0)
}

fn reduced(call: &Call, file: &FileValue, halvings: u32) -> Value {
    let halve = |side: u32| ((u64::from(side) + (1 << halvings >> 1)) >> halvings).max(1);
    let size = file.size.map(|(width, height)| (halve(width), halve(height)));
    let (media, name) = (&call.api.config.media_url, encoded(&file.internal_name));
    let path = match (&file.form, file.kind, size.filter(|_| !file.is_preview)) {
        (ImageForm::External(url), ..) => url.clone(),
        (ImageForm::Raster, FileKind::Image, Some((width, height))) => {
            format!("{media}/knora/{name}/full/{width},{height}/0/default.jpg")
        }
        (ImageForm::Raster, FileKind::Image, None) => format!("{media}/knora/{name}/full/full/0/default.jpg"),
        _ => format!("{media}/server/knora/{name}"),
    };
    let mut location = json!({
        "format_name": format_name(&file.internal_type),
        "origname": file.name(),
        "nx": size.map(|size| size.0),
        "ny": size.map(|size| size.1),
        "path": path,
        "fps": file.fps.as_ref().map_or(0.into(), number),
        "duration": file.duration.as_ref().map_or(0.into(), number),
        "protocol": "file",
    });
    add_legal(&mut location, file);
    location
}

fn format_name(mime_type: &str) -> &'static str {
    match mime_type.strip_prefix("application/").unwrap_or(mime_type) {
        "image/jpeg" => "JPEG",
        "image/jp2" => "JPEG2000",
        "image/tiff" => "TIFF",
        "xml" | "text/xml" => "XML",
        "pdf" => "PDF",
        "postscript" => "POSTSCRIPT",
        "rtf" => "RTF",
        "text/sgml" => "SGML",
        "zip" | "x-compressed-zip" => "ZIP",
        "video/salsah" => "WEBVIDEO",
        "msword" => "WORD",
        "vnd.ms-excel" => "XLS",
        "vnd.ms-powerpoint" => "PPT",
        "vnd.openxmlformats-officedocument.wordprocessingml.document" => "WORDX",
        "vnd.openxmlformats-officedocument.spreadsheetml.sheet" => "XLSX",
        "vnd.openxmlformats-officedocument.presentationml.presentation" => "PPTX",
        _ => "BINARY-UNKNOWN",
    }
}
