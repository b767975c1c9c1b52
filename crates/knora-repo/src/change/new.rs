//! Resources, values and files as a caller describes them, before they are checked and stored.

use knora_media::Upload;
use knora_model::admin::Project;
use knora_model::vocabulary::DATA;
use knora_model::{Content, Iri, Legal, Permissions, Timestamp};

#[derive(Debug, Clone)]
pub struct NewResource {
    pub iri: Option<NewIri>,
    pub class: Iri,
    pub label: String,
    pub project: Iri,
    pub values: Vec<NewValue>,
    /// In the place of the default permissions.
    pub permissions: Option<Permissions>,
    /// For data that was made earlier. Its values get the same date.
    pub created: Option<Timestamp>,
    pub authorship: Vec<String>,
}

/// The IRI of a resource that does not exist yet, which others of the same step can link to.
#[derive(Debug, Clone)]
pub struct NewIri {
    iri: Iri,
    /// A chosen one may be taken; a random one is not.
    chosen: bool,
}

impl NewIri {
    /// The caller's own choice, which makes a request safe to repeat.
    pub fn chosen(iri: Iri) -> Self {
        Self { iri, chosen: true }
    }

    pub fn random(project: &Project) -> Self {
        Self { iri: Iri::fresh(format_args!("{DATA}/{}", project.shortcode)), chosen: false }
    }

    pub fn iri(&self) -> &Iri {
        &self.iri
    }
}

impl NewResource {
    pub fn new(class: Iri, label: String, project: Iri, values: Vec<NewValue>) -> Self {
        Self { iri: None, class, label, project, values, permissions: None, created: None, authorship: Vec::new() }
    }

    pub(super) fn chosen_iri(&self) -> Option<&Iri> {
        self.iri.as_ref().filter(|new| new.chosen).map(NewIri::iri)
    }
}

#[derive(Debug, Clone)]
pub struct NewValue {
    /// For a link, the link property.
    pub property: Iri,
    pub content: Content,
    pub comment: Option<String>,
    /// In the place of the default permissions.
    pub permissions: Option<Permissions>,
    /// Without one, it comes after those before it.
    pub order: Option<i64>,
}

impl NewValue {
    pub fn new(property: Iri, content: Content) -> Self {
        Self { property, content, comment: None, permissions: None, order: None }
    }
}

pub enum Source {
    Upload(Upload),
    /// An image on another IIIF server, which is never fetched.
    External(Iri),
    /// A file that is still to come.
    Placeholder,
    /// The file that the resource has.
    Current,
}

pub struct NewFile {
    pub source: Source,
    /// Without it, a new version keeps that of the one before.
    pub legal: Option<Legal>,
    /// Without it, a project that lists no licences or copyright holders allows none, in either dialect.
    pub may_lack_lists: bool,
    pub comment: Option<String>,
    pub permissions: Option<Permissions>,
}

impl NewFile {
    pub fn new(source: Source, legal: Option<Legal>) -> Self {
        Self { source, legal, may_lack_lists: true, comment: None, permissions: None }
    }
}
