//! An invitation's file.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| drop(cppdd_round::Invitation::parse(text)));
