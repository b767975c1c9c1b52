//! The journal, which makes a change durable for the price of one small sync.
//!
//! Oxigraph does not sync its own log on commit, and flushing it costs a hundred times more. An
//! entry is the length and CRC-32 of its body, then the body: the length of the removed statements,
//! and the removed and the added ones as N-Quads. Numbers are 32 bits, little-endian.

use std::fs::File;
use std::io::{self, Read, Write};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::Path;

use oxigraph::io::{RdfFormat, RdfParser};
use oxigraph::model::Quad;
use parking_lot::Mutex;

const HEAD_BYTES: usize = 8;

/// Statements to remove, and then statements to add. Applying it twice does no harm.
#[derive(Debug, Default, PartialEq)]
pub struct Entry {
    pub removed: Vec<Quad>,
    pub added: Vec<Quad>,
}

pub struct Journal {
    file: File,
    length: Mutex<u64>,
}

/// Where an entry lies in the file.
pub type Span = Range<usize>;

/// What a journal held when it was opened.
#[derive(Debug, Default)]
pub struct Contents {
    pub bytes: Vec<u8>,
    pub entries: Vec<(Span, Entry)>,
    /// The parts that cannot be read, and are not just the beginning of an entry that a crash cut short.
    pub damaged: Vec<Span>,
}

impl Contents {
    fn of(bytes: Vec<u8>) -> io::Result<Self> {
        let mut contents = Self::default();
        let mut at = 0;
        while at < bytes.len() {
            if let Some(body) = body_of(&bytes[at..]) {
                let end = at + HEAD_BYTES + body.len();
                contents.entries.push((at..end, decode(body)?));
                at = end;
                continue;
            }
            let next = (at + 1..bytes.len()).find(|next| body_of(&bytes[*next..]).is_some());
            if next.is_none() && is_cut_short(&bytes[at..]) {
                tracing::warn!(
                    "the journal ends in {} bytes of an unfinished change, which are dropped",
                    bytes.len() - at
                );
                break;
            }
            let end = next.unwrap_or(bytes.len());
            contents.damaged.push(at..end);
            at = end;
        }
        Ok(Self { bytes, ..contents })
    }
}

impl Journal {
    pub fn open(path: &Path) -> io::Result<(Self, Contents)> {
        let mut file = File::options().read(true).write(true).create(true).truncate(false).open(path)?;
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes)?;
        Ok((Self { file, length: Mutex::new(bytes.len() as u64) }, Contents::of(bytes)?))
    }

    /// When this returns, the entry is on disk. Callers that come together share a sync.
    pub fn append(&self, entry: &Entry) -> io::Result<Span> {
        let bytes = encode(entry)?;
        let mut length = self.length.lock();
        let start = *length as usize;
        self.file.write_all_at(&bytes, *length)?;
        *length += bytes.len() as u64;
        drop(length);
        self.file.sync_data()?;
        Ok(start..start + bytes.len())
    }

    pub fn bytes(&self) -> u64 {
        *self.length.lock()
    }

    /// For when the store has flushed all that the journal holds.
    pub fn clear(&self) -> io::Result<()> {
        let mut length = self.length.lock();
        self.file.set_len(0)?;
        *length = 0;
        self.file.sync_all()
    }
}

fn encode(entry: &Entry) -> io::Result<Vec<u8>> {
    let number = |length: usize| u32::try_from(length).map(u32::to_le_bytes).map_err(io::Error::other);
    let mut bytes = vec![0; 12];
    entry.removed.iter().try_for_each(|quad| writeln!(bytes, "{quad} ."))?;
    let removed = number(bytes.len() - 12)?;
    entry.added.iter().try_for_each(|quad| writeln!(bytes, "{quad} ."))?;
    bytes[8..12].copy_from_slice(&removed);
    let head = [number(bytes.len() - 8)?, crc32fast::hash(&bytes[8..]).to_le_bytes()];
    bytes[..8].copy_from_slice(head.as_flattened());
    Ok(bytes)
}

/// The stated length and checksum, and all that follows them.
fn head_of(bytes: &[u8]) -> Option<(usize, u32, &[u8])> {
    let (length, rest) = bytes.split_first_chunk()?;
    let (checksum, rest) = rest.split_first_chunk()?;
    Some((u32::from_le_bytes(*length) as usize, u32::from_le_bytes(*checksum), rest))
}

/// That of the whole entry with which `bytes` begin. No text can pass for one: a length has bytes
/// that N-Quads escapes.
fn body_of(bytes: &[u8]) -> Option<&[u8]> {
    let (length, checksum, rest) = head_of(bytes)?;
    let body = rest.get(..length)?;
    // This also keeps zeros from passing as an empty body.
    let is_plausible = body.len() == 4 || body.ends_with(b" .\n");
    (is_plausible && crc32fast::hash(body) == checksum).then_some(body)
}

/// Whether `tail` is less than an entry. A power cut can leave zeros in the place of the rest.
fn is_cut_short(tail: &[u8]) -> bool {
    let written = tail.iter().rposition(|byte| *byte != 0).map_or(0, |last| last + 1);
    let Some((length, checksum, body)) = head_of(&tail[..written]) else { return true };
    // If the checksum fits, the entry is whole and its length is damaged.
    body.len() < length && crc32fast::hash(body) != checksum
}

fn decode(body: &[u8]) -> io::Result<Entry> {
    let parts =
        body.split_first_chunk().and_then(|(length, rest)| rest.split_at_checked(u32::from_le_bytes(*length) as usize));
    let (removed, added) = parts.ok_or(io::ErrorKind::InvalidData)?;
    Ok(Entry { removed: parse(removed)?, added: parse(added)? })
}

pub fn parse(text: &[u8]) -> io::Result<Vec<Quad>> {
    Ok(RdfParser::from_format(RdfFormat::NQuads).lenient().for_slice(text).collect::<Result<_, _>>()?)
}

#[cfg(test)]
mod tests {
    use oxigraph::model::Literal;

    use super::*;
    use crate::named;

    fn entry(text: &str) -> Entry {
        let quad = |object: &str| Quad::new(named("urn:s"), named("urn:p"), Literal::from(object), named("urn:g"));
        Entry { removed: vec![quad("old")], added: vec![quad(text)] }
    }

    #[test]
    fn a_journal_cut_anywhere_gives_its_whole_entries_and_no_others() {
        let folder = tempfile::tempdir().unwrap();
        let (path, texts) = (folder.path().join("journal"), ["\"a\" .\n<b>\\\u{1E}\0", "𝔷weiter"]);
        let (journal, _) = Journal::open(&path).unwrap();
        let ends = texts.map(|text| journal.append(&entry(text)).unwrap().end);
        let whole = std::fs::read(&path).unwrap();
        for (cut, filling) in (0..=whole.len()).flat_map(|cut| [(cut, 0), (cut, 64)]) {
            std::fs::write(&path, [&whole[..cut], &vec![0; filling]].concat()).unwrap();
            let expected: Vec<_> =
                texts.iter().zip(ends).filter(|(_, end)| *end <= cut).map(|(text, _)| entry(text)).collect();
            let Contents { entries, damaged, .. } = Journal::open(&path).unwrap().1;
            assert_eq!(Vec::from_iter(entries.into_iter().map(|(_, entry)| entry)), expected, "cut at {cut}");
            assert!(damaged.is_empty(), "cut at {cut}");
        }
    }

    #[test]
    fn a_damaged_byte_anywhere_costs_its_own_entry_alone_and_is_noticed() {
        let entries = ["one", "two", "three"].map(|text| encode(&entry(text)).unwrap());
        let whole = entries.concat();
        let mut start = 0;
        for (place, length) in entries.iter().map(Vec::len).enumerate() {
            for (at, flip) in (start..start + length).flat_map(|at| [(at, 1), (at, 0x80)]) {
                let mut bytes = whole.clone();
                bytes[at] ^= flip;
                let contents = Contents::of(bytes).unwrap();
                assert_eq!(contents.entries.len(), 2, "entry {place}, byte {at}");
                assert_eq!(
                    contents.damaged,
                    std::slice::from_ref(&(start..start + length)),
                    "entry {place}, byte {at}"
                );
            }
            start += length;
        }
    }
}
