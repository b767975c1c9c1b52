//! The time limit of one request's scripts.

use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;

/// What image work may take besides the script's own time.
const IMAGE_TIME: Duration = Duration::from_secs(1800);

pub struct Clock {
    deadline: Mutex<Instant>,
    /// No pause moves the deadline beyond this.
    latest: Instant,
}

impl Clock {
    pub fn start(limit: Duration) -> Arc<Self> {
        let deadline = Instant::now() + limit;
        Arc::new(Self { deadline: deadline.into(), latest: deadline + IMAGE_TIME })
    }

    pub fn deadline(&self) -> Instant {
        *self.deadline.lock()
    }

    pub(crate) fn left(&self) -> Duration {
        self.deadline().saturating_duration_since(Instant::now())
    }

    pub(crate) fn paused<T>(&self, work: impl FnOnce() -> T) -> T {
        let left = self.left();
        *self.deadline.lock() = self.latest;
        let result = work();
        *self.deadline.lock() = self.latest.min(Instant::now() + left);
        result
    }
}
