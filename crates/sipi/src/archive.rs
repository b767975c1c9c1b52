//! The stored uploads as a whole, for the commands that check, copy and clean them.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Write;
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use futures_util::TryStreamExt;
use imaging::Source;
use object_store::path::Path as Key;
use sha2::{Digest, Sha256};

use crate::BucketOptions;
use crate::record::Id;
use crate::store::{Area, FILES, Part, Store, age, pending_key};
use crate::upload::rebuild::{Rebuilt, give_up_master};

/// The default of `--jpeg-quality`. A record does not say which quality its pyramid had.
const REBUILT_QUALITY: u8 = 85;

pub struct Archive(Store);

/// One file of an upload.
pub struct Piece {
    pub key: String,
    /// What the record says that it is.
    pub sha256: Option<String>,
}

fn plain(error: crate::Error) -> anyhow::Error {
    anyhow!(error.with_cause())
}

impl Archive {
    pub fn open(folder: &Path, bucket: &BucketOptions) -> Result<Self> {
        Store::open(folder, bucket, u64::MAX).map(Self)
    }

    /// The upload that an internal file name would belong to.
    pub fn id_of(name: &str) -> Option<String> {
        Id::of_name(name).map(Into::into)
    }

    /// Each upload that has any file, with the age of its youngest.
    pub async fn uploads(&self) -> Result<BTreeMap<String, Duration>> {
        let mut uploads = BTreeMap::new();
        for object in self.0.list(FILES).await.map_err(plain)? {
            if let Some(id) = object.location.filename().and_then(Self::id_of) {
                uploads.entry(id).and_modify(|it| *it = age(&object).min(*it)).or_insert(age(&object));
            }
        }
        Ok(uploads)
    }

    /// The files that an upload must have. Without a record, that is its record.
    pub async fn pieces(&self, id: &str) -> Result<Vec<Piece>> {
        let id = Id::parse(id).context("this is no id of an upload")?;
        let piece = |part: Part, sha256: Option<&str>| Piece {
            key: part.key(Area::Files, id).into(),
            sha256: sha256.map(Into::into),
        };
        let mut pieces = vec![piece(Part::Record, None)];
        let Some(record) = self.0.record(Area::Files, id).await.map_err(plain)? else { return Ok(pieces) };
        pieces.push(piece(Part::Original, Some(&record.sha256)));
        let Some(image) = record.image else { return Ok(pieces) };
        pieces.extend([
            piece(Part::Pyramid, Some(&image.pyramid_sha256)),
            piece(Part::Preview, Some(&image.preview_sha256)),
        ]);
        // The marker goes only after the master has been written.
        if self.0.head(&pending_key(id)).await.map_err(plain)?.is_none() {
            let stated = self.0.get(&Part::MasterChecksum.key(Area::Files, id)).await.map_err(plain)?;
            let stated = stated.as_deref().map(String::from_utf8_lossy);
            pieces.extend([piece(Part::MasterChecksum, None), piece(Part::Master, stated.as_deref())]);
        }
        Ok(pieces)
    }

    /// Writes a file to `out`, and returns its checksum; `None` if it is missing.
    pub async fn read(&self, key: &str, out: &mut impl Write) -> Result<Option<String>> {
        let Some(mut chunks) = self.0.stream(&key.into(), None).await.map_err(plain)? else { return Ok(None) };
        let mut hash = Sha256::new();
        while let Some(chunk) = chunks.try_next().await.with_context(|| format!("cannot read {key}"))? {
            hash.update(&chunk);
            out.write_all(&chunk)?;
        }
        Ok(Some(hex::encode(hash.finalize())))
    }

    /// Stores what `fill` writes, unless that fails.
    pub async fn write(&self, key: &str, fill: impl FnOnce(&mut File) -> Result<()>) -> Result<()> {
        let mut file = self.0.work_file()?;
        fill(file.as_file_mut())?;
        self.0.keep(file, &Key::parse(key)?).await.map_err(plain)
    }

    /// Has the server write the master of an upload, if that lacks one.
    pub async fn complete(&self, id: &str) -> Result<()> {
        self.0.put(&pending_key(Id::parse(id).context("this is no id of an upload")?), "").await.map_err(plain)
    }

    /// Makes an image's pyramid and preview again from its original if either is missing, and has the
    /// server write a missing master. Returns whether it has made anything.
    pub async fn rebuild_missing(&self, id: &str) -> Result<bool> {
        let id = Id::parse(id).context("this is no id of an upload")?;
        self.rebuild(id).await.map_err(plain)
    }

    async fn rebuild(&self, id: Id) -> crate::error::Result<bool> {
        let store = &self.0;
        let key = |part: Part| part.key(Area::Files, id);
        let Some(record) = store.record(Area::Files, id).await?.filter(|it| it.image.is_some()) else {
            return Ok(false);
        };
        let has = async |part| store.head(&key(part)).await.map(|found| found.is_some());
        if !has(Part::Master).await? || !has(Part::MasterChecksum).await? {
            give_up_master(store, &record).await?;
        }
        if has(Part::Pyramid).await? && has(Part::Preview).await? {
            return Ok(false);
        }
        let original = store.local(&key(Part::Original)).await?.ok_or_else(crate::Error::no_such_file)?;
        let mut source = Source::open(original.path(), 1, u64::MAX)?;
        Rebuilt::from(&mut source, record, store, REBUILT_QUALITY)?.keep(store).await?;
        Ok(true)
    }

    pub async fn remove(&self, id: &str) -> Result<()> {
        self.0.remove(Area::Files, Id::parse(id).context("this is no id of an upload")?).await.map_err(plain)
    }
}
