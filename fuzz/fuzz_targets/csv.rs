//! A member's .csv file.

#![no_main]

use cppdd_fuzz::{TABLE, read_and_draft};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| read_and_draft(&TABLE, "csv", bytes));
