//! The statements in a bag. The newest are `statements-NAME.nq`, and those of earlier backups
//! `generations/NAME.nq.gz`. A name is the time of its backup.

use std::fs::File;
use std::io::{self, Read};

use anyhow::Result;
use flate2::Compression;
use flate2::read::GzDecoder;
use flate2::write::GzEncoder;
use knora_model::Timestamp;
use tempfile::NamedTempFile;

use super::bag::{Bag, copy};

const NEWEST: [&str; 2] = ["statements-", ".nq"];
const EARLIER: [&str; 2] = ["generations/", ".nq.gz"];

pub struct Generation {
    /// As `2026-03-01T021500.123Z`.
    pub name: String,
    /// In the bag's manifest.
    pub file: String,
}

fn name_in<'a>(file: &'a str, [start, end]: [&str; 2]) -> Option<&'a str> {
    file.strip_prefix(start)?.strip_suffix(end)
}

fn name_of(moment: &Timestamp) -> String {
    let digits = moment.in_utc().replace([':', 'Z'], "");
    let (seconds, fraction) = digits.split_once('.').unwrap_or((&digits, ""));
    format!("{seconds}.{fraction:0<3.3}Z")
}

impl Generation {
    pub fn is_newest(&self) -> bool {
        name_in(&self.file, NEWEST).is_some()
    }

    /// Its N-Quads.
    pub fn open(&self, bag: &Bag) -> io::Result<Box<dyn Read>> {
        let file = File::open(bag.path(&self.file))?;
        Ok(if self.is_newest() { Box::new(file) } else { Box::new(GzDecoder::new(file)) })
    }
}

impl Bag {
    /// Newest first.
    pub fn generations(&self) -> Vec<Generation> {
        let mut all = Vec::new();
        for file in self.manifest.keys() {
            let name = match name_in(file, NEWEST).or_else(|| name_in(file, EARLIER)) {
                None => continue,
                Some(name) if name.ends_with('Z') => name.into(),
                // The first release named its one generation by a checksum.
                Some(_) => format!("{}T000000.000Z", self.date.as_deref().unwrap_or("1970-01-01")),
            };
            all.push(Generation { name, file: file.clone() });
        }
        all.sort_by(|one, other| (other.is_newest(), &other.name).cmp(&(one.is_newest(), &one.name)));
        all
    }

    /// Makes `statements` the newest of at most `keep` generations, unless they are that already. The
    /// earlier backup stays whole until the manifest is replaced.
    pub fn add_generation(&mut self, statements: NamedTempFile, keep: usize) -> Result<()> {
        let sha256 = copy(&mut statements.reopen()?, &mut io::sink())?;
        let last = self.generations().into_iter().find(Generation::is_newest);
        let is_whole = last.as_ref().is_some_and(|last| self.is_whole(&last.file));
        let is_unchanged =
            last.as_ref().is_some_and(|last| last.file.ends_with("Z.nq") && self.manifest[&last.file] == sha256);
        if !(is_whole && is_unchanged) {
            if let Some(last) = last {
                if !is_whole {
                    eprintln!("note: the generation {} is damaged, and is left out", last.name);
                } else if keep > 1 && self.manifest[&last.file] != sha256 {
                    self.compress(&last)?;
                }
                self.manifest.remove(&last.file);
            }
            self.add(&NEWEST.join(&name_of(&Timestamp::now())), statements, sha256)?;
        }
        let (present, deleted): (Vec<_>, Vec<_>) = self.generations().into_iter().partition(|it| self.has(&it.file));
        for old in present.iter().skip(keep).chain(&deleted) {
            self.manifest.remove(&old.file);
        }
        Ok(())
    }

    fn compress(&mut self, generation: &Generation) -> Result<()> {
        let mut encoder = GzEncoder::new(self.draft()?, Compression::new(3));
        self.read(&generation.file, &mut encoder)?;
        let draft = encoder.finish()?;
        let sha256 = copy(&mut draft.reopen()?, &mut io::sink())?;
        self.add(&EARLIER.join(&generation.name), draft, sha256)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_have_one_length_so_that_they_sort_by_time() {
        for (moment, name) in [
            ("2026-03-01T02:15:00Z", "2026-03-01T021500.000Z"),
            ("2026-03-01T02:15:00.5Z", "2026-03-01T021500.500Z"),
            ("2026-03-01T02:15:00.123456Z", "2026-03-01T021500.123Z"),
        ] {
            assert_eq!(name_of(&Timestamp::stored(moment)), name);
        }
    }
}
