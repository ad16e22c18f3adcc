//! Terms from an invitation or a board, with their schema.

#![no_main]

use cppdd_round::Terms;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(terms) = Terms::from_bytes(bytes) {
        assert_eq!(terms.to_bytes(), bytes, "two encodings of the same terms");
        terms.describe(&terms.check().unwrap());
    }
});
