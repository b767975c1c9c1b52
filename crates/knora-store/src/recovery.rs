//! Replaying the journal at the start, also one that is damaged.
//!
//! With each entry the triplestore notes where that lies in the journal. So it knows whether it has an
//! entry that can no longer be read, as it does after any crash but a power cut.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::Write;

use knora_model::vocabulary::own;
use knora_model::{Result, Timestamp, refuse};
use oxigraph::model::{Literal, Quad};

use crate::journal::{Contents, Entry, Span};
use crate::{DataFolder, Statements, Store, failure, graph, named};

/// What to do about changes that only a damaged part of the journal had.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum OnLoss {
    Refuse,
    GoOn,
}

/// What [`Store::recover`] has had to give up.
#[derive(Debug, Default)]
pub struct Loss {
    /// The file in the data folder that has the damaged journal.
    pub copy: Option<String>,
    /// The subjects of statements that can still be made out in the lost changes.
    pub subjects: BTreeSet<String>,
    pub bytes: usize,
}

/// The start is the upper half of a number, and the length the lower. Oxigraph never frees a text.
pub(crate) fn applied(span: &Span) -> Quad {
    let number = (span.start as i64) << 32 | span.len() as i64;
    Quad::new(named(own::JOURNAL), named(own::APPLIED), Literal::from(number), named(graph::INTERNAL))
}

/// The parts of `damaged` that the `applied` entries do not cover.
fn missing(damaged: &[Span], applied: &BTreeMap<usize, usize>) -> Vec<Span> {
    let mut missing = Vec::new();
    for span in damaged {
        let mut at = span.start;
        for (start, end) in applied.range(span.clone()) {
            if *start > at {
                missing.push(at..*start);
            }
            at = *end;
        }
        if at < span.end {
            missing.push(at..span.end);
        }
    }
    missing
}

fn subjects(damaged: &[u8]) -> BTreeSet<String> {
    let text = String::from_utf8_lossy(damaged);
    let subjects = text.lines().filter_map(|line| Some(line.split_once('<')?.1.split_once('>')?.0));
    let is_data = |iri: &&str| iri.starts_with("http") && !iri.contains(char::is_control);
    subjects.filter(is_data).map(Into::into).collect()
}

/// Returns the name of the copy.
fn keep_copy(folder: &DataFolder, journal: &[u8]) -> std::io::Result<String> {
    let name = format!("journal.damaged-{}", Timestamp::now().as_str().replace(':', ""));
    let mut file = File::create_new(folder.path(&name))?;
    file.write_all(journal)?;
    file.sync_all()?;
    folder.sync()?;
    Ok(name)
}

impl Store {
    pub(crate) fn replay(&self, folder: &DataFolder, journal: Contents, on_loss: OnLoss) -> Result<Loss> {
        let applied = self.applied_spans()?;
        let readable: BTreeSet<usize> = journal.entries.iter().map(|(span, _)| span.start).collect();
        if journal.damaged.is_empty() && applied.keys().all(|start| readable.contains(start)) {
            // The notes would be wrong while old entries lie over newer ones.
            self.forget_applied()?;
            for (_, entry) in &journal.entries {
                self.apply(entry, None)?;
            }
            return Ok(Loss::default());
        }

        let missing = missing(&journal.damaged, &applied);
        let mut loss = Loss { bytes: missing.iter().map(Span::len).sum(), ..Loss::default() };
        if !missing.is_empty() && self.external.is_none() && on_loss == OnLoss::Refuse {
            refuse!(
                Failed,
                "{} is damaged, and {} bytes of changes in it are nowhere else. Restore a backup, or run \
                 knora recover to go on without those changes",
                folder.path("journal").display(),
                loss.bytes
            );
        }
        let copy = keep_copy(folder, &journal.bytes).map_err(failure)?;
        tracing::error!("the journal is damaged, so the disk may be failing. It is kept as {copy}");
        loss.copy = Some(copy);
        for span in &missing {
            loss.subjects.extend(subjects(&journal.bytes[span.clone()]));
        }
        // An external store has what follows a gap, and gives it in order.
        let end = missing.first().filter(|_| self.external.is_some()).map_or(usize::MAX, |gap| gap.start);
        for (span, entry) in &journal.entries {
            if span.start < end && !applied.contains_key(&span.start) {
                self.apply(entry, Some(span))?;
            }
        }
        Ok(loss)
    }

    /// The end of each, by its start.
    fn applied_spans(&self) -> Result<BTreeMap<usize, usize>> {
        let node = self.node(own::JOURNAL)?;
        let numbers = node.texts(own::APPLIED).filter_map(|number| number.parse::<i64>().ok());
        let span = |number: i64| {
            let start = (number >> 32) as u32 as usize;
            (start, start + number as u32 as usize)
        };
        Ok(numbers.map(span).collect())
    }

    /// Returns whether there were any.
    pub(crate) fn forget_applied(&self) -> Result<bool> {
        let notes = self.triples.quads_for_pattern(Some(named(own::JOURNAL).into()), None, None, None);
        let removed = notes.collect::<Result<Vec<_>, _>>().map_err(failure)?;
        if removed.is_empty() {
            return Ok(false);
        }
        self.apply(&Entry { removed, added: Vec::new() }, None)?;
        Ok(true)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn damage_is_harmless_only_where_applied_entries_cover_it() {
        let applied = BTreeMap::from([(0, 10), (10, 30), (50, 60)]);
        assert!(missing(&[0..10, 10..30, 50..60], &applied).is_empty());
        assert_eq!(missing(&[10..70, 80..90], &applied), [30..50, 60..70, 80..90]);
    }
}
