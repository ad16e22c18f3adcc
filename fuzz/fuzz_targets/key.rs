//! A key file, and an address.

#![no_main]

use cppdd_ledger::{Signer, parse_address};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = parse_address(&String::from_utf8_lossy(bytes));
    let password = || Ok(zeroize::Zeroizing::new("password".into()));
    let _ = Signer::from_file(&cppdd_fuzz::file("key", bytes), password);
});
