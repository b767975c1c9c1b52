//! A date or a time that is taken reads the same once it has been written.
#![no_main]

use knora_model::{Period, Timestamp};

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(period) = Period::parse(text) {
        let written = format!("{}:{}", period.calendar.name(), period.ends().join(":"));
        assert_eq!(Period::parse(&written).ok(), Some(period));
    }
    if let Ok(time) = Timestamp::parse_either(text) {
        assert_eq!(Timestamp::stored(time.in_utc()).nanoseconds(), time.nanoseconds());
    }
});
