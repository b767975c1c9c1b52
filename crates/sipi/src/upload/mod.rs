//! Taking files in. An upload is whole or absent: its record is written last, and whatever a crash
//! leaves without a record is swept away.

mod convert;
mod masters;
pub mod playback;
mod quota;
pub mod rebuild;
pub mod sniff;
mod spool;
mod temporary;

use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use futures_util::Stream;
use parking_lot::Mutex;
use tokio::sync::mpsc;

use self::convert::Converted;
use self::quota::{Quota, Share};
use crate::config::MediaOptions;
use crate::error::{Error, Result};
use crate::record::{FileKind, Id, Record};
use crate::store::{Area, PENDING, Part, Store, age, pending_key};
use crate::workers::Workers;

const MAX_NAME_BYTES: usize = 1024;
/// Files that no running upload can still be using.
const ABANDONED: Duration = Duration::from_secs(3600);
const SWEEP_INTERVAL: Duration = Duration::from_secs(60);

pub struct Uploads {
    pub store: Arc<Store>,
    options: MediaOptions,
    workers: Arc<Workers>,
    quota: Arc<Quota>,
    /// Of the temporary uploads that are whole.
    shares: Mutex<HashMap<Id, Share>>,
    /// The temporary uploads that this server is saving. Not every S3 server makes a claim atomically.
    adopting: Mutex<HashSet<Id>>,
    /// The tokens of claims that a fault of the storage has kept this server from giving up.
    unreleased: Mutex<HashMap<Id, String>>,
    masters: mpsc::UnboundedSender<Id>,
}

impl Uploads {
    pub async fn start(options: MediaOptions, store: Arc<Store>, workers: Arc<Workers>) -> Result<Arc<Self>> {
        let (masters, queue) = mpsc::unbounded_channel();
        let quota = Quota::new(options.temp_size);
        let uploads = Arc::new(Self {
            store,
            options,
            workers,
            quota,
            shares: Mutex::default(),
            adopting: Mutex::default(),
            unreleased: Mutex::default(),
            masters,
        });
        uploads.sweep().await?;
        tokio::spawn(uploads.clone().write_masters(queue));
        let sweeper = uploads.clone();
        tokio::spawn(async move {
            loop {
                tokio::time::sleep(SWEEP_INTERVAL.min(sweeper.options.temp_lifetime).max(Duration::from_secs(1))).await;
                if let Err(error) = sweeper.sweep().await {
                    tracing::error!("cannot sweep the media folder: {}", error.with_cause());
                }
            }
        });
        Ok(uploads)
    }

    pub async fn store(
        self: &Arc<Self>,
        name: &str,
        content: impl Stream<Item = std::io::Result<Bytes>>,
        expected: Option<FileKind>,
    ) -> Result<Record> {
        let spooled = self.spool(checked_name(name)?, content, expected, None).await?;
        let converted = self.convert(spooled, expected).await?;
        let uploads = self.clone();
        // In a task of its own, so that a caller who leaves cannot stop it halfway.
        tokio::spawn(async move { uploads.publish(Area::Files, converted).await }).await?
    }

    pub async fn discard(&self, id: Id) -> Result<()> {
        match self.store.record(Area::Files, id).await? {
            Some(record) if record.is_older_than(ABANDONED) => {
                Err(Error::Forbidden("only a new file can be discarded"))
            }
            _ => self.store.remove(Area::Files, id).await,
        }
    }

    async fn publish(&self, area: Area, Converted { record, files }: Converted) -> Result<Record> {
        let id = record.id;
        let write = async {
            for (part, file) in files {
                self.store.keep(file, &part.key(area, id)).await?;
            }
            Ok(())
        };
        self.complete(area, record, write).await
    }

    /// Lets `write` put an upload's files in place, then writes its record.
    async fn complete(&self, area: Area, record: Record, write: impl Future<Output = Result<()>>) -> Result<Record> {
        let written = async {
            if area == Area::Files {
                self.store.put(&pending_key(record.id), "").await?;
            }
            tokio::select! {
                written = write => written?,
                () = self.keep_alive(area, record.id) => {}
            }
            self.store.put_record(area, &record).await
        };
        if let Err(error) = written.await {
            // Whoever took a missing file may be using the same id. If not, the sweep removes the rest.
            if !matches!(error, Error::NotFound(_)) {
                _ = self.store.remove(area, record.id).await;
            }
            return Err(error);
        }
        if area == Area::Files {
            _ = self.masters.send(record.id);
        }
        Ok(record)
    }

    /// Renews an upload's marker for ever, so that no server's sweep takes a slow upload for an abandoned one.
    async fn keep_alive(&self, area: Area, id: Id) {
        let marker = match area {
            Area::Files => pending_key(id),
            Area::Temporary => Part::Heartbeat.key(area, id),
        };
        loop {
            tokio::time::sleep(ABANDONED / 6).await;
            _ = self.store.put(&marker, "").await;
        }
    }

    /// Removes what has expired or was abandoned, and queues the masters that are missing.
    async fn sweep(&self) -> Result<()> {
        let abandoned = |object: &object_store::ObjectMeta| age(object) > ABANDONED;
        self.store.sweep_work(ABANDONED)?;
        for marker in self.store.list(PENDING).await? {
            let Some(id) = marker.location.filename().and_then(Id::parse) else { continue };
            match self.store.head(&Part::Record.key(Area::Files, id)).await? {
                Some(_) => _ = self.masters.send(id),
                None if abandoned(&marker) => self.store.remove(Area::Files, id).await?,
                None => {}
            }
        }
        self.sweep_temporary().await
    }
}

/// The name without the folders that some browsers send. It is kept as text, never used as a path.
fn checked_name(name: &str) -> Result<String> {
    let name = name.rsplit(['/', '\\']).next().unwrap_or(name);
    if name.trim().is_empty() || name.len() > MAX_NAME_BYTES || name.contains(char::is_control) {
        let rule = format!("the file needs a name of 1 to {MAX_NAME_BYTES} bytes, without control characters");
        return Err(Error::BadRequest(rule));
    }
    Ok(name.into())
}

fn check_kind(name: &str, kind: FileKind, mime_type: &str, expected: Option<FileKind>) -> Result<()> {
    // An SVG file is kept as a text, and serves as an image too.
    let is_drawing = expected == Some(FileKind::Image) && mime_type == "image/svg+xml";
    match expected.filter(|expected| *expected != kind && !is_drawing) {
        Some(expected) => Err(Error::BadRequest(format!(
            "{name} is {} ({mime_type}), but {} is needed",
            kind.with_article(),
            expected.with_article()
        ))),
        None => Ok(()),
    }
}
