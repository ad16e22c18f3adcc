//! A request to the edge server.

#![no_main]

libfuzzer_sys::fuzz_target!(|request: &[u8]| {
    if let Some(state) = cppdd_client::edge::answer(request) {
        assert_eq!(state.len() + 68, request.len());
    }
});
