//! A coordinator's round file.

#![no_main]

use cppdd_round::RoundFile;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let file = RoundFile::parse(text, "fuzz", cppdd_fuzz::folder());
    let _ = file.and_then(|file| file.layout()).map(|layout| layout.describe());
});
