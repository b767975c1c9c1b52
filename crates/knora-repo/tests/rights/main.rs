//! The rules of access, on the real store in a temporary folder.
#![allow(clippy::unwrap_used, reason = "in a test's helpers too, a panic is a failure")]

mod dialects;
mod first_release;
mod levels;
mod museum;
mod secrets;
