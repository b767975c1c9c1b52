//! Bringing back a deleted resource or value, with the permissions that it had.

use std::sync::Arc;

use knora_model::schema::Role;
use knora_model::{Access, Content, Error, Iri, Resource, Result, Value, refuse};
use knora_store::mapping;

use super::Change;
use super::commit::Edit;
use crate::view::{Rights, can_return};

impl Change {
    /// For the project's administrators, so that a member cannot undo a takedown. Returns the IRI of the
    /// resource, and that of the value if `iri` is one: a link comes back as a new value.
    pub fn undelete(&self, project: &Iri, iri: &Iri) -> Result<(Iri, Option<Iri>)> {
        let read = |change: &Self| change.remains(project, iri);
        let resource = read(self)?.0.iri.clone();
        let value = self.edit_as_read(&resource, read, |change, edit| {
            if resource == *iri {
                change.undelete_resource(edit)?;
                return Ok(None);
            }
            Ok(Some(change.undelete_value(edit, iri)?))
        })?;
        Ok((resource, value))
    }

    fn remains(&self, project: &Iri, iri: &Iri) -> Result<(Arc<Resource>, Access)> {
        self.actor.require_admin(project, &[], "bring back what has been deleted")?;
        let found = self.view().resource_around(iri)?.filter(|resource| resource.project == *project);
        let resource = found.ok_or_else(|| Error::NotFound(format!("the project has no resource or value {iri}")))?;
        let access = Access::Delete.require(Rights::new(&self.actor, &resource).on_remains(), iri)?;
        Ok((resource, access))
    }

    fn undelete_resource(&self, edit: &mut Edit<'_>) -> Result<()> {
        let resource = &mut edit.resource;
        if resource.deletion.take().is_none() {
            refuse!(Conflict, "{} is not deleted", resource.iri);
        }
        // The ontology may have become stricter while the resource did not count.
        let schema = self.state.schema.get();
        for (field, _) in schema.fields(&resource.class).filter(|(_, role)| *role != Role::File) {
            let count = resource.values_of(&field.property).count();
            // API v1 lets the last value of a required property be deleted.
            if count > 0 || resource.values.iter().all(|value| value.property != field.property) {
                schema.check_count(&resource.class, &field.property, count)?;
            }
        }
        for value in resource.live_values() {
            self.check_node(value)?;
        }
        Ok(())
    }

    fn undelete_value(&self, edit: &mut Edit<'_>, iri: &Iri) -> Result<Iri> {
        let resource = &edit.resource;
        if resource.deletion.is_some() {
            refuse!(Conflict, "{} is deleted: bring that back first", resource.iri);
        }
        let Some(old) = resource.values.iter().find(|it| it.iri == *iri && can_return(resource, it)).cloned() else {
            refuse!(Conflict, "{iri} is not in the project's list of what has been deleted");
        };
        let schema = self.state.schema.get();
        let others = resource.values_of(&old.property).filter(|value| !value.is_preview()).count();
        schema.check_count(&resource.class, &old.property, others + 1)?;
        self.check_node(&old)?;
        if self.view().is_dead_link(&old)? {
            refuse!(Conflict, "{iri} refers to a deleted resource: bring that back first");
        }
        if let Some(target) = old.content.target() {
            return self.link_again(edit, &old, target);
        }
        self.reject_duplicate(edit, &old.property, &old.content, None)?;
        let went_along =
            |it: &&Arc<Value>| it.is_preview() && it.property == old.property && it.deletion == old.deletion;
        let previews: Vec<_> = resource.values.iter().filter(went_along).cloned().collect();
        for value in previews.iter().chain([&old]) {
            edit.replace(value, Value { deletion: None, ..Value::clone(value) });
        }
        Ok(old.iri.clone())
    }

    /// A deleted link is a version that counts 0, and ends its history.
    fn link_again(&self, edit: &mut Edit<'_>, deleted: &Value, target: &Iri) -> Result<Iri> {
        let schema = self.state.schema.get();
        schema.check_target(&deleted.property, &self.view().outline(target)?.class)?;
        // The last version has who deleted it and why, in the places of the creator and the comment.
        let earlier = match &deleted.previous {
            Some(previous) => mapping::read_version(&self.state.store, previous, &deleted.property, &schema)?,
            None => None,
        };
        let Value { creator, comment, .. } = earlier.unwrap_or_else(|| deleted.clone());
        let first = edit.first(deleted.property.clone(), Content::Link { target: target.clone(), count: 1 });
        let link = Value { creator, comment, order: deleted.order, permissions: deleted.permissions.clone(), ..first };
        Ok(edit.push(link).iri.clone())
    }

    /// The property may have been given another list.
    fn check_node(&self, value: &Value) -> Result<()> {
        let Content::ListNode(node) = &value.content else { return Ok(()) };
        super::checks::check_list_node(&self.state.lists.get(), &self.state.schema.get(), &value.property, node)
    }
}
