//! Where the audit trail lies. An entry is one literal that begins with a time, so that entries sort.
//!
//! Oxigraph keeps no order, so each trail is a tree of periods, and the newest entries are found
//! without reading the others. A period is a beginning of its entries' texts.

use knora_model::Result;
use knora_model::vocabulary::own;
use oxigraph::model::{Literal, Term};
use sha2::{Digest, Sha256};

use crate::{ChangeSet, Statements, Store, graph};

/// Of an entry that begins with 17 digits of microseconds: about a day, and 100 seconds.
const PERIOD_DIGITS: [usize; 2] = [6, 9];
/// Anyone can fail to log in, so only the newest failures are kept, and by each server alone.
const KEPT_FAILED_LOGINS: usize = 10_000;

fn subject(trail: &str, period: &str) -> String {
    format!("{}:{:.32x}:{period}", own::AUDIT, Sha256::digest(trail))
}

impl ChangeSet {
    /// The `entry` begins with the microseconds since 1970 as 17 digits.
    pub fn add_audit_entry(&mut self, trail: &str, entry: &str) {
        let mut parent = "";
        for digits in PERIOD_DIGITS {
            let period = entry.get(..digits).unwrap_or(entry);
            self.add(&subject(trail, parent), own::AUDIT, Literal::from(period), graph::INTERNAL);
            parent = period;
        }
        self.add(&subject(trail, parent), own::AUDIT, Literal::from(entry), graph::INTERNAL);
    }
}

impl Store {
    /// The entries of a trail that sort `before` a text, newest first.
    pub fn audit_entries<'a>(
        &'a self,
        trail: &'a str,
        before: Option<&'a str>,
    ) -> impl Iterator<Item = Result<String>> + 'a {
        // Periods and entries, each with its depth in the tree. The last is the newest.
        let mut open = vec![(0, String::new())];
        std::iter::from_fn(move || {
            loop {
                let (depth, text) = open.pop()?;
                if depth > PERIOD_DIGITS.len() {
                    return Some(Ok(text));
                }
                let mut children = match self.node(&subject(trail, &text)) {
                    Ok(node) => node.sorted_strings(own::AUDIT),
                    Err(error) => return Some(Err(error)),
                };
                children.retain(|child| before.is_none_or(|before| child.as_str() < before));
                open.extend(children.into_iter().map(|child| (depth + 1, child)));
            }
        })
    }

    /// The `entry` takes the place of the oldest one, if all places are taken.
    pub fn add_failed_login(&self, entry: &str) -> Result<()> {
        let mut last_place = self.last_failed_login.lock();
        if last_place.is_none() {
            *last_place = self.failed_login_places()?.into_iter().max().map(|(_, place)| place);
        }
        let place = last_place.map_or(0, |last| (last + 1) % KEPT_FAILED_LOGINS);
        *last_place = Some(place);
        drop(last_place);
        let subject = format!("{}:{place}", own::FAILED_LOGIN);
        let mut changes = ChangeSet::default();
        changes.remove_subject(&subject);
        changes.add(&subject, own::FAILED_LOGIN, Literal::from(entry), graph::INTERNAL);
        self.commit(changes)
    }

    /// Those that sort `before` a text, newest first.
    pub fn failed_logins(&self, before: Option<&str>) -> Result<Vec<String>> {
        let mut entries: Vec<_> = self.failed_login_places()?.into_iter().map(|(entry, _)| entry).collect();
        entries.retain(|entry| before.is_none_or(|before| entry.as_str() < before));
        entries.sort_unstable_by(|one, other| other.cmp(one));
        Ok(entries)
    }

    fn failed_login_places(&self) -> Result<Vec<(String, usize)>> {
        let mut found = Vec::new();
        for quad in self.quads_with(own::FAILED_LOGIN) {
            let quad = quad?;
            let place = crate::iri_of(quad.subject).and_then(|iri| iri.rsplit(':').next()?.parse().ok());
            if let (Term::Literal(entry), Some(place)) = (quad.object, place) {
                found.push((entry.value().into(), place));
            }
        }
        Ok(found)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::DataFolder;

    #[test]
    fn a_trail_is_read_newest_first_from_any_point_and_apart_from_others() {
        let folder = tempfile::tempdir().unwrap();
        let store = Store::open(&DataFolder::create(folder.path()).unwrap()).unwrap();
        // Eleven steps cross a border of 100 seconds, and the last entries are days later.
        let times =
            (0..30_u64).map(|step| 1_800_000_000_000_000 + step * 9_000_000 + step / 25 * step * 90_000_000_000);
        let entries: Vec<_> = times.rev().map(|time| format!("{time:017} entry")).collect();
        let mut changes = ChangeSet::default();
        for entry in &entries {
            changes.add_audit_entry("one", entry);
        }
        changes.add_audit_entry("other", "01800000000000001 other");
        store.commit(changes).unwrap();

        let read = |before| store.audit_entries("one", before).collect::<Result<Vec<_>>>().unwrap();
        assert_eq!(read(None), entries);
        for (place, entry) in entries.iter().enumerate() {
            assert_eq!(read(Some(&entry[..17])), entries[place + 1..]);
        }
    }

    #[test]
    fn the_oldest_failed_login_makes_way() {
        let folder = tempfile::tempdir().unwrap();
        let store = Store::open(&DataFolder::create(folder.path()).unwrap()).unwrap();
        store.add_failed_login("1").unwrap();
        *store.last_failed_login.lock() = Some(KEPT_FAILED_LOGINS - 2);
        store.add_failed_login("2").unwrap();
        // As after a restart.
        *store.last_failed_login.lock() = None;
        store.add_failed_login("3").unwrap();
        assert_eq!(store.failed_logins(None).unwrap(), ["3", "2"]);
    }
}
