//! Checking passwords: at once for one that was right before, and not at all after many failures.

use std::net::{IpAddr, Ipv6Addr};
use std::sync::Arc;
use std::time::{Duration, Instant};

use knora_model::admin::{Directory, User};
use knora_model::{Error, Result, random_id};
use parking_lot::Mutex;
use quick_cache::sync::Cache;
use sha2::{Digest, Sha256};
use tokio::sync::Semaphore;

use super::password;

const MAX_FAILURES: u32 = 10;
const WINDOW: Duration = Duration::from_secs(60);
const PATIENCE: Duration = Duration::from_secs(15);

type Key = [u8; 32];

pub struct Logins {
    /// Keys the digests below, which are quick to compute, and exists in memory only.
    pepper: String,
    /// Of a stored hash and the password that fits it. A new hash makes the entry useless.
    verified: Cache<Key, ()>,
    /// For an account and a client: when the window began, and the failures in it. Counting by
    /// account alone would let anyone lock a user out.
    failures: Cache<Key, Arc<Mutex<(Instant, u32)>>>,
    hashing: Arc<Semaphore>,
}

impl Logins {
    pub fn new() -> Self {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        Self {
            pepper: random_id(),
            verified: Cache::new(10_000),
            failures: Cache::new(100_000),
            hashing: Semaphore::new(cores).into(),
        }
    }

    fn key(&self, one: &str, other: &str) -> Key {
        let hash = Sha256::new_with_prefix(&self.pepper).chain_update(one.len().to_le_bytes());
        hash.chain_update(one).chain_update(other).finalize().into()
    }

    pub async fn check(
        &self,
        directory: &Directory,
        email: &str,
        password: &str,
        peer: Option<IpAddr>,
    ) -> Result<Arc<User>> {
        let client = self.client(Some(email), peer);
        let accounts = directory.users_with_email(email).iter().filter(|user| user.active);
        let accounts: Vec<_> = accounts.filter_map(|user| Some((user.clone(), user.password.clone()?))).collect();
        // The throttle comes first, or a guess that hits would be told apart by its answer.
        let known = || {
            self.require_unthrottled(&client)?;
            Ok(accounts.iter().find(|(_, hash)| self.verified.contains_key(&self.key(hash, password))).cloned())
        };
        if let Some((user, _)) = known()? {
            return Ok(user);
        }
        let turn = tokio::time::timeout(PATIENCE, self.hashing.clone().acquire_owned()).await.ok().and_then(Result::ok);
        let turn = turn.ok_or_else(|| Error::Busy("too many logins at once: try again in a moment".into()))?;
        if let Some((user, _)) = known()? {
            return Ok(user);
        }

        // One that is too long fails as any other does, and takes as long.
        let is_possible = password.len() <= password::MAX_BYTES;
        let given = password.to_owned();
        let accounts = if is_possible { accounts } else { Vec::new() };
        let verify = move || {
            if accounts.is_empty() {
                // An unknown account takes about as long as a known one.
                _ = password::hash("no account");
            }
            (accounts.into_iter().find(|(_, hash)| password::verify(&given, hash)), turn)
        };
        let (found, _turn) = tokio::task::spawn_blocking(verify).await.map_err(Error::internal)?;
        let (user, hash) = found.ok_or_else(|| self.fail(&client))?;
        self.verified.insert(self.key(&hash, password), ());
        Ok(user)
    }

    /// Counts a registration against its client, as a failed login counts against an account.
    pub fn count_registration(&self, peer: Option<IpAddr>) -> Result<()> {
        let client = self.client(None, peer);
        self.require_unthrottled(&client).map(|()| _ = self.fail(&client))
    }

    fn client(&self, email: Option<&str>, peer: Option<IpAddr>) -> Key {
        self.key(&format!("{:?}", email.map(str::to_lowercase)), &format!("{:?}", peer.map(network)))
    }

    fn require_unthrottled(&self, client: &Key) -> Result<()> {
        let Some((since, count)) = self.failures.get(client).map(|window| *window.lock()) else { return Ok(()) };
        match WINDOW.checked_sub(since.elapsed()) {
            Some(left) if count >= MAX_FAILURES => Err(Error::Throttled(left.as_secs() + 1)),
            _ => Ok(()),
        }
    }

    fn fail(&self, client: &Key) -> Error {
        let new = || Ok::<_, std::convert::Infallible>(Arc::new(Mutex::new((Instant::now(), 0))));
        let Ok(window) = self.failures.get_or_insert_with(client, new);
        let mut window = window.lock();
        *window = if window.0.elapsed() < WINDOW { (window.0, window.1 + 1) } else { (Instant::now(), 1) };
        Error::Credentials
    }
}

/// One IPv6 client has a whole /64 to choose from.
fn network(address: IpAddr) -> IpAddr {
    match address.to_canonical() {
        IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
        other => other,
    }
}
