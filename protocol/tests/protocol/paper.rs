//! Where the paper's arithmetic fails as printed, and that each repair holds.

use cppdd_protocol::{Bundle, Error, Party, Seed, member, reader};

use crate::record::{DEALER_SUM, DEALERLESS_SUM, RELAY_SUM, Record, inputs, vector};
use crate::spec::{self, P, Spec, V, total};

/// What the paper's step checksum hashes.
fn sum_of_coordinates(state: &V) -> u128 {
    state.0.iter().map(|&x| u128::from(x)).sum::<u128>() % P
}

fn relay() -> Record {
    Record::play(RELAY_SUM, &inputs(12, 4), 21)
}

fn state(record: &Record, i: usize) -> V {
    V::parse(&record.members[i].opening.0[32..])
}

#[test]
fn the_release_is_the_sum_and_not_noise() {
    let record = relay();
    let truth = V::signed(&record.expected()[0]);
    assert!(state(&record, 11).unrelated_to(&truth), "ΣOᵢ, which is the paper's release");
    assert_eq!(record.read(&record.context()).unwrap(), record.expected());
}

#[test]
fn a_tamper_that_keeps_the_sum_is_caught_at_its_own_step() {
    let honest = relay();
    for (i, delta) in (0..12).flat_map(|i| [(i, 1), (i, i64::MAX)]) {
        let tampered = state(&honest, i) + V::signed(&[delta, 0, -delta, 0]);
        assert_eq!(sum_of_coordinates(&tampered), sum_of_coordinates(&state(&honest, i)));
        let mut record = honest.clone();
        record.members[i].opening.0.splice(32.., tampered.bytes());
        let error = record.read(&record.context()).unwrap_err();
        assert_eq!(error.culprit(), Some(Party::Member(i as u32)));
    }
}

#[test]
fn a_right_guess_at_a_state_cannot_be_confirmed_without_the_seed() {
    let record = relay();
    let check = |seed: &[u8]| {
        let opening = [seed, &state(&record, 11).bytes()].concat();
        reader::validate_step(&record.context(), 11, &opening, &record.members[11].checksum.array())
    };
    for guess in spec::seeds(&record)[..11].iter().chain([&[0; 32]]) {
        assert!(check(guess).is_err());
    }
    assert!(check(&[]).is_err());
    assert!(check(&record.members[11].seed()).is_ok());
}

#[test]
fn a_member_opens_only_its_own_packet() {
    let record = relay();
    let mut thief = record.members[0].clone();
    thief.packet = record.members[1].packet.clone();
    for member in [0, 1] {
        let error = thief.open_packet(&record.context(), member).unwrap_err();
        assert_eq!(error, Error::Packet { member });
    }
}

#[test]
fn not_even_its_owner_can_deobfuscate_before_every_step() {
    let record = Record::play(DEALER_SUM, &inputs(3, 4), 22);
    let (context, spec, own) = (record.context(), Spec::of(&record), &record.members[0]);
    let unmasked = V::parse(&own.sealed.0[8..]) - spec.mask(0, own.mask_seed.array());
    assert!((unmasked / spec.scale()).unrelated_to(&V::signed(&own.input)));

    // Even the true L_N gives no release key while a seed is wrong.
    let mut seeds = record.seeds(&context).unwrap();
    let bundle = Bundle::from_bytes(&context, &record.bundle.0).unwrap();
    let unlocked = reader::unlock(&context, bundle.locked().clone(), &seeds).unwrap();
    seeds[2] = Seed::from_bytes([0; 32]);
    let error = reader::validate(&context, bundle, &seeds, unlocked).unwrap_err();
    assert_eq!(error, Error::DataChecksum);
}

#[test]
fn the_data_checksum_holds_where_the_total_is_zero() {
    // The same seed draws the same masks, so inputs can be chosen to cancel them.
    let mut inputs = inputs(3, 4);
    let first = Record::play(RELAY_SUM, &inputs, 23);
    let spec = Spec::of(&first);
    let cancelling = V::signed(&inputs[0]) - state(&first, 2) / spec.scale();
    inputs[0] = cppdd_protocol::Vector::from_le_bytes(&cancelling.bytes()).unwrap().into_signed();

    let record = Record::play(RELAY_SUM, &inputs, 23);
    assert_eq!(state(&record, 2), V(vec![0; 4]), "the paper's ratio would be 0/0");
    let sum = V::signed(&record.read(&record.context()).unwrap()[0]);
    assert_eq!(sum, total(inputs.iter().map(|input| V::signed(input))));
}

#[test]
fn every_operation_can_be_undone_even_on_zeros() {
    let record = relay();
    let (spec, values) = (Spec::of(&record), [0, 1, -1, 0]);
    let mut seen = [false; 4];
    for (i, seed) in (0..).zip(spec::seeds(&record)) {
        let next = member::relay_step(&spec.ctx, i, &Seed::from_bytes(seed), vector(&values));
        let operation = usize::from(spec.operation(i, seed));
        let undo: fn(V, V) -> V =
            [|a, k| a - k, |a, k| a + k, |a, k| a / k, |a: V, k: V| a * k][operation];
        assert_eq!(undo(V(next.elements().to_vec()), spec.key(i, seed)), V::signed(&values));
        seen[operation] = true;
    }
    assert_eq!(seen, [true; 4]);
}

#[test]
fn a_step_checksum_covers_the_state_after_its_step() {
    let record = relay();
    for (i, m) in record.members.iter().enumerate().skip(1) {
        let check = |state: V| {
            let opening = [&m.seed()[..], &state.bytes()].concat();
            reader::validate_step(&record.context(), i as u32, &opening, &m.checksum.array())
        };
        assert!(check(state(&record, i)).is_ok());
        assert!(check(state(&record, i - 1)).is_err());
    }
}

#[test]
fn an_opening_is_good_for_one_member_of_one_round() {
    for options in [DEALERLESS_SUM, DEALER_SUM, RELAY_SUM] {
        let [record, other] = [24, 25].map(|seed| Record::play(options, &inputs(3, 2), seed));
        let (opening, checksum) =
            (&record.members[0].opening.0, record.members[0].checksum.array());
        assert!(reader::validate_step(&record.context(), 0, opening, &checksum).is_ok());
        assert!(reader::validate_step(&record.context(), 1, opening, &checksum).is_err());
        assert!(reader::validate_step(&other.context(), 0, opening, &checksum).is_err());
    }
}

#[test]
fn a_parallel_step_is_32_bytes_and_needs_no_other_step() {
    let record = Record::play(DEALER_SUM, &inputs(3, 784), 26);
    let (context, last) = (record.context(), &record.members[2]);
    let secrets = last.open_packet(&context, 2).unwrap();
    let opening = member::decrypt(&context, &secrets, None, &last.checksum.array()).unwrap();
    assert_eq!(*opening, last.seed());
}
