//! Locking, editing and committing resources. Every change of a resource becomes durable here.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use knora_model::admin::Actor;
use knora_model::vocabulary::{admin, kb};
use knora_model::{Access, Content, Deletion, Group, Iri, Permissions, Resource, Result, Timestamp, Value};
use knora_store::{ChangeSet, graph};

use super::Change;
use crate::audit::Trail;
use crate::view::Rights;

/// A working copy of a resource that the actor may see.
pub(super) struct Edit<'a> {
    pub actor: &'a Actor,
    pub user: Iri,
    pub now: Timestamp,
    pub resource: Resource,
    /// The actor's level on the resource.
    access: Access,
}

impl Edit<'_> {
    pub fn rights(&self) -> Rights<'_> {
        Rights::new(self.actor, &self.resource)
    }

    pub fn require(&self, needed: Access) -> Result<()> {
        needed.require(Some(self.access), &self.resource.iri)?;
        Ok(())
    }

    pub fn require_on(&self, value: &Value, needed: Access) -> Result<()> {
        needed.require(self.rights().on(value), &value.iri)?;
        Ok(())
    }

    /// The first version of a value by the actor, without permissions. [`push`](Self::push) adds it.
    pub fn first(&self, property: Iri, content: Content) -> Value {
        Value::first(&self.resource.iri, property, content, self.user.clone(), &self.now)
    }

    /// The version after `old`, by the actor. [`replace`](Self::replace) puts it in the place of `old`.
    pub fn next(&self, old: &Value, content: Content) -> Value {
        old.next(&self.resource.iri, content, self.user.clone(), &self.now)
    }

    pub fn push(&mut self, value: Value) -> Arc<Value> {
        let value = Arc::new(value);
        self.resource.values.push(value.clone());
        value
    }

    pub fn replace(&mut self, old: &Value, new: Value) -> Arc<Value> {
        self.resource.values.retain(|value| value.iri != old.iri);
        self.push(new)
    }

    pub fn deletion(&self, comment: Option<String>) -> Option<Deletion> {
        Some(Deletion { date: Some(self.now.clone()), by: Some(self.user.clone()), comment })
    }

    /// Marks a value as deleted; a link, in a new version whose count is 0.
    pub fn delete(&mut self, old: &Value, comment: Option<String>) -> Arc<Value> {
        let last = match old.content.target().cloned() {
            Some(target) => Value { comment: comment.clone(), ..self.next(old, Content::Link { target, count: 0 }) },
            None => old.clone(),
        };
        self.replace(old, Value { deletion: self.deletion(comment), ..last })
    }

    /// The previews that show the same picture as `value`, if that is a full image.
    pub fn previews_of(&self, value: &Value) -> Vec<Arc<Value>> {
        if value.is_preview() {
            return Vec::new();
        }
        self.resource.values_of(&value.property).filter(|other| other.is_preview()).cloned().collect()
    }
}

impl Change {
    /// Lets `work` change a resource under its lock, with the actor's rights of that moment.
    pub(super) fn edit<T>(&self, iri: &Iri, work: impl FnOnce(&Self, &mut Edit<'_>) -> Result<T>) -> Result<T> {
        self.edit_as_read(iri, |change| change.view().whole(iri), work)
    }

    /// Like [`edit`](Self::edit), but `read` finds the resource and the actor's level on it.
    pub(super) fn edit_as_read<T>(
        &self,
        iri: &Iri,
        read: impl FnOnce(&Self) -> Result<(Arc<Resource>, Access)>,
        work: impl FnOnce(&Self, &mut Edit<'_>) -> Result<T>,
    ) -> Result<T> {
        let _lock = self.state.lock([iri]);
        let change = self.refreshed();
        let user = change.actor.logged_in()?.iri.clone();
        let (old, access) = read(&change)?;
        // Versions are told apart by their dates, whatever the clock does.
        let now = old.modified.as_ref().or(old.created.as_ref()).map_or_else(Timestamp::now, Timestamp::next);
        let mut edit = Edit { actor: &change.actor, user, now, resource: Resource::clone(&old), access };
        let result = work(&change, &mut edit)?;

        let Edit { now, mut resource, .. } = edit;
        count_standoff_links(Some(&old), &mut resource, &now);
        resource.modified = Some(now);
        change.commit(vec![(Some(old), resource)])?;
        Ok(result)
    }

    /// Stores resources, each with what it was before, and queues them for the index. The caller has
    /// locked them.
    pub(super) fn commit(&self, resources: Vec<(Option<Arc<Resource>>, Resource)>) -> Result<()> {
        let mut changes = ChangeSet::default();
        let mut trail = Trail::new(Some(&self.actor));
        let mut unindexed = Vec::new();
        for (old, new) in resources {
            let project = self.actor.directory.projects.get(&new.project);
            let graph = project.map_or_else(|| Iri::trusted(graph::OTHER), |project| project.data_graph());
            changes.put_resource(old.as_deref(), &new, &graph);
            if let Some(old) = &old {
                trail.compare_resources(old, &new);
            }
            unindexed.push((changes.mark_unindexed(&new.iri), new));
        }
        trail.commit(&self.state.store, changes)?;
        self.state.indexer.push(unindexed);
        Ok(())
    }
}

/// For each resource that a text refers to, the number of such texts.
fn mentions(resource: &Resource) -> BTreeMap<Iri, u32> {
    let mut counts = BTreeMap::new();
    for value in resource.live_values() {
        for target in value.content.standoff_targets() {
            *counts.entry(target.clone()).or_default() += 1;
        }
    }
    counts
}

/// Brings the standoff links in line with the number of texts that refer to each target.
pub(super) fn count_standoff_links(old: Option<&Resource>, new: &mut Resource, now: &Timestamp) {
    let before = old.map(mentions).unwrap_or_default();
    let after = mentions(new);
    let changed: BTreeSet<_> =
        before.keys().chain(after.keys()).filter(|it| before.get(*it) != after.get(*it)).collect();
    let system = Iri::trusted(admin::SYSTEM_USER);
    let property = Iri::trusted(kb::HAS_STANDOFF_LINK_TO);
    for target in changed {
        let count = after.get(target).copied().unwrap_or(0);
        let content = Content::Link { target: target.clone(), count };
        let current = new.links(&property, target).next().cloned();
        let link = match current {
            Some(current) => {
                new.values.retain(|value| value.iri != current.iri);
                let deletion =
                    (count == 0).then(|| Deletion { date: Some(now.clone()), by: Some(system.clone()), comment: None });
                Value { deletion, ..current.next(&new.iri, content, system.clone(), now) }
            }
            None if count == 0 => continue,
            None => {
                let grants = [(Access::View, Group::UnknownUser), (Access::ChangeRights, Group::SystemUser)];
                let first = Value::first(&new.iri, property.clone(), content, system.clone(), now);
                Value { permissions: Some(Permissions::from_iter(grants)), ..first }
            }
        };
        new.values.push(link.into());
    }
}
