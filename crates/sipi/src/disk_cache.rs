//! A folder of files that can be made again, such as pyramids. The least recently used go first.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use anyhow::Context;
use parking_lot::Mutex;
use sipi_lua::CacheEntry;
use tempfile::NamedTempFile;

use crate::error::{Error, Result};

fn micros(moment: SystemTime) -> u64 {
    moment.duration_since(UNIX_EPOCH).unwrap_or_default().as_micros() as u64
}

struct Entry {
    bytes: u64,
    /// Not known of what an earlier run has left.
    original: Option<PathBuf>,
    last_use: Arc<AtomicU64>,
}

/// Tells the cache that an entry is in use.
#[derive(Clone)]
pub struct Usage(Arc<AtomicU64>);

impl Usage {
    pub fn note(&self) {
        self.0.store(micros(SystemTime::now()), Ordering::Relaxed);
    }
}

pub struct DiskCache {
    folder: PathBuf,
    /// Only files with these two endings are ours to remove.
    finished: &'static str,
    unfinished: &'static str,
    limit: u64,
    entries: Mutex<HashMap<String, Entry>>,
}

impl DiskCache {
    /// Takes over what an earlier run left. The folder is created when it is first needed.
    pub fn open(folder: &Path, [finished, unfinished]: [&'static str; 2], limit: u64) -> anyhow::Result<Self> {
        let cache =
            Self { folder: std::path::absolute(folder)?, finished, unfinished, limit, entries: Mutex::default() };
        if !folder.exists() {
            return Ok(cache);
        }
        let mut found = Vec::new();
        for file in folder.read_dir().with_context(|| format!("cannot read the cache {}", folder.display()))? {
            let (file, name) = file.map(|file| (file.metadata(), file.file_name().to_string_lossy().into_owned()))?;
            match (name.strip_suffix(finished), file) {
                (Some(version), Ok(file)) => found.push((file.modified()?, version.to_owned(), file.len())),
                _ if name.ends_with(unfinished) => _ = std::fs::remove_file(folder.join(name)),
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
        self.folder.join([version, self.finished].concat())
    }

    pub fn find(&self, version: &str) -> Option<(PathBuf, Usage)> {
        Some((self.path(version), Usage(self.entries.lock().get(version)?.last_use.clone())))
    }

    pub fn work_file(&self) -> std::io::Result<NamedTempFile> {
        std::fs::create_dir_all(&self.folder)?;
        tempfile::Builder::new().suffix(self.unfinished).tempfile_in(&self.folder)
    }

    /// Enters a finished file in one step, so that no reader sees a part of one. This blocks.
    pub fn insert(&self, version: &str, original: PathBuf, file: NamedTempFile) -> Result<()> {
        let bytes = file.as_file().metadata()?.len();
        if bytes > self.limit {
            return Err(Error::TooLarge(format!("a file of {bytes} bytes is larger than the whole cache")));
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
