//! Honest rounds are exact, for every valid combination of options.

use std::collections::BTreeSet;

use cppdd_protocol::{Error, MAX_MAGNITUDE, Output, Setup, ViewingKey, blob, dealerless, member};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::record::{
    DEALER_SUM, DEALERLESS_SHARE, DEALERLESS_SUM, RELAY_SUM, Record, VALID, inputs,
};
use crate::spec::{self, Spec, V};

fn assert_exact(record: &Record) {
    let context = record.context();
    assert_eq!(record.read(&context).unwrap(), record.expected());
    spec::assert_conforms(record);
    for m in &record.members {
        assert_eq!(m.contribution.0.len(), blob::contribution_len(&context));
        assert_eq!(m.opening.0.len(), blob::opening_len(&context));
    }
    if record.parameters().setup == Setup::Dealer {
        assert_eq!(record.bundle.0.len(), blob::bundle_len(&context));
        let released = record.audit(&context).unwrap();
        for (i, m) in (0..).zip(&record.members) {
            assert_eq!(m.sealed.0.len(), blob::vector_len(&context));
            let secrets = m.open_packet(&context, i).unwrap();
            let own = member::deobfuscate(&context, &secrets, &released, &m.sealed.0).unwrap();
            assert_eq!(own.into_signed(), m.input);
        }
    }
}

/// From scalars to small matrices, with values up to the largest that cannot wrap.
fn any_inputs() -> impl Strategy<Value = Vec<Vec<i64>>> {
    (3..7usize, prop_oneof![1..4usize, 30..70usize]).prop_flat_map(|(members, values)| {
        let bound = MAX_MAGNITUDE / members as i64;
        let value = prop_oneof![Just(0), Just(bound), Just(-bound), -9..9i64, -bound..=bound];
        prop::collection::vec(prop::collection::vec(value, values), members)
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 16,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn every_combination_is_exact(inputs in any_inputs(), seed: u64, public: bool) {
        let key = if public { ViewingKey::public() } else { ViewingKey::from_bytes([9; 32]) };
        for options in VALID {
            assert_exact(&Record::play_for(&key, options, &inputs, seed));
        }
    }
}

#[test]
fn every_operation_may_follow_every_other() {
    for options in [DEALER_SUM, RELAY_SUM] {
        let mut pairs = BTreeSet::new();
        for seed in 0..6 {
            let record = Record::play(options, &inputs(16, 3), seed);
            assert_exact(&record);
            let spec = Spec::of(&record);
            let seeds = spec::seeds(&record);
            let operations: Vec<_> = (0..).zip(seeds).map(|(i, s)| spec.operation(i, s)).collect();
            pairs.extend(operations.windows(2).map(|pair| (pair[0], pair[1])));
        }
        assert_eq!(pairs.len(), 16);
    }
}

#[test]
fn vectors_that_span_threads_are_exact() {
    for options in [DEALERLESS_SUM, DEALERLESS_SHARE, DEALER_SUM] {
        assert_exact(&Record::play(options, &inputs(3, 16_384 + 1_024 + 1), 2));
    }
    assert_exact(&Record::play(RELAY_SUM, &inputs(4, 2_000), 2));
}

#[test]
fn a_roster_that_spans_threads_is_exact() {
    for options in [DEALERLESS_SUM, DEALERLESS_SHARE] {
        assert_exact(&Record::play(options, &inputs(20, 2), 3));
    }
    assert_exact(&Record::play(RELAY_SUM, &inputs(64 + 17, 2), 3));
}

#[test]
fn two_members_share_the_extreme_values() {
    let inputs = [vec![MAX_MAGNITUDE, -1], vec![-MAX_MAGNITUDE, 0]];
    for options in VALID.into_iter().filter(|options| options.2 == Output::Share) {
        let record = Record::play(options, &inputs, 4);
        assert_eq!(record.read(&record.context()).unwrap(), inputs);
    }
}

#[test]
fn without_the_viewing_key_a_round_is_checked_but_not_read() {
    for options in VALID {
        let record = Record::play(options, &inputs(3, 4), 5);
        let blind = record.context_with(None);
        let seeds = record.seeds(&blind).unwrap();
        match options {
            DEALERLESS_SUM => {}
            DEALERLESS_SHARE => {
                drop(dealerless::validate(&blind, &record.joins(), &seeds).unwrap())
            }
            _ => drop(record.audit(&blind).unwrap()),
        }
        assert_eq!(record.read(&blind), Err(Error::NoViewingKey));

        let guessed = record.read(&record.context_with(Some(ViewingKey::public()))).unwrap();
        for (guess, truth) in guessed.iter().zip(record.expected()) {
            assert!(V::signed(guess).unrelated_to(&V::signed(&truth)));
        }
    }
}

#[test]
fn a_dealer_that_takes_inputs_in_batches_makes_the_same_deal() {
    use cppdd_protocol::{Context, Parameters, Release, Vector, dealer};
    use rand::{SeedableRng, rngs::StdRng};

    let (setup, release, output) = (Setup::Dealer, Release::Parallel, Output::Sum);
    let parameters = Parameters { members: 50, values: 3, setup, release, output };
    let context = Context::new([7; 32], parameters, Some(ViewingKey::public())).unwrap();
    let limit = MAX_MAGNITUDE;
    let inputs: Vec<_> =
        (0..50).map(|i| Vector::from_signed(vec![i, limit, -limit]).unwrap()).collect();
    let deal = |batch_len: usize| {
        let mut dealer = dealer::keygen(&context, &mut StdRng::seed_from_u64(1)).unwrap();
        // A batch that ends in a bad input, or runs past the roster, must leave no trace.
        let short = [&inputs[..20], &[Vector::from_signed(vec![1]).unwrap()]].concat();
        for bad in [short, [&inputs[..], &inputs[..1]].concat()] {
            assert!(dealer::obfuscate_batch(&context, &mut dealer, bad).is_err());
        }
        let mut sealed = Vec::new();
        for batch in inputs.chunks(batch_len) {
            sealed.extend(dealer::obfuscate_batch(&context, &mut dealer, batch.to_vec()).unwrap());
        }
        (sealed, dealer::encrypt(&context, dealer).unwrap().bundle)
    };
    for batch_len in [2, 15, 16, 17, 33, 50] {
        assert_eq!(deal(batch_len), deal(1), "batches of {batch_len}");
    }
}
