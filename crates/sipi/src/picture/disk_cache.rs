//! The folder of pyramids that were built on demand. The least recently used go first.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use anyhow::Context;
use iiif::Dimensions;
use object_store::local::LocalFileSystem;
use parking_lot::Mutex;
use sipi_lua::CacheEntry;
use tempfile::NamedTempFile;

use super::tiles::Pyramid;
use crate::error::{Error, Result};

/// Only files with these endings are ours to remove.
const FINISHED: &str = ".pyramid.tif";
const UNFINISHED: &str = ".pyramid.part";

fn micros(moment: SystemTime) -> u64 {
    moment.duration_since(UNIX_EPOCH).unwrap_or_default().as_micros() as u64
}

struct Entry {
    bytes: u64,
    /// Not known of what an earlier run has left.
    original: Option<PathBuf>,
    last_use: Arc<AtomicU64>,
}

#[derive(Clone)]
pub struct Cached {
    pyramid: Arc<Pyramid>,
    last_use: Arc<AtomicU64>,
}

impl Cached {
    pub fn use_it(&self) -> Arc<Pyramid> {
        self.last_use.store(micros(SystemTime::now()), Ordering::Relaxed);
        self.pyramid.clone()
    }
}

pub struct DiskCache {
    folder: PathBuf,
    limit: u64,
    entries: Mutex<HashMap<String, Entry>>,
}

impl DiskCache {
    /// Takes over what an earlier run left. The folder is created when it is first needed.
    pub fn open(folder: &Path, limit: u64) -> anyhow::Result<Self> {
        let cache = Self { folder: std::path::absolute(folder)?, limit, entries: Mutex::default() };
        if !folder.exists() {
            return Ok(cache);
        }
        let mut found = Vec::new();
        for file in folder.read_dir().with_context(|| format!("cannot read the cache {}", folder.display()))? {
            let (file, name) = file.map(|file| (file.metadata(), file.file_name().to_string_lossy().into_owned()))?;
            match (name.strip_suffix(FINISHED), file) {
                (Some(version), Ok(file)) => found.push((file.modified()?, version.to_owned(), file.len())),
                _ if name.ends_with(UNFINISHED) => _ = std::fs::remove_file(folder.join(name)),
                _ => {}
            }
        }
        let entries = found.into_iter().map(|(made, version, bytes)| {
            (version, Entry { bytes, original: None, last_use: Arc::new(micros(made).into()) })
        });
        cache.entries.lock().extend(entries);
        cache.make_room(0);
        Ok(cache)
    }

    fn path(&self, version: &str) -> PathBuf {
        self.folder.join(format!("{version}{FINISHED}"))
    }

    /// `None` also for an entry that cannot be read, which is then built again.
    pub async fn find(&self, version: &str, image: Dimensions) -> Option<Cached> {
        let last_use = self.entries.lock().get(version)?.last_use.clone();
        let key = object_store::path::Path::from_absolute_path(self.path(version)).ok()?;
        let pyramid = Pyramid::open(Arc::new(LocalFileSystem::new()), key, image).await.ok()?;
        Some(Cached { pyramid, last_use })
    }

    pub fn work_file(&self) -> std::io::Result<NamedTempFile> {
        std::fs::create_dir_all(&self.folder)?;
        tempfile::Builder::new().suffix(UNFINISHED).tempfile_in(&self.folder)
    }

    /// Enters a finished pyramid in one step, so that no reader sees a part of one. This blocks.
    pub fn insert(&self, version: &str, original: PathBuf, file: NamedTempFile) -> Result<()> {
        let bytes = file.as_file().metadata()?.len();
        if bytes > self.limit {
            return Err(Error::TooLarge(format!("a pyramid of {bytes} bytes is larger than the whole cache")));
        }
        file.as_file().sync_all()?;
        self.entries.lock().insert(
            version.into(),
            Entry { bytes, original: Some(original), last_use: Arc::new(micros(SystemTime::now()).into()) },
        );
        self.make_room(1);
        file.persist(self.path(version)).map_err(std::io::Error::from)?;
        Ok(())
    }

    pub fn list(&self) -> Vec<CacheEntry> {
        let describe = |(version, entry): (&String, &Entry)| CacheEntry {
            name: version.clone(),
            original: entry.original.clone(),
            path: self.path(version),
            bytes: entry.bytes,
            last_use: UNIX_EPOCH + Duration::from_micros(entry.last_use.load(Ordering::Relaxed)),
        };
        self.entries.lock().iter().map(describe).collect()
    }

    pub fn remove(&self, version: &str) -> bool {
        let entry = self.entries.lock().remove(version);
        entry.inspect(|_| _ = std::fs::remove_file(self.path(version))).is_some()
    }

    /// Removes entries until the rest fits, but leaves at least `keep`.
    fn make_room(&self, keep: usize) {
        let mut evicted = Vec::new();
        let mut entries = self.entries.lock();
        let mut total: u64 = entries.values().map(|entry| entry.bytes).sum();
        while total > self.limit && entries.len() > keep {
            let oldest = entries.iter().min_by_key(|(_, entry)| entry.last_use.load(Ordering::Relaxed));
            let Some(version) = oldest.map(|(version, _)| version.clone()) else { break };
            total -= entries.remove(&version).map_or(0, |entry| entry.bytes);
            evicted.push(version);
        }
        drop(entries);
        evicted.iter().for_each(|version| _ = std::fs::remove_file(self.path(version)));
    }
}
