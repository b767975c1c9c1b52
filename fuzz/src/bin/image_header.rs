//! The headers and metadata of every format, and those of further TIFF pages.
#![no_main]

use std::io::Write;

use imaging::Source;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut file = tempfile::NamedTempFile::new_in("/dev/shm").expect("a temporary file");
    file.write_all(bytes).expect("room for it");
    if let Ok(source) = Source::open(file.path(), 1, 2_000_000_000) {
        _ = (imaging::master::memory(&source.description), imaging::pyramid::memory(&source.description));
        _ = Source::for_later_pages(file.path(), 2_000_000_000, |_| Ok(()));
    }
});
