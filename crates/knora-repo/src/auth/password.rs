//! Password hashes: Argon2id for new ones, and the scrypt and bcrypt of imported users.

use argon2::password_hash::SaltString;
use argon2::{Argon2, PasswordHash, PasswordHasher, PasswordVerifier};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use knora_model::{Error, Result, random_id, refuse};
use subtle::ConstantTimeEq;

pub const MAX_BYTES: usize = 1024;
/// An imported hash may not make a login take more memory than this, in KiB.
const MAX_MEMORY: u64 = 256 << 10;

pub fn check(password: &str) -> Result<()> {
    if password.is_empty() || password.len() > MAX_BYTES {
        refuse!(Invalid, "a password must have 1 to {MAX_BYTES} bytes");
    }
    Ok(())
}

pub fn hash(password: &str) -> Result<String> {
    check(password)?;
    let salt = SaltString::encode_b64(random_id().as_bytes()).map_err(Error::internal)?;
    Ok(Argon2::default().hash_password(password.as_bytes(), &salt).map_err(Error::internal)?.to_string())
}

/// False also for a hash of an unknown kind.
pub fn verify(password: &str, hash: &str) -> bool {
    let verified = match hash.split('$').collect::<Vec<_>>()[..] {
        ["", "argon2id", ..] => argon2(password, hash),
        ["", "2a" | "2b" | "2y", cost, _] => {
            cost.parse::<u8>().ok().filter(|cost| *cost <= 16).and_then(|_| bcrypt::verify(password, hash).ok())
        }
        ["", parameters, salt, key] => scrypt(password, parameters, salt, key),
        _ => None,
    };
    verified == Some(true)
}

fn argon2(password: &str, hash: &str) -> Option<bool> {
    let hash = PasswordHash::new(hash).ok()?;
    argon2::Params::try_from(&hash).ok().filter(|it| u64::from(it.m_cost()) <= MAX_MEMORY && it.t_cost() <= 32)?;
    Some(Argon2::default().verify_password(password.as_bytes(), &hash).is_ok())
}

/// Spring Security's form: log2(N), r and p as the bytes of one hexadecimal number.
fn scrypt(password: &str, parameters: &str, salt: &str, key: &str) -> Option<bool> {
    let [0, log_n @ ..=20, r, p @ ..=16] = u32::from_str_radix(parameters, 16).ok()?.to_be_bytes() else { return None };
    let (salt, key) = (STANDARD.decode(salt).ok()?, STANDARD.decode(key).ok()?);
    let affordable = (u64::from(r) << log_n) / 8 <= MAX_MEMORY;
    let parameters = scrypt::Params::new(log_n, r.into(), p.into(), key.len()).ok().filter(|_| affordable)?;
    let mut derived = vec![0; key.len()];
    scrypt::scrypt(password.as_bytes(), &salt, &parameters, &mut derived).ok()?;
    Some(derived.ct_eq(&key).into())
}
