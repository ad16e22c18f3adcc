//! A member's .npy file.

#![no_main]

use cppdd_fuzz::{TENSOR, read_and_draft};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| read_and_draft(&TENSOR, "npy", bytes));
