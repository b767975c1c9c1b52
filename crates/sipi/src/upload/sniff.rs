//! What a file is. Its content decides; its name only chooses among types that look alike.

use imaging::FileFormat;

use crate::record::FileKind::{self, Archive, Audio, Document, Image, Movie, Text};

/// How much of a file is looked at.
pub const HEAD_BYTES: usize = 64 << 10;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct FileType {
    pub kind: FileKind,
    /// Of the internal file name.
    pub extension: &'static str,
    pub mime_type: &'static str,
    pub charset: Option<&'static str>,
}

type Table = [(FileKind, &'static str, &'static str)];

/// By the extension that the `infer` crate names.
const BY_CONTENT: &Table = &[
    (Audio, "mp3", "audio/mpeg"),
    (Audio, "wav", "audio/wav"),
    (Audio, "flac", "audio/flac"),
    (Audio, "ogg", "audio/ogg"),
    (Audio, "opus", "audio/ogg"),
    (Audio, "m4a", "audio/mp4"),
    (Audio, "aac", "audio/aac"),
    (Audio, "aiff", "audio/aiff"),
    (Movie, "mp4", "video/mp4"),
    (Movie, "m4v", "video/mp4"),
    (Movie, "mov", "video/quicktime"),
    (Movie, "webm", "video/webm"),
    (Movie, "mkv", "video/x-matroska"),
    (Movie, "avi", "video/x-msvideo"),
    (Movie, "mpg", "video/mpeg"),
    (Movie, "ogv", "video/ogg"),
    (Document, "pdf", "application/pdf"),
    (Document, "rtf", "application/rtf"),
    (Document, "ps", "application/postscript"),
    (Archive, "zip", "application/zip"),
    (Archive, "tar", "application/x-tar"),
    (Archive, "gz", "application/gzip"),
    (Archive, "bz2", "application/x-bzip2"),
    (Archive, "xz", "application/x-xz"),
    (Archive, "zst", "application/zstd"),
    (Archive, "7z", "application/x-7z-compressed"),
    (Archive, "Z", "application/x-compress"),
];

const ZIPPED: &Table = &[
    (Document, "docx", "application/vnd.openxmlformats-officedocument.wordprocessingml.document"),
    (Document, "xlsx", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"),
    (Document, "pptx", "application/vnd.openxmlformats-officedocument.presentationml.presentation"),
    (Document, "odt", "application/vnd.oasis.opendocument.text"),
    (Document, "ods", "application/vnd.oasis.opendocument.spreadsheet"),
    (Document, "odp", "application/vnd.oasis.opendocument.presentation"),
    (Document, "epub", "application/epub+zip"),
];

/// Microsoft's compound files.
const COMPOUND: &Table = &[
    (Document, "doc", "application/msword"),
    (Document, "xls", "application/vnd.ms-excel"),
    (Document, "ppt", "application/vnd.ms-powerpoint"),
];

const PLAIN: &Table = &[
    (Text, "txt", "text/plain"),
    (Text, "csv", "text/csv"),
    (Text, "tsv", "text/tab-separated-values"),
    (Text, "md", "text/markdown"),
    (Text, "json", "application/json"),
    (Text, "ttl", "text/turtle"),
];

const MARKUP: &Table = &[
    (Text, "xml", "application/xml"),
    (Text, "xsl", "application/xml"),
    (Text, "xsd", "application/xml"),
    (Text, "odd", "application/xml"),
    (Text, "rng", "application/xml"),
    (Text, "html", "text/html"),
    (Text, "svg", "image/svg+xml"),
];

fn find(table: &Table, wanted: &str) -> Option<FileType> {
    let (kind, extension, mime_type) =
        *table.iter().find(|(_, extension, _)| extension.eq_ignore_ascii_case(wanted))?;
    Some(FileType { kind, extension, mime_type, charset: None })
}

/// The type of the file that begins with `head`. The error completes a sentence about the file.
pub fn file_type(head: &[u8], name: &str) -> Result<FileType, String> {
    let head = &head[..head.len().min(HEAD_BYTES)];
    if head.is_empty() {
        return Err("is empty".into());
    }
    if let Some(format) = FileFormat::detect(head) {
        return Ok(FileType { kind: Image, extension: "jp2", mime_type: format.mime_type(), charset: None });
    }
    let (named, guess) = (name.rsplit_once('.').map_or("", |(_, extension)| extension), infer::get(head));
    let guessed = guess.map_or("", |guess| guess.extension());
    let found = match head {
        [b'P', b'K', 3, 4, ..] => {
            find(ZIPPED, guessed).or_else(|| find(ZIPPED, named)).or_else(|| find(BY_CONTENT, "zip"))
        }
        [0xD0, 0xCF, 0x11, 0xE0, ..] => find(COMPOUND, named).or_else(|| find(COMPOUND, "doc")),
        _ if matches!(guessed, "pdf" | "rtf") || head.starts_with(b"%!PS") => find(BY_CONTENT, guessed),
        // Before other signatures, since many are just a few letters.
        _ => text(head, named).or_else(|| find(BY_CONTENT, binary_extension(head, guessed))),
    };
    found.ok_or_else(|| {
        let what = guess.map_or("an unknown type", |guess| guess.mime_type());
        format!("is of {what}, which is not supported: images are TIFF, JPEG, PNG, JPEG 2000, GIF, WebP or BMP; pack other data in a ZIP archive")
    })
}

fn binary_extension<'a>(head: &[u8], guessed: &'a str) -> &'a str {
    match head {
        _ if guessed == "ogg" && head.windows(7).take(512).any(|bytes| bytes == b"\x80theora") => "ogv",
        _ if guessed == "webm" && head.windows(8).take(64).any(|bytes| bytes == b"matroska") => "mkv",
        _ if !guessed.is_empty() => guessed,
        // The `infer` crate knows only some brands of MP4, and only MPEG-1 among bare MP3 frames.
        [_, _, _, _, b'f', b't', b'y', b'p', ..] => "mp4",
        [0xFF, second, ..] if second & 0xE6 == 0xE2 => "mp3",
        _ => "",
    }
}

fn text(head: &[u8], named: &str) -> Option<FileType> {
    let (charset, bytes): (_, Vec<u8>) = match head {
        [0xFF, 0xFE, rest @ ..] | [0xFE, 0xFF, rest @ ..] => {
            let order = if head[0] == 0xFF { u16::from_le_bytes } else { u16::from_be_bytes };
            (Some("utf-16"), rest.as_chunks().0.iter().map(|unit| order(*unit).min(0xFF) as u8).collect())
        }
        _ => {
            // The head may end inside a character.
            let is_utf8 = str::from_utf8(head).map_or_else(|error| error.error_len().is_none(), |_| true);
            (is_utf8.then_some("utf-8"), head.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(head).to_vec())
        }
    };
    if bytes.iter().any(|byte| matches!(byte, 0..=8 | 0x0E..=0x19)) {
        return None;
    }
    let start = String::from_utf8_lossy(bytes.trim_ascii_start()).to_ascii_lowercase();
    let mut elements = start.split('<').skip(1).filter(|tag| tag.starts_with(char::is_alphabetic));
    let found = match elements.next().and_then(|root| root.split([' ', '>', '\r', '\n', '\t']).next()) {
        _ if !start.starts_with('<') => find(PLAIN, named).or_else(|| find(PLAIN, "txt")),
        Some(root @ ("html" | "svg")) => find(MARKUP, root),
        _ if named.eq_ignore_ascii_case("htm") || start.starts_with("<!doctype html") => find(MARKUP, "html"),
        _ if start.starts_with("<?xml") => find(MARKUP, named).or_else(|| find(MARKUP, "xml")),
        _ => find(PLAIN, named).or_else(|| find(MARKUP, named)).or_else(|| find(PLAIN, "txt")),
    };
    found.map(|found| FileType { charset, ..found })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn content_decides_and_the_name_only_refines() {
        for (content, name, expected) in [
            (&b"\xFF\xD8\xFF\xE0"[..], "scan.pdf", "image/jpeg"),
            (b"%PDF-1.7\n", "scan.jpg", "application/pdf"),
            (b"BMW,Audi,Opel,Ford,Fiat\n", "CARS.CSV", "text/csv"),
            (b"ID3 is a tag format", "notes", "text/plain"),
            (b"\xEF\xBB\xBF<?xml version='1.0'?>\r\n<TEI>", "letter", "application/xml"),
            (b"<?xml version='1.0'?><!-- a --><svg xmlns=''>", "map.xml", "image/svg+xml"),
            (b"\xFF\xFE<\0h\0t\0m\0l\0>\0", "page.txt", "text/html"),
            (b"PK\x03\x04\0\0", "table.XLSX", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"),
            (b"PK\x03\x04\0\0", "scan.jpg", "application/zip"),
            (b"\xFF\xF3\x80\0\0\0", "talk", "audio/mpeg"),
        ] {
            assert_eq!(file_type(content, name).unwrap().mime_type, expected, "{name}");
        }
    }

    #[test]
    fn the_charset_is_named_only_when_the_file_shows_it() {
        let charset = |content: &[u8]| file_type(content, "a.txt").unwrap().charset;
        assert_eq!(charset("Glöcklein".as_bytes()), Some("utf-8"));
        assert_eq!(charset(b"\xFE\xFF\0G\0l"), Some("utf-16"));
        assert_eq!(charset(b"Gl\xF6cklein"), None);
    }
}
