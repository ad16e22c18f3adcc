//! What the seed decides about one round.

use std::fmt;

use super::Dice;
use crate::{DEPOSIT, Sample};

/// Every valid setup, release and output. Rounds take them in turn.
const KINDS: [&str; 6] = [
    "setup=dealerless release=parallel output=sum",
    "setup=dealer release=relay output=sum",
    "setup=dealerless release=parallel output=share",
    "setup=dealer release=parallel output=sum",
    "setup=dealer release=relay output=share",
    "setup=dealer release=parallel output=share",
];

/// A true reason for an abort. It comes about when `member` first sends `message`, which is lost.
#[derive(Clone, Copy, Debug)]
pub struct Doom {
    pub cause: Cause,
    pub member: usize,
    pub message: &'static str,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// The member stays away until the round is over.
    Absence,
    /// The member loses its stored state, is told so, and runs `abort`.
    Amnesia,
    /// The member runs `abort`.
    Abort,
    /// The coordinator runs `cancel`.
    Cancel,
}

pub struct Scenario {
    kind: &'static str,
    audience: &'static str,
    has_store: bool,
    members: usize,
    values: usize,
    pub seed: u64,
    /// Without one, the round has to be released.
    pub doom: Option<Doom>,
    /// Whether blobs show up late in the store.
    pub is_lagging: bool,
    /// The member whose link is slow.
    pub slow: Option<usize>,
    /// The member whose clock is wrong, and by how many seconds it is fast.
    pub skew: Option<(usize, i64)>,
}

impl Scenario {
    pub fn draw(seed: u64, number: u32) -> Self {
        let mut dice = Dice::new(seed, &format!("round {number}"));
        let members = dice.pick(&[3, 3, 3, 4, 5]);
        let cause = dice.pick(&[Cause::Absence, Cause::Amnesia, Cause::Abort, Cause::Cancel]);
        let messages = ["contribute", "confirm", "step"];
        let message = dice.pick(&messages[..if cause == Cause::Cancel { 2 } else { 3 }]);
        let doom = Doom { cause, member: dice.below(members), message };
        let plain = Self {
            kind: KINDS[number as usize % KINDS.len()],
            audience: dice.pick(&["invited", "public"]),
            has_store: dice.below(4) == 0,
            members,
            // The longer makes a sum's blobs two chunks long.
            values: dice.pick(&[10, 1990]),
            seed: dice.next(),
            doom: (dice.below(5) == 0).then_some(doom),
            is_lagging: false,
            slow: None,
            skew: None,
        };
        // A short deadline leaves no room for these.
        if plain.expires() {
            return plain;
        }
        let (slow, skew) =
            (dice.below(members), (dice.below(members), dice.pick(&[-7200, 600, 7200])));
        Self {
            is_lagging: plain.has_store && dice.below(2) == 0,
            slow: (dice.below(4) == 0).then_some(slow),
            skew: (dice.below(4) == 0).then_some(skew),
            ..plain
        }
    }

    fn expires(&self) -> bool {
        self.doom.is_some_and(|doom| doom.cause == Cause::Absence)
    }

    pub fn sample(&self) -> Sample {
        let deposit = if self.kind.contains("relay") { 0 } else { DEPOSIT };
        let deadline = if self.expires() { "30s" } else { "1h" };
        let Self { kind, audience, .. } = self;
        let options = format!("{kind} audience={audience} deposit={deposit} deadline={deadline}");
        let mut sample = Sample::new(&options, self.members, self.values, self.seed);
        if self.has_store {
            let store = format!("store=file://{}", sample.plan.desk.path("store").display());
            sample.plan = sample.plan.with(&store);
        }
        sample
    }
}

impl fmt::Display for Scenario {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let store = if self.has_store { "file" } else { "chain" };
        write!(f, "{} store={store} members={}", self.kind, self.members)?;
        f.write_str(if self.is_lagging { " lagging" } else { "" })?;
        f.write_str(if self.slow.is_some() { " slow" } else { "" })?;
        self.skew.map_or(Ok(()), |(_, seconds)| write!(f, " clock{seconds:+}s"))?;
        self.doom.map_or(Ok(()), |doom| write!(f, " ({:?} at {})", doom.cause, doom.message))
    }
}
