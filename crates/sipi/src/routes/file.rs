//! Whole files, streamed and with byte ranges. A restricted view never gives one.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::Duration;

use axum::body::Body;
use axum::http::{StatusCode, header};
use axum::response::Response;
use object_store::path::Path as Key;
use serde_json::Value;
use sha2::{Digest, Sha256};
use sipi_lua::Origin;
use tokio::fs::File;
use tokio::io::AsyncReadExt;

use super::caller::Caller;
use super::image::finished;
use super::sight::Purpose;
use crate::error::{Error, Result};
use crate::picture::{Name, Stamp};
use crate::record::{FileKind, Record};
use crate::store::{Area, Part, chunks_of};
use crate::upload::sniff::{self, FileType, HEAD_BYTES};

const MAX_SIDECAR_BYTES: u64 = 1 << 20;

#[derive(Clone, Copy, PartialEq)]
pub enum Wanted {
    /// The file that the API names: for an image, its master.
    Internal,
    /// The file as it was uploaded, as a download under its own name.
    Original,
    Page,
}

enum Content {
    File(PathBuf),
    Stored(Key),
}

struct Download {
    content: Content,
    mime_type: String,
    charset: Option<String>,
    name: String,
}

pub async fn file(caller: Caller<'_>, name: Name<'_>, wanted: Wanted) -> Result<Response> {
    let sight = caller.sight(name, Purpose::File).await?;
    let name = sight.locate(name);
    if sight.is_restricted() {
        return Err(caller.refusal("a restricted view does not include the file"));
    }
    let download = match caller.server.pictures.record(name).await? {
        Some(record) => of_upload(caller, name, record, wanted).await?,
        None => of_imgroot(caller, name, wanted).await?,
    };
    send(caller, download, wanted).await
}

/// A file of the file server, whose pages are the operator's own.
pub async fn page(caller: Caller<'_>, path: PathBuf) -> Result<Response> {
    let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let mut download = ImgrootFile::open(path, &name).await?.download(&name);
    let fixed = [(".html", "text/html"), (".js", "text/javascript"), (".css", "text/css")];
    let Some((_, mime_type)) = fixed.into_iter().find(|(end, _)| name.ends_with(end)) else {
        return send(caller, download, Wanted::Internal).await;
    };
    download.mime_type = mime_type.into();
    send(caller, download, Wanted::Page).await
}

async fn of_imgroot(caller: Caller<'_>, name: Name<'_>, wanted: Wanted) -> Result<Download> {
    let (file, own_name) = (in_imgroot(caller, name).await?, name.identifier.rsplit('/').next().unwrap_or_default());
    let sidecar =
        if wanted == Wanted::Original { sidecar(caller, name, &file.path).await } else { None }.unwrap_or_default();
    // Only a sidecar that names this very file leads to an original, which its preview must not.
    let kept = sidecar["originalInternalFilename"].as_str().filter(|it| {
        !it.contains('/') && sidecar["internalFilename"].as_str().is_some_and(|it| file.path.ends_with(it))
    });
    let Some(kept) = kept else { return Ok(file.download(own_name)) };
    let (path, identifier) = (file.path.with_file_name(kept), sidecar["originalFilename"].as_str().unwrap_or(kept));
    let imgroot = caller.server.pictures.imgroot.as_ref().ok_or_else(Error::no_such_file)?;
    Ok(ImgrootFile::open(imgroot.confine(name, &path).await?, identifier).await?.download(identifier))
}

/// Sipi's `NAME.info` beside a file, unless it is about another file there, as it is for a preview.
pub async fn sidecar(caller: Caller<'_>, name: Name<'_>, file: &Path) -> Option<Value> {
    let path = caller.server.pictures.imgroot.as_ref()?.confine(name, &file.with_extension("info")).await.ok()?;
    tokio::fs::metadata(&path).await.ok().filter(|found| found.is_file() && found.len() <= MAX_SIDECAR_BYTES)?;
    let bytes = tokio::fs::read(path).await.ok()?;
    let sidecar: Value = serde_json::from_slice(bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(&bytes)).ok()?;
    match sidecar["internalFilename"].as_str().filter(|it| !file.ends_with(it)) {
        Some(other) if tokio::fs::try_exists(file.with_file_name(other)).await.ok()? => None,
        _ => Some(sidecar),
    }
}

async fn of_upload(caller: Caller<'_>, name: Name<'_>, record: Record, wanted: Wanted) -> Result<Download> {
    let store = &caller.server.uploads()?.store;
    let key = |part: Part| part.key(Area::Files, record.id);
    let (part, mime_type, name) = match (name.identifier == record.filename(), wanted) {
        // A preview has rights of its own, which say nothing about the original.
        (false, Wanted::Original) => {
            return Err(Error::NotFound("a preview has no original: ask the full image".into()));
        }
        (false, _) => (Part::Preview, "image/jpeg", record.preview_filename()),
        (true, Wanted::Internal) if record.image.is_some() => {
            let written = async {
                while store.head(&key(Part::Master)).await?.is_none() {
                    tokio::time::sleep(Duration::from_millis(100)).await;
                }
                Ok::<_, Error>(())
            };
            let waited = tokio::time::timeout(caller.server.config.options.queue_timeout, written).await;
            waited.map_err(|_| Error::Unavailable("the master is still being written: try again later"))??;
            (Part::Master, record.mime_type(), record.filename())
        }
        (true, _) => (Part::Original, record.original_mime_type.as_str(), record.original_filename.clone()),
    };
    Ok(Download {
        content: Content::Stored(key(part)),
        mime_type: mime_type.into(),
        charset: record.charset.clone(),
        name,
    })
}

pub struct ImgrootFile {
    pub path: PathBuf,
    pub length: u64,
    pub file_type: Option<FileType>,
    pub origin: Option<Origin>,
}

impl ImgrootFile {
    async fn open(path: PathBuf, name: &str) -> Result<Self> {
        let (file, mut head) = (File::open(&path).await?, Vec::new());
        let length = file.metadata().await?.len();
        file.take(HEAD_BYTES as u64).read_to_end(&mut head).await?;
        let file_type = sniff::file_type(&head, name).ok();
        let origin = file_type.filter(|it| it.kind == FileKind::Image).and_then(|_| Origin::find(&head));
        Ok(Self { path, length, file_type, origin })
    }

    fn download(self, name: &str) -> Download {
        let charset = self.file_type.and_then(|found| found.charset).map(Into::into);
        Download { mime_type: self.mime_type().into(), content: Content::File(self.path), charset, name: name.into() }
    }

    pub fn mime_type(&self) -> &'static str {
        self.file_type.map_or("application/octet-stream", |found| found.mime_type)
    }
}

pub async fn in_imgroot(caller: Caller<'_>, name: Name<'_>) -> Result<ImgrootFile> {
    let imgroot = caller.server.pictures.imgroot.as_ref().ok_or_else(Error::no_such_file)?;
    ImgrootFile::open(imgroot.confine(name, &imgroot.look_up(name)?.0).await?, name.identifier).await
}

async fn send(caller: Caller<'_>, download: Download, wanted: Wanted) -> Result<Response> {
    let Download { content, mime_type, charset, name } = download;
    let (opened, length, modified, identity) = match &content {
        Content::File(path) => {
            let file = File::open(path).await?;
            let found = file.metadata().await?;
            (Some(file.into_std().await), found.len(), found.modified()?, format!("{:?}", Stamp::of(&found)))
        }
        Content::Stored(key) => {
            let found = caller.server.uploads()?.store.head(key).await?.ok_or_else(Error::no_such_file)?;
            (None, found.size, found.last_modified.into(), key.to_string())
        }
    };
    let modified = httpdate::fmt_http_date(modified.max(std::time::UNIX_EPOCH));
    let etag = format!("\"{}\"", hex::encode(&Sha256::digest(identity)[..16]));
    let mut response = Response::builder()
        .header(header::CACHE_CONTROL, caller.cache_control())
        .header(header::ETAG, &etag)
        .header(header::LAST_MODIFIED, &modified)
        .header(header::ACCEPT_RANGES, "bytes");
    // The very date that we sent: a file can be replaced by an older one.
    let same_date =
        caller.header(header::IF_NONE_MATCH).is_none() && caller.header(header::IF_MODIFIED_SINCE) == Some(&modified);
    if same_date || caller.has_current(&etag) {
        return finished(response.status(StatusCode::NOT_MODIFIED).body(Body::empty()));
    }

    let unchanged = caller.header(header::IF_RANGE).is_none_or(|known| known == etag || known == modified);
    let range = match caller.header(header::RANGE).filter(|_| unchanged).and_then(|range| byte_range(range, length)) {
        Some(range) if range.is_empty() => {
            let response = response.status(StatusCode::RANGE_NOT_SATISFIABLE);
            return finished(response.header(header::CONTENT_RANGE, format!("bytes */{length}")).body(Body::empty()));
        }
        Some(range) => {
            let position = format!("bytes {}-{}/{length}", range.start, range.end - 1);
            response = response.status(StatusCode::PARTIAL_CONTENT).header(header::CONTENT_RANGE, position);
            range
        }
        None => 0..length,
    };

    // Markup could run scripts as this origin. It is offered for saving, and a browser that shows
    // it all the same does so in a sandbox. PDF viewers and players do not work in one.
    let is_markup = wanted != Wanted::Page && (mime_type.ends_with("xml") || mime_type == "text/html");
    if !(wanted == Wanted::Page
        || mime_type == "application/pdf"
        || mime_type.starts_with("audio/")
        || mime_type.starts_with("video/"))
    {
        response =
            response.header(header::CONTENT_SECURITY_POLICY, "sandbox; default-src 'none'; style-src 'unsafe-inline'");
    }
    let disposition = if is_markup || wanted == Wanted::Original { "attachment" } else { "inline" };
    let plain = name.replace(|letter: char| !letter.is_ascii_alphanumeric() && !" ._-+=()".contains(letter), "_");
    let disposition = format!("{disposition}; filename=\"{plain}\"; filename*=UTF-8''{}", iiif::encode_segment(&name));

    let chunks = match (opened, &content) {
        (Some(file), _) => Some(chunks_of(file, Some(range.clone())).await?),
        (_, Content::Stored(key)) => caller.server.uploads()?.store.stream(key, Some(range.clone())).await?,
        _ => None,
    };
    finished(
        response
            .header(
                header::CONTENT_TYPE,
                charset.map_or(mime_type.clone(), |charset| format!("{mime_type}; charset={charset}")),
            )
            .header(header::CONTENT_DISPOSITION, disposition)
            .header(header::X_CONTENT_TYPE_OPTIONS, "nosniff")
            .header(header::CONTENT_LENGTH, range.end - range.start)
            .body(Body::from_stream(chunks.ok_or_else(Error::no_such_file)?)),
    )
}

/// One range of a `Range` header, empty if it lies outside the file. Several ranges, like a
/// malformed header, are ignored, as RFC 9110 allows.
fn byte_range(header: &str, length: u64) -> Option<Range<u64>> {
    let number = |text: &str| text.parse::<u64>().ok();
    match header.strip_prefix("bytes=")?.trim().split_once('-')? {
        ("", count) => Some(length.saturating_sub(number(count)?)..length),
        (first, "") => Some(number(first)?..length),
        (first, last) => {
            let (first, last) = (number(first)?, number(last)?);
            (first <= last).then(|| first..last.saturating_add(1).min(length))
        }
    }
}
