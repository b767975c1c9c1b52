//! Changing what a resource has besides its values: label, permissions, and the mark of deletion.

use std::sync::Arc;

use knora_model::admin::{Actor, Privilege};
use knora_model::vocabulary::kb;
use knora_model::{Access, Iri, Permissions, Resource, Result, Value, short_text};
use knora_store::mapping;

use crate::admin::check_groups;
use crate::edit::Edit;
use crate::{Repository, Seen};

/// Passes for an object on which the actor has CR, or for any of a project whose rights they manage.
fn require_rights(actor: &Actor, resource: &Resource, value: Option<&Value>) -> Result<()> {
    if actor.has(&resource.project, |privilege| *privilege == Privilege::AdminRights) {
        return Ok(());
    }
    let held = value.map_or_else(|| actor.access_to(resource), |value| actor.access_to_value(resource, value));
    Access::ChangeRights.require(held, value.map_or(&resource.iri, |value| &value.iri)).map(drop)
}

fn grant(edit: &mut Edit, value: &Value, permissions: &Permissions) {
    edit.replace(value, Value { permissions: Some(permissions.clone()), ..value.clone() });
}

impl Repository {
    pub fn relabel(&self, actor: &Actor, iri: &Iri, label: &str) -> Result<()> {
        let label = short_text("the label", label)?;
        self.edit(actor, iri, |edit| edit.require(Access::Modify).map(|_| edit.resource.label = label))
    }

    pub fn delete_resource(&self, actor: &Actor, iri: &Iri, comment: Option<String>) -> Result<()> {
        self.edit(actor, iri, |edit| {
            edit.require(Access::Delete).map(|_| edit.resource.deletion = edit.deletion(comment))
        })
    }

    /// The resource, and those of its values whose permissions the actor may change too.
    pub fn permissions(&self, actor: &Actor, iri: &Iri) -> Result<(Arc<Resource>, Vec<Arc<Value>>)> {
        let seen = self.resource(actor, iri)?;
        require_rights(actor, &seen.resource, None)?;
        let values = self.values(actor, &seen)?.visible.into_iter().map(|seen| seen.value);
        let values =
            values.filter(|it| !it.is_standoff_link() && require_rights(actor, &seen.resource, Some(it)).is_ok());
        Ok((seen.resource.clone(), values.collect()))
    }

    /// With `values`, also for all its values and files, which then takes CR on each of them.
    pub fn set_permissions(&self, actor: &Actor, iri: &Iri, permissions: &Permissions, values: bool) -> Result<()> {
        self.edit(actor, iri, |edit| {
            require_rights(&edit.actor, &edit.resource, None)?;
            check_groups(&edit.actor.directory, &edit.resource.project, permissions)?;
            let mut chosen = Vec::new();
            for value in edit.resource.live_values().filter(|it| values && !it.is_standoff_link()) {
                chosen.extend((!self.is_dead_link(value)?).then(|| value.clone()));
            }
            if chosen.iter().any(|value| require_rights(&edit.actor, &edit.resource, Some(value)).is_err()) {
                knora_model::refuse!(Forbidden, "you may not change the permissions of all values of {iri}");
            }
            chosen.iter().for_each(|value| grant(edit, value, permissions));
            edit.resource.permissions = permissions.clone();
            Ok(())
        })
    }

    /// This makes no new version.
    pub fn set_value_permissions(&self, actor: &Actor, iri: &Iri, permissions: &Permissions) -> Result<()> {
        self.edit_value(actor, iri, |edit, value| {
            require_rights(&edit.actor, &edit.resource, Some(value))?;
            check_groups(&edit.actor.directory, &edit.resource.project, permissions)
                .map(|()| grant(edit, value, permissions))
        })
    }

    /// The resources with a file that the actor may see, in the order of their IRIs.
    pub fn representations<'a>(&'a self, actor: &'a Actor) -> Result<impl Iterator<Item = Result<Seen>> + 'a> {
        let iris = mapping::resources(&self.store, kb::REPRESENTATION, &self.schema())?;
        Ok(iris.into_iter().filter_map(|iri| self.visible(actor, &iri).transpose()))
    }
}
