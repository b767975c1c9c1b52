//! Text files as editors save them. An encoding is taken from what the file marks, never guessed.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::{Error, Result, refuse};

/// Decodes by the byte-order mark, else by `charset` or an XML declaration, else as UTF-8. All
/// line ends become line feeds.
pub fn decode<'a>(bytes: &'a [u8], charset: Option<&str>) -> Result<Cow<'a, str>> {
    let (encoding, skip) = match (Encoding::for_bom(bytes), bytes) {
        (_, [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..]) => {
            refuse!(Invalid, "the text is UTF-32: save it as UTF-8")
        }
        (Some(marked), _) => marked,
        // Every format that we read begins with an ASCII character.
        (None, [1..=127, 0, ..]) => (UTF_16LE, 0),
        (None, [0, 1..=127, ..]) => (UTF_16BE, 0),
        (None, _) => match charset.or_else(|| declared(bytes)) {
            Some(name) => {
                let known = Encoding::for_label_no_replacement(name.as_bytes());
                // Text whose start reads as ASCII is not UTF-16, whatever it says of itself.
                (known.ok_or_else(|| Error::malformed(name, "a known encoding"))?.output_encoding(), 0)
            }
            None => (UTF_8, 0),
        },
    };
    let Some(text) = encoding.decode_without_bom_handling_and_without_replacement(&bytes[skip..]) else {
        let (lossy, _) = encoding.decode_without_bom_handling(&bytes[skip..]);
        let line = lossy.split(char::REPLACEMENT_CHARACTER).next().unwrap_or_default().matches('\n').count() + 1;
        refuse!(Invalid, "line {line} is not valid {}: save the file as UTF-8", encoding.name());
    };
    Ok(if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n").into() } else { text })
}

fn declared(bytes: &[u8]) -> Option<&str> {
    let declaration = bytes.strip_prefix(b"<?xml ")?.split(|byte| *byte == b'>').next()?;
    str::from_utf8(declaration).ok()?.split_once("encoding")?.1.split(['"', '\'']).nth(1)
}
