//! Sums in slices: their bytes against the specification, and what a member can catch.

use cppdd_board::hash;
use cppdd_protocol::dealerless::{self, Accumulator, Secrets};
use cppdd_protocol::slices::{self, Index, Locked, SliceSum};
use cppdd_protocol::{
    Context, Defect, Error, Output, Parameters, Party, Release, Setup, Vector, ViewingKey, blob,
    reader,
};
use rand::{SeedableRng, rngs::StdRng};
use serde_json::json;

use crate::record::{inputs, vector};
use crate::spec::{Key, V, framed, total};
use crate::vectors::published;

/// A round up to its contributions.
struct Round {
    context: Context,
    inputs: Vec<Vec<i64>>,
    secrets: Vec<Secrets>,
    /// Each yᵢ, as it would be in a round with no slices.
    masked: Vec<V>,
    indexes: Vec<Vec<u8>>,
    bodies: Vec<Vec<u8>>,
}

impl Round {
    fn new(members: u32, values: usize) -> Self {
        let (setup, release, output) = (Setup::Dealerless, Release::Parallel, Output::Sum);
        let parameters = Parameters { members, values, setup, release, output };
        let whole =
            Context::new([7; 32], parameters, Some(ViewingKey::from_bytes([8; 32]))).unwrap();
        let (context, rng) =
            (whole.clone().with_slices(true).unwrap(), &mut StdRng::seed_from_u64(0));
        let secrets: Vec<_> =
            (0..members).map(|i| dealerless::keygen(&context, i, rng).unwrap()).collect();
        let joins: Vec<_> = secrets.iter().map(|it| it.join_keys(&context)).collect();
        let inputs = inputs(members.into(), values as i64);
        let (mut masked, mut indexes, mut bodies) = (Vec::new(), Vec::new(), Vec::new());
        for (own, input) in secrets.iter().zip(&inputs) {
            masked.push(V::parse(
                &dealerless::obfuscate(&whole, own, &joins, vector(input)).unwrap()[8..],
            ));
            let made = dealerless::contribute(&context, own, &joins, vector(input), rng).unwrap();
            indexes.push(made.blob);
            bodies.push(made.body.unwrap().as_ref().to_vec());
        }
        Self { context, inputs, secrets, masked, indexes, bodies }
    }

    fn members(&self) -> std::ops::Range<u32> {
        0..self.secrets.len() as u32
    }

    fn index(&self, member: u32) -> Index {
        Index::read(&self.context, member, &self.indexes[member as usize]).unwrap()
    }

    fn sum(&self, slice: u32) -> Result<Vec<u8>, Error> {
        let (mut sum, span) =
            (SliceSum::new(&self.context, slice)?, slices::span(&self.context, slice));
        for (member, body) in (0..).zip(&self.bodies) {
            sum.add(&self.context, member, &self.index(member), &body[span.clone()])?;
        }
        sum.finish()
    }

    fn locked(&self) -> Vector {
        let mut locked = Locked::new(&self.context);
        self.members()
            .rev()
            .for_each(|j| locked.add(&self.context, j, &self.sum(j).unwrap()).unwrap());
        locked.finish().unwrap()
    }

    fn audited(&self) -> Result<Vector, Error> {
        let mut sum = Accumulator::new(&self.context);
        for (member, body) in (0..).zip(&self.bodies) {
            sum.add_body(&self.context, member, &self.index(member), body)?;
        }
        sum.finish()
    }

    fn result(&self) -> Vec<i64> {
        let seed =
            |own: &Secrets| reader::seed(&self.context, own.member(), &own.opening()).unwrap();
        let seeds: Vec<_> = self.secrets.iter().map(seed).collect();
        let unlocked = reader::unlock(&self.context, self.locked(), &seeds).unwrap();
        dealerless::sum(&self.context, unlocked).unwrap().into_signed()
    }
}

/// Slice j of N, as `docs/protocol.md` has it.
fn slice(vector: &V, j: usize, n: usize) -> Vec<u8> {
    let d = vector.0.len();
    V(vector.0[j * d / n..(j + 1) * d / n].into()).bytes()
}

/// The root over these leaves, and the path of one of them.
fn tree(leaves: &[Key], position: usize) -> (Key, Vec<Key>) {
    if let [only] = leaves {
        return (*only, Vec::new());
    }
    let half = leaves.len() / 2;
    let [(left, left_path), (right, right_path)] =
        [&leaves[..half], &leaves[half..]].map(|side| tree(side, position % half));
    let path = if position < half { [left_path, vec![right]] } else { [right_path, vec![left]] };
    (hash("slice tree", &(left, right)), path.concat())
}

fn specified(masked: &V, n: usize) -> (Vec<u8>, Vec<u8>) {
    let mut leaves: Vec<Key> = (0..n).map(|j| blob::name(&slice(masked, j, n))).collect();
    leaves.resize(n.next_power_of_two(), [0; 32]);
    let parts = (0..n).flat_map(|j| [slice(masked, j, n), tree(&leaves, j).1.concat()]);
    let body = framed(12, &parts.collect::<Vec<_>>().concat());
    (framed(11, &[blob::name(&body), tree(&leaves, 0).0].concat()), body)
}

#[test]
fn any_size_gives_the_specified_bytes_and_the_exact_sum() {
    for (members, values) in [(3, 1), (3, 3), (4, 9), (5, 2), (9, 100), (17, 40_000)] {
        let (round, n) = (Round::new(members, values), members as usize);
        for (i, masked) in round.masked.iter().enumerate() {
            assert!((round.indexes[i].clone(), round.bodies[i].clone()) == specified(masked, n));
        }
        let (locked, sums) =
            (total(round.masked.iter().cloned()), round.members().map(|j| round.sum(j).unwrap()));
        let label = |j: usize| hash("slice sum", &(round.context.ctx(), j as u32));
        let sum = |j| framed(13, &[&label(j), &slice(&locked, j, n)[..]].concat());
        assert!(sums.clone().eq((0..n).map(sum)));
        let due: Vec<i64> =
            (0..values).map(|at| round.inputs.iter().map(|input| input[at]).sum()).collect();
        assert_eq!(round.result(), due);

        let audited = round.audited().unwrap();
        assert_eq!(audited, round.locked());
        assert!(
            sums.map(|sum| blob::name(&sum))
                .eq(slices::sum_names(&round.context, &audited).unwrap())
        );
    }
}

#[test]
fn any_changed_byte_of_a_slice_is_caught_by_its_reader_and_by_an_auditor() {
    let mut round = Round::new(5, 7);
    for j in round.members() {
        for at in slices::span(&round.context, j) {
            round.bodies[2][at] ^= 1;
            for error in [round.sum(j).unwrap_err(), round.audited().unwrap_err()] {
                assert!(
                    matches!(error, Error::Blob { defect: Defect::Slice(found), .. } if found == j)
                );
                assert_eq!(error.culprit(), Some(Party::Member(2)));
            }
            round.sum((j + 1) % 5).unwrap();
            round.bodies[2][at] ^= 1;
        }
    }
}

#[test]
fn a_slice_cannot_stand_in_for_another_or_hold_what_is_no_element() {
    let mut round = Round::new(4, 8);
    let (context, index) = (round.context.clone(), round.index(1));
    let other = &round.bodies[1][slices::span(&context, 3)];
    assert!(SliceSum::new(&context, 2).unwrap().add(&context, 1, &index, other).is_err());

    round.masked[1].0[5] = u64::MAX;
    (round.indexes[1], round.bodies[1]) = specified(&round.masked[1], 4);
    assert!(matches!(round.sum(2), Err(Error::Blob { defect: Defect::Element(_), .. })));
}

#[test]
fn a_malformed_sum_names_its_author_and_none_may_be_left_out() {
    let round = Round::new(3, 6);
    let (sum, mut locked) = (round.sum(1).unwrap(), Locked::new(&round.context));
    let (no_elements, anothers) = ([&sum[..40], &[0xff; 16]].concat(), round.sum(2).unwrap());
    for bad in [&sum[..sum.len() - 8], &framed(1, &sum[8..]), &no_elements, &anothers] {
        assert_eq!(
            locked.add(&round.context, 1, bad).unwrap_err().culprit(),
            Some(Party::Member(1))
        );
    }
    locked.add(&round.context, 1, &sum).unwrap();
    assert!(locked.add(&round.context, 1, &sum).is_err() && locked.finish().is_err());
}

#[test]
fn a_member_reads_little_more_than_two_vectors_whatever_the_roster() {
    for members in [3, 100, 2048] {
        let (setup, release, output) = (Setup::Dealerless, Release::Parallel, Output::Sum);
        let parameters = Parameters { members, values: 1_000_000, setup, release, output };
        let context = Context::new([0; 32], parameters, None).unwrap().with_slices(true).unwrap();
        let from_each =
            slices::span(&context, members - 1).len() + blob::contribution_len(&context);
        let sums: usize = (0..members).map(|j| slices::sum_len(&context, j)).sum();
        assert!(members as usize * from_each + sums < 17_000_000);
    }
}

#[test]
fn the_published_round_conforms() {
    let round = Round::new(3, 4);
    let member = |i: u32| {
        json!({
            "body": hex::encode(&round.bodies[i as usize]),
            "contribution": hex::encode(&round.indexes[i as usize]),
            "input": round.inputs[i as usize],
            "opening": hex::encode(&*round.secrets[i as usize].opening()),
            "slice_sum": hex::encode(round.sum(i).unwrap()),
        })
    };
    let vectors = json!({
        "ctx": hex::encode([7; 32]),
        "members": round.members().map(member).collect::<Vec<_>>(),
        "result": round.result(),
        "values": 4,
        "viewing_key": hex::encode([8; 32]),
    });
    published("slices.json", &vectors);
}

#[test]
fn the_sums_of_empty_slices_have_names_of_their_own() {
    let round = Round::new(3, 1);
    assert_ne!(round.sum(0).unwrap(), round.sum(1).unwrap());
}
