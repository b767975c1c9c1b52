//! Operations with a file. Rights and ontology are checked before the media server does any work,
//! and again at the commit; if that fails, the file is discarded.

use std::sync::Arc;

use knora_model::admin::{Actor, Project};
use knora_model::schema::Role;
use knora_model::{Access, Content, Error, FileKind, FileValue, Iri, Resource, Result, Value, refuse, short_text};

use crate::Repository;
use crate::edit::Edit;
use crate::media::{MediaServer, Upload};

pub struct NewFile {
    pub upload: Upload,
    /// Without it, a new version keeps that of the one before.
    pub legal: Option<Legal>,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Legal {
    pub authorship: Vec<String>,
    pub copyright_holder: Option<String>,
    pub license: Option<Iri>,
}

impl Legal {
    pub fn of(file: &FileValue) -> Self {
        Self {
            authorship: file.authorship.clone(),
            copyright_holder: file.copyright_holder.clone(),
            license: file.license.clone(),
        }
    }

    pub(crate) fn onto(&self, file: FileValue) -> FileValue {
        let Self { mut authorship, copyright_holder, license } = self.clone();
        authorship.sort();
        authorship.dedup();
        FileValue { authorship, copyright_holder, license, ..file }
    }

    pub(crate) fn check(&self, project: &Project) -> Result<()> {
        self.authorship
            .iter()
            .chain(&self.copyright_holder)
            .try_for_each(|name| short_text("a name in the legal information", name).map(drop))?;
        let (holders, licenses) = (&project.copyright_holders, &project.licenses);
        if let Some(holder) = self.copyright_holder.as_ref().filter(|it| !holders.is_empty() && !holders.contains(it)) {
            refuse!(Invalid, "the project does not allow the copyright holder {holder:?}");
        }
        if let Some(license) = self.license.as_ref().filter(|it| !licenses.is_empty() && !licenses.contains(it)) {
            refuse!(Invalid, "the project does not allow the licence {license}");
        }
        Ok(())
    }
}

/// A file that has passed the checks, and may go to the media server.
pub(crate) struct Accepted {
    pub upload: Upload,
    pub kind: FileKind,
    pub legal: Legal,
}

impl Repository {
    /// Makes new versions of a resource's file values, and returns them with the preview first.
    pub async fn replace_file(
        self: &Arc<Self>,
        actor: Actor,
        resource: Iri,
        NewFile { upload, legal }: NewFile,
        media: Arc<dyn MediaServer>,
    ) -> Result<Vec<FileValue>> {
        let check = move |repository: &Self| {
            actor.logged_in()?;
            let seen = repository.resource(&actor, &resource)?.resource;
            let (kind, current) = repository.changeable_files(&actor, &seen)?;
            legal.iter().try_for_each(|legal| legal.check(actor.directory.project(&seen.project)?))?;
            let legal = legal.or_else(|| current[0].content.file().map(Legal::of)).unwrap_or_default();
            let replace = move |repository: &Self, stored: Vec<_>| {
                repository.put_files(&actor, &resource, |_, _| Ok(stored.concat()))
            };
            Ok((vec![Accepted { upload, kind, legal }], replace))
        };
        self.with_files(media, check).await
    }

    /// Makes new versions of a resource's file values, for the same file.
    pub fn set_legal(&self, actor: &Actor, resource: &Iri, legal: &Legal) -> Result<Vec<FileValue>> {
        self.put_files(actor, resource, |edit, current| {
            legal.check(edit.actor.directory.project(&edit.resource.project)?)?;
            let old: Vec<_> = current.iter().rev().filter_map(|value| value.content.file().cloned()).collect();
            let new: Vec<_> = old.iter().map(|file| legal.onto(file.clone())).collect();
            if new == old {
                refuse!(Duplicate, "the file has this legal information already");
            }
            Ok(new)
        })
    }

    fn put_files(
        &self,
        actor: &Actor,
        resource: &Iri,
        new: impl FnOnce(&Edit, &[Arc<Value>]) -> Result<Vec<FileValue>>,
    ) -> Result<Vec<FileValue>> {
        self.edit(actor, resource, |edit| {
            let (_, current) = self.changeable_files(&edit.actor, &edit.resource)?;
            let files = new(edit, &current)?;
            for file in &files {
                let content = Content::File(file.clone().into());
                match current.iter().find(|value| is_preview(value) == file.is_preview) {
                    Some(old) => edit.replace(old, edit.next(old, content)),
                    // Imported images may have no preview. It must show no more than the image.
                    None => {
                        let like = edit.next(&current[0], content);
                        edit.push(Value { previous: None, uuid: Some(knora_model::random_id()), ..like })
                    }
                };
            }
            Ok(files)
        })
    }

    /// The file values of a resource, the full one first, if the actor may change them all.
    fn changeable_files(&self, actor: &Actor, resource: &Resource) -> Result<(FileKind, Vec<Arc<Value>>)> {
        let schema = self.schema();
        let mut files: Vec<_> =
            resource.live_values().filter(|it| schema.role(&it.property) == Some(Role::File)).cloned().collect();
        files.sort_by_key(|value| is_preview(value));
        let Some(kind) = schema.file_kind(&resource.class).filter(|_| !files.is_empty()) else {
            refuse!(NotFound, "{} has no file", resource.iri);
        };
        for file in &files {
            Access::Modify.require(actor.access_to_value(resource, file), &format!("the file of {}", resource.iri))?;
        }
        Ok((kind, files))
    }

    /// `check` gives the files to store, and what to commit with the file values of each.
    pub(crate) async fn with_files<T, Commit>(
        self: &Arc<Self>,
        media: Arc<dyn MediaServer>,
        check: impl FnOnce(&Self) -> Result<(Vec<Accepted>, Commit)> + Send + 'static,
    ) -> Result<T>
    where
        T: Send + 'static,
        Commit: FnOnce(&Self, Vec<Vec<FileValue>>) -> Result<T> + Send + 'static,
    {
        let (accepted, commit) = self.run(check).await?;
        // A temporary name works once, so one that fails must not cost the others.
        let later = accepted.iter().skip(1).filter_map(|file| match &file.upload {
            Upload::Temporary { name, temporary } => Some((temporary.clone(), name.clone(), file.kind)),
            Upload::Stream { .. } => None,
        });
        for (temporary, name, kind) in later.collect::<Vec<_>>() {
            media.check(&temporary, &name, kind).await.map_err(|error| error.at(name))?;
        }
        let repository = self.clone();
        let finish = async move {
            let mut names = Vec::new();
            let store_and_commit = async {
                let mut values = Vec::new();
                for Accepted { upload, kind, legal } in accepted {
                    let stored = media.store(upload, kind).await?;
                    names.push(stored.name().to_owned());
                    values.push(stored.file_values(kind)?.into_iter().map(|file| legal.onto(file)).collect());
                }
                repository.run(|repository| commit(repository, values)).await
            };
            let result = store_and_commit.await;
            for name in if result.is_err() { names } else { Vec::new() } {
                if let Err(error) = media.discard(&name).await {
                    tracing::warn!(name, "cannot discard the file of a refused request: {error}");
                }
            }
            result
        };
        // In a task of its own, so that a caller who leaves cannot stop it between the two steps.
        tokio::spawn(finish).await.map_err(Error::internal)?
    }
}

fn is_preview(value: &Value) -> bool {
    value.content.file().is_some_and(|file| file.is_preview)
}
