//! Reading the audit trail.

use std::time::Instant;

use knora_model::{Iri, Result, refuse};

use super::View;
use crate::audit::Entry;

/// Which entries are wanted.
#[derive(Debug, Clone, Copy, Default)]
pub struct AuditQuery<'a> {
    /// The id of an entry. Only older ones are returned.
    pub before: Option<&'a str>,
    /// A thing that entries are about, or the resource of a value that they are about.
    pub about: Option<&'a str>,
    pub action: Option<&'a str>,
    pub limit: usize,
}

impl AuditQuery<'_> {
    fn wants(&self, entry: &Entry) -> bool {
        let is_about = |iri| entry.about.as_deref() == Some(iri) || entry.resource.as_deref() == Some(iri);
        self.about.is_none_or(is_about) && self.action.is_none_or(|action| action == entry.action)
    }

    /// The first wanted ones of the `stored` entries.
    fn pick(&self, stored: impl Iterator<Item = Result<String>>, deadline: Instant) -> Result<Vec<Entry>> {
        let mut found = Vec::new();
        for text in stored {
            if found.len() == self.limit {
                break;
            }
            if Instant::now() > deadline {
                refuse!(Deadline, "the search of the audit trail took too long: begin further back, with before");
            }
            let entry = Entry::read(&text?)?;
            if self.wants(&entry) {
                found.push(entry);
            }
        }
        Ok(found)
    }
}

impl View<'_> {
    /// A project's entries for its administrators, newest first.
    pub fn audit_of_project(&self, project: &Iri, query: AuditQuery<'_>) -> Result<Vec<Entry>> {
        self.actor.require_admin(project, &[], "read its audit trail")?;
        self.actor.directory.project(project)?;
        query.pick(self.state.store.audit_entries(project, query.before), Instant::now() + self.state.query_deadline)
    }

    /// All entries for a system administrator, newest first: also those about accounts, and failed logins.
    pub fn audit(&self, query: AuditQuery<'_>) -> Result<Vec<Entry>> {
        self.actor.require_system_admin("read the whole audit trail")?;
        let store = &self.state.store;
        let deadline = Instant::now() + self.state.query_deadline;
        let mut entries = query.pick(store.failed_logins(query.before)?.into_iter().map(Ok), deadline)?;
        let projects = self.actor.directory.projects.keys().map(|iri| &**iri);
        for trail in projects.chain([""]) {
            entries.extend(query.pick(store.audit_entries(trail, query.before), deadline)?);
            entries.sort_by(|one, other| other.id.cmp(&one.id));
            entries.truncate(query.limit);
        }
        Ok(entries)
    }
}
