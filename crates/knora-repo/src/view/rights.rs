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
        let own = self.actor.access_to_version(self.resource, latest, older);
        if latest.is_preview() { self.on_preview(latest, own) } else { own }
    }

    /// A preview shows no more than its image does, whatever its `own` permissions give.
    fn on_preview(&self, preview: &Value, own: Option<Access>) -> Option<Access> {
        if self.resource.has_outlived_its_image(preview) {
            return None;
        }
        let Some(image) = self.resource.image_of(preview) else { return own };
        own.min(self.actor.access_to_value(self.resource, image))
    }
}
