//! What the seed decides about one round.

use std::fmt;

use super::Dice;
use crate::{Cheat, DEPOSIT, Sample};

/// Every valid setup, release and output. Rounds take them in turn.
const KINDS: [&str; 6] = [
    "setup=dealerless release=parallel output=sum",
    "setup=dealer release=relay output=sum",
    "setup=dealerless release=parallel output=share",
    "setup=dealer release=parallel output=sum",
    "setup=dealer release=relay output=share",
    "setup=dealer release=parallel output=share",
];

/// The outputs of the rounds with a quorum or a threshold, which come after each turn of [`KINDS`].
const SEQUENCES: [&str; 3] = [KINDS[0], KINDS[2], KINDS[0]];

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
    /// The member never returns.
    Gone,
    /// The member's saved blob is falsified before it is sent.
    Cheat(Cheat),
}

pub struct Scenario {
    kind: &'static str,
    audience: &'static str,
    has_store: bool,
    is_sliced: bool,
    is_proved: bool,
    members: usize,
    values: usize,
    pub seed: u64,
    quorum: Option<usize>,
    threshold: Option<usize>,
    pub periods: u32,
    /// What befalls the last period. With none, it has to be released. Only a round with a quorum
    /// or a threshold has more than one.
    pub dooms: Vec<Doom>,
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
        let turn = number as usize % (KINDS.len() + SEQUENCES.len());
        let mut plain = Self {
            kind: KINDS.get(turn).unwrap_or_else(|| &SEQUENCES[turn - KINDS.len()]),
            audience: dice.pick(&["invited", "public"]),
            has_store: dice.below(4) == 0,
            is_sliced: false,
            is_proved: false,
            members,
            // The longer makes a sum's blobs two chunks long.
            values: dice.pick(&[10, 1990]),
            seed: dice.next(),
            quorum: None,
            threshold: None,
            dooms: Vec::from_iter((dice.below(5) == 0).then_some(doom)),
            periods: if dice.below(8) == 0 { 2 } else { 1 },
            is_lagging: false,
            slow: None,
            skew: None,
        };
        if turn >= KINDS.len() {
            plain.draw_absences(&mut dice);
        }
        if plain.kind == KINDS[0] {
            plain.draw_slices_or_proofs(&mut Dice::new(seed, &format!("slices {number}")));
        }
        // An earlier period has to be released, which a short deadline does not promise.
        if plain.expires() && !plain.bears_absences() {
            plain.periods = 1;
        }
        // A short deadline leaves no room for these.
        if plain.expires() {
            return plain;
        }
        let members = plain.members;
        let (slow, skew) =
            (dice.below(members), (dice.below(members), dice.pick(&[-7200, 600, 7200])));
        Self {
            is_lagging: plain.has_store && dice.below(2) == 0,
            slow: (dice.below(4) == 0).then_some(slow),
            skew: (dice.below(4) == 0).then_some(skew),
            ..plain
        }
    }

    fn draw_slices_or_proofs(&mut self, dice: &mut Dice) {
        match dice.below(3) {
            0 => (self.has_store, self.is_sliced) = (true, true),
            1 => (self.has_store, self.is_proved, self.values) = (false, true, 10),
            _ => {}
        }
        if self.is_proved && self.quorum.is_some() && dice.below(3) > 0 {
            let at = dice.below(self.values);
            let cause = Cause::Cheat(dice.pick(&[Cheat::Value(at, 1 << 16), Cheat::Masked(at)]));
            self.dooms = vec![Doom { cause, member: dice.below(self.members), message: "upload" }];
        }
    }

    fn draw_absences(&mut self, dice: &mut Dice) {
        self.members = dice.pick(&[4, 4, 5, 5, 6]);
        let quorum = (self.members - 1 - dice.below(2)).max(3);
        let least = self.members / 2 + 1;
        if self.kind.ends_with("sum") && least <= quorum && dice.below(4) > 0 {
            self.threshold = Some(least + dice.below(quorum + 1 - least));
        }
        self.quorum = (self.threshold.is_none() || dice.below(8) > 0).then_some(quorum);

        let first = dice.below(self.members);
        let doom = |member| match dice.below(4) {
            0 => Doom {
                cause: Cause::Abort,
                member,
                message: dice.pick(&["join", "contribute", "confirm"]),
            },
            _ => {
                let messages = ["join", "contribute", "confirm", "step", "step"];
                Doom {
                    cause: Cause::Gone,
                    member,
                    message: dice.pick(&messages[..4 + usize::from(self.threshold.is_some())]),
                }
            }
        };
        let mut dooms: Vec<_> = [first, (first + 1) % self.members].map(doom).into();
        dooms.truncate(dice.pick(&[0, 1, 1, 1, 2, 2]));
        self.dooms = dooms;
    }

    /// Whether the round can go on without somebody.
    pub fn bears_absences(&self) -> bool {
        self.quorum.or(self.threshold).is_some()
    }

    /// Whether its deadline is short, so that it can be expired.
    pub fn expires(&self) -> bool {
        self.dooms.iter().any(|doom| matches!(doom.cause, Cause::Absence | Cause::Gone))
    }

    /// What the terms add to those of version 1.
    fn additions(&self) -> String {
        let periods = Some(self.periods as usize).filter(|&periods| periods > 1);
        let all = [("quorum", self.quorum), ("threshold", self.threshold), ("periods", periods)];
        let counts = all.iter().filter_map(|(key, value)| Some(format!(" {key}={}", (*value)?)));
        let switches = [("slices", self.is_sliced), ("proofs", self.is_proved)];
        counts
            .chain(
                switches.iter().filter(|(_, is_on)| *is_on).map(|(key, _)| format!(" {key}=true")),
            )
            .collect()
    }

    pub fn sample(&self) -> Sample {
        let deposit = if self.kind.contains("relay") { 0 } else { DEPOSIT };
        let deadline = if self.expires() { "30s" } else { "1h" };
        let Self { kind, audience, .. } = self;
        let options = format!("{kind} audience={audience} deposit={deposit} deadline={deadline}");
        let mut sample =
            Sample::new(&(options + &self.additions()), self.members, self.values, self.seed);
        if self.is_proved {
            sample.plan = sample.plan.rewritten("[tensor]", "[tensor]\nmax_abs = 32768");
        }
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
        write!(f, "{} store={store} members={}{}", self.kind, self.members, self.additions())?;
        f.write_str(if self.is_lagging { " lagging" } else { "" })?;
        f.write_str(if self.slow.is_some() { " slow" } else { "" })?;
        self.skew.map_or(Ok(()), |(_, seconds)| write!(f, " clock{seconds:+}s"))?;
        self.dooms.iter().try_for_each(|doom| write!(f, " ({:?} at {})", doom.cause, doom.message))
    }
}
