//! Resources as they were, and with what has been deleted. Rights are always those of today.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::sync::Arc;

use knora_model::{Access, Error, Iri, Resource, Result, Timestamp, Value, refuse};
use knora_store::mapping;

use super::{Outline, Rights, SeenValue, View};

/// A resource at one moment.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ResourceVersion {
    pub outline: Outline,
    /// Those that were deleted by then say so. A link's target may be deleted, and its level is that
    /// on the link alone.
    pub values: Vec<SeenValue>,
}

/// What has no date has always been there.
fn is_by(date: Option<&Timestamp>, moment: &Timestamp) -> bool {
    date.and_then(Timestamp::nanoseconds) <= moment.nanoseconds()
}

impl View<'_> {
    /// The resource as it was at a `moment`, or as it is now. A deleted resource is there for those who
    /// could see it, without its values.
    pub fn resource_at(&self, iri: &str, moment: Option<&Timestamp>) -> Result<ResourceVersion> {
        let found = self.state.store.resource(iri, &self.schema)?;
        let resource = found.ok_or_else(|| Error::NotFound(format!("there is no resource {iri}")))?;
        let access = Access::RestrictedView.require(Rights::new(self.actor, &resource).on_remains(), iri)?;
        if let Some(moment) = moment
            && !is_by(resource.created.as_ref(), moment)
        {
            refuse!(NotFound, "{iri} did not exist yet at {moment}");
        }
        let values = if resource.deletion.is_some() { Vec::new() } else { self.values_at(&resource, moment)? };
        Ok(ResourceVersion { outline: Outline::new(&resource, access), values })
    }

    /// The versions of a value, newest first.
    pub fn history(&self, resource: &Iri, value: &Iri) -> Result<Vec<Arc<Value>>> {
        let (resource, _) = self.whole(resource)?;
        let latest = self.value_in(&resource, value)?.value;
        let rights = Rights::new(self.actor, &resource);
        if latest.is_standoff_link() && !rights.sees_all_texts() {
            return Ok(vec![latest]);
        }
        let mut visible = Vec::new();
        for version in self.versions(&latest) {
            let version = version?;
            if let Some(seen) = self.see_version(&rights, &latest, version)? {
                visible.push(seen.value);
            }
        }
        Ok(visible)
    }

    /// When the resource was made and its visible values changed, and by whom; newest first.
    pub fn changes(&self, iri: &Iri) -> Result<Vec<(Timestamp, Iri)>> {
        let (resource, _) = self.whole(iri)?;
        let rights = Rights::new(self.actor, &resource);
        let mut changes = Vec::new();
        if let Some(date) = &resource.created {
            changes.push((date.clone(), resource.creator.clone()));
        }
        // The repository's own links change along with a text, whose author counts.
        for latest in resource.values.iter().filter(|value| !value.is_standoff_link()) {
            for version in self.versions(latest) {
                let Some(SeenValue { value, .. }) = self.see_version(&rights, latest, version?)? else { continue };
                if let Some(date) = &value.created {
                    changes.push((date.clone(), value.creator.clone()));
                }
                if let Some(deletion) = &value.deletion
                    && let Some(date) = &deletion.date
                {
                    changes.push((date.clone(), deletion.by.as_ref().unwrap_or(&value.creator).clone()));
                }
            }
        }
        changes.sort_by_cached_key(|(date, _)| Reverse(date.nanoseconds()));
        changes.dedup_by_key(|(date, _)| date.nanoseconds());
        Ok(changes)
    }

    fn values_at(&self, resource: &Resource, moment: Option<&Timestamp>) -> Result<Vec<SeenValue>> {
        let mut versions = Vec::new();
        for latest in &resource.values {
            if let Some(version) = self.version_at(latest, moment)? {
                versions.push((latest, version));
            }
        }
        let visible = versions
            .iter()
            .filter(|(latest, version)| self.actor.access_to_version(resource, latest, Some(version)).is_some());
        let rights = Rights::at(self.actor, resource, visible.map(|(_, version)| version));
        let mut values = Vec::new();
        for (latest, version) in &versions {
            values.extend(self.see_version(&rights, latest, version.clone())?);
        }
        Ok(values)
    }

    /// `None` if the value is younger than the `moment`.
    fn version_at(&self, latest: &Arc<Value>, moment: Option<&Timestamp>) -> Result<Option<Arc<Value>>> {
        let Some(moment) = moment else { return Ok(Some(latest.clone())) };
        for version in self.versions(latest) {
            let version = version?;
            if is_by(version.created.as_ref(), moment) {
                return Ok(Some(Arc::new(Value {
                    uuid: latest.uuid.clone(),
                    permissions: version.permissions.clone().or_else(|| latest.permissions.clone()),
                    deletion: version.deletion.clone().filter(|deletion| is_by(deletion.date.as_ref(), moment)),
                    ..Value::clone(&version)
                })));
            }
        }
        Ok(None)
    }

    /// A value's versions, newest first. Imported ones may form a circle.
    fn versions(&self, latest: &Arc<Value>) -> impl Iterator<Item = Result<Arc<Value>>> {
        let mut visited = HashSet::from([latest.iri.clone()]);
        let mut next = latest.previous.clone();
        let older = std::iter::from_fn(move || {
            let iri = next.take().filter(|iri| visited.insert(iri.clone()))?;
            let version = mapping::read_version(&self.state.store, &iri, &latest.property, &self.schema).transpose()?;
            if let Ok(version) = &version {
                next = version.previous.clone();
            }
            Some(version.map(Arc::new))
        });
        std::iter::once(Ok(latest.clone())).chain(older)
    }

    /// Its `target` may be deleted, and its level is that on the value alone.
    pub(crate) fn see_version(
        &self,
        rights: &Rights<'_>,
        latest: &Value,
        value: Arc<Value>,
    ) -> Result<Option<SeenValue>> {
        let Some(access) = rights.on_version(latest, Some(&value)) else { return Ok(None) };
        let value = rights.shown(&value);
        let Some(referent) = value.content.referent() else {
            return Ok(Some(SeenValue { value, access, target: None }));
        };
        let Some(target) = self.state.store.outline(referent, &self.schema)? else { return Ok(None) };
        let Some(on_target) = Rights::new(self.actor, &target).on_remains() else { return Ok(None) };
        Ok(Some(SeenValue { value, access, target: Some(Outline::new(&target, on_target).into()) }))
    }
}
