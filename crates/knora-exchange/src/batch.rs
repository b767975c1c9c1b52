//! Creating planned resources together.

use knora_media::Upload;
use knora_model::Result;
use knora_repo::{NewFile, NewResource, Repository, Source};
use serde::{Deserialize, Serialize};

use crate::Planned;

/// A file that the media server holds.
#[derive(Serialize, Deserialize)]
pub struct Held {
    pub name: String,
    pub temporary: String,
}

#[derive(Serialize, Deserialize)]
pub struct Batch(pub Vec<(Planned, Option<Held>)>);

impl Batch {
    pub fn checked(self, repository: &Repository) -> Result<Vec<(NewResource, Option<NewFile>)>> {
        let file = |Held { name, temporary }, permissions| {
            let source = Source::Upload(Upload::Temporary { name: Some(name), temporary });
            NewFile { permissions, ..NewFile::new(source, None) }
        };
        let checked = |(planned, held): (Planned, Option<Held>)| {
            Ok((planned.checked(repository)?, held.map(|it| file(it, planned.permissions()))))
        };
        self.0.into_iter().map(checked).collect()
    }
}
