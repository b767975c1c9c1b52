//! One change to an existing resource: checked and committed under its lock.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use knora_model::admin::Actor;
use knora_model::vocabulary::{admin, kb};
use knora_model::{Access, Content, Deletion, Group, Iri, Permissions, Resource, Result, Timestamp, Value};
use knora_store::{ChangeSet, graph};

use crate::create::first_permissions;
use crate::{NewValue, Repository};

/// A working copy of a resource that the actor may see.
pub(crate) struct Edit {
    pub actor: Actor,
    pub user: Iri,
    pub now: Timestamp,
    pub resource: Resource,
    /// The actor's level on the resource.
    pub access: Access,
}

impl Edit {
    pub fn require(&self, needed: Access) -> Result<Access> {
        needed.require(Some(self.access), &self.resource.iri)
    }

    pub fn require_on(&self, value: &Value, needed: Access) -> Result<Access> {
        needed.require(self.actor.access_to_value(&self.resource, value), &value.iri)
    }

    /// Adds the first version of a value.
    pub fn add(&mut self, NewValue { property, content, comment, permissions, order }: NewValue) -> Result<Arc<Value>> {
        let Resource { iri, project, class, .. } = &self.resource;
        let permissions = Some(first_permissions(&self.actor, project, class, Some(&property), permissions.as_ref())?);
        let order = order.or_else(|| Some(self.resource.next_order(&property)));
        let first = Value::first(iri, property, content, self.user.clone(), &self.now);
        Ok(self.push(Value { comment, order, permissions, ..first }))
    }

    pub fn push(&mut self, value: Value) -> Arc<Value> {
        let value = Arc::new(value);
        self.resource.values.push(value.clone());
        value
    }

    /// The version after `old`, by the actor. It takes [`replace`](Self::replace) to count.
    pub fn next(&self, old: &Value, content: Content) -> Value {
        old.next(&self.resource.iri, content, self.user.clone(), &self.now)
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

    pub fn replace(&mut self, old: &Value, new: Value) -> Arc<Value> {
        self.resource.values.retain(|value| value.iri != old.iri);
        self.push(new)
    }
}

impl Repository {
    pub(crate) fn edit<T>(&self, actor: &Actor, iri: &Iri, work: impl FnOnce(&mut Edit) -> Result<T>) -> Result<T> {
        let _lock = self.state.lock([iri]);
        let actor = self.state.refreshed(actor);
        let user = actor.logged_in()?.iri.clone();
        let (old, access) = self.view(&actor).whole(iri)?;
        // Versions are told apart by their dates, whatever the clock does.
        let now = old.modified.as_ref().or(old.created.as_ref()).map_or_else(Timestamp::now, Timestamp::next);
        let mut edit = Edit { actor, user, now, resource: Resource::clone(&old), access };
        let result = work(&mut edit)?;

        let Edit { actor, now, mut resource, .. } = edit;
        count_standoff_links(Some(&old), &mut resource, &now);
        resource.modified = Some(now);
        let graph =
            actor.directory.project(&old.project).map_or_else(|_| Iri::trusted(graph::OTHER), |it| it.data_graph());
        let mut changes = ChangeSet::default();
        changes.put_resource(Some(&old), &resource, &graph);
        self.state.indexer.commit(&self.state.store, changes, vec![resource]).map(|()| result)
    }
}

/// Brings the standoff links in line with the number of texts that refer to each target.
pub(crate) fn count_standoff_links(old: Option<&Resource>, new: &mut Resource, now: &Timestamp) {
    let counts = |resource: &Resource| {
        let mut counts = BTreeMap::<Iri, u32>::new();
        let targets = resource.live_values().flat_map(|value| value.content.standoff_targets());
        targets.for_each(|target| *counts.entry(target.clone()).or_default() += 1);
        counts
    };
    let (before, after) = (old.map(counts).unwrap_or_default(), counts(new));
    let changed: BTreeSet<_> =
        before.keys().chain(after.keys()).filter(|it| before.get(*it) != after.get(*it)).collect();
    let (system, property) = (Iri::trusted(admin::SYSTEM_USER), Iri::trusted(kb::HAS_STANDOFF_LINK_TO));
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
