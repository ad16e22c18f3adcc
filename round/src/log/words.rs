//! A round's state in plain words.

use cppdd_board::{Party, Phase, RETRIES, Reason};
use cppdd_ledger::address;

pub use crate::time::{duration, local_moment, moment};
use crate::{Member, Replay, Terms};

/// The names of a round's parties: the roster's where the terms are known, else addresses.
#[derive(Clone, Debug)]
pub struct Names(Vec<String>);

impl Names {
    /// Takes the names from `terms` if they are given, and otherwise uses the accounts' addresses.
    pub fn new(replay: &Replay, terms: Option<&Terms>) -> Self {
        Self(match terms {
            Some(terms) => terms.roster.iter().map(Member::shown_name).collect(),
            None => replay.roster().iter().map(address).collect(),
        })
    }

    /// One party's name.
    pub fn of(&self, party: Party) -> String {
        match party {
            Party::Coordinator => "the coordinator".into(),
            Party::Member(index) => match self.0.get(index as usize) {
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
        let who = self.list(&replay.round().responsible(), usize::MAX);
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
        let (number, phase) = (replay.number(), phase(abort.phase));
        Some(format!("round {number} was aborted while {phase}: {why}{accusation}"))
    }

    /// Where a round stands, in one line.
    pub fn standing(&self, replay: &Replay) -> String {
        let round = replay.round();
        if let Some(abort) = self.abort(replay) {
            return abort;
        }
        let (number, members) = (replay.number(), round.params.members);
        if round.phase == Phase::Released {
            return format!("round {number} is released: all {members} steps were accepted");
        }
        format!(
            "round {number} is {}, {} of {members} done; waiting for {} until {}",
            phase(round.phase),
            round.progress,
            self.list(&round.awaited(), 5),
            moment(round.due()),
        )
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
