//! The paper's detection experiment: one party deviates at random, and a verifier reads the round.

use cppdd_protocol::{
    Bundle, Context, MODULUS, Party, Release, Seed, Setup, Vector, blob, member, reader,
};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

use crate::rounds::{Dealt, deal};
use crate::{Result, Work};

/// Rounds dealt, and trials of each kind in each of them.
const ROUNDS: usize = 500;
const TRIALS: usize = 20;

/// An honest round, up to its last step.
struct Round {
    context: Context,
    dealt: Dealt,
    openings: Vec<Vec<u8>>,
}

impl Round {
    fn play(work: &Work, inputs: &[Vec<u8>], kind: Release, rng: &mut StdRng) -> Result<Self> {
        let context = work.context(Setup::Dealer, kind, rng)?;
        let dealt = deal(&context, inputs, rng)?;
        let mut state = Bundle::from_bytes(&context, &dealt.bundle)?.locked().clone();
        let mut openings = Vec::new();
        for (secrets, checksum) in dealt.secrets.iter().zip(&dealt.checksums) {
            let opening = member::decrypt(&context, secrets, Some(&state), checksum)?;
            if kind == Release::Relay {
                state = reader::relay_state(&context, secrets.member(), &opening)?;
            }
            openings.push(opening.to_vec());
        }
        Ok(Self { context, dealt, openings })
    }

    /// The state that a relay's member starts from, encoded.
    fn before(&self, i: usize) -> &[u8] {
        match i {
            0 => &self.dealt.bundle[blob::HEADER_LEN..][..self.openings[0].len() - 32],
            _ => &self.openings[i - 1][32..],
        }
    }

    /// Checks every step in order and then the data checksum, with one opening replaced.
    fn verify(&self, bundle: &[u8], changed: usize, opening: &[u8]) -> cppdd_protocol::Result<()> {
        let (context, mut seeds) = (&self.context, Vec::new());
        for (i, checksum) in self.dealt.checksums.iter().enumerate() {
            let opening = if i == changed { opening } else { &self.openings[i] };
            reader::validate_step(context, i as u32, opening, checksum)?;
            seeds.push(reader::seed(context, i as u32, opening)?);
        }
        let bundle = Bundle::from_bytes(context, bundle)?;
        let unlocked = reader::unlock(context, bundle.locked().clone(), &seeds)?;
        reader::validate(context, bundle, &seeds, unlocked).map(drop)
    }
}

fn element(state: &[u8], at: usize) -> u128 {
    u64::from_le_bytes(state.as_chunks().0[at]).into()
}

fn shift(state: &mut [u8], at: usize, delta: u64) {
    let shifted = (element(state, at) + u128::from(delta)) % u128::from(MODULUS);
    state.as_chunks_mut().0[at] = (shifted as u64).to_le_bytes();
}

/// What the paper's step checksum hashes.
fn sum_of_coordinates(state: &[u8]) -> u128 {
    (0..state.len() / 8).map(|at| element(state, at)).sum::<u128>() % u128::from(MODULUS)
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Shift,
    Flip,
    Noise,
    Transfer,
    Swap,
    Skip,
    WrongKey,
    Replay,
    ParallelSeed,
    DealerTransfer,
}

const KINDS: [(Kind, &str); 10] = [
    (Kind::Shift, "One value shifted"),
    (Kind::Flip, "One bit of the state flipped"),
    (Kind::Noise, "The state replaced by noise"),
    (Kind::Transfer, "+δ on one value, −δ on another"),
    (Kind::Swap, "Two values swapped"),
    (Kind::Skip, "The state passed on unchanged"),
    (Kind::WrongKey, "A wrong key and operation applied"),
    (Kind::Replay, "Another round's opening replayed"),
    (Kind::ParallelSeed, "One bit of the seed flipped, in a parallel release"),
    (Kind::DealerTransfer, "+δ and −δ in the dealer's locked state"),
];

#[derive(Clone, Copy, Default)]
struct Tally {
    detected: usize,
    named: usize,
    /// Trials that changed the sum of the coordinates, as the paper's checksum needs.
    sum_changed: usize,
}

/// One trial. `earlier` is another relay round with the same members.
fn deviate(
    kind: Kind,
    round: &Round,
    earlier: &Round,
    rng: &mut StdRng,
    tally: &mut Tally,
) -> Result<()> {
    let (i, values) =
        (rng.random_range(0..round.openings.len()), round.context.parameters().values);
    let (at, delta) = (rng.random_range(0..values), rng.random_range(1..MODULUS));
    let other = (at + rng.random_range(1..values)) % values;
    let transfer = |state: &mut [u8]| {
        shift(state, at, delta);
        shift(state, other, MODULUS - delta);
    };
    let (mut opening, mut bundle) = (round.openings[i].clone(), round.dealt.bundle.clone());
    let (seed, state) = opening.split_at_mut(32);
    match kind {
        Kind::Shift => shift(state, at, delta),
        Kind::Flip => state[rng.random_range(0..8 * values)] ^= 1 << rng.random_range(0..8),
        Kind::Noise => (0..values).for_each(|at| shift(state, at, rng.random_range(1..MODULUS))),
        Kind::Transfer => transfer(state),
        Kind::Swap => state.as_chunks_mut::<8>().0.swap(at, other),
        Kind::Skip => state.copy_from_slice(round.before(i)),
        Kind::WrongKey => {
            let (seed, before) =
                (Seed::from_bytes(rng.random()), Vector::from_le_bytes(round.before(i))?);
            let wrong = member::relay_step(round.context.ctx(), i as u32, &seed, before);
            state.copy_from_slice(&wrong.to_le_bytes());
        }
        Kind::Replay => opening.clone_from(&earlier.openings[i]),
        Kind::ParallelSeed => seed[rng.random_range(0..32)] ^= 1 << rng.random_range(0..8),
        Kind::DealerTransfer => transfer(&mut bundle[blob::HEADER_LEN..]),
    }
    let culprit =
        if kind == Kind::DealerTransfer { Party::Dealer } else { Party::Member(i as u32) };
    if let Err(error) = round.verify(&bundle, i, &opening) {
        tally.detected += 1;
        tally.named += usize::from(error.culprit() == Some(culprit));
    }
    let sums = [&opening, &round.openings[i]].map(|opening| sum_of_coordinates(&opening[32..]));
    tally.sum_changed += usize::from(sums[0] != sums[1]);
    Ok(())
}

pub fn count(work: &Work) -> Result<Value> {
    let (rng, inputs) = (&mut StdRng::seed_from_u64(1), work.inputs());
    let mut tallies = [Tally::default(); KINDS.len()];
    let mut earlier = Round::play(work, &inputs, Release::Relay, rng)?;
    for _ in 0..ROUNDS {
        let relay = Round::play(work, &inputs, Release::Relay, rng)?;
        let parallel = Round::play(work, &inputs, Release::Parallel, rng)?;
        for ((kind, _), tally) in KINDS.into_iter().zip(&mut tallies) {
            let in_parallel = matches!(kind, Kind::ParallelSeed | Kind::DealerTransfer);
            let round = if in_parallel { &parallel } else { &relay };
            (0..TRIALS).try_for_each(|_| deviate(kind, round, &earlier, rng, tally))?;
        }
        earlier = relay;
    }

    let (trials, mut false_alarms) = (ROUNDS * TRIALS, 0);
    for kind in [Release::Relay, Release::Parallel].into_iter().cycle().take(trials) {
        let round = Round::play(work, &inputs, kind, rng)?;
        false_alarms +=
            usize::from(round.verify(&round.dealt.bundle, 0, &round.openings[0]).is_err());
    }
    let row = |((kind, name), tally): ((Kind, &str), Tally)| {
        let relay = !matches!(kind, Kind::ParallelSeed | Kind::DealerTransfer);
        let paper = relay.then_some(tally.sum_changed);
        json!({ "kind": name, "detected": tally.detected, "named": tally.named, "paper": paper })
    };
    let kinds: Vec<_> = KINDS.into_iter().zip(tallies).map(row).collect();
    Ok(json!({ "trials": trials, "false_alarms": false_alarms, "kinds": kinds }))
}
