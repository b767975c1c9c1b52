//! What a read returns. None of these types holds anything that its reader may not see.

use std::collections::HashSet;
use std::ops::Deref;
use std::sync::Arc;

use knora_model::{Access, Deletion, FileValue, Iri, Permissions, Resource, Timestamp, Value};

/// What a resource has besides its values.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Head {
    pub iri: Iri,
    pub class: Iri,
    pub label: String,
    pub project: Iri,
    pub creator: Iri,
    pub permissions: Permissions,
    pub created: Option<Timestamp>,
    pub modified: Option<Timestamp>,
    pub deletion: Option<Deletion>,
    pub authorship: Vec<String>,
}

/// A resource that the reader may see, without its values. Only a [`View`](super::View) makes one.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Outline {
    pub head: Head,
    pub access: Access,
}

/// A resource with those of its values that the reader may see.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Seen {
    pub outline: Outline,
    /// By property, and in their order. None is deleted.
    pub values: Vec<SeenValue>,
    /// The properties that have further values, so that a form does not offer a place that is taken.
    pub hidden: HashSet<Iri>,
}

#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SeenValue {
    pub value: Arc<Value>,
    /// For a link, no more than the reader has on its target.
    pub access: Access,
    /// Of a link, or of a region's preview.
    pub target: Option<Arc<Outline>>,
}

impl Head {
    pub(crate) fn of(resource: &Resource) -> Self {
        Self {
            iri: resource.iri.clone(),
            class: resource.class.clone(),
            label: resource.label.clone(),
            project: resource.project.clone(),
            creator: resource.creator.clone(),
            permissions: resource.permissions.clone(),
            created: resource.created.clone(),
            modified: resource.modified.clone(),
            deletion: resource.deletion.clone(),
            authorship: resource.authorship.clone(),
        }
    }
}

impl Outline {
    pub(super) fn new(resource: &Resource, access: Access) -> Self {
        Self { head: Head::of(resource), access }
    }
}

impl Seen {
    pub fn values_of<'a>(&'a self, property: &'a str) -> impl Iterator<Item = &'a SeenValue> {
        self.values.iter().filter(move |seen| seen.value.property == property)
    }

    /// Previews come first. A file that is still to come is none.
    pub fn files(&self) -> Vec<&FileValue> {
        let files = self.values.iter().filter_map(|seen| seen.value.content.file());
        let mut files: Vec<_> = files.filter(|file| !file.is_placeholder()).collect();
        files.sort_by_key(|file| !file.is_preview);
        files
    }
}

impl Deref for Outline {
    type Target = Head;

    fn deref(&self) -> &Head {
        &self.head
    }
}

impl Deref for Seen {
    type Target = Outline;

    fn deref(&self) -> &Outline {
        &self.outline
    }
}
