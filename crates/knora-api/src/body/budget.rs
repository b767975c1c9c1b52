//! The memory that all bodies in flight share. A body that does not fit waits for others to end.
//!
//! Bodies as they arrive and bodies as they are parsed each have a part of the budget, so that those
//! which wait to be parsed cannot keep each other from it. Outsiders have small parts within these.

use std::time::Duration;

use knora_model::{Error, Result};
use tokio::sync::{Semaphore, SemaphorePermit};

/// A body that needs no more takes no part, so that logins and ordinary edits never wait. A
/// connection's own buffers are as large.
pub const FREE_BYTES: usize = 128 << 10;
const PATIENCE: Duration = Duration::from_secs(30);

pub static ARRIVING: Budget = Budget::new(256 << 20, 16 << 20);
pub static PARSED: Budget = Budget::new(768 << 20, 16 << 20);

/// Its permits are KiB.
struct Pool {
    free: Semaphore,
    size: usize,
}

pub struct Budget {
    all: Pool,
    outsiders: Pool,
}

/// Memory that counts against a budget until this is dropped.
pub struct Reservation {
    budget: &'static Budget,
    is_outsider: bool,
    kibibytes: usize,
    permits: Vec<SemaphorePermit<'static>>,
}

impl Pool {
    const fn new(bytes: usize) -> Self {
        Self { free: Semaphore::const_new(bytes >> 10), size: bytes >> 10 }
    }
}

impl Budget {
    const fn new(all: usize, outsiders: usize) -> Self {
        Self { all: Pool::new(all), outsiders: Pool::new(outsiders) }
    }

    pub fn reservation(&'static self, is_outsider: bool) -> Reservation {
        Reservation { budget: self, is_outsider, kibibytes: 0, permits: Vec::new() }
    }
}

impl Reservation {
    /// Waits until it covers `bytes`. What needs more than its whole pool takes that, and so runs alone.
    pub async fn cover(&mut self, bytes: usize) -> Result<()> {
        let Budget { all, outsiders } = self.budget;
        let pools: &[&Pool] = if self.is_outsider { &[outsiders, all] } else { &[all] };
        let wanted = bytes.div_ceil(1 << 10).min(pools[0].size);
        if bytes <= FREE_BYTES || wanted <= self.kibibytes {
            return Ok(());
        }
        for pool in pools {
            let more = u32::try_from(wanted - self.kibibytes).map_err(Error::internal)?;
            let Ok(Ok(permit)) = tokio::time::timeout(PATIENCE, pool.free.acquire_many(more)).await else {
                return Err(Error::Busy("the server is busy with other large requests: try again later".into()));
            };
            self.permits.push(permit);
        }
        self.kibibytes = wanted;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;

    use super::*;

    const MIB: usize = 1 << 20;

    #[tokio::test]
    async fn outsiders_wait_for_each_other_and_leave_room_for_members() {
        static BUDGET: Budget = Budget::new(10 * MIB, 2 * MIB);
        let at_once = |is_outsider, bytes| {
            let mut reservation = BUDGET.reservation(is_outsider);
            reservation.cover(bytes).now_or_never()?.ok()?;
            Some(reservation)
        };
        let outsider = at_once(true, 100 * MIB).unwrap();
        assert!(at_once(true, MIB).is_none());
        let member = at_once(false, 8 * MIB).unwrap();
        assert!(at_once(false, MIB).is_none());
        assert!(at_once(true, FREE_BYTES).is_some());
        drop((outsider, member));
        assert!(at_once(false, 100 * MIB).is_some());
    }
}
