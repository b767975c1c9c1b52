//! Resources as they were, and with what has been deleted. Rights are always those of today.

use std::collections::HashSet;
use std::sync::Arc;

use knora_model::admin::Actor;
use knora_model::{Access, Error, Iri, Resource, Result, Timestamp, Value, refuse};
use knora_store::mapping;

use crate::{Repository, Seen, SeenValue};

/// What has no date has always been there.
fn is_by(date: Option<&Timestamp>, moment: Option<&Timestamp>) -> bool {
    moment.is_none_or(|moment| date.and_then(Timestamp::nanoseconds) <= moment.nanoseconds())
}

/// As if the resource were not deleted.
pub(crate) fn former_access(actor: &Actor, resource: &Resource) -> Option<Access> {
    actor.access(&resource.permissions, &resource.creator, &resource.project)
}

impl Repository {
    /// A deleted resource too, for those who could see it. That one comes without its values.
    pub fn resource_or_remains(&self, actor: &Actor, iri: &Iri) -> Result<Seen> {
        let found = self.state.store.resource(iri, &self.schema())?;
        let mut resource = found.ok_or_else(|| Error::NotFound(format!("there is no resource {iri}")))?;
        if resource.deletion.is_some() {
            resource = Resource { values: Vec::new(), ..Resource::clone(&resource) }.into();
        }
        Ok(Seen { access: Access::RestrictedView.require(former_access(actor, &resource), iri)?, resource })
    }

    /// A value's versions, newest first.
    pub(crate) fn versions(&self, latest: &Arc<Value>) -> impl Iterator<Item = Result<Arc<Value>>> {
        let (schema, mut visited) = (self.schema(), HashSet::from([latest.iri.clone()]));
        let (mut next, mut first) = (latest.previous.clone(), Some(latest.clone()));
        std::iter::from_fn(move || {
            first.take().map(Ok).or_else(|| {
                let iri = next.take().filter(|iri| visited.insert(iri.clone()))?;
                let older = mapping::read_version(&self.state.store, &iri, &latest.property, &schema).transpose()?;
                Some(older.map(Arc::new).inspect(|older| next.clone_from(&older.previous)))
            })
        })
    }

    /// Its `target` may be deleted, and its level is that on the value alone.
    pub(crate) fn see_version(
        &self,
        actor: &Actor,
        resource: &Resource,
        latest: &Value,
        version: Arc<Value>,
    ) -> Result<Option<SeenValue>> {
        let Some(access) = actor.access_to_version(resource, latest, Some(&version)) else { return Ok(None) };
        let Some(referent) = version.content.referent() else {
            return Ok(Some(SeenValue { value: version, access, target: None }));
        };
        let target =
            self.state.store.outline(referent, &self.schema())?.filter(|it| former_access(actor, it).is_some());
        Ok(target.map(|target| SeenValue { value: version, access, target: Some(target) }))
    }

    /// The version that each value had at a `moment`, or has now. Those that were deleted by then say so.
    pub fn values_at(&self, actor: &Actor, seen: &Seen, moment: Option<&Timestamp>) -> Result<Vec<SeenValue>> {
        let (resource, mut values) = (&seen.resource, Vec::new());
        if let Some(moment) = moment.filter(|_| !is_by(resource.created.as_ref(), moment)) {
            refuse!(NotFound, "{} did not exist yet at {moment}", resource.iri);
        }
        for latest in &resource.values {
            let mut versions = self.versions(latest);
            let found = versions.find(|it| it.as_ref().map_or(true, |it| is_by(it.created.as_ref(), moment)));
            let Some(mut version) = found.transpose()? else { continue };
            if moment.is_some() {
                version = Arc::new(Value {
                    uuid: latest.uuid.clone(),
                    permissions: version.permissions.clone().or_else(|| latest.permissions.clone()),
                    deletion: version.deletion.clone().filter(|it| is_by(it.date.as_ref(), moment)),
                    ..Value::clone(&version)
                });
            }
            values.extend(self.see_version(actor, resource, latest, version)?);
        }
        Ok(values)
    }

    /// When the resource was made and its visible values changed, and by whom; newest first.
    pub fn changes(&self, actor: &Actor, Seen { resource, .. }: &Seen) -> Result<Vec<(Timestamp, Iri)>> {
        let mut changes: Vec<_> =
            resource.created.iter().map(|date| (date.clone(), resource.creator.clone())).collect();
        // The repository's own links change along with a text, whose author counts.
        for latest in resource.values.iter().filter(|value| !value.is_standoff_link()) {
            for version in self.versions(latest) {
                let Some(SeenValue { value, .. }) = self.see_version(actor, resource, latest, version?)? else {
                    continue;
                };
                changes.extend(value.created.clone().map(|date| (date, value.creator.clone())));
                let deletion = value.deletion.clone().unwrap_or_default();
                changes.extend(deletion.date.map(|date| (date, deletion.by.unwrap_or_else(|| value.creator.clone()))));
            }
        }
        changes.sort_by_cached_key(|(date, _)| std::cmp::Reverse(date.nanoseconds()));
        changes.dedup_by_key(|(date, _)| date.nanoseconds());
        Ok(changes)
    }
}
