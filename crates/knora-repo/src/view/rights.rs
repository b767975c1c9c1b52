//! The level that one actor has on one resource and on its values. Reads and changes both ask here.

use knora_model::admin::Actor;
use knora_model::{Access, Resource, Value};

pub(crate) struct Rights<'a> {
    actor: &'a Actor,
    pub resource: &'a Resource,
}

impl<'a> Rights<'a> {
    pub fn new(actor: &'a Actor, resource: &'a Resource) -> Self {
        Self { actor, resource }
    }

    /// As if the resource were not deleted.
    pub fn on_remains(&self) -> Option<Access> {
        self.actor.access(&self.resource.permissions, &self.resource.creator, &self.resource.project)
    }

    /// On the latest version of a value. Seeing it also takes its resource, and a link's target.
    pub fn on(&self, value: &Value) -> Option<Access> {
        self.on_version(value, None)
    }

    /// That on the `latest` version, or less if the `older` one has its own permissions.
    pub fn on_version(&self, latest: &Value, older: Option<&Value>) -> Option<Access> {
        self.actor.access_to_version(self.resource, latest, older)
    }
}
