//! The protocol's blobs, openings and stored secrets.

#![no_main]

use cppdd_protocol::{
    Bundle, Context, Output, Parameters, Release, SecretKey, Setup, ViewingKey, blob, dealer,
    dealerless, member, reader, slices, threshold::Sealed,
};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let key = SecretKey::from_bytes(bytes);
    for (setup, release, threshold, is_sliced) in [
        (Setup::Dealerless, Release::Parallel, None, false),
        (Setup::Dealerless, Release::Parallel, Some(2), false),
        (Setup::Dealerless, Release::Parallel, None, true),
        (Setup::Dealerless, Release::Parallel, Some(2), true),
        (Setup::Dealer, Release::Relay, None, false),
    ] {
        let parameters = Parameters { members: 3, values: 2, setup, release, output: Output::Sum };
        let context = Context::new([0; 32], parameters, Some(ViewingKey::public())).unwrap();
        let context = context.with_threshold(threshold).unwrap().with_slices(is_sliced).unwrap();
        let (head, rest) = bytes.split_at(blob::contribution_len(&context).min(bytes.len()));
        if let Ok(index) = slices::Index::read(&context, 0, head) {
            let _ = dealerless::Accumulator::new(&context).add_body(&context, 0, &index, rest);
            let _ = slices::SliceSum::new(&context, 1).unwrap().add(&context, 0, &index, rest);
        }
        let _ = slices::Locked::new(&context).add(&context, 2, bytes);
        let _ = Sealed::new(&context).add(&context, 0, bytes);
        let _ = Sealed::from_bytes(&context, bytes.into());
        if let Ok(bundle) = Bundle::from_bytes(&context, bytes) {
            assert_eq!(bundle.to_bytes(), bytes);
        }
        if let Ok(state) = blob::decode_state(&context, bytes) {
            assert_eq!(blob::encode_state(&state), bytes);
        }
        let _ = dealerless::check_blob(&context, 0, bytes);
        let _ = dealerless::Secrets::from_bytes(&context, bytes);
        let _ = member::Secrets::from_bytes(&context, bytes);
        let _ = (reader::seed(&context, 0, bytes), reader::relay_state(&context, 0, bytes));
        let _ = dealer::organize(&context, key.as_ref().unwrap_or(&KEY), 0, bytes);
    }
});

static KEY: std::sync::LazyLock<SecretKey> =
    std::sync::LazyLock::new(|| SecretKey::generate(&mut cppdd_round::os_rng()).unwrap());
