//! What has been deleted in a project, and can be brought back.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Instant;

use knora_model::{Deletion, Iri, Resource, Result, Timestamp, Value, refuse};
use knora_store::mapping;

use super::{Outline, Rights, View};

/// A deleted resource, or a deleted value of a resource that is still there.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Deleted {
    pub resource: Outline,
    pub value: Option<Arc<Value>>,
    /// Of a link.
    pub target: Option<Arc<Outline>>,
    pub deletion: Deletion,
}

fn deleted_at(value: &Value) -> Option<i128> {
    value.deletion.as_ref()?.date.as_ref()?.nanoseconds()
}

/// Whether a deleted value can come back by itself. A preview comes with its image, and a standoff link
/// with its text. Of several links to one target, only the one that was deleted last can.
pub(crate) fn can_return(resource: &Resource, value: &Value) -> bool {
    if value.deletion.is_none() || value.is_preview() || value.is_standoff_link() {
        return false;
    }
    let Some(target) = value.content.target() else { return true };
    let mut same =
        resource.values.iter().filter(|it| it.property == value.property && it.content.target() == Some(target));
    !same.any(|other| other.deletion.is_none() || deleted_at(other) > deleted_at(value))
}

impl View<'_> {
    /// For the project's administrators. What was deleted last comes first.
    pub fn deleted(&self, project: &Iri) -> Result<Vec<Deleted>> {
        self.actor.require_admin(project, &[], "see what has been deleted")?;
        self.actor.directory.project(project)?;
        let store = &self.state.store;
        let deadline = Instant::now() + self.state.query_deadline;
        let mut visited = BTreeSet::new();
        let mut found = Vec::new();
        for iri in mapping::deleted(store)? {
            if Instant::now() > deadline {
                refuse!(Deadline, "listing what has been deleted took too long: raise --query-deadline");
            }
            let Some(resource) = self.resource_around(&iri)? else { continue };
            if resource.project == *project && visited.insert(resource.iri.clone()) {
                found.extend(self.deleted_in(&resource)?);
            }
        }
        found.sort_by_cached_key(|it| {
            let date = it.deletion.date.as_ref().and_then(Timestamp::nanoseconds);
            (Reverse(date), it.resource.iri.clone())
        });
        Ok(found)
    }

    /// The resource with this IRI, or the one that has such a value: whole, deleted or not, whoever may see it.
    pub(crate) fn resource_around(&self, iri: &Iri) -> Result<Option<Arc<Resource>>> {
        let store = &self.state.store;
        if let Some(resource) = store.resource(iri, &self.schema)? {
            return Ok(Some(resource));
        }
        match mapping::locate_value(store, iri, &self.schema)? {
            Some(version) => store.resource(&version.resource, &self.schema),
            None => Ok(None),
        }
    }

    fn deleted_in(&self, whole: &Resource) -> Result<Vec<Deleted>> {
        let rights = Rights::new(self.actor, whole);
        let Some(access) = rights.on_remains() else { return Ok(Vec::new()) };
        let resource = Outline::new(whole, access);
        if let Some(deletion) = whole.deletion.clone() {
            return Ok(vec![Deleted { resource, value: None, target: None, deletion }]);
        }
        let mut found = Vec::new();
        for value in whole.values.iter().filter(|value| can_return(whole, value)) {
            let Some(seen) = self.see_version(&rights, value, value.clone())? else { continue };
            let deletion = value.deletion.clone().unwrap_or_default();
            found.push(Deleted { resource: resource.clone(), value: Some(seen.value), target: seen.target, deletion });
        }
        Ok(found)
    }
}
