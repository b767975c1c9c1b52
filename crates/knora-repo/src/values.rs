//! Reading, adding, changing and deleting single values.

use std::sync::Arc;

use knora_model::admin::Actor;
use knora_model::{Access, Content, Iri, Permissions, Result, Value, refuse};

use crate::create::Siblings;
use crate::edit::Edit;
use crate::resources::{check_grant, grant};
use crate::view::{Rights, no_value};
use crate::{NewValue, Repository};

/// A version that has just been made, with the actor's level on it, which may be none.
#[derive(Debug)]
pub struct Written {
    pub value: Arc<Value>,
    pub access: Option<Access>,
}

impl Edit {
    fn written(&self, value: Arc<Value>) -> Written {
        Written { access: self.actor.access_to_value(&self.resource, &value), value }
    }
}

impl Repository {
    pub fn add_value(&self, actor: &Actor, resource: &Iri, new: NewValue) -> Result<Written> {
        let NewValue { property, content, .. } = &new;
        actor.logged_in()?;
        self.schema().check_content(property, content)?;
        self.edit(actor, resource, |edit| {
            let schema = self.schema();
            edit.require(Access::Modify)?;
            self.check_value(&edit.actor, &schema, property, content, None, &Siblings::new())?;
            self.reject_duplicate(edit, property, content, None)?;
            if schema.require_cardinality(&edit.resource.class, property)?.occurrence.single {
                // API v1 does not show such a link, and it would block the only place.
                for link in edit.resource.values_of(property).cloned().collect::<Vec<_>>() {
                    self.view(actor).is_dead_link(&link)?.then(|| edit.delete(&link, None));
                }
            }
            schema.check_count(&edit.resource.class, property, edit.resource.values_of(property).count() + 1)?;
            edit.add(new.clone()).map(|value| edit.written(value))
        })
    }

    /// Only values that the actor may see count, since a refusal would give away the others.
    fn reject_duplicate(&self, edit: &Edit, property: &Iri, content: &Content, replaced: Option<&Iri>) -> Result<()> {
        let others = edit.resource.values_of(property).filter(|other| Some(&other.iri) != replaced);
        for other in others.filter(|other| content.duplicates(&other.content)) {
            if self.view(&edit.actor).see_value(&Rights::new(&edit.actor, &edit.resource), other)?.is_some() {
                refuse!(Duplicate, "{} has such a value already: {}", property.name(), other.iri);
            }
        }
        Ok(())
    }

    /// Changes the resource of a value, if that version is still the latest under the lock.
    pub(crate) fn edit_value<T>(
        &self,
        actor: &Actor,
        iri: &Iri,
        work: impl FnOnce(&mut Edit, &Arc<Value>) -> Result<T>,
    ) -> Result<T> {
        actor.logged_in()?;
        self.edit_value_of(actor, &self.view(actor).value(iri)?.0.iri, iri, work)
    }

    /// This also reaches a link to a deleted resource.
    fn edit_value_of<T>(
        &self,
        actor: &Actor,
        resource: &Iri,
        iri: &Iri,
        work: impl FnOnce(&mut Edit, &Arc<Value>) -> Result<T>,
    ) -> Result<T> {
        self.edit(actor, resource, |edit| {
            let value =
                edit.resource.live_values().find(|value| value.iri == *iri).ok_or_else(|| no_value(iri))?.clone();
            if self
                .view(&edit.actor)
                .see_version(&Rights::new(&edit.actor, &edit.resource), &value, value.clone())?
                .is_none()
            {
                refuse!(Forbidden, "you may not see {iri}");
            }
            if value.is_standoff_link() {
                refuse!(Invalid, "a standoff link follows the markup of texts: change the text");
            }
            work(edit, &value)
        })
    }

    /// Makes a new version. A link to another target is a new link, and the old one is deleted.
    pub fn change_value(&self, actor: &Actor, iri: &Iri, content: Content) -> Result<Written> {
        self.edit_value(actor, iri, |edit, old| self.with_content(edit, old, content).map(|new| edit.written(new)))
    }

    fn with_content(&self, edit: &mut Edit, old: &Value, content: Content) -> Result<Arc<Value>> {
        edit.require_on(old, Access::Modify)?;
        old.content.target().map(|_| edit.require(Access::Modify)).transpose()?;
        self.check_value(&edit.actor, &self.schema(), &old.property, &content, Some(&old.content), &Siblings::new())?;
        if content.repeats(&old.content) {
            refuse!(Duplicate, "the new version would be the same as the current one");
        }
        self.reject_duplicate(edit, &old.property, &content, Some(&old.iri))?;
        if old.content.target().is_none() {
            return Ok(edit.replace(old, edit.next(old, content)));
        }
        edit.delete(old, None);
        edit.add(NewValue { order: old.order, ..NewValue::new(old.property.clone(), content) })
    }

    /// Makes a new version that keeps all else, its creator included.
    pub fn set_comment(&self, actor: &Actor, iri: &Iri, comment: Option<String>) -> Result<Written> {
        self.edit_value(actor, iri, |edit, old| with_comment(edit, old, comment).map(|new| edit.written(new)))
    }

    /// Makes a value what `new` says. Permissions and order that it does not give stay, and a change of
    /// these alone makes no new version.
    pub fn revise_value(&self, actor: &Actor, resource: &Iri, iri: &Iri, new: NewValue) -> Result<Written> {
        let NewValue { property, content, comment, permissions, order } = new;
        self.edit_value_of(actor, resource, iri, |edit, old| {
            require_property(old, &property)?;
            check_grant(&edit.actor, &edit.resource, Some(old), permissions.as_ref())?;
            let (permissions, order) = (permissions.or(old.permissions.clone()), order.or(old.order));
            let version = match content.repeats(&old.content) {
                true if comment != old.comment => with_comment(edit, old, comment.clone())?,
                true if (&permissions, order) != (&old.permissions, old.order) => {
                    edit.require_on(old, Access::Modify).map(|_| old.clone())?
                }
                _ => self.with_content(edit, old, content)?,
            };
            let new = edit.replace(&version, Value { comment, permissions, order, ..Value::clone(&version) });
            Ok(edit.written(new))
        })
    }

    /// Like [`set_value_permissions`](Self::set_value_permissions), but an image takes its preview along.
    pub fn regrant_value(
        &self,
        actor: &Actor,
        resource: &Iri,
        iri: &Iri,
        permissions: &Permissions,
    ) -> Result<Written> {
        self.edit_value_of(actor, resource, iri, |edit, old| {
            let previews = edit.resource.live_values().filter(|it| it.is_preview() && old.content.file().is_some());
            for preview in previews.filter(|it| it.iri != old.iri).cloned().collect::<Vec<_>>() {
                grant(edit, &preview, permissions)?;
            }
            grant(edit, old, permissions).map(|new| edit.written(new))
        })
    }

    /// Returns the version that is marked as deleted.
    pub fn delete_value(&self, actor: &Actor, iri: &Iri, comment: Option<String>) -> Result<Arc<Value>> {
        self.edit_value(actor, iri, |edit, old| edit.require_on(old, Access::Delete).map(|_| edit.delete(old, comment)))
    }

    /// Like [`delete_value`](Self::delete_value), but the last value of a required property stays.
    pub fn delete_optional_value(
        &self,
        actor: &Actor,
        resource: &Iri,
        (property, iri): (&Iri, &Iri),
        comment: Option<String>,
    ) -> Result<()> {
        self.edit_value_of(actor, resource, iri, |edit, old| {
            require_property(old, property).and(edit.require_on(old, Access::Delete))?;
            let is_required =
                self.schema().cardinality(&edit.resource.class, property).is_some_and(|it| it.occurrence.required);
            if is_required && edit.resource.values_of(property).all(|other| other.iri == *iri || other.is_preview()) {
                refuse!(
                    Constraint,
                    "{} needs a value of {}: change this one instead",
                    edit.resource.class.name(),
                    property.name()
                );
            }
            edit.delete(old, comment);
            Ok(())
        })
    }
}

fn require_property(value: &Value, property: &Iri) -> Result<()> {
    if value.property != *property {
        refuse!(Invalid, "{} is a value of {}, not of {}", value.iri, value.property.name(), property.name());
    }
    Ok(())
}

fn with_comment(edit: &mut Edit, old: &Value, comment: Option<String>) -> Result<Arc<Value>> {
    edit.require_on(old, Access::Modify)?;
    if comment == old.comment {
        refuse!(Duplicate, "the comment would stay the same");
    }
    if let Content::Other { class, .. } = &old.content {
        refuse!(Invalid, "this {} is not understood in full, and a new version would lose the rest", class.name());
    }
    Ok(edit.replace(old, Value { comment, creator: old.creator.clone(), ..edit.next(old, old.content.clone()) }))
}
