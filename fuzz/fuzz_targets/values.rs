//! A vector from a hostile member, or a sum that is noise.

#![no_main]

use std::sync::LazyLock;

use cppdd_fuzz::{BALLOT, STATISTICS, TABLE, TENSOR, layout};
use cppdd_payload::Layout;

static SHARE: LazyLock<Layout> =
    LazyLock::new(|| layout("output = \"share\"\n[file]\nmax_size = \"64B\""));

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for layout in [&*TABLE, &*STATISTICS, &*TENSOR, &*BALLOT, &*SHARE] {
        let words = bytes.as_chunks().0.iter().map(|word| i64::from_le_bytes(*word));
        let values: Vec<i64> = words.chain(std::iter::repeat(0)).take(layout.len()).collect();
        let _ = layout.validate(&values);
        if let Ok(file) = layout.shared(&values) {
            assert_eq!(std::path::Path::new(&file.name).file_name(), Some(file.name.as_ref()));
        }
        for outcome in [layout.single(values.clone()), layout.total(values)].into_iter().flatten() {
            let _ = (outcome.text(true), outcome.json(), outcome.warnings());
        }
    }
});
