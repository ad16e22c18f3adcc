//! A proved blob: its points, its scalars and its range proofs.

#![no_main]

use std::sync::LazyLock;

use cppdd_protocol::{
    Context, Output, Parameters, Release, Seed, Setup, Vector, ViewingKey,
    dealerless::{self, JoinKeys},
    proved::{self, Check, Form, Unlock},
};
use cppdd_round::os_rng;

// Random bytes are hardly ever points, so the input is a change to a true blob, as well as a blob.
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (context, joins, honest) = &*ROUND;
    let _ = proved::check_blob(context, 0, bytes);

    let Some((place, change)) = bytes.split_first_chunk() else { return };
    let (start, mut blob) =
        (usize::from(u16::from_le_bytes(*place)) % honest.len(), honest.clone());
    blob[start..].iter_mut().zip(change).for_each(|(byte, change)| *byte ^= change);
    let mut check = Check::new(context).unwrap();
    if check.add(0, &blob).is_ok() {
        let is_proved_part_same = blob[8..40] == honest[8..40] && blob[136..] == honest[136..];
        assert_eq!(check.finish().false_proofs.is_empty(), is_proved_part_same);
    }
    let secret = change.first_chunk().copied().unwrap_or_default();
    assert!(proved::check_masks(context, joins, 0, &secret, &blob).is_err());
    assert!(Unlock::new(context).add(0, &Seed::from_bytes(secret), &blob).is_err());
});

static ROUND: LazyLock<(Context, Vec<JoinKeys>, Vec<u8>)> = LazyLock::new(|| {
    let (setup, release, output) = (Setup::Dealerless, Release::Parallel, Output::Sum);
    let parameters = Parameters { members: 3, values: 1, setup, release, output };
    let forms = [1, 2].map(|bits| Form { terms: vec![(0, 1)], constant: 0, bits });
    let context = Context::new([0; 32], parameters, Some(ViewingKey::public())).unwrap();
    let (context, rng) = (context.with_forms(Some(forms.into())).unwrap(), &mut os_rng());
    let secrets: Vec<_> = (0..3).map(|i| dealerless::keygen(&context, i, rng).unwrap()).collect();
    let joins: Vec<_> = secrets.iter().map(|own| own.join_keys(&context)).collect();
    let input = Vector::from_signed(vec![1]).unwrap();
    let blob = proved::contribute(&context, &secrets[0], &joins, input, rng).unwrap();
    (context, joins, blob)
});
