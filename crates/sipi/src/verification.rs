//! Reading every stored file now and then, to find damage while a backup still has the whole file.
//!
//! The uploads lie on 256 shelves, by the first two digits of their random ids. The shelves take turns.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use futures_util::TryStreamExt;
use imaging::{Source, pyramid};
use object_store::path::Path as Key;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use tokio::task::spawn_blocking;

use crate::config::MediaOptions;
use crate::error::{Error, Result};
use crate::picture::Pictures;
use crate::record::{Id, Record, unix_now};
use crate::store::{Area, FILES, Part, Store, pending_key};
use crate::upload::rebuild::{Rebuilt, give_up_master};
use crate::workers::{Job, Workers};

const SHELVES: u32 = 256;
const BYTES_PER_SECOND: f64 = (32 << 20) as f64;
/// After the start, and between shelves that are overdue.
const PAUSE: Duration = Duration::from_secs(600);
/// In the store, so that it outlives a restart, and servers on one bucket share the work.
const PROGRESS: &str = "verification.json";

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
struct Progress {
    next_shelf: u8,
    /// In seconds since 1970.
    due: f64,
    /// The names of the files that are damaged or missing, and could not be made again.
    damaged: BTreeSet<String>,
}

pub struct Verification {
    store: Arc<Store>,
    workers: Arc<Workers>,
    pictures: Arc<Pictures>,
    jpeg_quality: u8,
    damaged: AtomicU64,
}

impl Verification {
    /// Reads each file once in every `--verify-every`, from now on.
    pub fn start(
        store: Arc<Store>,
        workers: Arc<Workers>,
        pictures: Arc<Pictures>,
        options: &MediaOptions,
    ) -> Arc<Self> {
        let started =
            Arc::new(Self { store, workers, pictures, jpeg_quality: options.jpeg_quality, damaged: 0.into() });
        let own = started.clone();
        let count = move || Some(own.damaged.load(Ordering::Relaxed));
        service::gauges::register("media_damaged_files", "Stored files that are damaged or missing", count);
        tokio::spawn(started.clone().run(options.verify_every));
        started
    }

    async fn run(self: Arc<Self>, period: Duration) {
        loop {
            if let Err(error) = self.take_turn(period).await {
                tracing::error!("cannot verify the stored files: {}", error.with_cause());
                tokio::time::sleep(PAUSE.min(period)).await;
            }
        }
    }

    pub async fn damaged_files(&self) -> Result<BTreeSet<String>> {
        Ok(self.progress().await?.damaged)
    }

    /// A note that cannot be read only makes the round begin anew.
    async fn progress(&self) -> Result<Progress> {
        let stored = self.store.get(&PROGRESS.into()).await?;
        let progress: Progress = stored.and_then(|json| serde_json::from_slice(&json).ok()).unwrap_or_default();
        self.damaged.store(progress.damaged.len() as u64, Ordering::Relaxed);
        Ok(progress)
    }

    async fn take_turn(&self, period: Duration) -> Result<()> {
        let turn = period / SHELVES;
        let before = self.progress().await?;
        let wait = Duration::try_from_secs_f64(before.due - unix_now() as f64).unwrap_or_default();
        tokio::time::sleep(wait.clamp(PAUSE.min(turn), turn)).await;
        if self.progress().await? != before {
            // Another server has taken this turn.
            return Ok(());
        }
        let shelf = self.store.list(&format!("{FILES}/{:02x}", before.next_shelf)).await?;
        let names = shelf.iter().filter_map(|object| object.location.filename());
        // What was damaged is read in every turn, so that the alarm ends soon after a repair.
        let names = names.chain(before.damaged.iter().map(String::as_str));
        let mut ids: Vec<Id> = names.filter_map(Id::of_name).collect();
        ids.sort_by_cached_key(Id::to_string);
        ids.dedup();
        let mut damaged = BTreeSet::new();
        for id in ids {
            for part in self.verify(id).await? {
                damaged.extend(part.key(Area::Files, id).filename().map(String::from));
            }
        }
        for name in damaged.difference(&before.damaged) {
            tracing::error!("{name} is damaged or missing: copy it back from a backup");
        }
        // A server that was off catches up, by one round at most.
        let now = unix_now() as f64;
        let last = if before.due > 0.0 { before.due.clamp(now - period.as_secs_f64(), now) } else { now };
        let after = Progress { next_shelf: before.next_shelf.wrapping_add(1), due: last + turn.as_secs_f64(), damaged };
        self.store.put(&PROGRESS.into(), serde_json::to_vec_pretty(&after)?).await
    }

    /// Returns the files of an upload that are still damaged or missing, after it has mended what it can.
    async fn verify(&self, id: Id) -> Result<Vec<Part>> {
        let key = |part: Part| part.key(Area::Files, id);
        // The marker comes before the first file, and goes after the last.
        let is_pending = self.store.head(&pending_key(id)).await?.is_some();
        let record = match self.store.record(Area::Files, id).await {
            Ok(Some(record)) => record,
            Ok(None) if is_pending || self.store.head(&key(Part::Original)).await?.is_none() => return Ok(Vec::new()),
            Err(away @ Error::Unavailable(_)) => return Err(away),
            _ => return Ok(vec![Part::Record]),
        };
        let mut expected = vec![(Part::Original, record.sha256.clone())];
        if let Some(image) = &record.image {
            expected.push((Part::Pyramid, image.pyramid_sha256.clone()));
            expected.push((Part::Preview, image.preview_sha256.clone()));
            if !is_pending {
                let stated = self.store.get(&key(Part::MasterChecksum)).await?.unwrap_or_default();
                expected.push((Part::Master, String::from_utf8_lossy(&stated).into()));
            }
        }
        let mut damaged = Vec::new();
        for (part, sha256) in expected {
            match self.checksum(&key(part)).await {
                Ok(Some(found)) if found == sha256 => {}
                Err(away @ Error::Unavailable(_)) => return Err(away),
                _ => damaged.push(part),
            }
        }
        if damaged.is_empty() || self.store.head(&key(Part::Record)).await?.is_none() {
            // It is whole, or has been discarded meanwhile.
            return Ok(Vec::new());
        }
        // Without its original, what is derived may be all that is left.
        if damaged.contains(&Part::Original) {
            return Ok(damaged);
        }
        match self.rebuild(record, &damaged).await {
            Ok(()) => {
                tracing::error!(%id, "rebuilt what was damaged or missing, so the disk may be failing: {damaged:?}");
                Ok(Vec::new())
            }
            Err(error) => {
                tracing::error!(%id, "cannot rebuild {damaged:?}: {}", error.with_cause());
                Ok(damaged)
            }
        }
    }

    /// `None` if the file is missing.
    async fn checksum(&self, key: &Key) -> Result<Option<String>> {
        let Some(mut chunks) = self.store.stream(key, None).await? else { return Ok(None) };
        let mut hash = Sha256::new();
        let mut owed = Duration::ZERO;
        while let Some(chunk) = chunks.try_next().await? {
            hash.update(&chunk);
            owed += Duration::from_secs_f64(chunk.len() as f64 / BYTES_PER_SECOND);
            // The timer counts in milliseconds, and a bucket's chunks are small.
            if owed >= Duration::from_millis(20) {
                tokio::time::sleep(std::mem::take(&mut owed)).await;
            }
        }
        tokio::time::sleep(owed).await;
        Ok(Some(hex::encode(hash.finalize())))
    }

    async fn rebuild(&self, record: Record, damaged: &[Part]) -> Result<()> {
        let id = record.id;
        if damaged.contains(&Part::Master) {
            give_up_master(&self.store, &record).await?;
        }
        if damaged != [Part::Master] {
            let original = self.store.local(&Part::Original.key(Area::Files, id)).await?;
            let original = original.ok_or_else(Error::no_such_file)?;
            let mut source = spawn_blocking(move || Source::open(original.path(), 1, u64::MAX)).await??;
            let ticket = self.workers.admit(Job::Master, pyramid::memory(&source.description)).await?;
            let store = self.store.clone();
            let quality = self.jpeg_quality;
            let rebuilt = ticket.run(move || Rebuilt::from(&mut source, record, &store, quality)).await?;
            rebuilt.keep(&self.store).await?;
        }
        self.pictures.forget(id);
        Ok(())
    }
}
