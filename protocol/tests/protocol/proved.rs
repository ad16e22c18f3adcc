//! Proved sums: their bytes against the specification, what each check catches, and what stays hidden.

use cppdd_board::hash;
use cppdd_protocol::dealerless::{self, JoinKeys, Secrets};
use cppdd_protocol::proved::{self, Check, Form, Unlock};
use cppdd_protocol::{Context, Error, Output, Parameters, Release, Seed, Setup, ViewingKey};
use curve25519_dalek::{RistrettoPoint, Scalar, ristretto::CompressedRistretto};
use rand::{SeedableRng, rngs::StdRng};
use serde_json::{Value, json};
use x25519_dalek::x25519;

use crate::record::vector;
use crate::spec::Key;
use crate::vectors::published;

const CTX: Key = [7; 32];
const VIEWING_KEY: Key = [8; 32];
/// H, as `docs/protocol.md` gives it.
const H: &str = "044fad914b346d1623f0a123c90bec712c6bac717f2acbc48e12db5f6dcaef79";
const VOTES: [[i64; 2]; 3] = [[1, 0], [0, 1], [1, 0]];

/// A ballot for one of two options.
fn ballot() -> Vec<Form> {
    let form = |terms: &[(usize, i128)], constant| Form { terms: terms.into(), constant, bits: 1 };
    vec![
        form(&[(0, 1)], 0),
        form(&[(1, 1)], 0),
        form(&[(0, 1), (1, 1)], -1),
        form(&[(0, -1), (1, -1)], 1),
    ]
}

fn context(ctx: Key, forms: Vec<Form>, key: Option<Key>) -> Context {
    let (setup, release, output) = (Setup::Dealerless, Release::Parallel, Output::Sum);
    let parameters = Parameters { members: 3, values: 2, setup, release, output };
    Context::new(ctx, parameters, key.map(ViewingKey::from_bytes))
        .unwrap()
        .with_forms(Some(forms))
        .unwrap()
}

fn commit(value: Scalar, blinding: Scalar) -> RistrettoPoint {
    let h =
        CompressedRistretto::from_slice(&hex::decode(H).unwrap()).unwrap().decompress().unwrap();
    RistrettoPoint::mul_base(&value) + h * blinding
}

/// Scalar `at` of Y(key).
fn stream(key: Key, at: usize) -> Scalar {
    let mut bytes = vec![0; 64 * (at + 1)];
    blake3::Hasher::new_keyed(&key).finalize_xof().fill(&mut bytes);
    Scalar::from_bytes_mod_order_wide(bytes.last_chunk().unwrap())
}

/// A round up to its contributions.
#[derive(Clone)]
struct Round {
    context: Context,
    secrets: Vec<Secrets>,
    joins: Vec<JoinKeys>,
    blobs: Vec<Vec<u8>>,
    /// What each member would reveal in blame.
    revealed: Vec<Key>,
}

impl Round {
    fn new(context: Context) -> Self {
        let rng = &mut StdRng::seed_from_u64(0);
        let secrets: Vec<_> =
            (0..3).map(|i| dealerless::keygen(&context, i, rng).unwrap()).collect();
        let joins: Vec<_> = secrets.iter().map(|it| it.join_keys(&context)).collect();
        let contribute = |(own, vote): (_, [i64; 2])| {
            proved::contribute(&context, own, &joins, vector(&vote), rng).unwrap()
        };
        let blobs = secrets.iter().zip(VOTES).map(contribute).collect();
        let revealed = secrets.iter().map(|own| *proved::reveal(own)).collect();
        Self { context, secrets, joins, blobs, revealed }
    }

    fn vote() -> Self {
        Self::new(context(CTX, ballot(), Some(VIEWING_KEY)))
    }

    fn seed(&self, i: usize) -> Key {
        self.secrets[i].opening()[..].try_into().unwrap()
    }

    fn field(&mut self, i: usize, at: usize, field: usize) -> &mut Key {
        &mut self.blobs[i][8..].as_chunks_mut().0[4 * at + field]
    }

    /// V and K, and y and z.
    fn entry(&self, i: usize, at: usize) -> ([RistrettoPoint; 2], [Scalar; 2]) {
        let [v, k, y, z] = self.blobs[i][8..].as_chunks().0.as_chunks().0[at];
        (
            [v, k].map(|it| CompressedRistretto(it).decompress().unwrap()),
            [y, z].map(|it| Scalar::from_canonical_bytes(it).unwrap()),
        )
    }

    /// Adds 1 to a member's first y and, if one is given, to the value in its V or its K.
    fn raise(&mut self, i: usize, commitment: Option<usize>) {
        let (points, [y, _]) = self.entry(i, 0);
        *self.field(i, 0, 2) = (y + Scalar::ONE).to_bytes();
        if let Some(field) = commitment {
            *self.field(i, 0, field) =
                (points[field] + commit(Scalar::ONE, Scalar::ZERO)).compress().to_bytes();
        }
    }

    /// k and k′.
    fn locks(&self, i: usize, at: usize) -> [Scalar; 2] {
        ["proved key", "proved key blinding"]
            .map(|tag| stream(hash(tag, &(CTX, i as u32, self.seed(i))), at))
    }

    /// r and r′, from the member's revealed secret.
    fn masks(&self, i: usize, at: usize) -> [Scalar; 2] {
        [("proved pair", "proved offset"), ("proved pair blinding", "proved offset blinding")].map(
            |(pair, offset)| {
                let mask = |j: usize| {
                    let agreed = x25519(self.revealed[i], self.joins[j].exchange);
                    let mask =
                        stream(hash(pair, &(CTX, i.min(j) as u32, i.max(j) as u32, agreed)), at);
                    if j > i { mask } else { -mask }
                };
                let offset = (i == 0).then(|| stream(hash(offset, &(CTX, VIEWING_KEY)), at));
                (0..3).filter(|&j| j != i).map(mask).chain(offset).sum()
            },
        )
    }

    /// The result, or the first check that fails with the members that it names.
    fn verify(&self) -> Result<Vec<i64>, (&'static str, Vec<u32>)> {
        let failing = |name, fails: &mut dyn FnMut(u32, &[u8]) -> bool| {
            let named: Vec<_> =
                (0..).zip(&self.blobs).filter(|(i, blob)| fails(*i, blob)).map(|it| it.0).collect();
            if named.is_empty() { Ok(()) } else { Err((name, named)) }
        };
        let mut check = Check::new(&self.context).unwrap();
        failing("element", &mut |i, blob| check.add(i, blob).is_err())?;
        let findings = check.finish();
        failing("range proof", &mut |i, _| findings.false_proofs.contains(&i))?;
        if findings.sum_holds == Some(false) {
            failing("blame", &mut |i, blob| {
                proved::check_masks(&self.context, &self.joins, i, &self.revealed[i as usize], blob)
                    .is_err()
            })?;
            panic!("the sum check fails, and blame names nobody");
        }
        let mut unlock = Unlock::new(&self.context);
        failing("lock", &mut |i, blob| {
            unlock.add(i, &Seed::from_bytes(self.seed(i as usize)), blob).is_err()
        })?;
        Ok(unlock.finish().unwrap().into_signed())
    }

    fn json(&self) -> Value {
        let member = |i: usize| {
            json!({
                "checksum": hex::encode(self.joins[i].checksum),
                "contribution": hex::encode(&self.blobs[i]),
                "key": hex::encode(self.joins[i].exchange),
                "opening": hex::encode(self.seed(i)),
                "secret_key": hex::encode(self.revealed[i]),
            })
        };
        (0..3).map(member).collect()
    }
}

#[test]
fn a_blob_is_what_the_specification_says() {
    let round = Round::vote();
    for (i, at) in (0..3).flat_map(|i| [(i, 0), (i, 1)]) {
        let (([v, lock], [y, z]), [k, k2], [r, r2]) =
            (round.entry(i, at), round.locks(i, at), round.masks(i, at));
        assert_eq!((y - r - k, lock), (Scalar::from(VOTES[i][at] as u64), commit(k, k2)));
        assert_eq!(v, commit(y - r - k, z - r2 - k2));
        assert_eq!(
            (&round.blobs[i][..8], round.blobs[i].len()),
            (&b"cppdd\0\x01\x0e"[..], 8 + 256 + 321)
        );
    }
}

#[test]
fn the_published_rounds_pass_or_name_their_culprits() {
    let (honest, elsewhere) =
        (Round::vote(), Round::new(context([9; 32], ballot(), Some(VIEWING_KEY))));
    type Cheat<'a> = &'a dyn Fn(&mut Round);
    let cheats: [(&str, Cheat, &str); 8] = [
        ("a V that is no point", &|it| *it.field(1, 0, 0) = [0xff; 32], "element"),
        ("a second vote", &|it| it.raise(1, Some(0)), "range proof"),
        ("a bit of the proof flipped", &|it| it.blobs[1][300] ^= 1, "range proof"),
        ("the blob of member 2", &|it| it.blobs[1] = it.blobs[2].clone(), "range proof"),
        ("a blob of another round", &|it| it.blobs[1] = elsewhere.blobs[1].clone(), "range proof"),
        ("a y that is not the committed value", &|it| it.raise(1, None), "blame"),
        (
            "the same, and a false secret",
            &|it| (it.raise(1, None), it.revealed[1] = [5; 32]).0,
            "blame",
        ),
        ("a false K", &|it| it.raise(1, Some(1)), "lock"),
    ];
    let invalid = cheats.map(|(change, cheat, fails)| {
        let mut round = honest.clone();
        cheat(&mut round);
        assert_eq!(round.verify(), Err((fails, vec![1])), "{change}");
        json!({ "change": change, "culprit": 1, "fails": fails, "members": round.json() })
    });
    assert_eq!(honest.verify(), Ok(vec![2, 1]));
    let forms: Vec<_> = ballot()
        .iter()
        .map(|it| json!({ "bits": it.bits, "constant": it.constant, "terms": it.terms }))
        .collect();
    let vectors = json!({
        "ctx": hex::encode(CTX),
        "forms": forms,
        "invalid": invalid,
        "valid": { "members": honest.json(), "result": [2, 1] },
        "values": 2,
        "viewing_key": hex::encode(VIEWING_KEY),
    });
    published("proved.json", &vectors);
}

#[test]
fn an_input_outside_the_forms_cannot_be_proved() {
    let (round, rng) = (Round::vote(), &mut StdRng::seed_from_u64(0));
    for vote in [[1, 1], [0, 0], [2, -1], [i64::from(u32::MAX), 0]] {
        let blob =
            proved::contribute(&round.context, &round.secrets[0], &round.joins, vector(&vote), rng);
        assert_eq!(blob, Err(Error::NotValid));
    }
}

#[test]
fn forms_of_every_width_hold_at_both_ends_of_their_range() {
    let ends = |bits: u32| {
        let top = (1_i128 << bits) - 1;
        [
            Form { terms: vec![(0, top)], constant: 0, bits },
            Form { terms: vec![(1, -top)], constant: top, bits },
        ]
    };
    let forms = [64, 1, 32, 2, 16, 4, 8].into_iter().flat_map(ends).chain(ballot()).collect();
    assert_eq!(Round::new(context(CTX, forms, Some(VIEWING_KEY))).verify(), Ok(vec![2, 1]));
}

/// The library verifies 256 proofs at a time, and this crate fewer.
#[test]
fn a_bad_proof_is_found_wherever_it_is_among_three_hundred() {
    let forms = ballot().into_iter().cycle().take(6400).collect();
    let honest = Round::new(context(CTX, forms, Some(VIEWING_KEY)));
    let proof_len = (honest.blobs[0].len() - 8 - 256) / 100;
    for (member, proof) in [(0, 0), (2, 57), (2, 99)] {
        let mut round = honest.clone();
        round.blobs[member][8 + 256 + proof * proof_len + 1] ^= 1;
        assert_eq!(round.verify(), Err(("range proof", vec![member as u32])));
    }
}

/// Which small values could be behind a commitment, to somebody who believes that `masked` less the
/// value is the one pad on both of its scalars, or that either scalar has no pad.
fn guesses(commitment: RistrettoPoint, [y, z]: [Scalar; 2]) -> Vec<u64> {
    let fits = |&guess: &u64| {
        let x = Scalar::from(guess);
        y == x
            || [z - (y - x), z + (y - x), z, Scalar::ZERO]
                .iter()
                .any(|&blinding| commit(x, blinding) == commitment)
    };
    (0..=3).filter(fits).collect()
}

#[test]
fn the_search_finds_a_value_whose_two_pads_are_one_stream() {
    let [x, blinding, pad] = [2_u64, 123_456_789, 987_654_321].map(Scalar::from);
    assert_eq!(guesses(commit(x, blinding), [x + pad, blinding + pad]), [2]);
}

#[test]
fn with_every_secret_of_blame_public_no_vote_is_found() {
    let round = Round::vote();
    for (i, at) in (0..3).flat_map(|i| [(i, 0), (i, 1)]) {
        let (([v, _], [y, z]), [r, r2]) = (round.entry(i, at), round.masks(i, at));
        assert_eq!(guesses(v, [y - r, z - r2]), [0; 0]);
        // With the seed as well, it would be.
        assert_eq!(guesses(v, [y - r - round.locks(i, at)[0], z - r2]), [VOTES[i][at] as u64]);
    }
}

#[test]
fn after_the_steps_no_vote_is_found_and_without_the_viewing_key_no_tally() {
    let round = Round::vote();
    for at in 0..2 {
        let unlocked = (0..3).map(|i| {
            let (([v, _], [y, z]), [k, k2]) = (round.entry(i, at), round.locks(i, at));
            assert_eq!(guesses(v, [y - k, z - k2]), [0; 0]);
            (v, [y - k, z - k2])
        });
        let (v, sums) =
            unlocked.reduce(|(v, [y, z]), (w, [a, b])| (v + w, [y + a, z + b])).unwrap();
        assert_eq!(guesses(v, sums), [0; 0]);
    }
    let outsider = context(CTX, ballot(), None);
    let mut check = Check::new(&outsider).unwrap();
    (0..).zip(&round.blobs).for_each(|(i, blob)| check.add(i, blob).unwrap());
    let findings = check.finish();
    assert_eq!((findings.false_proofs, findings.sum_holds), (vec![], None));
}
