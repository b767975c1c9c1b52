//! Adding, changing and deleting single values.

use std::sync::Arc;

use knora_model::{Access, Content, Iri, Permissions, Resource, Result, Value, refuse};

use super::checks::{Siblings, check_grant, first_permissions};
use super::commit::Edit;
use super::{Change, NewValue};
use crate::view::no_value;

/// The latest version of a value, with what else the caller has said about it.
#[derive(Debug, Clone, Copy)]
pub struct ValueAt<'a> {
    pub iri: &'a Iri,
    pub resource: Option<&'a Iri>,
    pub property: Option<&'a Iri>,
}

impl<'a> From<&'a Iri> for ValueAt<'a> {
    fn from(iri: &'a Iri) -> Self {
        Self { iri, resource: None, property: None }
    }
}

/// What a value is to become. Content, permissions and order that are not given stay; a comment does not.
#[derive(Debug, Clone, Default)]
pub struct ValueChange {
    pub content: Option<Content>,
    pub comment: Option<String>,
    pub permissions: Option<Permissions>,
    pub order: Option<i64>,
}

impl From<NewValue> for ValueChange {
    fn from(NewValue { content, comment, permissions, order, .. }: NewValue) -> Self {
        Self { content: Some(content), comment, permissions, order }
    }
}

/// A version that has just been made, with the actor's level on it, which may be none.
#[derive(Debug)]
pub struct Written {
    pub value: Arc<Value>,
    pub access: Option<Access>,
}

impl Edit<'_> {
    pub(super) fn written(&self, value: Arc<Value>) -> Written {
        Written { access: self.rights().on(&value), value }
    }
}

impl Change {
    pub fn add_value(&self, resource: &Iri, new: NewValue) -> Result<Written> {
        let NewValue { property, content, comment, permissions, order } = new;
        self.actor.logged_in()?;
        self.state.schema.get().check_content(&property, &content)?;
        self.edit(resource, |change, edit| {
            let schema = change.state.schema.get();
            edit.require(Access::Modify)?;
            change.check_value(&schema, &property, &content, None, &Siblings::new())?;
            change.reject_duplicate(edit, &property, &content, None)?;
            if schema.require_cardinality(&edit.resource.class, &property)?.occurrence.single {
                change.delete_dead_links(edit, &property)?;
            }
            let Resource { project, class, .. } = &edit.resource;
            schema.check_count(class, &property, edit.resource.values_of(&property).count() + 1)?;
            let permissions =
                Some(first_permissions(edit.actor, project, class, Some(&property), permissions.as_ref())?);
            let order = order.or(Some(edit.resource.next_order(&property)));
            let value = edit.push(Value { comment, order, permissions, ..edit.first(property, content) });
            Ok(edit.written(value))
        })
    }

    /// Another content or comment makes a new version; other permissions or another order alone do not.
    /// A link to another target is a new link, and the old one is deleted.
    pub fn change_value(&self, at: ValueAt<'_>, new: ValueChange) -> Result<Written> {
        self.edit_value(at, |change, edit, old| {
            edit.require_on(old, Access::Modify)?;
            check_grant(edit.actor, &edit.resource, Some(old), new.permissions.as_ref())?;
            let permissions = new.permissions.or(old.permissions.clone());
            let order = new.order.or(old.order);
            let changes_state = permissions != old.permissions || order != old.order;
            let mut content = new.content;
            if change.dialect.rules().takes_same_content && (changes_state || new.comment != old.comment) {
                content = content.filter(|content| !content.repeats(&old.content));
            }
            let version = match content {
                Some(content) => change.with_content(edit, old, content)?,
                None if new.comment != old.comment => with_same_content(edit, old)?,
                None if changes_state => Value::clone(old),
                None => refuse!(Duplicate, "the comment would stay the same"),
            };
            let value = edit.replace(old, Value { comment: new.comment, permissions, order, ..version });
            Ok(edit.written(value))
        })
    }

    /// Returns the version that is marked as deleted. An image takes its preview along.
    pub fn delete_value(&self, at: ValueAt<'_>, comment: Option<String>) -> Result<Arc<Value>> {
        self.edit_value(at, |change, edit, old| {
            edit.require_on(old, Access::Delete)?;
            let class = &edit.resource.class;
            if change.dialect.rules().keeps_required_values && change.is_last_required(&edit.resource, old) {
                refuse!(
                    Constraint,
                    "{} needs a value of {}: change this one instead",
                    class.name(),
                    old.property.name()
                );
            }
            for preview in edit.previews_of(old) {
                edit.delete(&preview, comment.clone());
            }
            Ok(edit.delete(old, comment))
        })
    }

    /// Changes the resource of a value that the actor may see, if that version is still the latest under the lock.
    pub(super) fn edit_value<T>(
        &self,
        at: ValueAt<'_>,
        work: impl FnOnce(&Self, &mut Edit<'_>, &Arc<Value>) -> Result<T>,
    ) -> Result<T> {
        let ValueAt { iri, resource, property } = at;
        self.actor.logged_in()?;
        let resource = match resource {
            Some(resource) => resource.clone(),
            None => self.view().holder(iri)?.iri.clone(),
        };
        self.edit(&resource, |change, edit| {
            let view = change.view();
            let value =
                edit.resource.live_values().find(|value| value.iri == *iri).ok_or_else(|| no_value(iri))?.clone();
            if !change.dialect.rules().reaches_dead_links && view.is_dead_link(&value)? {
                return Err(no_value(iri));
            }
            if view.see_version(&edit.rights(), &value, value.clone())?.is_none() {
                refuse!(Forbidden, "you may not see {iri}");
            }
            if value.is_standoff_link() {
                refuse!(Invalid, "a standoff link follows the markup of texts: change the text");
            }
            if let Some(property) = property
                && *property != value.property
            {
                refuse!(Invalid, "{iri} is a value of {}, not of {}", value.property.name(), property.name());
            }
            work(change, edit, &value)
        })
    }

    /// What is to take the place of `old`.
    fn with_content(&self, edit: &mut Edit<'_>, old: &Value, content: Content) -> Result<Value> {
        let is_link = old.content.target().is_some();
        if is_link {
            edit.require(Access::Modify)?;
        }
        self.check_value(&self.state.schema.get(), &old.property, &content, Some(&old.content), &Siblings::new())?;
        if content.repeats(&old.content) {
            refuse!(Duplicate, "the new version would be the same as the current one");
        }
        self.reject_duplicate(edit, &old.property, &content, Some(&old.iri))?;
        if is_link {
            edit.delete(old, None);
            return Ok(edit.first(old.property.clone(), content));
        }
        Ok(edit.next(old, content))
    }

    /// Only values that the actor may see count, since a refusal would give away the others.
    pub(super) fn reject_duplicate(
        &self,
        edit: &Edit<'_>,
        property: &Iri,
        content: &Content,
        replaced: Option<&Iri>,
    ) -> Result<()> {
        for other in edit.resource.values_of(property) {
            if Some(&other.iri) != replaced
                && content.duplicates(&other.content)
                && self.view().see_value(&edit.rights(), other)?.is_some()
            {
                refuse!(Duplicate, "{} has such a value already: {}", property.name(), other.iri);
            }
        }
        Ok(())
    }

    /// API v1 does not show a link to a deleted resource, and it would block the only place.
    fn delete_dead_links(&self, edit: &mut Edit<'_>, property: &Iri) -> Result<()> {
        let links: Vec<_> = edit.resource.values_of(property).cloned().collect();
        for link in links {
            if self.view().is_dead_link(&link)? {
                edit.delete(&link, None);
            }
        }
        Ok(())
    }

    fn is_last_required(&self, resource: &Resource, value: &Value) -> bool {
        let schema = self.state.schema.get();
        schema.cardinality(&resource.class, &value.property).is_some_and(|it| it.occurrence.required)
            && resource.values_of(&value.property).all(|other| other.iri == value.iri || other.is_preview())
    }
}

/// The next version for a new comment. It keeps its creator.
fn with_same_content(edit: &Edit<'_>, old: &Value) -> Result<Value> {
    if let Content::Other { class, .. } = &old.content {
        refuse!(Invalid, "this {} is not understood in full, and a new version would lose the rest", class.name());
    }
    Ok(Value { creator: old.creator.clone(), ..edit.next(old, old.content.clone()) })
}
