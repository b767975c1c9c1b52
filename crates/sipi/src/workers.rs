//! Who may use the processor and the memory, and in which order.
//!
//! Small jobs, such as tiles, have a queue of their own and never wait for a large one. Large and
//! background jobs share the memory budget, and run on threads that the kernel ranks lower.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Duration;

use anyhow::anyhow;
use bytes::Bytes;
use rayon::{ThreadPool, ThreadPoolBuilder};
use tokio::sync::{OwnedSemaphorePermit, Semaphore, oneshot};

use crate::config::{ByteSize, MediaOptions};
use crate::error::{Error, Result};

/// A job that needs more memory than this is large.
const SMALL_JOB_BYTES: u64 = 32 << 20;
const BUSY: Error = Error::Unavailable("the media server is busy: try again in a moment");

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Job {
    Answer,
    /// Whoever sent a file would rather wait than send it again.
    Upload,
    /// A pyramid that nobody waits for.
    Pyramid,
    Master,
}

struct Lane {
    places: Semaphore,
    running: Arc<Semaphore>,
    pool: Option<Arc<ThreadPool>>,
}

impl Lane {
    fn new(running: usize, waiting: usize, pool: Option<Arc<ThreadPool>>) -> Self {
        Self { places: Semaphore::new(waiting), running: Semaphore::new(running).into(), pool }
    }
}

fn pool(name: &'static str, threads: usize, niceness: i32) -> anyhow::Result<Option<Arc<ThreadPool>>> {
    // On Linux niceness belongs to a thread, and the codecs' own threads inherit it.
    let lower = move |_| _ = cfg!(target_os = "linux").then(|| rustix::process::nice(niceness));
    let builder = ThreadPoolBuilder::new().num_threads(threads).thread_name(move |_| name.into());
    Ok(Some(builder.start_handler(lower).build()?.into()))
}

pub struct Workers {
    small: Lane,
    large: Lane,
    pyramids: Lane,
    masters: Lane,
    /// One permit is one MiB.
    memory: Arc<Semaphore>,
    budget: ByteSize,
    patience: Duration,
}

impl Workers {
    pub fn new(options: &MediaOptions) -> anyhow::Result<Self> {
        let threads = options.threads();
        let budget = if options.memory_limit.0 == 0 { ByteSize::UNLIMITED } else { options.memory_limit };
        let waiting = options.max_waiting.min(1 << 20);
        Ok(Self {
            // Twice the cores, so that none idles between one job and the next.
            small: Lane::new(2 * threads, waiting, None),
            large: Lane::new(threads, waiting, pool("large", threads, 5)?),
            pyramids: Lane::new(1, waiting, pool("pyramid", threads, 19)?),
            masters: Lane::new(1, 1, pool("master", threads, 19)?),
            memory: Semaphore::new(mebibytes(budget.0) as usize).into(),
            budget,
            patience: options.queue_timeout,
        })
    }

    /// Refuses a job that would not fit even if it ran alone.
    pub fn check(&self, memory: u64) -> Result<()> {
        if memory <= self.budget.0.max(SMALL_JOB_BYTES) {
            return Ok(());
        }
        let (needed, budget) = (mebibytes(memory), self.budget);
        Err(Error::TooLarge(format!("this takes {needed} MiB of memory, and the server's limit is {budget}")))
    }

    /// Waits for the turn of a job that takes `memory` bytes.
    pub async fn admit(&self, job: Job, memory: u64) -> Result<Ticket> {
        self.check(memory)?;
        let (lane, patience) = match job {
            Job::Answer if memory <= SMALL_JOB_BYTES => (&self.small, self.patience),
            Job::Answer => (&self.large, self.patience),
            Job::Upload => (&self.large, 12 * self.patience),
            Job::Pyramid => (&self.pyramids, Duration::MAX),
            Job::Master => (&self.masters, Duration::MAX),
        };
        let share = if lane.pool.is_some() { mebibytes(memory.min(self.budget.0)) } else { 0 };
        let turn = async {
            let running = lane.running.clone().acquire_owned().await.ok()?;
            let memory = self.memory.clone().acquire_many_owned(share).await.ok()?;
            Some(Ticket { pool: lane.pool.clone(), permits: [running, memory] })
        };
        let mut turn = std::pin::pin!(tokio::task::coop::unconstrained(turn));
        if let Some(ticket) = futures_util::FutureExt::now_or_never(turn.as_mut()) {
            return ticket.ok_or(BUSY);
        }
        let _place = lane.places.try_acquire().map_err(|_| BUSY)?;
        tokio::time::timeout(patience, turn).await.ok().flatten().ok_or(BUSY)
    }
}

fn mebibytes(bytes: u64) -> u32 {
    bytes.div_ceil(1 << 20).try_into().unwrap_or(u32::MAX)
}

/// The right to run one job.
pub struct Ticket {
    pool: Option<Arc<ThreadPool>>,
    permits: [OwnedSemaphorePermit; 2],
}

impl Ticket {
    /// Runs `work` to its end, even if the caller leaves. A panic fails this job alone.
    pub async fn run<T: Send + 'static>(self, work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
        self.run_with(|_permits| work()).await
    }

    /// Like [`run`](Self::run), for an answer that stays in the budget until it has been sent.
    pub async fn answer(self, work: impl FnOnce() -> Result<Vec<u8>> + Send + 'static) -> Result<Bytes> {
        self.run_with(|[_running, mut memory]| {
            let bytes = work()?;
            let _share = memory.split((bytes.len() >> 20).min(memory.num_permits()));
            Ok(Bytes::from_owner(Answer { bytes, _share }))
        })
        .await
    }

    async fn run_with<T: Send + 'static>(
        self,
        work: impl FnOnce([OwnedSemaphorePermit; 2]) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (done, result) = oneshot::channel();
        let job = move || _ = catch_unwind(AssertUnwindSafe(|| work(self.permits))).map(|result| done.send(result));
        match self.pool {
            Some(pool) => pool.spawn(job),
            None => drop(tokio::task::spawn_blocking(job)),
        }
        result.await.map_err(|_| Error::Internal(anyhow!("an image job panicked")))?
    }
}

struct Answer {
    bytes: Vec<u8>,
    _share: Option<OwnedSemaphorePermit>,
}

impl AsRef<[u8]> for Answer {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}
