//! Bad arguments and damaged bytes give an error that says whose they are.

use cppdd_protocol::blob::{self, Kind};
use cppdd_protocol::{
    Bundle, Context, Defect, Error, MAX_MAGNITUDE, Output, Parameters, Party, Release, SecretKey,
    Setup, Vector, ViewingKey, dealer, dealerless, member,
};

use crate::record::{
    DEALER_SHARE, DEALER_SUM, DEALERLESS_SHARE, DEALERLESS_SUM, RELAY_SUM, Record, Tape, VALID,
    inputs, vector,
};
use crate::spec::framed;

#[test]
fn invalid_terms_are_refused() {
    let valid = Record::play(RELAY_SUM, &inputs(3, 1), 0).parameters();
    for parameters in [
        Parameters { members: 2, ..valid },
        Parameters { members: 1, output: Output::Share, ..valid },
        Parameters { values: 0, ..valid },
        Parameters { values: 2_001, ..valid },
        Parameters { values: usize::MAX, release: Release::Parallel, ..valid },
        Parameters { setup: Setup::Dealerless, ..valid },
    ] {
        assert!(matches!(Context::new([0; 32], parameters, None), Err(Error::Parameters(_))));
    }
}

#[test]
fn signed_values_convert_in_place_and_never_wrap() {
    let values = vec![0, 1, -1, MAX_MAGNITUDE, -MAX_MAGNITUDE];
    let (expected, address) = (values.clone(), values.as_ptr());
    let back = Vector::from_signed(values).unwrap().into_signed();
    assert_eq!((back.as_ptr(), &back), (address, &expected));
    for value in [MAX_MAGNITUDE + 1, -MAX_MAGNITUDE - 1, i64::MAX, i64::MIN] {
        assert_eq!(Vector::from_signed(vec![0, value]), Err(Error::OutOfRange { index: 1 }));
    }
}

#[test]
fn no_damage_to_a_dealers_round_goes_unnoticed_outside_the_masks() {
    let honest = Record::play(RELAY_SUM, &inputs(3, 2), 1);
    let context = honest.context();
    // M is covered by the members' signatures, which are the board's business.
    for at in (0..honest.bundle.0.len()).filter(|at| !(24..40).contains(at)) {
        let mut record = honest.clone();
        record.bundle.0[at] ^= 1;
        assert!(record.read(&context).unwrap_err().culprit().is_some());
    }
    for at in 0..honest.members[1].sealed.0.len() {
        let mut record = honest.clone();
        record.members[1].sealed.0[at] ^= 1;
        assert_eq!(record.read(&context).unwrap_err().culprit(), Some(Party::Dealer));
    }
}

#[test]
fn a_blob_of_any_other_length_is_refused() {
    for options in VALID {
        let record = Record::play(options, &inputs(3, 2), 2);
        let context = record.context();
        let key = SecretKey::generate(&mut Tape::new(2)).unwrap();
        let resized = |blob: &[u8]| {
            let longer = [blob, &[0; 9]].concat();
            let lengths = (0..=longer.len()).filter(|&len| len != blob.len());
            lengths.map(|len| longer[..len].to_vec()).collect::<Vec<_>>()
        };
        let is_length = |error| matches!(error, Error::Blob { defect: Defect::Length { .. }, .. });
        for blob in resized(&record.members[0].contribution.0) {
            assert!(is_length(match options.0 {
                Setup::Dealerless => dealerless::check_blob(&context, 0, &blob).unwrap_err(),
                Setup::Dealer => dealer::organize(&context, &key, 0, &blob).unwrap_err(),
            }));
        }
        if options.0 == Setup::Dealer {
            for blob in resized(&record.bundle.0) {
                assert!(is_length(Bundle::from_bytes(&context, &blob).unwrap_err()));
            }
        }
    }
}

#[test]
fn an_accumulator_takes_each_blob_once_and_survives_bad_ones() {
    let record = Record::play(DEALERLESS_SUM, &inputs(3, 2), 3);
    let context = record.context();
    let blob = |i: u32| &record.members[i as usize].contribution.0;
    let (mut clean, mut tried) =
        (dealerless::Accumulator::new(&context), dealerless::Accumulator::new(&context));
    let bad = [&blob(0)[..16], &[0xff; 8]].concat();
    for i in 0..3 {
        clean.add(&context, 2 - i, blob(2 - i)).unwrap();
        assert!(tried.add(&context, i, &bad).is_err());
        tried.add(&context, i, blob(i)).unwrap();
        assert_eq!(tried.add(&context, i, blob(i)), Err(Error::Repeated { member: i }));
    }
    assert!(matches!(tried.add(&context, 3, blob(0)), Err(Error::NoSuchMember { .. })));
    assert_eq!(tried.finish(), clean.finish());
    assert!(matches!(dealerless::Accumulator::new(&context).finish(), Err(Error::Count { .. })));
}

#[test]
fn a_dealer_takes_exactly_one_whole_input_a_member() {
    let context = Record::play(DEALER_SUM, &inputs(3, 2), 4).context();
    let start = || dealer::keygen(&context, &mut Tape::new(4)).unwrap();
    assert!(matches!(dealer::encrypt(&context, start()), Err(Error::Count { .. })));
    let mut dealer = start();
    let mut take = |input: &[i64]| dealer::obfuscate(&context, &mut dealer, vector(input));
    assert!(matches!(take(&[1]), Err(Error::Count { .. })));
    assert!((0..3).all(|_| take(&[1, 2]).is_ok()));
    assert!(matches!(take(&[1, 2]), Err(Error::NoSuchMember { .. })));
}

#[test]
fn low_order_keys_are_refused_and_traced() {
    let mut one = [0; 32];
    one[0] = 1;
    for (weak, options) in [([0; 32], DEALERLESS_SUM), (one, DEALERLESS_SHARE)] {
        let record = Record::play(options, &inputs(3, 1), 5);
        let (context, mut joins) = (record.context(), record.joins());
        let secrets = dealerless::keygen(&context, 0, &mut Tape::new(5)).unwrap();
        (joins[1].exchange, joins[1].lock) = (weak, Some(weak));
        let error = dealerless::obfuscate(&context, &secrets, &joins, vector(&[1])).unwrap_err();
        assert_eq!(error, Error::WeakKey { owner: Party::Member(1) });
        joins[0].exchange = joins[2].exchange;
        let error = dealerless::obfuscate(&context, &secrets, &joins, vector(&[1])).unwrap_err();
        assert_eq!(error, Error::ForeignJoin { member: 0 });

        let record = Record::play(DEALER_SUM, &inputs(3, 1), 5);
        let (context, rng) = (record.context(), &mut Tape::new(5));
        let error = member::seal_input(&context, 0, &weak, &vector(&[1]), rng).unwrap_err();
        assert_eq!(error, Error::WeakKey { owner: Party::Dealer });
        let mut dealer = dealer::keygen(&context, rng).unwrap();
        (0..3).for_each(|_| drop(dealer::obfuscate(&context, &mut dealer, vector(&[1]))));
        let locked = dealer::encrypt(&context, dealer).unwrap();
        let keys = [record.members[0].key.array(), record.members[1].key.array(), weak];
        let error = dealer::list_form(&context, locked, &keys, rng).unwrap_err();
        assert_eq!(error, Error::WeakKey { owner: Party::Member(2) });
    }
    assert_eq!(SecretKey::from_bytes(&framed(6, &[0; 32])).unwrap_err(), Error::ZeroSecret);
}

#[test]
fn a_member_blames_the_dealer_for_a_packet_that_it_cannot_use() {
    let mut record = Record::play(DEALER_SHARE, &inputs(3, 1), 6);
    let other_audience = record.context_with(Some(ViewingKey::public()));
    let error = record.members[0].open_packet(&other_audience, 0).unwrap_err();
    assert_eq!(error, Error::Packet { member: 0 });
    record.members[0].checksum.0[0] ^= 1;
    let error = record.members[0].open_packet(&record.context(), 0).unwrap_err();
    assert_eq!((error.culprit(), error), (Some(Party::Dealer), Error::DealtChecksum { member: 0 }));

    let record = Record::play(RELAY_SUM, &inputs(3, 1), 6);
    let (context, m) = (record.context(), &record.members[0]);
    let secrets = m.open_packet(&context, 0).unwrap();
    let opening = member::decrypt(&context, &secrets, Some(&vector(&[1])), &m.checksum.array());
    assert_eq!(opening.unwrap_err(), Error::DealtChecksum { member: 0 });
}

#[test]
fn stored_bytes_are_tied_to_their_kind_and_round() {
    let [context, other] = [7, 8].map(|s| Record::play(DEALERLESS_SUM, &inputs(3, 1), s).context());
    let stored = dealerless::keygen(&context, 0, &mut Tape::new(7)).unwrap().to_bytes();
    let error = dealerless::Secrets::from_bytes(&other, &stored).unwrap_err();
    assert_eq!(error, Error::Stored { kind: Kind::DealerlessSecrets, defect: Defect::Round });
    let error = blob::decode_state(&context, &stored).unwrap_err();
    assert_eq!(error, Error::Stored { kind: Kind::State, defect: Defect::Header });
}

#[test]
fn secrets_do_not_print() {
    let record = Record::play(DEALER_SUM, &inputs(3, 1), 9);
    let secrets = record.members[0].open_packet(&record.context(), 0).unwrap();
    assert!(format!("{secrets:?}").ends_with("seed: Seed(<redacted>), mask_seed: <redacted> }"));
    let key = SecretKey::generate(&mut Tape::new(9)).unwrap();
    assert_eq!(
        format!("{key:?} {:?} {:?}", ViewingKey::from_bytes([7; 32]), vector(&[42])),
        "SecretKey(<redacted>) ViewingKey(<redacted>) Vector(<1 redacted>)"
    );
}
