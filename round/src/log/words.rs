//! A round's state in plain words.

use cppdd_board::{Party, Phase, RETRIES, Reason};
use cppdd_ledger::address;

pub use crate::time::{duration, local_moment, moment};
use crate::{Cause, Dropped, Member, Replay, Ruling, Sum, Terms};

/// The names of a round's parties: the roster's where the terms are known, else addresses.
#[derive(Clone, Debug)]
pub struct Names {
    members: Vec<String>,
    sum: Sum,
}

impl Names {
    /// Takes the names from `terms` if they are given, and otherwise uses the accounts' addresses.
    pub fn new(replay: &Replay, terms: Option<&Terms>) -> Self {
        let members = match terms {
            Some(terms) => terms.roster.iter().map(Member::shown_name).collect(),
            None => replay.roster().iter().map(address).collect(),
        };
        Self { members, sum: terms.map_or(Sum::Only, Terms::sum) }
    }

    /// The round's number and, if it is one of two sums, which.
    fn round(&self, replay: &Replay) -> String {
        let which = match self.sum {
            Sum::Only => "",
            Sum::Census => " (the census)",
            Sum::Figures => " (the figures)",
        };
        format!("round {}{which}", replay.number())
    }

    /// One party's name.
    pub fn of(&self, party: Party) -> String {
        match party {
            Party::Coordinator => "the coordinator".into(),
            Party::Member(index) => match self.members.get(index as usize) {
                Some(name) => name.clone(),
                None => format!("the member at position {index}"),
            },
        }
    }

    /// The first `most` of some parties' names, and how many more there are.
    pub fn list(&self, parties: &[Party], most: usize) -> String {
        let shown: Vec<String> = parties.iter().take(most).map(|party| self.of(*party)).collect();
        match parties.len() - shown.len() {
            0 => shown.join(", "),
            more => format!("{} and {more} more", shown.join(", ")),
        }
    }

    /// Why a round was aborted and who is responsible, if it was.
    pub fn abort(&self, replay: &Replay) -> Option<String> {
        let abort = replay.round().abort?;
        if let Some(ruling) = replay.ruling() {
            return Some(self.ruling(replay, ruling));
        }
        if replay.lacks_ruling() {
            let (name, phase) = (self.round(replay), phase(abort.phase));
            return Some(format!(
                "{name} was aborted while {phase}: who is at fault shows only with the invitation and every blob"
            ));
        }
        let who = self.list(&replay.responsible(), usize::MAX);
        let why = match abort.reason {
            Reason::Expired => format!("{who} missed the deadline"),
            Reason::Rejected { .. } => {
                format!("the step of {who} was rejected {} times", RETRIES + 1)
            }
            Reason::Left { .. } => format!("{who} left the round"),
            Reason::Cancelled { .. } => format!("{who} cancelled it"),
        };
        let accusation = match (abort.reason, abort.accused()) {
            (_, None) => String::new(),
            (_, Some(Party::Coordinator)) => {
                ", saying that the coordinator's deal is missing or malformed (not proved)".into()
            }
            (Reason::Cancelled { .. }, Some(party)) => {
                format!(", saying that the input of {} is invalid (not proved)", self.of(party))
            }
            (_, Some(party)) => format!(
                ", saying that the blob of {} is missing or malformed (not proved)",
                self.of(party)
            ),
        };
        let (name, phase) = (self.round(replay), phase(abort.phase));
        let steps = replay.round().progress;
        let shortfall = match replay.features().threshold {
            Some(needed) if abort.phase == Phase::Releasing && steps < needed => {
                format!(". That leaves {steps} steps, short of the threshold of {needed}")
            }
            _ => String::new(),
        };
        Some(format!("{name} was aborted while {phase}: {why}{accusation}{shortfall}"))
    }

    fn ruling(&self, replay: &Replay, ruling: &Ruling) -> String {
        let (name, reached) = (self.round(replay), replay.reached());
        let faults = ruling.at_fault.chunk_by(|one, next| one.1 == next.1).map(|alike| {
            let who: Vec<_> = alike.iter().map(|it| Party::Member(it.0)).collect();
            format!("{} {}", self.list(&who, 12), cause(alike[0].1))
        });
        let faults = faults.collect::<Vec<_>>().join(", and ");
        let left = replay.round().params.members as usize - ruling.at_fault.len();
        let sequel = match (&ruling.successor, replay.features().quorum) {
            (_, None) => String::new(),
            (None, Some(quorum)) => {
                format!(". That leaves {left}, short of the quorum of {quorum}")
            }
            _ => format!(". The other {left} go on"),
        };
        format!("{name} was aborted while {}: {faults}{sequel}", phase(reached))
    }

    /// The members whom a round's successor leaves out.
    pub fn dropped(&self, replay: &Replay) -> Vec<Dropped> {
        let ruling = replay.ruling().filter(|ruling| ruling.successor.is_some());
        let dropped = |&(member, why): &(u32, Cause)| Dropped {
            name: self.of(Party::Member(member)),
            account: replay.roster()[member as usize],
            round: replay.number(),
            phase: replay.reached(),
            cause: why,
        };
        ruling.into_iter().flat_map(|ruling| &ruling.at_fault).map(dropped).collect()
    }

    /// Where a round stands, in one line.
    pub fn standing(&self, replay: &Replay) -> String {
        let round = replay.round();
        if let Some(abort) = self.abort(replay) {
            return abort;
        }
        let (name, members) = (self.round(replay), round.params.members);
        if round.phase == Phase::Released && self.sum == Sum::Census {
            return format!(
                "{name} is done, and its {members} members go on to add up their figures"
            );
        }
        if round.phase == Phase::Released {
            let recovered = match replay.recovered().as_slice() {
                [] => String::new(),
                absent => format!(", with those of {} recovered from shares", self.list(absent, 5)),
            };
            return format!("{name} is released: all {members} steps were accepted{recovered}");
        }
        if replay.is_opening_successor() {
            return format!("{name} is opening; any of its members' next runs completes that");
        }
        let threshold = match replay.features().threshold {
            Some(steps) if round.phase == Phase::Releasing && round.progress >= steps => {
                " (enough for any member's next run to release it)".into()
            }
            Some(steps) if round.phase == Phase::Releasing => format!(" ({steps} are enough)"),
            _ if round.phase == Phase::Confirming && !replay.revealed().is_empty() => {
                format!(" ({} say that the masks do not add up)", replay.revealed().len())
            }
            _ => String::new(),
        };
        format!(
            "{name} is {}, {} of {members} done{threshold}; waiting for {} until {}",
            if replay.unsummed().is_empty() { phase(round.phase) } else { "summing its slices" },
            replay.progress(),
            self.list(&replay.awaited(), 5),
            moment(round.due()),
        )
    }
}

/// What a member at fault did, to follow its name.
pub fn cause(cause: Cause) -> &'static str {
    match cause {
        Cause::FalseBlob => "posted a blob that is missing or malformed",
        Cause::FalseProof => "failed to prove that its input is valid",
        Cause::FalseSecret => "revealed a false secret when the masks did not add up",
        Cause::FalseMasks => "masked something other than the input that it proved",
        Cause::Unrevealed => "did not reveal its secret when the masks did not add up",
        Cause::Left => "left the round",
        Cause::Accused => "was accused of a missing or malformed blob (not proved)",
        Cause::Missing => "missed the deadline",
    }
}

/// A phase's name.
pub fn phase(phase: Phase) -> &'static str {
    match phase {
        Phase::Opening => "opening",
        Phase::Joining => "joining",
        Phase::Contributing => "contributing",
        Phase::Dealing => "dealing",
        Phase::Confirming => "confirming",
        Phase::Releasing => "releasing",
        Phase::Released => "released",
        Phase::Aborted => "aborted",
    }
}
