//! The threshold release: its bytes against the specification, and what too few steps give away.

use cppdd_board::hash;
use cppdd_protocol::dealerless::{self, Accumulator, JoinKeys, Secrets};
use cppdd_protocol::threshold::{self, Holders, Sealed};
use cppdd_protocol::{
    Context, Error, Output, Parameters, Release, Seed, Setup, ViewingKey, reader,
};
use curve25519_dalek::Scalar;
use hpke::{
    Deserializable, OpModeR, aead::ChaCha20Poly1305, kdf::HkdfSha256, kem::X25519HkdfSha256,
};
use rand::{SeedableRng, rngs::StdRng};
use serde_json::json;
use x25519_dalek::{X25519_BASEPOINT_BYTES, x25519};

use crate::record::{inputs, vector};
use crate::spec::{Key, Spec, V, framed, total};
use crate::vectors::published;

const VALUES: usize = 3;
const SPEC: Spec = Spec { ctx: [7; 32], v: [8; 32], values: VALUES, dealer: false };

/// A round up to its steps.
struct Round {
    context: Context,
    inputs: Vec<Vec<i64>>,
    secrets: Vec<Secrets>,
    joins: Vec<JoinKeys>,
    blobs: Vec<Vec<u8>>,
}

impl Round {
    fn new(members: u32, steps: u32) -> Self {
        let (setup, release, output) = (Setup::Dealerless, Release::Parallel, Output::Sum);
        let parameters = Parameters { members, values: VALUES, setup, release, output };
        let context =
            Context::new(SPEC.ctx, parameters, Some(ViewingKey::from_bytes(SPEC.v))).unwrap();
        let (context, rng) =
            (context.with_threshold(Some(steps)).unwrap(), &mut StdRng::seed_from_u64(0));
        let secrets: Vec<_> =
            (0..members).map(|i| dealerless::keygen(&context, i, rng).unwrap()).collect();
        let joins: Vec<_> = secrets.iter().map(|it| it.join_keys(&context)).collect();
        let inputs = inputs(members.into(), VALUES as i64);
        let contribute = |(own, input): (_, &Vec<i64>)| {
            dealerless::contribute(&context, own, &joins, vector(input), rng).unwrap().blob
        };
        let blobs = secrets.iter().zip(&inputs).map(contribute).collect();
        Self { context, inputs, secrets, joins, blobs }
    }

    fn seed(&self, member: u32) -> Key {
        self.secrets[member as usize].opening()[..].try_into().unwrap()
    }

    /// bᵢ, the last field of the stored secrets.
    fn exchange_secret(&self, member: u32) -> Key {
        *self.secrets[member as usize].to_bytes().last_chunk().unwrap()
    }

    fn masked(&self, member: u32) -> V {
        V::parse(&self.blobs[member as usize][8..][..8 * VALUES])
    }

    fn envelope(&self, author: u32, holder: u32) -> &[u8] {
        &self.blobs[author as usize][16 + 8 * VALUES + 80 * holder as usize..][..80]
    }

    /// A share, opened with any secret key as `docs/protocol.md` says.
    fn open(&self, author: u32, holder: u32, key: Key) -> Option<Scalar> {
        let (encapsulated, rest) = self.envelope(author, holder).split_at(32);
        let (text, tag) = rest.split_at(32);
        let mut share: Key = text.try_into().unwrap();
        hpke::single_shot_open_inout_detached::<ChaCha20Poly1305, HkdfSha256, X25519HkdfSha256>(
            &OpModeR::Base,
            &Deserializable::from_bytes(&key).unwrap(),
            &Deserializable::from_bytes(encapsulated).unwrap(),
            &hash("seed share", &(SPEC.ctx, author, holder)),
            share.as_mut_slice().into(),
            &[],
            &Deserializable::from_bytes(tag).unwrap(),
        )
        .ok()?;
        Scalar::from_canonical_bytes(share).into()
    }

    fn share(&self, author: u32, holder: u32) -> Scalar {
        self.open(author, holder, SPEC.lock_secret(holder, self.seed(holder))).unwrap()
    }

    /// The value at 0 of the polynomial through these holders' shares.
    fn interpolate(&self, author: u32, holders: &[u32]) -> Key {
        let x = |holder: u32| Scalar::from(holder + 1);
        let term = |&j: &u32| {
            let others = holders.iter().filter(|&&m| m != j);
            self.share(author, j)
                * others.map(|&m| x(m) * (x(m) - x(j)).invert()).product::<Scalar>()
        };
        holders.iter().map(term).sum::<Scalar>().to_bytes()
    }

    fn recover(&self, stepped: &[u32], member: u32) -> Result<Key, Error> {
        let (context, mut sealed) = (&self.context, Sealed::new(&self.context));
        (0..).zip(&self.blobs).try_for_each(|(i, blob)| sealed.add(context, i, blob))?;
        let seed = |i| stepped.contains(&i).then(|| Seed::from_bytes(self.seed(i)));
        let seeds: Vec<_> = (0..self.joins.len() as u32).map(seed).collect();
        let holders = Holders::new(context, &self.joins, &seeds)?;
        threshold::recover(context, &self.joins, &sealed, &holders, member).map(|it| *it.as_bytes())
    }

    fn read(&self, seeds: &[Key]) -> V {
        let mut sum = Accumulator::new(&self.context);
        (0..).zip(&self.blobs).for_each(|(i, blob)| sum.add(&self.context, i, blob).unwrap());
        let seeds: Vec<_> = seeds.iter().copied().map(Seed::from_bytes).collect();
        let unlocked = reader::unlock(&self.context, sum.finish().unwrap(), &seeds).unwrap();
        V(dealerless::sum(&self.context, unlocked).unwrap().elements().into())
    }

    fn sum(&self) -> V {
        total(self.inputs.iter().map(|input| V::signed(input)))
    }
}

/// Every set of `count` members of five.
fn sets(count: u32) -> impl Iterator<Item = Vec<u32>> {
    (0..32_u32)
        .filter(move |bits| bits.count_ones() == count)
        .map(|bits| (0..5).filter(|i| bits >> i & 1 == 1).collect())
}

#[test]
fn any_t_steps_give_every_seed_and_the_exact_sum() {
    let round = Round::new(5, 3);
    for stepped in sets(3).chain(sets(4)) {
        let seeds: Vec<_> = (0..5).map(|i| round.recover(&stepped, i).unwrap()).collect();
        assert_eq!(round.read(&seeds), round.sum());
    }
}

#[test]
fn one_step_fewer_and_every_public_byte_give_no_result() {
    let round = Round::new(5, 3);
    for stepped in sets(2) {
        let absent = || (0..5).filter(|i| !stepped.contains(i));
        for (author, holder) in
            absent().flat_map(|author| absent().map(move |holder| (author, holder)))
        {
            assert!(matches!(round.recover(&stepped, author), Err(Error::Count { .. })));
            let mut revealed = stepped.iter().map(|&j| SPEC.lock_secret(j, round.seed(j)));
            assert!(revealed.all(|key| round.open(author, holder, key).is_none()));
        }
        // The shares that do open, taken for all there are, give other seeds.
        let guess =
            |i| if stepped.contains(&i) { round.seed(i) } else { round.interpolate(i, &stepped) };
        assert!(round.read(&(0..5).map(guess).collect::<Vec<_>>()).unrelated_to(&round.sum()));
    }
}

#[test]
fn a_recovery_leaves_the_absent_members_input_under_its_pair_masks() {
    let round = Round::new(5, 3);
    let seed = round.recover(&[0, 1, 2], 4).unwrap();
    let (unlocked, input) =
        (SPEC.step(4, seed, round.masked(4)), SPEC.scale() * V::signed(&round.inputs[4]));
    let without_masks =
        |agreed: &dyn Fn(u32) -> Key| unlocked.clone() - SPEC.pair_masks(4, 5, agreed);
    let (lock, key) =
        (|j| SPEC.lock_secret(j, round.seed(j)), |j: u32| round.joins[j as usize].exchange);

    // All that the release makes public is each member's seed and lock secret.
    assert!(unlocked.unrelated_to(&input));
    assert!(without_masks(&|j| x25519(lock(4), key(j))).unrelated_to(&input));
    assert!(without_masks(&|j| x25519(lock(j), key(4))).unrelated_to(&input));
    assert!(without_masks(&|j| x25519(seed, key(j))).unrelated_to(&input));
    // The attack is sound: with the one secret that is never shared, it works.
    assert_eq!(without_masks(&|j| x25519(round.exchange_secret(4), key(j))), input);
}

#[test]
fn no_exchange_secret_opens_a_share() {
    let round = Round::new(5, 3);
    for (author, holder) in (0..5).flat_map(|author| (0..5).map(move |holder| (author, holder))) {
        assert!(round.open(author, holder, round.exchange_secret(holder)).is_none());
    }
}

#[test]
fn shares_that_do_not_give_the_seed_name_their_author() {
    let start = 16 + 8 * VALUES;
    let mut copied = Round::new(5, 3);
    let theirs = copied.blobs[3][start..].to_vec();
    copied.blobs[4][start..].copy_from_slice(&theirs);
    let mut other_seed = Round::new(5, 3);
    other_seed.joins[4].checksum = SPEC.checksum(4, &[1; 32]);
    for round in [copied, other_seed] {
        assert_eq!(round.recover(&[0, 1, 2], 4), Err(Error::FalseShares { member: 4 }));
        assert_eq!(round.recover(&[0, 1, 2], 3), Ok(round.seed(3)));
    }

    let mut one_bad = Round::new(5, 3);
    one_bad.blobs[4][start + 40] ^= 1;
    assert_eq!(one_bad.recover(&[0, 1, 2], 4), Err(Error::FalseShares { member: 4 }));
    assert_eq!(one_bad.recover(&[0, 1, 2, 3], 4), Ok(one_bad.seed(4)));
}

#[test]
fn a_step_with_a_false_lock_key_counts_for_no_share() {
    let mut round = Round::new(5, 3);
    round.joins[0].lock = Some(round.joins[0].exchange);
    assert!(matches!(round.recover(&[0, 1, 2], 4), Err(Error::Count { found: 2, .. })));
    assert_eq!(round.recover(&[0, 1, 2, 3], 4), Ok(round.seed(4)));
}

#[test]
fn a_blob_needs_its_shares_and_their_header() {
    let round = Round::new(3, 2);
    let (whole, start) = (&round.blobs[1], 8 + 8 * VALUES);
    let mut other_kind = whole.clone();
    other_kind[start + 7] = 1;
    for blob in [&whole[..start], &whole[..whole.len() - 1], &other_kind] {
        let error = dealerless::check_blob(&round.context, 1, blob).unwrap_err();
        assert_eq!(error.culprit(), Some(cppdd_protocol::Party::Member(1)));
    }
}

#[test]
fn the_published_round_conforms() {
    let round = Round::new(4, 3);
    let member = |i: u32| {
        let (seed, b, join) = (round.seed(i), round.exchange_secret(i), round.joins[i as usize]);
        let agreed = |j: u32| x25519(b, round.joins[j as usize].exchange);
        let y = SPEC.scale() * V::signed(&round.inputs[i as usize])
            + SPEC.pair_masks(i, 4, agreed)
            + SPEC.key(i, seed);
        let envelopes: Vec<_> = (0..4).map(|j| round.envelope(i, j)).collect();
        assert_eq!(
            round.blobs[i as usize],
            [framed(1, &y.bytes()), framed(9, &envelopes.concat())].concat()
        );
        assert_eq!(join.lock, Some(x25519(SPEC.lock_secret(i, seed), X25519_BASEPOINT_BYTES)));
        assert_eq!([round.interpolate(i, &[0, 1, 2]), round.interpolate(i, &[1, 2, 3])], [seed; 2]);
        json!({
            "checksum": hex::encode(join.checksum),
            "contribution": hex::encode(&round.blobs[i as usize]),
            "input": round.inputs[i as usize],
            "key": hex::encode(join.exchange),
            "lock_key": join.lock.map(hex::encode),
            "opening": hex::encode(seed),
            "secret_key": hex::encode(b),
            "shares": (0..4).map(|j| hex::encode(round.share(i, j).as_bytes())).collect::<Vec<_>>(),
        })
    };
    let result: Vec<i64> =
        (0..VALUES).map(|at| round.inputs.iter().map(|input| input[at]).sum()).collect();
    let vectors = json!({
        "ctx": hex::encode(SPEC.ctx),
        "members": (0..4).map(member).collect::<Vec<_>>(),
        "result": result,
        "threshold": 3,
        "values": VALUES,
        "viewing_key": hex::encode(SPEC.v),
    });
    published("threshold.json", &vectors);
}
