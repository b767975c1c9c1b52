//! Single values, and the permissions of a resource's values.

use std::sync::Arc;

use knora_model::admin::{Actor, Privilege};
use knora_model::{Access, Error, Iri, Resource, Result, Value, refuse};
use knora_store::mapping;

use super::{Outline, Rights, SeenValue, View};

pub(crate) fn no_value(iri: &str) -> Error {
    Error::NotFound(format!(
        "there is no value {iri}: it may be deleted or have a newer version, so read its resource again"
    ))
}

/// Passes for an object on which the actor has CR, or for any of a project whose rights they manage.
pub(crate) fn require_rights(actor: &Actor, resource: &Resource, value: Option<&Value>) -> Result<()> {
    if actor.has(&resource.project, |privilege| *privilege == Privilege::AdminRights) {
        return Ok(());
    }
    match value {
        Some(value) => Access::ChangeRights.require(Rights::new(actor, resource).on(value), &value.iri)?,
        None => Access::ChangeRights.require(actor.access_to(resource), &resource.iri)?,
    };
    Ok(())
}

impl View<'_> {
    /// The latest version of a value, and its resource.
    pub fn value(&self, iri: &Iri) -> Result<(Outline, SeenValue)> {
        let resource = self.holder(iri)?;
        let value = self.value_in(&resource, iri)?;
        let access = Access::RestrictedView.require(self.actor.access_to(&resource), iri)?;
        Ok((Outline::new(&resource, access), value))
    }

    /// The link by a property from one resource to another, and its source.
    pub fn link(&self, source: &Iri, property: &Iri, target: &Iri) -> Result<(Outline, SeenValue)> {
        let source = self.resource(source)?;
        let link = source.values_of(property).find(|seen| seen.value.content.target() == Some(target)).cloned();
        if let Some(link) = link {
            return Ok((source.outline, link));
        }
        // Whatever the target, or trying targets would tell where a hidden link leads.
        if source.hidden.contains(property) {
            refuse!(Forbidden, "you may not see all {} links of {}", property.name(), source.iri);
        }
        refuse!(NotFound, "{} has no such {} link", source.iri, property.name())
    }

    /// For who may change a resource's permissions: it, and the values whose permissions they may change too.
    pub fn permissions(&self, iri: &Iri) -> Result<(Outline, Vec<Arc<Value>>)> {
        let (resource, access) = self.whole(iri)?;
        require_rights(self.actor, &resource, None)?;
        let seen = self.see(&resource, access)?;
        let mut values = Vec::new();
        for SeenValue { value, .. } in seen.values {
            if !value.is_standoff_link() && require_rights(self.actor, &resource, Some(&value)).is_ok() {
                values.push(value);
            }
        }
        Ok((seen.outline, values))
    }

    /// The whole resource of a value, if the reader may see that resource.
    pub(crate) fn holder(&self, iri: &Iri) -> Result<Arc<Resource>> {
        let version = mapping::locate_value(&self.state.store, iri, &self.schema)?.ok_or_else(|| no_value(iri))?;
        let resource = self.state.live(&version.resource)?.ok_or_else(|| no_value(iri))?;
        if !resource.live_values().any(|value| value.iri == *iri) {
            return Err(no_value(iri));
        }
        // The refusal names the value, since the resource's IRI is not the reader's to know.
        Access::RestrictedView.require(self.actor.access_to(&resource), iri)?;
        Ok(resource)
    }

    /// The caller checks the reader's level on the resource.
    pub(super) fn value_in(&self, resource: &Resource, iri: &Iri) -> Result<SeenValue> {
        let value = resource.live_values().find(|value| value.iri == *iri).ok_or_else(|| no_value(iri))?;
        if self.is_dead_link(value)? {
            return Err(no_value(iri));
        }
        let seen = self.see_value(&Rights::new(self.actor, resource), value)?;
        seen.ok_or_else(|| Error::Forbidden(format!("you may not see {iri}")))
    }

    /// A value of a resource that the reader may see.
    pub(crate) fn see_value(&self, rights: &Rights<'_>, value: &Arc<Value>) -> Result<Option<SeenValue>> {
        let Some(access) = rights.on(value) else { return Ok(None) };
        let value = rights.shown(value);
        let Some(referent) = value.content.referent() else {
            return Ok(Some(SeenValue { value, access, target: None }));
        };
        let Some(target) = self.visible_outline(referent)? else { return Ok(None) };
        Ok(Some(SeenValue { value, access: access.min(target.access), target: Some(target.into()) }))
    }

    /// A link to a deleted resource counts as deleted itself.
    pub(crate) fn is_dead_link(&self, value: &Value) -> Result<bool> {
        match value.content.referent() {
            Some(target) => Ok(self.with_links(target)?.is_none()),
            None => Ok(false),
        }
    }
}
