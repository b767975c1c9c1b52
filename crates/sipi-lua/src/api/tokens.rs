//! Web tokens, and UUIDs in base 62.

use anyhow::{Context, Result, ensure};
use jsonwebtoken::{Algorithm, DecodingKey, EncodingKey, Header, Validation};
use mlua::{Lua, Table, Value};
use uuid::Uuid;

use super::json;
use crate::state::Run;

const DIGITS: &[u8; 62] = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";

fn secret(run: &Run) -> Result<&[u8]> {
    let secret = &run.engine.settings.jwt_secret;
    ensure!(!secret.is_empty(), "jwt_secret is not set, and anyone could sign with an empty one");
    Ok(secret.as_bytes())
}

pub fn generate_jwt(_: &Lua, run: &Run, claims: Table) -> Result<String> {
    let claims = json::from_lua(&Value::Table(claims), run.engine.settings.memory)?;
    ensure!(claims.is_object(), "claims have names");
    Ok(jsonwebtoken::encode(&Header::default(), &claims, &EncodingKey::from_secret(secret(run)?))?)
}

pub fn decode_jwt(lua: &Lua, run: &Run, token: String) -> Result<Value> {
    let mut validation = Validation::new(Algorithm::HS256);
    (validation.validate_aud, validation.validate_exp) = (false, false);
    validation.required_spec_claims.clear();
    let claims =
        jsonwebtoken::decode::<serde_json::Value>(&token, &DecodingKey::from_secret(secret(run)?), &validation);
    let (claims, now) =
        (claims.context("the token is not valid")?.claims, jsonwebtoken::get_current_timestamp() as f64);
    match claims.get("exp") {
        Some(expiry) => ensure!(expiry.as_f64().is_some_and(|it| now <= it), "the token has expired"),
        None => ensure!(!run.engine.settings.jwt_needs_expiry, "the token has no exp"),
    }
    ensure!(claims["nbf"].as_f64().is_none_or(|start| start <= now), "the token is not valid yet");
    Ok(json::to_lua(lua, &claims)?)
}

pub fn to_base62(uuid: Uuid) -> String {
    let half = |number: u64| {
        let rests = std::iter::successors(Some(number), |rest| Some(rest / 62).filter(|rest| *rest > 0));
        let digits: Vec<_> = rests.map(|rest| char::from(DIGITS[(rest % 62) as usize])).collect();
        digits.into_iter().rev().collect::<String>()
    };
    let (high, low) = uuid.as_u64_pair();
    format!("{}-{}", half(high), half(low))
}

pub fn from_base62(text: &str) -> Result<Uuid> {
    let half = |digits: &str| {
        let add = |sum: u64, digit| sum.checked_mul(62)?.checked_add(DIGITS.iter().position(|it| *it == digit)? as u64);
        digits.bytes().try_fold(0, add).filter(|_| !digits.is_empty())
    };
    let uuid = text.split_once('-').and_then(|(high, low)| Some(Uuid::from_u64_pair(half(high)?, half(low)?)));
    uuid.context("expected two numbers of 64 bits in base 62, joined by a hyphen")
}
