//! A member's ballot.

#![no_main]

use cppdd_fuzz::{BALLOT, file, read};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| read(&BALLOT, &file("txt", bytes)));
