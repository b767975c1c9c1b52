//! Following what other servers write to an external triplestore.

use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use knora_model::Result;
use knora_store::News;

use crate::Repository;

const REPLICA_INTERVAL: Duration = Duration::from_millis(200);
/// The writer is behind only after a change that the store made without confirming it.
const WRITER_INTERVAL: Duration = Duration::from_secs(1);

impl Repository {
    /// When this succeeds, reads see all that the store had when it was called.
    pub fn follow(&self) -> Result<()> {
        // What has been applied stays noted until it is in the snapshots and the index's queue.
        let (mut news, asked) = (self.news.lock(), Instant::now());
        if self.store.is_behind()? || news.is_administrative || !news.marks.is_empty() {
            let alone = (self.structure.write(), self.administration.lock());
            let followed = self.store.catch_up(&mut news);
            self.take_in(&mut news)?;
            drop(alone);
            if !followed? {
                news.is_administrative = true;
                self.with_store(|store| store.copy_anew())?;
            }
        }
        self.store.confirm(Some(asked));
        Ok(())
    }

    fn take_in(&self, news: &mut News) -> Result<()> {
        if news.is_administrative {
            self.read_snapshots()?;
        }
        self.indexer.enqueue(&self.store, &self.schema(), &news.marks)?;
        *news = News::default();
        Ok(())
    }

    pub(crate) fn start_following(self: &Arc<Self>) -> std::io::Result<()> {
        let Some(is_replica) = self.store.is_replica() else { return Ok(()) };
        let (repository, mut fault) = (Arc::downgrade(self), None);
        let work = move || {
            while let Some(result) = Weak::upgrade(&repository).map(|it| it.follow()) {
                match (&fault, result.err().map(|error| error.to_string())) {
                    (old, new) if *old == new => {}
                    (_, new) => {
                        tracing::warn!("{}", new.as_deref().unwrap_or("the triplestore is back"));
                        fault = new;
                    }
                }
                std::thread::sleep(if is_replica { REPLICA_INTERVAL } else { WRITER_INTERVAL });
            }
        };
        std::thread::Builder::new().name("follower".into()).spawn(work).map(drop)
    }

    /// Whether it could take a change, or as a replica answer a read.
    pub fn require_ready(&self) -> Result<()> {
        self.store.require_room().and_then(|()| self.store.require_confirmed())
    }
}
