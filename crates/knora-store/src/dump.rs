//! All data at one moment as N-Quads, for backups; and the files that it names.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::io::{BufRead, BufReader, BufWriter, Read, Write};

use knora_model::vocabulary::{admin, kb, own, rdf};
use knora_model::{Error, FileValue, Result, random_id};
use oxigraph::model::{Literal, Quad, Term};

use crate::{ChangeSet, Statements, Store, failure, graph, journal};

/// The last line of a dump, by which one that was cut short is told.
pub const END: &str = "# end\n";
const BATCH_BYTES: u64 = 64 << 10;

/// Line by line, because the parser's own reader refuses a literal that is over 16 MiB once it is escaped.
fn quads(dump: impl Read) -> impl Iterator<Item = Result<Quad>> {
    let unreadable = |error| Error::Failed(format!("the statements cannot be read: {error}"));
    let mut dump = BufReader::new(dump);
    let mut lines = Vec::new();
    let mut parsed = Vec::new().into_iter();
    std::iter::from_fn(move || {
        loop {
            if let Some(quad) = parsed.next() {
                return Some(Ok(quad));
            }
            if let Err(error) = read_lines(&mut dump, &mut lines) {
                return Some(Err(unreadable(error)));
            }
            if lines.is_empty() {
                return None;
            }
            match journal::parse(&lines) {
                Ok(quads) => parsed = quads.into_iter(),
                Err(error) => return Some(Err(unreadable(error))),
            }
        }
    })
}

/// Replaces `lines` by the next whole lines. There are none at the end.
fn read_lines(dump: &mut impl BufRead, lines: &mut Vec<u8>) -> std::io::Result<()> {
    lines.clear();
    dump.take(BATCH_BYTES).read_to_end(lines)?;
    dump.read_until(b'\n', lines)?;
    Ok(())
}

/// The internal names of the files of all versions of all values.
pub fn file_names(dump: impl Read) -> Result<BTreeSet<String>> {
    let name = |quad: Quad| match quad.object {
        Term::Literal(name) if quad.predicate == kb::INTERNAL_FILENAME => Some(name.value().to_owned()),
        _ => None,
    };
    quads(dump).filter_map(|quad| quad.map(name).transpose()).collect()
}

/// What a backup needs to know of a dump.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Summary {
    /// A dump of the first release has none.
    pub identity: Option<String>,
    /// The users and projects, which are never removed and so tell repositories apart too.
    pub directory: BTreeSet<String>,
    /// The internal names of the files that must exist, of all versions of all values.
    pub files: BTreeSet<String>,
}

impl Summary {
    pub fn of(dump: impl Read) -> Result<Self> {
        let mut summary = Self::default();
        let mut files = Vec::new();
        let mut external_images = HashSet::new();
        for quad in quads(dump) {
            let Quad { subject, predicate, object, .. } = quad?;
            match (predicate.as_str(), object) {
                (own::IDENTITY, Term::Literal(identity)) => summary.identity = Some(identity.value().into()),
                (kb::INTERNAL_FILENAME, Term::Literal(name)) => files.push((subject, name.value().to_owned())),
                (rdf::TYPE, Term::NamedNode(class)) => match class.as_str() {
                    admin::USER | admin::PROJECT => _ = summary.directory.insert(subject.to_string()),
                    kb::STILL_IMAGE_EXTERNAL_FILE_VALUE => _ = external_images.insert(subject),
                    _ => {}
                },
                _ => {}
            }
        }
        for (value, name) in files {
            if name != FileValue::PLACEHOLDER && !external_images.contains(&value) {
                summary.files.insert(name);
            }
        }
        Ok(summary)
    }
}

impl Store {
    /// Gives the repository the random id by which a backup knows it, unless it has one. A replica,
    /// and a copy that has been opened without its external store, are left as they are.
    pub fn identify(&self) -> Result<()> {
        let is_record = self.is_replica() != Some(true) && self.require_record().is_ok();
        // A full disk must not keep the server from starting.
        if !is_record || self.require_room().is_err() || !self.node(own::IDENTITY)?.statements.is_empty() {
            return Ok(());
        }
        let mut changes = ChangeSet::default();
        changes.add(own::IDENTITY, own::IDENTITY, Literal::from(random_id()), graph::INTERNAL);
        self.commit(changes)
    }

    /// One iterator is one snapshot.
    pub(crate) fn data(&self) -> impl Iterator<Item = Result<Quad>> + use<> {
        self.triples.iter().map(|quad| quad.map_err(failure)).filter(|quad| quad.as_ref().map_or(true, graph::is_data))
    }

    pub fn dump(&self, out: impl Write) -> Result<()> {
        let (mut out, cannot) =
            (BufWriter::new(out), |error| Error::Failed(format!("cannot write the statements: {error}")));
        self.require_confirmed()?;
        self.data().try_for_each(|quad| writeln!(out, "{} .", quad?).map_err(cannot))?;
        out.write_all(END.as_bytes()).and_then(|()| out.flush()).map_err(cannot)
    }

    /// Into a new store, which is of no use if this fails.
    pub fn load_dump(&self, dump: impl Read) -> Result<()> {
        let mut fault = None;
        self.load_here(quads(dump).map_while(|quad| quad.map_err(|error| fault = Some(error)).ok()))?;
        fault.map_or(Ok(()), Err)
    }

    /// The names of the files that must exist, of all versions of all values, each with one such version.
    pub fn files(&self) -> Result<BTreeMap<String, String>> {
        let mut files = BTreeMap::new();
        for quad in self.quads_with(kb::INTERNAL_FILENAME) {
            let Quad { subject, object: Term::Literal(name), .. } = quad? else { continue };
            let value = self.describe(subject.as_ref())?;
            if name.value() != FileValue::PLACEHOLDER && !value.is_a(kb::STILL_IMAGE_EXTERNAL_FILE_VALUE) {
                files.insert(name.value().into(), value.name().into());
            }
        }
        Ok(files)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::named;

    fn read_back(texts: &[String]) -> Vec<String> {
        let mut dump = Vec::new();
        for text in texts {
            let quad = Quad::new(named("urn:s"), named("urn:p"), Literal::from(&**text), named("urn:g"));
            writeln!(dump, "{quad} .").unwrap();
        }
        dump.extend(END.bytes());
        let text = |quad: Result<Quad>| Literal::try_from(quad.unwrap().object).unwrap().value().to_owned();
        quads(&*dump).map(text).collect()
    }

    #[test]
    fn a_text_that_is_over_16_mib_once_it_is_escaped_is_read_back() {
        let texts = ["\u{1}".repeat(3 << 20), "after".into()];
        assert!(read_back(&texts) == texts);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 16, ..ProptestConfig::default() })]

        #[test]
        fn any_texts_are_read_back_wherever_a_batch_ends(parts in prop::collection::vec(("(?s).{0,4}|[\n\r\"\\\\]", 0..9000_usize), 0..12)) {
            let texts: Vec<_> = parts.iter().map(|(part, times)| part.repeat(*times)).collect();
            prop_assert!(read_back(&texts) == texts);
        }
    }
}
