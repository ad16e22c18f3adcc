//! The published test vectors. `UPDATE_VECTORS=1` rewrites them, which a change of format needs.

use std::path::Path;

use cppdd_board::hash;
use cppdd_protocol::{Defect, Error, MODULUS, Party, Seed, ViewingKey, blob, member};
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::record::{
    DEALER_SUM, DEALERLESS_SHARE, DEALERLESS_SUM, Options, RELAY_SUM, Record, VALID, inputs, vector,
};
use crate::spec::{self, Spec};

/// Compares `made` with the published file, and returns that file's text.
pub fn published(name: &str, made: &impl Serialize) -> String {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/vectors").join(name);
    let made = serde_json::to_string_pretty(made).unwrap() + "\n";
    if std::env::var_os("UPDATE_VECTORS").is_some() {
        std::fs::write(&path, &made).unwrap();
    }
    let text = std::fs::read_to_string(path).unwrap().replace("\r\n", "\n");
    assert!(text == made, "{name} is not what the library makes");
    text
}

fn honest(options: Options) -> Record {
    let seed = VALID.iter().position(|&valid| valid == options).unwrap();
    Record::play(options, &inputs(3, 3), seed as u64)
}

#[test]
fn primitives() {
    // Found by search: word 23,322 of this seed's key is not below p.
    const POSITION: usize = 23_322;
    let (ctx, mut seed) = ([1; 32], [0; 32]);
    seed[..4].copy_from_slice(&233_423u32.to_le_bytes());
    let key = hash("key", &(ctx, 0u32, seed));
    let word = spec::words(key).nth(POSITION).unwrap();
    assert!(word >= MODULUS);

    // That seed's step adds, so on zeros it gives X(key).
    let zeros = vector(&[0; POSITION + 2]);
    let stream = member::relay_step(&ctx, 0, &Seed::from_bytes(seed), zeros);
    assert_eq!(stream.elements(), spec::expand(key, 0, POSITION + 2).0);

    let element = |position: usize| {
        let word = spec::words(key).nth(position).unwrap().to_string();
        json!({ "element": stream.elements()[position].to_string(), "position": position, "word": word })
    };
    let commitment = ViewingKey::public().commitment();
    let preimage = [&[20 << 2][..], b"cppdd/v1/viewing key", &[0; 32]].concat();
    let vectors = json!({
        "hash": {
            "digest": hex::encode(commitment),
            "preimage": hex::encode(preimage),
            "tag": "viewing key",
        },
        "stream": {
            "elements": ([0, 1, 2, POSITION, POSITION + 1].map(element)),
            "key": hex::encode(key),
        },
    });
    published("primitives.json", &vectors);
}

#[derive(Serialize, Deserialize)]
struct Valid {
    round: Record,
    result: Vec<Vec<i64>>,
}

#[test]
fn valid_rounds() {
    let made = VALID.map(honest).map(|round| Valid { result: round.expected(), round });
    let cases: Vec<Valid> = serde_json::from_str(&published("valid.json", &made)).unwrap();
    let mut operations = [false; 4];
    for Valid { round, result } in cases {
        assert_eq!(round.read(&round.context()).unwrap(), result);
        spec::assert_conforms(&round);
        for (i, seed) in (0..).zip(spec::seeds(&round)) {
            operations[usize::from(Spec::of(&round).operation(i, seed))] = true;
        }
    }
    assert_eq!(operations, [true; 4]);
}

#[derive(Serialize, Deserialize)]
struct Invalid {
    change: String,
    fails: String,
    culprit: String,
    round: Record,
}

fn failed_check(error: &Error) -> &'static str {
    match error {
        Error::Blob { defect, .. } | Error::Opening { defect, .. } => match defect {
            Defect::Length { .. } => "length",
            Defect::Header => "header",
            Defect::Version(_) => "version",
            Defect::Element(_) => "element",
            Defect::Hash => "name",
            _ => panic!("{error}"),
        },
        Error::StepChecksum { .. } => "step checksum",
        Error::Transition { .. } => "transition",
        Error::DataChecksum => "data checksum",
        Error::Total => "total",
        Error::FalseLockKey { .. } => "lock key",
        _ => panic!("{error}"),
    }
}

fn invalid_cases() -> Vec<Invalid> {
    let case = |options, change: &str, fails: &str, culprit: &str, tamper: fn(&mut Record)| {
        let mut round = honest(options);
        tamper(&mut round);
        Invalid { change: change.into(), fails: fails.into(), culprit: culprit.into(), round }
    };
    vec![
        case(DEALERLESS_SUM, "a blob lacks its last byte", "length", "member 1", |r| {
            r.members[1].contribution.0.pop();
        }),
        case(DEALERLESS_SUM, "a blob is of another kind", "header", "member 0", |r| {
            r.members[0].contribution.0[7] = 3;
        }),
        case(DEALERLESS_SUM, "a blob is of version 2", "version", "member 0", |r| {
            r.members[0].contribution.0[6] = 2;
        }),
        case(DEALERLESS_SUM, "a blob holds p", "element", "member 2", |r| {
            r.members[2].contribution.0[16..24].copy_from_slice(&MODULUS.to_le_bytes());
        }),
        case(DEALERLESS_SUM, "a member replays another's step", "step checksum", "member 1", |r| {
            r.members[1].opening = r.members[0].opening.clone();
            r.members[1].checksum = r.members[0].checksum.clone();
        }),
        case(DEALERLESS_SHARE, "a lock key is not from the seed", "lock key", "member 2", |r| {
            r.members[2].lock_key = r.members[2].key.clone();
        }),
        case(RELAY_SUM, "two values of a state are swapped", "step checksum", "member 2", |r| {
            r.members[2].opening.0[32..48].rotate_left(8);
        }),
        case(RELAY_SUM, "a false state has a matching checksum", "transition", "member 1", |r| {
            r.members[1].opening.0[32] ^= 1;
            r.members[1].checksum.0 = Spec::of(r).checksum(1, &r.members[1].opening.0).to_vec();
        }),
        case(DEALER_SUM, "the locked state is altered", "data checksum", "dealer", |r| {
            r.bundle.0[8] ^= 1;
        }),
        case(DEALER_SUM, "a sealed vector is altered", "name", "dealer", |r| {
            r.members[0].sealed.0[8] ^= 1;
        }),
        case(DEALER_SUM, "a sealed vector is altered and renamed", "total", "dealer", |r| {
            r.members[2].sealed.0[8] ^= 1;
            let last = r.bundle.0.len() - 32;
            r.bundle.0[last..].copy_from_slice(&blob::name(&r.members[2].sealed.0));
        }),
    ]
}

#[test]
fn invalid_rounds() {
    let text = published("invalid.json", &invalid_cases());
    for case in serde_json::from_str::<Vec<Invalid>>(&text).unwrap() {
        let error = case.round.read(&case.round.context()).unwrap_err();
        let culprit = match error.culprit().unwrap() {
            Party::Dealer => "dealer".into(),
            Party::Member(member) => format!("member {member}"),
        };
        assert_eq!(
            (failed_check(&error), culprit),
            (&*case.fails, case.culprit),
            "{}",
            case.change
        );
    }
}
