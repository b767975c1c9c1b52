//! The model's rules. Expected values come from the manuals, from published tables or from arithmetic.
#![cfg(test)]

mod dates;
mod input;
mod permissions;
mod standoff;

use proptest::test_runner::{Config, RngSeed};

fn seeded() -> Config {
    Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
