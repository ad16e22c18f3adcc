//! An exported transcript.

#![no_main]

use std::sync::LazyLock;

use tokio::runtime::Runtime;

static RUNTIME: LazyLock<Runtime> = LazyLock::new(|| Runtime::new().unwrap());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let path = cppdd_fuzz::file("json", bytes);
    let _ = RUNTIME.block_on(cppdd_audit::transcript::read(&path, None));
});
