//! Changing the permissions of a resource and of its values. This makes no new version.

use std::sync::Arc;

use knora_model::{Iri, Permissions, Result, Value, refuse};

use super::Change;
use super::checks::check_groups;
use super::commit::Edit;
use super::values::{ValueAt, Written};
use crate::view::require_rights;

impl Change {
    /// With `values`, also for all its values and files, which then takes CR on each of them.
    pub fn set_permissions(&self, iri: &Iri, permissions: &Permissions, values: bool) -> Result<()> {
        self.edit(iri, |change, edit| {
            require_rights(edit.actor, &edit.resource, None)?;
            check_groups(&edit.actor.directory, &edit.resource.project, permissions)?;
            if values {
                change.grant_all_values(edit, permissions)?;
            }
            edit.resource.permissions = permissions.clone();
            Ok(())
        })
    }

    /// An image takes its preview along.
    pub fn set_value_permissions(&self, at: ValueAt<'_>, permissions: &Permissions) -> Result<Written> {
        self.edit_value(at, |_, edit, old| {
            require_rights(edit.actor, &edit.resource, Some(old))?;
            check_groups(&edit.actor.directory, &edit.resource.project, permissions)?;
            for preview in edit.previews_of(old) {
                edit.replace(&preview, granted(&preview, permissions));
            }
            let value = edit.replace(old, granted(old, permissions));
            Ok(edit.written(value))
        })
    }

    fn grant_all_values(&self, edit: &mut Edit<'_>, permissions: &Permissions) -> Result<()> {
        let mut values = Vec::new();
        for value in &edit.resource.values {
            let is_gone = value.deletion.is_some() || edit.resource.has_outlived_its_image(value);
            if is_gone || value.is_standoff_link() || self.view().is_dead_link(value)? {
                values.push(value.clone());
                continue;
            }
            if require_rights(edit.actor, &edit.resource, Some(value)).is_err() {
                refuse!(Forbidden, "you may not change the permissions of all values of {}", edit.resource.iri);
            }
            values.push(Arc::new(granted(value, permissions)));
        }
        edit.resource.values = values;
        Ok(())
    }
}

fn granted(value: &Value, permissions: &Permissions) -> Value {
    Value { permissions: Some(permissions.clone()), ..value.clone() }
}
