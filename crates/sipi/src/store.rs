//! Where the files of uploads lie. Each is synced when it is written and never changes. All but
//! `work/` may be in a bucket, and `copies/` then keeps those that decoders have needed.
//!
//! ```text
//! files/ab/ID.original  .pyramid.tif  .preview.jpg  .master.jp2  .master.sha256  .record.json
//! tmp/ID.…              the same for a temporary upload, with .uploader.json, and .claim once it is being used
//! pending/ID            an upload that is under way, or whose master is not written yet
//! work/                 files that are still being written
//! ```

use std::io::SeekFrom;
use std::ops::Range;
use std::os::fd::AsRawFd;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, anyhow};
use bytes::Bytes;
use futures_util::stream::BoxStream;
use futures_util::{StreamExt, TryStreamExt};
use object_store::buffered::BufWriter;
use object_store::local::LocalFileSystem;
use object_store::path::Path as Key;
use object_store::{GetOptions, GetResultPayload, ObjectMeta, ObjectStore, ObjectStoreExt, PutMode};
use tempfile::NamedTempFile;
use tokio::io::{AsyncReadExt, AsyncSeekExt, AsyncWriteExt};
use tokio_util::io::{ReaderStream, StreamReader};

use crate::BucketOptions;
use crate::disk_cache::DiskCache;
use crate::error::{Error, Result};
use crate::record::{FORMAT, Id, Record, unix_now};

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
    Uploader,
    /// Renewed while a temporary upload is being stored.
    Heartbeat,
}

impl Part {
    /// The record comes first, so that an upload stops being complete before it loses a file.
    const ALL: [Self; 9] = [
        Self::Record,
        Self::Original,
        Self::Pyramid,
        Self::Preview,
        Self::Master,
        Self::MasterChecksum,
        Self::Uploader,
        Self::Heartbeat,
        Self::Claim,
    ];

    pub fn key(self, area: Area, id: Id) -> Key {
        let suffix = match self {
            Self::Record => "record.json",
            Self::Original => "original",
            Self::Pyramid => "pyramid.tif",
            Self::Preview => "preview.jpg",
            Self::Master => "master.jp2",
            Self::MasterChecksum => "master.sha256",
            Self::Claim => "claim",
            Self::Heartbeat => "heartbeat",
            Self::Uploader => "uploader.json",
        };
        let name = format!("{id}.{suffix}");
        match area {
            Area::Files => Key::from_iter([FILES, &name[..2], &name]),
            Area::Temporary => Key::from_iter([TEMPORARY, &name]),
        }
    }
}

pub const FILES: &str = "files";
pub const TEMPORARY: &str = "tmp";
pub const PENDING: &str = "pending";
const WORK: &str = "work";
/// S3 copies no larger object in one request.
const MAX_COPY_BYTES: u64 = 5 << 30;
const MAX_PARTS: u64 = 10_000;
const CLAIM_ATTEMPTS: u32 = 4;
const CHUNK_BYTES: usize = 256 << 10;

/// As small as S3's limit on the number of parts allows, from 10 MiB.
fn part_bytes(size: u64) -> usize {
    size.div_ceil(MAX_PARTS).max(10 << 20) as usize
}

pub fn pending_key(id: Id) -> Key {
    Key::from_iter([PENDING, &id.to_string()])
}

pub fn age(object: &ObjectMeta) -> Duration {
    Duration::from_secs(unix_now().saturating_sub(object.last_modified.timestamp().try_into().unwrap_or(0)))
}

pub type Chunks = BoxStream<'static, std::io::Result<Bytes>>;

pub async fn chunks_of(file: std::fs::File, range: Option<Range<u64>>) -> Result<Chunks> {
    let (mut file, range) = (tokio::fs::File::from_std(file), range.unwrap_or(0..u64::MAX));
    file.seek(SeekFrom::Start(range.start)).await?;
    Ok(ReaderStream::with_capacity(file.take(range.end - range.start), CHUNK_BYTES).boxed())
}

/// A file that a decoder can open.
pub struct Local {
    path: PathBuf,
    /// A copy is reached through its open file, since the cache may remove it at any time.
    _open: Option<std::fs::File>,
}

impl Local {
    pub fn at(path: PathBuf) -> Self {
        Self { path, _open: None }
    }

    fn of(file: std::fs::File) -> Self {
        Self { path: format!("/proc/self/fd/{}", file.as_raw_fd()).into(), _open: Some(file) }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }
}

pub struct Store {
    pub objects: Arc<dyn ObjectStore>,
    root: PathBuf,
    /// With a bucket.
    copies: Option<Arc<DiskCache>>,
    /// By the first digit of an upload's id, so that requests which need the same copy fetch it once.
    fetching: [tokio::sync::Mutex<()>; 16],
}

impl Store {
    pub fn open(root: &Path, bucket: &BucketOptions, cache_size: u64) -> anyhow::Result<Self> {
        std::fs::create_dir_all(root.join(WORK)).with_context(|| format!("cannot create {}", root.display()))?;
        let (objects, copies): (Arc<dyn ObjectStore>, _) = match bucket.open()? {
            Some(bucket) => {
                (bucket, Some(DiskCache::open(&root.join("copies"), [".copy", ".part"], cache_size)?.into()))
            }
            None => (Arc::new(LocalFileSystem::new_with_prefix(root)?.with_fsync(true)), None),
        };
        Ok(Self { objects, root: root.canonicalize()?, copies, fetching: Default::default() })
    }

    /// On the disk of the folder. With a bucket, that has the work files and the copies.
    pub fn free_bytes(&self) -> Option<u64> {
        let disk = rustix::fs::statvfs(&self.root).ok()?;
        Some(disk.f_bavail.saturating_mul(disk.f_frsize))
    }

    pub fn sweep_work(&self, age: Duration) -> std::io::Result<()> {
        let is_old = |file: &std::fs::DirEntry| {
            file.metadata().and_then(|it| it.modified()).is_ok_and(|it| it.elapsed().is_ok_and(|it| it > age))
        };
        self.root
            .join(WORK)
            .read_dir()?
            .flatten()
            .filter(is_old)
            .for_each(|file| _ = std::fs::remove_file(file.path()));
        Ok(())
    }

    /// A file that vanishes when it is dropped, unless it is given to [`keep`](Self::keep).
    pub fn work_file(&self) -> std::io::Result<NamedTempFile> {
        NamedTempFile::new_in(self.root.join(WORK))
    }

    pub async fn keep(&self, file: NamedTempFile, key: &Key) -> Result<()> {
        if self.copies.is_some() {
            let size = file.as_file().metadata()?.len();
            return self.upload(chunks_of(file.reopen()?, None).await?, size, key).await;
        }
        let file = tokio::task::spawn_blocking(move || file.as_file().sync_all().map(|()| file)).await??;
        let name = file.path().file_name().unwrap_or_default().to_string_lossy();
        Ok(self.objects.rename(&Key::from_iter([WORK, &name]), key).await?)
    }

    /// In parts, if it is large.
    async fn upload(&self, mut chunks: Chunks, size: u64, key: &Key) -> Result<()> {
        let mut writer =
            BufWriter::with_capacity(self.objects.clone(), key.clone(), part_bytes(size)).with_max_concurrency(2);
        let send = async {
            while let Some(chunk) = chunks.try_next().await? {
                writer.put(chunk).await?;
            }
            Ok(())
        };
        if let Err(error) = send.await {
            _ = writer.abort().await;
            return Err(error);
        }
        writer
            .shutdown()
            .await
            .map_err(|error| error.downcast::<object_store::Error>().map_or_else(Into::into, Into::into))
    }

    /// When this returns, the copy is there. In a folder it is a second link to the same file.
    pub async fn copy(&self, from: &Key, to: &Key) -> Result<()> {
        let size = self.head(from).await?.ok_or_else(Error::no_such_file)?.size;
        if self.copies.is_some() && size > MAX_COPY_BYTES {
            self.upload(self.stream(from, None).await?.ok_or_else(Error::no_such_file)?, size, to).await?;
        } else {
            found(self.objects.copy(from, to).await)?.ok_or_else(Error::no_such_file)?;
        }
        // S3 reports a failed copy within an answer of 200, which the library does not always notice.
        if self.head(to).await?.is_none_or(|copy| copy.size != size) {
            tracing::error!("the media storage has not made the copy {to}, although it answered with success");
            return Err(Error::Unavailable("the media storage has failed to copy the file: try again later"));
        }
        Ok(())
    }

    pub async fn stream(&self, key: &Key, range: Option<Range<u64>>) -> Result<Option<Chunks>> {
        let options = GetOptions { range: range.clone().map(Into::into), ..GetOptions::default() };
        Ok(match found(self.objects.get_opts(key, options).await)?.map(|object| object.payload) {
            Some(GetResultPayload::File(file, _)) => Some(chunks_of(file, range).await?),
            Some(GetResultPayload::Stream(chunks)) => Some(chunks.map_err(std::io::Error::other).boxed()),
            None => None,
        })
    }

    pub async fn local(&self, key: &Key) -> Result<Option<Local>> {
        let Some(copies) = self.copies.clone() else {
            return Ok(Some(self.root.join(key.as_ref())).filter(|path| path.exists()).map(Local::at));
        };
        let name = key.filename().unwrap_or_default().to_owned();
        let kept =
            || copies.find(&name).and_then(|(path, usage)| std::fs::File::open(path).ok().inspect(|_| usage.note()));
        if let Some(file) = kept() {
            return Ok(Some(Local::of(file)));
        }
        let _alone =
            self.fetching[name.chars().next().and_then(|it| it.to_digit(16)).unwrap_or(0) as usize].lock().await;
        if let Some(file) = kept() {
            return Ok(Some(Local::of(file)));
        }
        let Some(chunks) = self.stream(key, None).await? else { return Ok(None) };
        let draft = copies.work_file()?;
        let mut file = tokio::fs::File::from_std(draft.reopen()?);
        tokio::io::copy_buf(&mut StreamReader::new(chunks), &mut file).await?;
        // One that is larger than the whole cache is used this once.
        _ = tokio::task::spawn_blocking(move || copies.insert(&name, name.clone().into(), draft)).await;
        Ok(Some(Local::of(file.into_std().await)))
    }

    pub async fn put(&self, key: &Key, bytes: impl Into<Bytes>) -> Result<()> {
        self.objects.put(key, bytes.into().into()).await?;
        Ok(())
    }

    /// Creates an object that holds `token`; false if it exists with another. Of several callers with
    /// tokens of their own, exactly one succeeds.
    pub async fn claim(&self, key: &Key, token: &str) -> Result<bool> {
        for attempt in 1..=CLAIM_ATTEMPTS {
            match self.objects.put_opts(key, token.to_owned().into(), PutMode::Create.into()).await {
                Ok(_) => return Ok(true),
                Err(object_store::Error::AlreadyExists { .. }) => {}
                Err(error) => return Err(error.into()),
            }
            // It may be our own, from an attempt whose answer was lost. If there is none, S3 has
            // reported a conflict and wants the request again.
            if let Some(holder) = self.get(key).await? {
                return Ok(holder == token);
            }
            tokio::time::sleep(Duration::from_millis(50) * attempt).await;
        }
        Err(Error::Unavailable("the media storage reports conflicts: try again later"))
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
