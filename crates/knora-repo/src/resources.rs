//! Changing what a resource has besides its values: label, permissions, and the mark of deletion.

use std::sync::Arc;

use knora_model::admin::Actor;
use knora_model::{Access, Iri, Permissions, Resource, Result, Timestamp, Value, names, refuse, short_text};

use crate::Repository;
use crate::admin::check_groups;
use crate::edit::Edit;
use crate::view::require_rights;

/// Checks the permissions that an object is to have, if they are given and differ from its own.
pub(crate) fn check_grant(
    actor: &Actor,
    resource: &Resource,
    value: Option<&Value>,
    new: Option<&Permissions>,
) -> Result<()> {
    let own = value.map_or(Some(&resource.permissions), |value| value.permissions.as_ref());
    let Some(new) = new.filter(|_| new != own) else { return Ok(()) };
    require_rights(actor, resource, value).and(check_groups(&actor.directory, &resource.project, new))
}

pub(crate) fn grant(edit: &mut Edit, value: &Value, permissions: &Permissions) -> Result<Arc<Value>> {
    require_rights(&edit.actor, &edit.resource, Some(value))?;
    check_groups(&edit.actor.directory, &edit.resource.project, permissions)?;
    Ok(edit.replace(value, Value { permissions: Some(permissions.clone()), ..value.clone() }))
}

/// What is `None` stays as it is.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct ResourceChange {
    pub label: Option<String>,
    pub permissions: Option<Permissions>,
    pub authorship: Option<Vec<String>>,
}

/// The date of the last change that the caller knows of. A resource that was never changed has none.
#[derive(Debug, Clone, Copy)]
pub enum BasedOn<'a> {
    Any,
    Version(Option<&'a Timestamp>),
}

impl BasedOn<'_> {
    fn check(self, resource: &Resource) -> Result<()> {
        let Self::Version(known) = self else { return Ok(()) };
        let [known, own] =
            [known, resource.modified.as_ref()].map(|it| it.or(resource.created.as_ref())?.nanoseconds());
        if known != own {
            refuse!(Conflict, "{} has been modified: read it again, and give its lastModificationDate", resource.iri);
        }
        Ok(())
    }
}

impl Repository {
    /// Returns the new date of modification.
    pub fn change_resource(
        &self,
        actor: &Actor,
        iri: &Iri,
        based_on: BasedOn<'_>,
        change: ResourceChange,
    ) -> Result<Timestamp> {
        let label = change.label.map(|label| short_text("the label", &label)).transpose()?;
        let authorship = change.authorship.map(|authors| names("an author", authors)).transpose()?;
        self.edit(actor, iri, |edit| {
            edit.require(Access::Modify)?;
            check_grant(&edit.actor, &edit.resource, None, change.permissions.as_ref())?;
            let resource = &mut edit.resource;
            based_on.check(resource)?;
            label.into_iter().for_each(|label| resource.label = label);
            authorship.into_iter().for_each(|authors| resource.authorship = authors);
            change.permissions.into_iter().for_each(|permissions| resource.permissions = permissions);
            Ok(edit.now.clone())
        })
    }

    pub fn delete_resource(
        &self,
        actor: &Actor,
        iri: &Iri,
        based_on: BasedOn<'_>,
        comment: Option<String>,
    ) -> Result<()> {
        self.edit(actor, iri, |edit| {
            edit.require(Access::Delete)?;
            based_on.check(&edit.resource).map(|()| edit.resource.deletion = edit.deletion(comment))
        })
    }

    /// With `values`, also for all its values and files, which then takes CR on each of them.
    pub fn set_permissions(&self, actor: &Actor, iri: &Iri, permissions: &Permissions, values: bool) -> Result<()> {
        self.edit(actor, iri, |edit| {
            require_rights(&edit.actor, &edit.resource, None)?;
            check_groups(&edit.actor.directory, &edit.resource.project, permissions)?;
            let mut chosen = Vec::new();
            for value in edit.resource.live_values().filter(|it| values && !it.is_standoff_link()) {
                chosen.extend((!self.view(actor).is_dead_link(value)?).then(|| value.clone()));
            }
            if chosen.iter().any(|value| require_rights(&edit.actor, &edit.resource, Some(value)).is_err()) {
                refuse!(Forbidden, "you may not change the permissions of all values of {iri}");
            }
            chosen.iter().try_for_each(|value| grant(edit, value, permissions).map(drop))?;
            edit.resource.permissions = permissions.clone();
            Ok(())
        })
    }

    /// This makes no new version.
    pub fn set_value_permissions(&self, actor: &Actor, iri: &Iri, permissions: &Permissions) -> Result<()> {
        self.edit_value(actor, iri, |edit, value| grant(edit, value, permissions).map(drop))
    }
}
