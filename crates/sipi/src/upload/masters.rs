//! Writing masters in the background, one at a time. The marker in `pending/` outlives a restart.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use imaging::{Source, master};
use tokio::sync::mpsc::UnboundedReceiver;
use tokio::task::spawn_blocking;

use super::Uploads;
use super::convert::checksum;
use crate::error::{Error, Result};
use crate::record::Id;
use crate::store::{Area, Part, pending_key};
use crate::workers::Job;

const RETRY_AFTER: Duration = Duration::from_secs(600);

impl Uploads {
    pub(super) async fn write_masters(self: Arc<Self>, mut queue: UnboundedReceiver<Id>) {
        let mut failed: HashMap<Id, Instant> = HashMap::new();
        while let Some(id) = queue.recv().await {
            failed.retain(|_, when| when.elapsed() < RETRY_AFTER);
            if !failed.contains_key(&id)
                && let Err(error) = self.settle(id).await
            {
                tracing::error!(%id, "cannot write the master, and will try again: {}", error.with_cause());
                // Storage that is full or away is tried again with the next sweep.
                failed.extend((!matches!(error, Error::Unavailable(_) | Error::Full(_))).then(|| (id, Instant::now())));
            }
        }
    }

    async fn settle(&self, id: Id) -> Result<()> {
        let key = |part: Part| part.key(Area::Files, id);
        let is_image = self.store.record(Area::Files, id).await?.is_some_and(|record| record.image.is_some());
        if is_image && self.store.head(&key(Part::Master)).await?.is_none() {
            let written = self.write_master(id).await;
            if self.store.head(&key(Part::Record)).await?.is_none() {
                // The upload was discarded meanwhile.
                return self.store.remove(Area::Files, id).await;
            }
            written?;
        }
        self.store.delete(&pending_key(id)).await
    }

    async fn write_master(&self, id: Id) -> Result<()> {
        let key = |part: Part| part.key(Area::Files, id);
        let (store, original) = (self.store.clone(), self.store.local(&key(Part::Original)).await?);
        let original = original.ok_or_else(Error::no_such_file)?;
        let mut source = spawn_blocking(move || Source::open(original.path(), 1, u64::MAX)).await??;
        let ticket = self.workers.admit(Job::Master, master::memory(&source.description)).await?;
        let work = move || {
            let mut file = store.work_file()?;
            master::write(&mut source, file.as_file_mut())?;
            Ok((checksum(file.as_file())?, file))
        };
        let (sha256, file) = ticket.run(work).await?;
        self.store.put(&key(Part::MasterChecksum), sha256).await?;
        self.store.keep(file, &key(Part::Master)).await
    }
}
