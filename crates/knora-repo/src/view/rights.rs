//! The level that one actor has on one resource and on its values. Reads and changes both ask here.

use std::cell::OnceCell;
use std::collections::HashMap;
use std::sync::Arc;

use knora_model::admin::Actor;
use knora_model::{Access, Content, Iri, Resource, Value};

pub(crate) struct Rights<'a> {
    actor: &'a Actor,
    resource: &'a Resource,
    /// For each resource that a visible text refers to, the number of such texts.
    mentions: OnceCell<HashMap<&'a Iri, u32>>,
    sees_all_texts: OnceCell<bool>,
}

impl<'a> Rights<'a> {
    /// To judge standoff links, the `resource` must have all its values.
    pub fn new(actor: &'a Actor, resource: &'a Resource) -> Self {
        Self { actor, resource, mentions: OnceCell::new(), sees_all_texts: OnceCell::new() }
    }

    /// For a moment in the past, at which these `values` were visible.
    pub fn at(actor: &'a Actor, resource: &'a Resource, values: impl Iterator<Item = &'a Arc<Value>>) -> Self {
        Self { mentions: count_mentions(values).into(), ..Self::new(actor, resource) }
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
        if latest.is_preview() {
            return self.on_preview(latest, own);
        }
        if latest.is_standoff_link() && !self.shows_standoff_link(older.unwrap_or(latest)) {
            return None;
        }
        own
    }

    /// The value as the actor may know it: a standoff link counts the visible texts alone.
    pub fn shown(&self, value: &Arc<Value>) -> Arc<Value> {
        if let Content::Link { target, count } = &value.content
            && value.is_standoff_link()
            && !self.sees_all_texts()
            && self.mentions(target) != *count
        {
            let content = Content::Link { target: target.clone(), count: self.mentions(target) };
            return Arc::new(Value { content, ..Value::clone(value) });
        }
        value.clone()
    }

    /// If not, the earlier and the deleted versions of standoff links would tell of hidden texts.
    pub fn sees_all_texts(&self) -> bool {
        *self.sees_all_texts.get_or_init(|| {
            let mut texts = self.resource.values.iter().filter(|value| matches!(value.content, Content::Text(_)));
            texts.all(|text| self.actor.access_to_value(self.resource, text).is_some())
        })
    }

    /// A standoff link says what a text says, so it is visible only with a visible text that has it.
    fn shows_standoff_link(&self, link: &Value) -> bool {
        if link.deletion.is_some() {
            return self.sees_all_texts();
        }
        link.content.target().is_some_and(|target| self.mentions(target) > 0)
    }

    fn mentions(&self, target: &Iri) -> u32 {
        let is_visible = |value: &&Arc<Value>| self.actor.access_to_value(self.resource, value).is_some();
        let counts = self.mentions.get_or_init(|| count_mentions(self.resource.values.iter().filter(is_visible)));
        counts.get(target).copied().unwrap_or(0)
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

fn count_mentions<'a>(values: impl Iterator<Item = &'a Arc<Value>>) -> HashMap<&'a Iri, u32> {
    let mut counts = HashMap::new();
    for value in values.filter(|value| value.deletion.is_none()) {
        for target in value.content.standoff_targets() {
            *counts.entry(target).or_default() += 1;
        }
    }
    counts
}
