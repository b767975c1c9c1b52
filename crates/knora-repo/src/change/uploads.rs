//! Storing the files of a change. Rights and ontology are checked before the media server does any
//! work, and again at the commit; if that fails, the files are discarded.

use std::sync::Arc;

use knora_media::{MediaServer, Upload};
use knora_model::{Content, Error, FileKind, FileValue, Iri, Legal, Result, refuse};
use service::request_id::Context;

use super::{Change, NewFile, NewValue, Source};

impl NewFile {
    pub(super) fn values(&self, files: Vec<FileValue>) -> Vec<NewValue> {
        let legal = self.legal.clone().unwrap_or_default();
        let value = |file: FileValue| NewValue {
            comment: if file.is_preview { None } else { self.comment.clone() },
            permissions: self.permissions.clone(),
            ..NewValue::new(Iri::trusted(file.kind.property()), Content::File(legal.onto(file).into()))
        };
        files.into_iter().map(value).collect()
    }
}

impl Change {
    /// The `current` legal information passes, even if the project no longer allows it.
    pub(super) fn check_file(&self, file: NewFile, project: &Iri, kind: FileKind, current: Legal) -> Result<NewFile> {
        let legal = match file.legal {
            Some(given) => given.checked()?,
            None => current.clone(),
        };
        let new = Legal {
            copyright_holder: legal.copyright_holder.clone().filter(|it| current.copyright_holder.as_ref() != Some(it)),
            license: legal.license.clone().filter(|it| current.license.as_ref() != Some(it)),
            authorship: Vec::new(),
        };
        let may_lack_lists = file.may_lack_lists && !self.dialect.rules().needs_legal_lists;
        new.require_allowed(self.actor.directory.project(project)?, may_lack_lists)?;
        if matches!(file.source, Source::External(_)) && kind != FileKind::Image {
            refuse!(Constraint, "only an image can lie on another server");
        }
        Ok(NewFile { legal: Some(legal), ..file })
    }

    /// `check` gives the files to store, and what to commit with the file values of each.
    pub(super) async fn with_files<T, Commit>(
        &self,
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

        let change = self.clone();
        let finish = async move {
            let mut names = Vec::new();
            let result = match store_all(&*media, accepted, &mut names).await {
                Ok(values) => change.run(|change| commit(change, values)).await,
                Err(error) => Err(error),
            };
            match &result {
                // After these two errors, the change may have been stored all the same.
                Ok(_) | Err(Error::Deadline(_) | Error::Internal(_)) => {}
                Err(_) => discard_all(&*media, names).await,
            }
            result
        };
        // In a task of its own, so that a caller who leaves cannot stop it between the two steps.
        tokio::spawn(Context::current().scope(finish)).await.map_err(Error::internal)?
    }
}

/// Returns the file values of each file, and adds what the media server has stored to `names`.
async fn store_all(
    media: &dyn MediaServer,
    accepted: Vec<(NewFile, FileKind)>,
    names: &mut Vec<String>,
) -> Result<Vec<Vec<NewValue>>> {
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
    Ok(values)
}

async fn discard_all(media: &dyn MediaServer, names: Vec<String>) {
    for name in names {
        if let Err(error) = media.discard(&name).await {
            tracing::warn!(name, "cannot discard the file of a refused request: {error}");
        }
    }
}
