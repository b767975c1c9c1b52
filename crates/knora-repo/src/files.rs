//! Operations with a file. Rights and ontology are checked before the media server does any work,
//! and again at the commit; if that fails, the file is discarded.

use std::sync::Arc;

use knora_model::admin::{Actor, Project, RestrictedView};
use knora_model::schema::Role;
use knora_model::{Access, Content, Error, FileKind, FileValue, Iri, Resource, Result, Value, refuse, short_text};
use knora_store::mapping::{self, Version};

use crate::create::Siblings;
use crate::media::{MediaServer, Upload};
use crate::{NewResource, Repository};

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

/// The answer to a preflight.
#[derive(Debug, Clone, Default)]
pub struct FileAccess {
    pub access: Option<Access>,
    /// The project's setting, if the access is a restricted view.
    pub restricted_view: RestrictedView,
}

/// For an internal file name, the versions that have it; an older one with its own statements.
pub(crate) type FileUses = quick_cache::sync::Cache<String, Arc<[(Version, Option<Value>)]>>;

impl Repository {
    pub async fn create_resource(
        self: &Arc<Self>,
        actor: Actor,
        new: NewResource,
        file: Option<NewFile>,
        media: Arc<dyn MediaServer>,
    ) -> Result<Resource> {
        let (draft, caller) = (new.clone(), actor.clone());
        let create = move |repository: &Self, files| {
            let mut created = repository.create(&actor, vec![(new, files)]).map_err(|(_, error)| error)?;
            Ok(created.remove(0))
        };
        let Some(NewFile { upload, legal }) = file else {
            return self.run(|repository| create(repository, Vec::new())).await;
        };
        let check = move |repository: &Self| {
            let kind = repository.check_new(&caller, &draft, true, &Siblings::new())?;
            let legal = legal.unwrap_or_default();
            legal.check(caller.directory.project(&draft.project)?)?;
            Ok((kind.ok_or_else(|| Error::internal("a class without a file passed the check"))?, legal))
        };
        self.with_file(upload, media, check, create).await
    }

    /// Makes new versions of a resource's file values, and returns them with the preview first.
    pub async fn replace_file(
        self: &Arc<Self>,
        actor: Actor,
        resource: Iri,
        NewFile { upload, legal }: NewFile,
        media: Arc<dyn MediaServer>,
    ) -> Result<Vec<FileValue>> {
        let (caller, iri) = (actor.clone(), resource.clone());
        let check = move |repository: &Self| {
            caller.logged_in()?;
            let resource = repository.resource(&caller, &iri)?.resource;
            let (kind, current) = repository.changeable_files(&caller, &resource)?;
            if let Some(legal) = &legal {
                legal.check(caller.directory.project(&resource.project)?)?;
            }
            Ok((kind, legal.or_else(|| current[0].content.file().map(Legal::of)).unwrap_or_default()))
        };
        let replace = move |repository: &Self, files: Vec<FileValue>| {
            repository.edit(&actor, &resource, |edit| {
                let (_, current) = repository.changeable_files(&edit.actor, &edit.resource)?;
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
        };
        self.with_file(upload, media, check, replace).await
    }

    /// The file values of a resource, the full one first, if the actor may change them all.
    pub(crate) fn changeable_files(&self, actor: &Actor, resource: &Resource) -> Result<(FileKind, Vec<Arc<Value>>)> {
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

    async fn with_file<T: Send + 'static>(
        self: &Arc<Self>,
        upload: Upload,
        media: Arc<dyn MediaServer>,
        check: impl FnOnce(&Self) -> Result<(FileKind, Legal)> + Send + 'static,
        commit: impl FnOnce(&Self, Vec<FileValue>) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (kind, legal) = self.run(check).await?;
        let repository = self.clone();
        let finish = async move {
            let stored = media.store(upload, kind).await?;
            let files = stored.file_values(kind).map(|files| files.into_iter().map(|file| legal.onto(file)).collect());
            let result = repository.run(|repository| commit(repository, files?)).await;
            if result.is_err()
                && let Err(error) = media.discard(stored.name()).await
            {
                tracing::warn!(file = stored.name(), "cannot discard the file of a refused request: {error}");
            }
            result
        };
        // In a task of its own, so that a caller who leaves cannot stop it between the two steps.
        tokio::spawn(finish).await.map_err(Error::internal)?
    }

    /// What the actor may see of a file; `None` if no value has it. From memory, if possible.
    pub async fn file_access(self: &Arc<Self>, actor: Actor, name: &str) -> Result<Option<FileAccess>> {
        let uses = self.file_uses.get(name);
        if let Some(known) = uses.and_then(|uses| decide(&actor, &uses, |iri| self.store.cached_resource(iri))) {
            return Ok(known);
        }
        let name = name.to_owned();
        Box::pin(self.run(move |repository| repository.look_up_file(&actor, name))).await
    }

    fn look_up_file(&self, actor: &Actor, name: String) -> Result<Option<FileAccess>> {
        let schema = self.schema();
        // A new version can arrive between the two lookups.
        for _ in 0..5 {
            let (mut uses, mut resources) = (Vec::new(), Vec::new());
            for version in mapping::values_of_file(&self.store, &name, &schema)? {
                let Some(resource) = self.store.resource(&version.resource, &schema)? else { continue };
                let older = (version.iri != version.latest)
                    .then(|| mapping::read_version(&self.store, &version.iri, &version.iri, &schema));
                uses.push((version, older.transpose()?.flatten()));
                resources.push(resource);
            }
            if let Some(decided) = decide(actor, &uses, |iri| resources.iter().find(|it| it.iri == *iri).cloned()) {
                if !uses.is_empty() {
                    self.file_uses.insert(name, uses.into());
                }
                return Ok(decided);
            }
        }
        Ok(Some(FileAccess::default()))
    }
}

fn is_preview(value: &Value) -> bool {
    value.content.file().is_some_and(|file| file.is_preview)
}

/// `None` if a resource is not at hand, or the uses are out of date.
fn decide(
    actor: &Actor,
    uses: &[(Version, Option<Value>)],
    resource: impl Fn(&Iri) -> Option<Arc<Resource>>,
) -> Option<Option<FileAccess>> {
    let mut best: Option<FileAccess> = None;
    for (version, older) in uses {
        let resource = resource(&version.resource)?;
        let latest = resource.values.iter().find(|value| value.iri == version.latest)?;
        if resource.deletion.is_some() || latest.deletion.is_some() {
            continue;
        }
        let access =
            actor.access_to(&resource).and_then(|_| actor.access_to_version(&resource, latest, older.as_ref()));
        if best.as_ref().is_none_or(|best| best.access < access) {
            let project =
                actor.directory.projects.get(&resource.project).filter(|_| access == Some(Access::RestrictedView));
            best = Some(FileAccess {
                access,
                restricted_view: project.map(|it| it.restricted_view.clone()).unwrap_or_default(),
            });
        }
    }
    Some(best)
}
