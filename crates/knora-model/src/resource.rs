//! Resources and the versions of their values.

use std::sync::Arc;

use crate::vocabulary::kb;
use crate::{Content, FileValue, Iri, Permissions, Timestamp, random_id};

#[derive(Debug, Clone, PartialEq)]
pub struct Resource {
    pub iri: Iri,
    pub class: Iri,
    pub label: String,
    pub project: Iri,
    pub creator: Iri,
    pub permissions: Permissions,
    pub created: Option<Timestamp>,
    pub modified: Option<Timestamp>,
    pub deletion: Option<Deletion>,
    /// Those who are credited for the record, sorted.
    pub authorship: Vec<String>,
    /// The latest version of each value, deleted or not, by property and then in their order.
    pub values: Vec<Arc<Value>>,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Deletion {
    pub date: Option<Timestamp>,
    pub by: Option<Iri>,
    pub comment: Option<String>,
}

/// One version of a value.
#[derive(Debug, Clone, PartialEq)]
pub struct Value {
    pub iri: Iri,
    /// For a link, the link property.
    pub property: Iri,
    pub content: Content,
    pub comment: Option<String>,
    pub order: Option<i64>,
    pub creator: Iri,
    pub created: Option<Timestamp>,
    /// An older version that has none follows the latest.
    pub permissions: Option<Permissions>,
    /// Names the value across its versions, and is kept on the latest.
    pub uuid: Option<String>,
    pub previous: Option<Iri>,
    pub deletion: Option<Deletion>,
}

impl Resource {
    /// The values that are not deleted.
    pub fn live_values(&self) -> impl Iterator<Item = &Arc<Value>> {
        self.values.iter().filter(|value| value.deletion.is_none())
    }

    pub fn values_of<'a>(&'a self, property: &'a str) -> impl Iterator<Item = &'a Arc<Value>> {
        self.live_values().filter(move |value| value.property == property)
    }

    /// There can be more than one, where a user added a link that they could not see already.
    pub fn links<'a>(&'a self, property: &'a str, target: &'a str) -> impl Iterator<Item = &'a Arc<Value>> {
        self.values_of(property).filter(move |value| value.content.target().is_some_and(|own| *own == target))
    }

    pub fn files(&self) -> impl Iterator<Item = (&Arc<Value>, &FileValue)> {
        self.live_values().filter_map(|value| Some((value, value.content.file()?)))
    }

    /// The full image that `preview` shows: the one that is not deleted, else the one that was deleted last.
    pub fn image_of(&self, preview: &Value) -> Option<&Arc<Value>> {
        let images = self.values.iter().filter(|value| value.property == preview.property && !value.is_preview());
        images.max_by_key(|image| match &image.deletion {
            None => Some(i128::MAX),
            Some(deletion) => deletion.date.as_ref().and_then(Timestamp::nanoseconds),
        })
    }

    /// Whether `value` is a preview that was left when its image was deleted.
    pub fn has_outlived_its_image(&self, value: &Value) -> bool {
        value.is_preview() && value.deletion.is_none() && self.image_of(value).is_some_and(|it| it.deletion.is_some())
    }

    /// The order for one more value of `property`.
    pub fn next_order(&self, property: &str) -> i64 {
        self.values_of(property).map(|value| value.order.unwrap_or(0).saturating_add(1)).max().unwrap_or(0)
    }

    pub fn sort_values(&mut self) {
        self.values.sort_by(|one, other| one.sort_key().cmp(&other.sort_key()));
    }
}

impl Value {
    /// The first version of a value of `resource`.
    pub fn first(resource: &Iri, property: Iri, content: Content, creator: Iri, now: &Timestamp) -> Self {
        let id = random_id();
        Self {
            iri: Iri::trusted(format!("{resource}/values/{id}")),
            property,
            content,
            comment: None,
            order: None,
            creator,
            created: Some(now.clone()),
            permissions: None,
            uuid: Some(id),
            previous: None,
            deletion: None,
        }
    }

    /// The version after this one. It keeps order, permissions and UUID, and has no comment.
    pub fn next(&self, resource: &Iri, content: Content, creator: Iri, now: &Timestamp) -> Self {
        let first = Self::first(resource, self.property.clone(), content, creator, now);
        Self {
            order: self.order,
            permissions: self.permissions.clone(),
            uuid: self.uuid.clone().or(first.uuid.clone()),
            previous: Some(self.iri.clone()),
            ..first
        }
    }

    /// The property by which the resource leads to this value.
    pub fn stored_property(&self) -> Iri {
        if self.content.target().is_some() { self.property.link_value_property() } else { self.property.clone() }
    }

    pub fn is_preview(&self) -> bool {
        self.content.file().is_some_and(|file| file.is_preview)
    }

    /// Whether the repository keeps this link itself, from the markup of texts.
    pub fn is_standoff_link(&self) -> bool {
        self.property == kb::HAS_STANDOFF_LINK_TO
    }

    /// Values of the same order stay in one sequence across versions, since their UUIDs do.
    fn sort_key(&self) -> (&Iri, i64, Option<&String>, &Iri) {
        (&self.property, self.order.unwrap_or(0), self.uuid.as_ref(), &self.iri)
    }
}
