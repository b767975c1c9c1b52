//! Building the pyramid of a file that has none, once, while its first requests are answered.
//!
//! JPEG 2000 and tiled TIFF can be read in parts: requests draw from the file, and the pyramid is
//! built with the processor time that they leave. Any other file must be decoded whole for a single
//! tile, so building the pyramid is the quickest way to the first answer too.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use imaging::{Description, View, pyramid};
use object_store::local::LocalFileSystem;
use tokio::sync::watch;

use super::tiles::Pyramid;
use super::{Picture, Pictures, Tiles};
use crate::disk_cache::Usage;
use crate::error::{Error, Result};
use crate::workers::Job;

const RETRY_AFTER: Duration = Duration::from_secs(300);
/// Requests that have decoded the image this often wait for the pyramid, which they would starve.
const MAX_DECODINGS: u64 = 2;

pub struct Cached(Arc<Pyramid>, Usage);

enum State {
    Absent,
    Building,
    Ready(Cached),
    Failed(Instant),
}

pub struct OnDemand {
    description: Description,
    state: watch::Sender<State>,
    /// The pixels that requests have decoded from the file since the build began.
    decoded: AtomicU64,
}

impl OnDemand {
    pub fn new(description: Description, cached: Option<Cached>) -> Self {
        Self { description, state: watch::Sender::new(cached.map_or(State::Absent, State::Ready)), decoded: 0.into() }
    }

    pub fn ready(&self) -> Option<Arc<Pyramid>> {
        let State::Ready(Cached(pyramid, usage)) = &*self.state.borrow() else { return None };
        usage.note();
        Some(pyramid.clone())
    }

    /// Gives up a pyramid that has been evicted or damaged, so that it is built again.
    pub fn lose(&self) {
        self.state.send_if_modified(|state| matches!(state, State::Ready(_)).then(|| *state = State::Absent).is_some());
    }
}

impl Pictures {
    /// `None` also for an entry that cannot be read, which is then built again.
    pub(super) async fn cached(&self, version: &str, image: iiif::Dimensions) -> Option<Cached> {
        let (path, usage) = self.disk.find(version)?;
        let key = object_store::path::Path::from_absolute_path(path).ok()?;
        Some(Cached(Pyramid::open(Arc::new(LocalFileSystem::new()), key, image).await.ok()?, usage))
    }

    /// Starts to build the picture's pyramid, unless it has one or needs none.
    pub fn prepare(self: &Arc<Self>, picture: &Arc<Picture>) {
        let Tiles::OnDemand(slot) = &picture.tiles else { return };
        let claimed = slot.state.send_if_modified(|state| match state {
            State::Building | State::Ready(_) => false,
            State::Failed(when) if when.elapsed() < RETRY_AFTER => false,
            _ => {
                *state = State::Building;
                true
            }
        });
        if !claimed {
            return;
        }
        slot.decoded.store(0, Ordering::Relaxed);
        let (pictures, picture, slot) = (self.clone(), picture.clone(), slot.clone());
        tokio::spawn(async move {
            slot.state.send_replace(match pictures.build(&picture, &slot.description).await {
                Ok(cached) => State::Ready(cached),
                Err(Error::Unavailable(_)) => State::Absent,
                Err(error) => {
                    tracing::warn!("no pyramid for {}: {}", picture.original.name().display(), error.with_cause());
                    State::Failed(Instant::now())
                }
            });
        });
    }

    /// The pyramid, after waiting for it if that is better than drawing `view` from the file.
    pub(super) async fn await_pyramid(&self, slot: &OnDemand, view: &View) -> Option<Arc<Pyramid>> {
        let (description, cost) = (&slot.description, view.source_pixels(&slot.description).area());
        let decoded = slot.decoded.fetch_add(cost, Ordering::Relaxed);
        if !description.random_access || decoded > MAX_DECODINGS * description.stored.area() {
            let mut changes = slot.state.subscribe();
            let built = changes.wait_for(|state| !matches!(state, State::Building));
            _ = tokio::time::timeout(self.options.queue_timeout, built).await;
        }
        slot.ready()
    }

    async fn build(&self, picture: &Picture, description: &Description) -> Result<Cached> {
        let job = if description.random_access { Job::Pyramid } else { Job::Upload };
        let original = picture.original.at_hand().await?;
        let ticket = self.workers.admit(job, pyramid::memory(description)).await?;
        let (disk, name, version) = (self.disk.clone(), picture.original.name(), picture.version.clone());
        let (quality, max_pixels) = (self.options.jpeg_quality, picture.size.area());
        let work = move || {
            let file = disk.work_file()?;
            pyramid::write(&mut original(max_pixels)?, file.as_file(), quality)?;
            disk.insert(&version, name, file)
        };
        ticket.run(work).await?;
        let cached = self.cached(&picture.version, picture.size).await;
        cached.ok_or_else(|| anyhow::anyhow!("the new pyramid cannot be read").into())
    }
}
