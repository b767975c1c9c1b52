//! All data at one moment as N-Quads, for backups; and the files that it names.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{BufWriter, Read, Write};

use knora_model::vocabulary::kb;
use knora_model::{Error, FileValue, Result};
use oxigraph::io::{RdfFormat, RdfParser};
use oxigraph::model::{Quad, Term};

use crate::{Statements, Store, failure, graph};

/// The last line of a dump, by which one that was cut short is told.
pub const END: &str = "# end\n";

fn quads(dump: impl Read) -> impl Iterator<Item = Result<Quad>> {
    let quads = RdfParser::from_format(RdfFormat::NQuads).lenient().for_reader(dump);
    quads.map(|quad| quad.map_err(|error| Error::Failed(format!("the statements cannot be read: {error}"))))
}

/// The internal names of the files of all versions of all values.
pub fn file_names(dump: impl Read) -> Result<BTreeSet<String>> {
    let name = |quad: Quad| match quad.object {
        Term::Literal(name) if quad.predicate == kb::INTERNAL_FILENAME => Some(name.value().to_owned()),
        _ => None,
    };
    quads(dump).filter_map(|quad| quad.map(name).transpose()).collect()
}

impl Store {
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
