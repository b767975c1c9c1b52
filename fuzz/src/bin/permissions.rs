//! A permission literal that is taken grants the same once it has been written.
#![no_main]

use knora_model::Permissions;

libfuzzer_sys::fuzz_target!(|text: &str| {
    _ = Permissions::stored(text);
    if let Ok(first) = Permissions::parse(text) {
        let second = Permissions::parse(&first.to_string()).expect("what was written must be readable");
        assert_eq!(second.grants(), first.grants());
    }
});
