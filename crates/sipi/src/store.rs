//! Where the files of uploads lie. Each is synced when it is written and never changes.
//!
//! ```text
//! files/ab/ID.original  .pyramid.tif  .preview.jpg  .master.jp2  .master.sha256  .record.json
//! tmp/ID.…              the same for a temporary upload, and ID.claim once it is being used
//! pending/ID            an upload that is under way, or whose master is not written yet
//! work/                 files that are still being written
//! ```

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, anyhow};
use bytes::Bytes;
use futures_util::TryStreamExt;
use object_store::local::LocalFileSystem;
use object_store::path::Path as Key;
use object_store::{ObjectMeta, ObjectStore, ObjectStoreExt, PutMode};
use tempfile::NamedTempFile;

use crate::error::Result;
use crate::record::{FORMAT, Id, Record};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Area {
    Files,
    Temporary,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Part {
    Record,
    Original,
    Pyramid,
    Preview,
    Master,
    MasterChecksum,
    Claim,
}

impl Part {
    /// The record comes first, so that an upload stops being complete before it loses a file.
    const ALL: [Self; 7] =
        [Self::Record, Self::Original, Self::Pyramid, Self::Preview, Self::Master, Self::MasterChecksum, Self::Claim];

    pub fn key(self, area: Area, id: Id) -> Key {
        let suffix = match self {
            Self::Record => "record.json",
            Self::Original => "original",
            Self::Pyramid => "pyramid.tif",
            Self::Preview => "preview.jpg",
            Self::Master => "master.jp2",
            Self::MasterChecksum => "master.sha256",
            Self::Claim => "claim",
        };
        let name = format!("{id}.{suffix}");
        match area {
            Area::Files => Key::from_iter(["files", &name[..2], &name]),
            Area::Temporary => Key::from_iter([TEMPORARY, &name]),
        }
    }
}

pub const TEMPORARY: &str = "tmp";
pub const PENDING: &str = "pending";
pub const WORK: &str = "work";

pub fn pending_key(id: Id) -> Key {
    Key::from_iter([PENDING, &id.to_string()])
}

pub struct Store {
    pub objects: Arc<dyn ObjectStore>,
    root: PathBuf,
}

impl Store {
    pub fn open(root: &Path) -> anyhow::Result<Self> {
        std::fs::create_dir_all(root.join(WORK)).with_context(|| format!("cannot create {}", root.display()))?;
        let objects = Arc::new(LocalFileSystem::new_with_prefix(root)?.with_fsync(true));
        Ok(Self { objects, root: root.canonicalize()? })
    }

    /// A file that vanishes when it is dropped, unless it is given to [`keep`](Self::keep).
    pub fn work_file(&self) -> std::io::Result<NamedTempFile> {
        NamedTempFile::new_in(self.root.join(WORK))
    }

    pub async fn keep(&self, file: NamedTempFile, key: &Key) -> Result<()> {
        let file = tokio::task::spawn_blocking(move || file.as_file().sync_all().map(|()| file)).await??;
        let name = file.path().file_name().unwrap_or_default().to_string_lossy();
        Ok(self.objects.rename(&Key::from_iter([WORK, &name]), key).await?)
    }

    /// A path from which a decoder can read the object.
    pub fn path(&self, key: &Key) -> PathBuf {
        self.root.join(key.as_ref())
    }

    pub async fn put(&self, key: &Key, bytes: impl Into<Bytes>) -> Result<()> {
        self.objects.put(key, bytes.into().into()).await?;
        Ok(())
    }

    /// Creates an empty object; false if it exists. Of several callers exactly one succeeds.
    pub async fn create(&self, key: &Key) -> Result<bool> {
        match self.objects.put_opts(key, Bytes::new().into(), PutMode::Create.into()).await {
            Err(object_store::Error::AlreadyExists { .. }) => Ok(false),
            other => Ok(other.map(|_| true)?),
        }
    }

    pub async fn get(&self, key: &Key) -> Result<Option<Bytes>> {
        match found(self.objects.get(key).await)? {
            Some(object) => Ok(Some(object.bytes().await?)),
            None => Ok(None),
        }
    }

    pub async fn head(&self, key: &Key) -> Result<Option<ObjectMeta>> {
        found(self.objects.head(key).await)
    }

    pub async fn list(&self, folder: &str) -> Result<Vec<ObjectMeta>> {
        Ok(self.objects.list(Some(&folder.into())).try_collect().await?)
    }

    pub async fn delete(&self, key: &Key) -> Result<()> {
        found(self.objects.delete(key).await).map(drop)
    }

    pub async fn record(&self, area: Area, id: Id) -> Result<Option<Record>> {
        let Some(bytes) = self.get(&Part::Record.key(area, id)).await? else { return Ok(None) };
        let record: Record = serde_json::from_slice(&bytes).with_context(|| format!("the record of {id}"))?;
        if record.format > FORMAT {
            return Err(anyhow!("{id} has format {}, and this release reads up to {FORMAT}", record.format).into());
        }
        Ok(Some(record))
    }

    pub async fn put_record(&self, area: Area, record: &Record) -> Result<()> {
        self.put(&Part::Record.key(area, record.id), serde_json::to_vec_pretty(record)?).await
    }

    /// Removes all that there is of an upload.
    pub async fn remove(&self, area: Area, id: Id) -> Result<()> {
        for part in Part::ALL {
            self.delete(&part.key(area, id)).await?;
        }
        // A temporary upload may have become a permanent one of the same id.
        if area == Area::Files { self.delete(&pending_key(id)).await } else { Ok(()) }
    }
}

fn found<T>(result: object_store::Result<T>) -> Result<Option<T>> {
    match result {
        Err(object_store::Error::NotFound { .. }) => Ok(None),
        other => Ok(Some(other?)),
    }
}
