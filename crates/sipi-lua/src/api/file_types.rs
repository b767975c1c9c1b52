//! Media types: as a header states them, as content shows them, and as a name implies them.

use std::io::Read;

use anyhow::{Context, Result};
use mlua::{Lua, Table};

use super::{File, open};
use crate::FileType;
use crate::roots::Purpose;
use crate::state::Run;

const HEAD_BYTES: u64 = 64 << 10;

/// Empty if there is none.
pub fn extension(name: &str) -> String {
    let file = name.rsplit(['/', '\\']).next().unwrap_or(name);
    file.rsplit_once('.').map_or("", |(_, extension)| extension).to_ascii_lowercase()
}

/// For the types that have several extensions, and for images.
pub fn of_extension(extension: &str) -> Option<&'static str> {
    Some(match extension {
        "jpx" | "jp2" | "j2k" => "image/jp2",
        "jpg" | "jpeg" => "image/jpeg",
        "tif" | "tiff" => "image/tiff",
        "png" => "image/png",
        "gif" => "image/gif",
        "webp" => "image/webp",
        "bmp" => "image/bmp",
        "htm" => "text/html",
        "tgz" => "application/gzip",
        "mpeg" => "video/mpeg",
        _ => return None,
    })
}

/// The type and the charset, in lower case.
pub fn parse(text: &str) -> Result<(String, Option<String>)> {
    let text = text.to_ascii_lowercase();
    let mut parts = text.split(';').map(str::trim);
    let is_word =
        |word: &str| !word.is_empty() && word.bytes().all(|it| it.is_ascii_alphanumeric() || b"+-._".contains(&it));
    let name = parts.next().filter(|it| it.split_once('/').is_some_and(|(kind, name)| is_word(kind) && is_word(name)));
    let charset = parts.find_map(|it| Some(it.strip_prefix("charset=")?.trim_matches('"').into()));
    Ok((name.with_context(|| format!("{text:.100} is not of the form type/name; charset=name"))?.into(), charset))
}

fn described(lua: &Lua, media_type: &str, charset: Option<&str>) -> Result<Table> {
    Ok(lua.create_table_from([("mimetype", Some(media_type)), ("charset", charset)])?)
}

pub fn parse_mimetype(lua: &Lua, _: &Run, text: String) -> Result<Table> {
    let (media_type, charset) = parse(&text)?;
    described(lua, &media_type, charset.as_deref())
}

/// The types of what is unknown are libmagic's.
fn sniff(run: &Run, file: &File) -> Result<(FileType, String)> {
    let ((path, name), mut head) = (file.locate(run, Purpose::Read)?, Vec::new());
    open(&path)?.take(HEAD_BYTES).read_to_end(&mut head)?;
    let mime_type = if head.is_empty() { "application/x-empty" } else { "application/octet-stream" };
    let unknown = FileType { mime_type, charset: None, extension: "bin" };
    Ok((run.engine.host.file_type(&head, &name).unwrap_or(unknown), name))
}

pub(super) fn file_mimetype(lua: &Lua, run: &Run, file: File) -> Result<Table> {
    let (found, _) = sniff(run, &file)?;
    described(lua, found.mime_type, found.charset)
}

pub(super) fn file_mimeconsistency(_: &Lua, run: &Run, file: File) -> Result<bool> {
    let (found, name) = sniff(run, &file)?;
    let extension = extension(&name);
    Ok(of_extension(&extension).map_or(found.extension.eq_ignore_ascii_case(&extension), |it| it == found.mime_type))
}
