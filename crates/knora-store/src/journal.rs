//! The journal, which makes a change durable for the price of one small sync.
//!
//! Oxigraph does not sync its own log on commit, and flushing it costs a hundred times more. An
//! entry is the length and CRC-32 of its body, then the body: the length of the removed statements,
//! and the removed and the added ones as N-Quads. Numbers are 32 bits, little-endian.

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::unix::fs::FileExt;
use std::path::Path;

use oxigraph::io::{RdfFormat, RdfParser};
use oxigraph::model::Quad;
use parking_lot::Mutex;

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

impl Journal {
    /// Also returns the entries that are whole. One that a crash cut short was never acknowledged.
    pub fn open(path: &Path) -> io::Result<(Self, Vec<Entry>)> {
        let mut file = File::options().read(true).write(true).create(true).truncate(false).open(path)?;
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes)?;
        let (mut entries, mut rest) = (Vec::new(), bytes.as_slice());
        while let Some((body, after)) = split_entry(rest) {
            entries.push(decode(body)?);
            rest = after;
        }
        if !rest.is_empty() {
            tracing::warn!("the journal ends in {} bytes of an unfinished change, which are dropped", rest.len());
        }
        Ok((Self { file, length: Mutex::new(bytes.len() as u64) }, entries))
    }

    /// When this returns, the entry is on disk. Callers that come together share a sync.
    pub fn append(&self, entry: &Entry) -> io::Result<()> {
        let bytes = encode(entry)?;
        let mut length = self.length.lock();
        self.file.write_all_at(&bytes, *length)?;
        *length += bytes.len() as u64;
        drop(length);
        self.file.sync_data()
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

fn split_entry(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let (length, rest) = bytes.split_first_chunk()?;
    let (checksum, rest) = rest.split_first_chunk()?;
    let (body, rest) = rest.split_at_checked(u32::from_le_bytes(*length) as usize)?;
    // A power cut can leave zeros, which would pass as an empty body.
    (!body.is_empty() && crc32fast::hash(body) == u32::from_le_bytes(*checksum)).then_some((body, rest))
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
        let ends = texts.map(|text| journal.append(&entry(text)).map(|()| journal.bytes() as usize).unwrap());
        let whole = std::fs::read(&path).unwrap();
        for (cut, filling) in (0..=whole.len()).flat_map(|cut| [(cut, 0), (cut, 64)]) {
            std::fs::write(&path, [&whole[..cut], &vec![0; filling]].concat()).unwrap();
            let expected: Vec<_> =
                texts.iter().zip(ends).filter(|(_, end)| *end <= cut).map(|(text, _)| entry(text)).collect();
            assert_eq!(Journal::open(&path).unwrap().1, expected, "cut at {cut}");
        }
    }
}
