//! Temporary uploads of the GUI flow. They are converted at once, so that a damaged file is refused
//! while the user looks on, and saving only has to copy their files within the storage.

use std::collections::HashMap;
use std::sync::Arc;

use bytes::Bytes;
use futures_util::Stream;

use super::{ABANDONED, Uploads, check_kind, checked_name};
use crate::error::{Error, Result};
use crate::preflight::Uploader;
use crate::record::{FileKind, Id, Record, unix_now};
use crate::store::{Area, Part, TEMPORARY, age};

fn unknown() -> Error {
    Error::BadRequest("the temporary file name is unknown, used or expired: upload the file again".into())
}

impl Uploads {
    pub async fn store_temporarily(
        self: &Arc<Self>,
        uploader: Option<Uploader>,
        name: &str,
        content: impl Stream<Item = std::io::Result<Bytes>>,
    ) -> Result<Record> {
        let mut share = self.quota.share(uploader.as_ref());
        let spooled = self.spool(checked_name(name)?, content, None, Some(&mut share)).await?;
        let converted = self.convert(spooled, None).await?;
        for (_, file) in converted.files.iter().filter(|(part, _)| *part != Part::Original) {
            share.grow(file.as_file().metadata()?.len())?;
        }
        let uploads = self.clone();
        let publish = async move {
            if let Some(uploader) = uploader {
                let key = Part::Uploader.key(Area::Temporary, converted.record.id);
                uploads.store.put(&key, serde_json::to_vec(&uploader)?).await?;
            }
            let record = uploads.publish(Area::Temporary, converted).await?;
            uploads.shares.lock().insert(record.id, share);
            Ok(record)
        };
        tokio::spawn(publish).await?
    }

    /// The record of a temporary upload that has not expired.
    pub async fn temporary(&self, id: Id) -> Result<Option<Record>> {
        let record = self.store.record(Area::Temporary, id).await?;
        Ok(record.filter(|record| !record.is_older_than(self.options.temp_lifetime)))
    }

    /// The record of a temporary upload, under the `name` that it is to have, or under its own.
    /// `temporary` is its id, or the internal file name that it is to keep.
    pub async fn adoptable(&self, temporary: &str, name: Option<&str>, expected: Option<FileKind>) -> Result<Record> {
        let (id, name) = (Id::of_name(temporary).ok_or_else(unknown)?, name.map(checked_name).transpose()?);
        let record = self
            .temporary(id)
            .await?
            .filter(|it| !temporary.contains('.') || name.is_none() && it.filename() == temporary)
            .ok_or_else(unknown)?;
        let name = name.unwrap_or_else(|| record.original_filename.clone());
        check_kind(&name, record.kind, &record.original_mime_type, expected)?;
        Ok(Record { original_filename: name, ..record })
    }

    pub async fn adopt(
        self: &Arc<Self>,
        temporary: &str,
        name: Option<&str>,
        expected: Option<FileKind>,
    ) -> Result<Record> {
        let record = self.adoptable(temporary, name, expected).await?;
        let old = record.id;
        let record = Record {
            id: if record.filename() == temporary { old } else { Id::random() },
            created: unix_now(),
            ..record
        };
        if !self.adopting.lock().insert(old) {
            return Err(unknown());
        }
        let uploads = self.clone();
        let adopt = async move {
            let adopted = uploads.claim(old, record).await;
            uploads.adopting.lock().remove(&old);
            adopted
        };
        tokio::spawn(adopt).await?
    }

    /// The temporary upload stays until the permanent one is whole, so that saving can be tried again.
    async fn claim(&self, old: Id, record: Record) -> Result<Record> {
        let key = Part::Claim.key(Area::Temporary, old);
        let token = self.unreleased.lock().remove(&old).unwrap_or_else(|| Id::random().to_string());
        match self.store.claim(&key, &token).await {
            Ok(true) => {}
            Ok(false) => return Err(unknown()),
            Err(error) => {
                // The claim may have been stored all the same.
                self.unreleased.lock().insert(old, token);
                return Err(error);
            }
        }
        let adopted = self.copy_files(old, record).await;
        match &adopted {
            Ok(_) | Err(Error::NotFound(_)) => _ = self.remove_temporary(old).await,
            Err(_) => {
                if self.store.delete(&key).await.is_err() {
                    self.unreleased.lock().insert(old, token);
                }
            }
        }
        adopted.map_err(|error| if matches!(error, Error::NotFound(_)) { unknown() } else { error })
    }

    async fn copy_files(&self, old: Id, record: Record) -> Result<Record> {
        // An earlier claim may have come and gone since the record was read.
        self.temporary(old).await?.ok_or_else(Error::no_such_file)?;
        let new = record.id;
        let parts: &[Part] =
            if record.image.is_some() { &[Part::Original, Part::Pyramid, Part::Preview] } else { &[Part::Original] };
        let write = async {
            for part in parts {
                self.store.copy(&part.key(Area::Temporary, old), &part.key(Area::Files, new)).await?;
            }
            Ok(())
        };
        self.complete(Area::Files, record, write).await
    }

    pub async fn remove_temporary(&self, id: Id) -> Result<()> {
        self.shares.lock().remove(&id);
        self.unreleased.lock().remove(&id);
        self.store.remove(Area::Temporary, id).await
    }

    /// Removes what has expired, and counts what an earlier run or another server has left.
    pub(super) async fn sweep_temporary(&self) -> Result<()> {
        let mut uploads: HashMap<Id, Vec<_>> = HashMap::new();
        for object in self.store.list(TEMPORARY).await? {
            if let Some(id) = object.location.filename().and_then(Id::of_name) {
                uploads.entry(id).or_default().push(object);
            }
        }
        self.shares.lock().retain(|id, _| uploads.contains_key(id));
        for (id, objects) in uploads {
            let has = |part: Part| objects.iter().any(|object| object.location == part.key(Area::Temporary, id));
            let lifetime = if has(Part::Record) && !has(Part::Claim) { self.options.temp_lifetime } else { ABANDONED };
            if objects.iter().all(|object| age(object) > lifetime) {
                self.remove_temporary(id).await?;
            } else if has(Part::Record) && !self.shares.lock().contains_key(&id) {
                let stated = self.store.get(&Part::Uploader.key(Area::Temporary, id)).await?;
                let uploader = stated.and_then(|json| serde_json::from_slice(&json).ok());
                let mut share = self.quota.share(uploader.as_ref());
                let notes = [Part::Record, Part::Uploader].map(|part| part.key(Area::Temporary, id));
                _ = share.grow(objects.iter().filter(|it| !notes.contains(&it.location)).map(|it| it.size).sum());
                self.shares.lock().entry(id).or_insert(share);
            }
        }
        Ok(())
    }
}
