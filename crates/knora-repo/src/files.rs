//! Operations with a file. Rights and ontology are checked before the media server does any work,
//! and again at the commit; if that fails, the file is discarded.

use std::sync::Arc;

use knora_model::admin::{Actor, Project};
use knora_model::schema::Role;
use knora_model::{
    Access, Content, Error, FileKind, FileValue, Iri, Legal, Permissions, Resource, Result, Value, refuse,
};

use crate::resources::check_grant;
use crate::view::no_value;
use crate::{NewValue, Repository};
use knora_media::{MediaServer, Upload};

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
    /// Whether a project that lists no licences, or no copyright holders, allows any.
    pub may_lack_lists: bool,
    pub comment: Option<String>,
    pub permissions: Option<Permissions>,
}

impl NewFile {
    pub fn new(source: Source, legal: Option<Legal>) -> Self {
        Self { source, legal, may_lack_lists: true, comment: None, permissions: None }
    }

    /// Legal information that the file has already passes, even if the project no longer allows it.
    pub(crate) fn accepted(mut self, project: &Project, kind: FileKind, current: Legal) -> Result<(Self, FileKind)> {
        let legal = self.legal.take().map_or(Ok(current.clone()), Legal::checked)?;
        let new = Legal {
            copyright_holder: legal.copyright_holder.clone().filter(|it| current.copyright_holder.as_ref() != Some(it)),
            license: legal.license.clone().filter(|it| current.license.as_ref() != Some(it)),
            authorship: Vec::new(),
        };
        new.require_allowed(project, self.may_lack_lists)?;
        if matches!(self.source, Source::External(_)) && kind != FileKind::Image {
            refuse!(Constraint, "only an image can lie on another server");
        }
        Ok((Self { legal: Some(legal), ..self }, kind))
    }

    fn values(&self, files: Vec<FileValue>) -> Vec<NewValue> {
        let value = |file: FileValue| {
            let (property, file) =
                (Iri::trusted(file.kind.property()), self.legal.clone().unwrap_or_default().onto(file));
            NewValue {
                comment: self.comment.clone().filter(|_| !file.is_preview),
                permissions: self.permissions.clone(),
                ..NewValue::new(property, Content::File(file.into()))
            }
        };
        files.into_iter().map(value).collect()
    }
}

impl Repository {
    /// A file may be sent ahead by whoever could go on to use it in the project.
    pub fn require_uploader(&self, actor: &Actor, shortcode: &str) -> Result<()> {
        actor.logged_in()?;
        let project = actor.directory.project_with_code(shortcode)?;
        if !(actor.creates_in(&project.iri) || actor.administers(&project.iri, &[])) || !project.active {
            refuse!(Forbidden, "you may not upload files to the project {}", project.shortname);
        }
        Ok(())
    }

    /// Makes new versions of a resource's file values, and returns them with the preview first. With a
    /// `version`, that must be the latest of the full one.
    pub async fn replace_file(
        self: &Arc<Self>,
        actor: Actor,
        (resource, version): (Iri, Option<Iri>),
        new: NewFile,
        media: Arc<dyn MediaServer>,
    ) -> Result<Vec<Arc<Value>>> {
        let check = move |repository: &Self| {
            actor.logged_in()?;
            let seen = repository.view(&actor).whole(&resource)?.0;
            let (kind, current) =
                repository.changeable_files(&actor, &seen, version.as_ref(), new.permissions.as_ref())?;
            let legal = current[0].content.file().map(Legal::of).unwrap_or_default();
            let accepted = new.accepted(actor.directory.project(&seen.project)?, kind, legal)?;
            // If the file stays, it must be the one that has been read here.
            let stays = matches!(accepted.0.source, Source::Current);
            let version = version.or_else(|| stays.then(|| current[0].iri.clone()));
            let kept = current.iter().rev().filter(|_| stays).filter_map(|value| value.content.file().cloned());
            let kept = accepted.0.values(kept.collect());
            let replace = move |repository: &Self, stored: Vec<Vec<NewValue>>| {
                repository.put_files(&actor, &resource, version.as_ref(), [kept, stored.concat()].concat())
            };
            Ok((if stays { Vec::new() } else { vec![accepted] }, replace))
        };
        self.with_files(media, check).await
    }

    fn put_files(
        &self,
        actor: &Actor,
        resource: &Iri,
        version: Option<&Iri>,
        new: Vec<NewValue>,
    ) -> Result<Vec<Arc<Value>>> {
        self.edit(actor, resource, |edit| {
            let permissions = new.first().and_then(|value| value.permissions.as_ref());
            let (_, mut current) = self.changeable_files(&edit.actor, &edit.resource, version, permissions)?;
            let full = current[0].clone();
            if new.last().is_some_and(|it| {
                it.content == full.content
                    && it.comment == full.comment
                    && permissions.is_none_or(|it| Some(it) == full.permissions.as_ref())
            }) {
                refuse!(Duplicate, "the file has this legal information already");
            }
            let mut written = Vec::new();
            for NewValue { content, comment, permissions, .. } in new {
                let is_preview = content.file().is_some_and(|file| file.is_preview);
                let old =
                    current.iter().position(|it| it.is_preview() == is_preview).map(|place| current.remove(place));
                let next = edit.next(old.as_ref().unwrap_or(&full), content);
                let next = Value { comment, permissions: permissions.or(next.permissions.clone()), ..next };
                written.push(match old {
                    Some(old) => edit.replace(&old, next),
                    // The image had no preview. The new one must show no more than the image.
                    None => edit.push(Value { previous: None, uuid: Some(knora_model::random_id()), ..next }),
                });
            }
            // The new image has no preview, and the old one would show another picture.
            current.iter().filter(|it| it.is_preview()).for_each(|preview| _ = edit.delete(preview, None));
            Ok(written)
        })
    }

    /// The file values of a resource, the full one first, if the actor may change them all.
    fn changeable_files(
        &self,
        actor: &Actor,
        resource: &Resource,
        version: Option<&Iri>,
        permissions: Option<&Permissions>,
    ) -> Result<(FileKind, Vec<Arc<Value>>)> {
        let schema = self.schema();
        let mut files: Vec<_> =
            resource.live_values().filter(|it| schema.role(&it.property) == Some(Role::File)).cloned().collect();
        files.sort_by_key(|value| value.is_preview());
        let Some(kind) = schema.file_kind(&resource.class).filter(|_| !files.is_empty()) else {
            refuse!(NotFound, "{} has no file", resource.iri);
        };
        for file in &files {
            Access::Modify.require(actor.access_to_value(resource, file), &format!("the file of {}", resource.iri))?;
            check_grant(actor, resource, Some(file), permissions)?;
        }
        version.filter(|it| **it != files[0].iri).map_or(Ok((kind, files)), |stale| Err(no_value(stale)))
    }

    /// `check` gives the files to store, and what to commit with the file values of each.
    pub(crate) async fn with_files<T, Commit>(
        self: &Arc<Self>,
        media: Arc<dyn MediaServer>,
        check: impl FnOnce(&Self) -> Result<(Vec<(NewFile, FileKind)>, Commit)> + Send + 'static,
    ) -> Result<T>
    where
        T: Send + 'static,
        Commit: FnOnce(&Self, Vec<Vec<NewValue>>) -> Result<T> + Send + 'static,
    {
        let (accepted, commit) = self.run(check).await?;
        // A temporary name works once, so one that fails must not cost the others.
        let later = accepted.iter().skip(1).filter_map(|(file, kind)| match &file.source {
            Source::Upload(Upload::Temporary { name, temporary }) => Some((temporary.clone(), name.clone(), *kind)),
            _ => None,
        });
        for (temporary, name, kind) in later.collect::<Vec<_>>() {
            let checked = media.check(&temporary, name.as_deref(), kind).await;
            checked.map_err(|error| error.at(name.unwrap_or(temporary)))?;
        }

        let repository = self.clone();
        let finish = async move {
            let mut names = Vec::new();
            let store_and_commit = async {
                let mut values = Vec::new();
                for (mut file, kind) in accepted {
                    let files = match std::mem::replace(&mut file.source, Source::Current) {
                        Source::Upload(upload) => {
                            let stored = media.store(upload, kind).await?;
                            names.push(stored.filename.clone());
                            stored.file_values(kind)?
                        }
                        Source::External(url) => vec![FileValue::external(&url)],
                        Source::Placeholder => vec![FileValue::placeholder(kind)],
                        Source::Current => refuse!(Invalid, "a new resource has no file to keep"),
                    };
                    values.push(file.values(files));
                }
                repository.run(|repository| commit(repository, values)).await
            };
            let result = store_and_commit.await;
            // After these two, the change may have been stored all the same.
            let is_refused =
                result.as_ref().is_err_and(|error| !matches!(error, Error::Deadline(_) | Error::Internal(_)));
            for name in if is_refused { names } else { Vec::new() } {
                if let Err(error) = media.discard(&name).await {
                    tracing::warn!(name, "cannot discard the file of a refused request: {error}");
                }
            }
            result
        };
        // In a task of its own, so that a caller who leaves cannot stop it between the two steps.
        tokio::spawn(service::request_id::scope(service::request_id::current(), finish))
            .await
            .map_err(Error::internal)?
    }
}
