//! The size cap of the temporary area, and each account's share of it. Files that are still arriving
//! count too.

use std::collections::HashMap;
use std::sync::Arc;

use parking_lot::Mutex;

use crate::config::ByteSize;
use crate::error::{Error, Result};
use crate::preflight::Uploader;

/// What an upload counts at least: a block for the file and one for its record. Without this, tiny
/// files could use up the disk's inodes.
const LEAST_BYTES: u64 = 8 << 10;

/// Uploads that have a limit together.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
enum Pool {
    All,
    Outsiders,
    Account(String),
}

pub struct Quota {
    cap: ByteSize,
    used: Mutex<HashMap<Pool, u64>>,
}

/// Bytes that count against the limits until this is dropped.
pub struct Share {
    quota: Arc<Quota>,
    /// Each with its limit, the narrowest first.
    pools: Vec<(Pool, u64)>,
    bytes: u64,
}

impl Quota {
    pub fn new(cap: ByteSize) -> Arc<Self> {
        Arc::new(Self { cap, used: Mutex::default() })
    }

    /// Without an `uploader`, the cap is the only limit.
    pub fn share(self: &Arc<Self>, uploader: Option<&Uploader>) -> Share {
        let ByteSize(cap) = self.cap;
        let mut pools = match uploader {
            None => Vec::new(),
            Some(Uploader { account, is_outsider: false }) => vec![(Pool::Account(account.clone()), cap / 4 * 3)],
            Some(Uploader { account, is_outsider: true }) => {
                vec![(Pool::Account(account.clone()), cap / 64), (Pool::Outsiders, cap / 16)]
            }
        };
        pools.push((Pool::All, cap));
        Share { quota: self.clone(), pools, bytes: 0 }
    }
}

impl Share {
    fn counted(&self) -> u64 {
        if self.bytes == 0 { 0 } else { self.bytes.max(LEAST_BYTES) }
    }

    /// The bytes count even if they pass a limit.
    pub fn grow(&mut self, bytes: u64) -> Result<()> {
        let before = self.counted();
        self.bytes = (self.bytes + bytes).max(1);
        let mut used = self.quota.used.lock();
        for (pool, _) in &self.pools {
            *used.entry(pool.clone()).or_default() += self.counted() - before;
        }
        let Some((pool, limit)) = self.pools.iter().find(|(pool, limit)| used[pool] > *limit) else { return Ok(()) };
        let limit = ByteSize(*limit);
        Err(Error::Full(match pool {
            Pool::All => format!("the temporary area of {limit} is full: save the files in it, or let them expire"),
            Pool::Account(_) => {
                format!("your share of {limit} in the temporary area is full: save your files, or let them expire")
            }
            Pool::Outsiders => {
                format!("the temporary area's share of {limit} for accounts in no project is full: join a project")
            }
        }))
    }
}

impl Drop for Share {
    fn drop(&mut self) {
        let mut used = self.quota.used.lock();
        for (pool, _) in &self.pools {
            let left = used.remove(pool).unwrap_or_default().saturating_sub(self.counted());
            if left > 0 {
                used.insert(pool.clone(), left);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MIB: u64 = 1 << 20;

    fn take(quota: &Arc<Quota>, account: &str, bytes: u64) -> Result<Share> {
        let uploader = Uploader { account: account.into(), is_outsider: account.starts_with("outsider") };
        let mut share = quota.share(Some(&uploader));
        share.grow(bytes).map(|()| share)
    }

    #[test]
    fn outsiders_together_leave_the_members_fifteen_sixteenths() {
        let quota = Quota::new(ByteSize(64 * MIB));
        assert!(take(&quota, "outsider", MIB + 1).is_err());
        let held: Vec<_> = (0..9).filter_map(|number| take(&quota, &format!("outsider {number}"), MIB).ok()).collect();
        assert_eq!(held.len(), 4);
        let _first = take(&quota, "member 1", 48 * MIB).unwrap();
        assert!(take(&quota, "member 1", 1).is_err());
        let _second = take(&quota, "member 2", 12 * MIB).unwrap();
        assert!(take(&quota, "member 3", 1).is_err());
    }

    #[test]
    fn a_tiny_file_counts_as_two_blocks_until_it_is_gone() {
        let quota = Quota::new(ByteSize(64 * 4 * LEAST_BYTES));
        let held: Vec<_> = (0..9).filter_map(|_| take(&quota, "outsider", 1).ok()).collect();
        assert_eq!(held.len(), 4);
        drop(held);
        assert!(quota.used.lock().is_empty());
    }
}
