//! A record beside a proof of finality.

use std::cmp::Ordering;

use cppdd_board::{Round, layout};
use cppdd_board2::{Positions, successor_terms};
use cppdd_finality::Proof;

use crate::{Record, words::count};

/// Why a proof does not prove a record.
pub enum Flaw {
    /// It does not hold.
    Invalid(cppdd_finality::Error),
    /// It proves that the chain held something else.
    Differs(String),
    /// It proves that the chain held more.
    Ahead(String),
    /// It proves every round in the record, but not that no successor had been opened.
    OpenEnded,
}

impl Flaw {
    pub fn describe(&self) -> String {
        match self {
            Self::Invalid(error) => format!("the proof of finality does not hold: {error}"),
            Self::Differs(what) | Self::Ahead(what) => format!("the proof of finality shows {what}"),
            Self::OpenEnded => {
                "the proof of finality does not show whether the sequence had gone on; give the invitation, and --url for any missing blob".into()
            }
        }
    }
}

impl From<cppdd_finality::Error> for Flaw {
    fn from(error: cppdd_finality::Error) -> Self {
        Self::Invalid(error)
    }
}

impl Record {
    /// The keys of the contract's records that a proof has to show.
    pub(crate) fn keys_to_prove(&self) -> Vec<Vec<u8>> {
        let rounds = self.sequence().map(|it| layout::round(it.replay.number()));
        let next = self.replay.successor_roster().cloned().or_else(|| self.roster_if_census());
        rounds.chain(next.map(|roster| self.key_of_successor(&roster))).collect()
    }

    fn key_of_successor(&self, roster: &Positions) -> Vec<u8> {
        let context = &self.replay.round().context;
        layout::number(context, &successor_terms(context, roster))
    }

    /// Rests the record on a proof. A round's state has the running hash of its whole log.
    pub(crate) fn accept(&mut self, proof: Proof) -> Result<(), Flaw> {
        let place = self.replay.place();
        let contract = proof.check(&place.genesis, &place.contract)?;
        if contract.code_hash != self.code_hash {
            return Err(Flaw::Differs("other code in the contract".into()));
        }
        for Self { replay, .. } in self.sequence() {
            let (number, ours) = (replay.number(), replay.round());
            let proved = contract.value::<Round>(&layout::round(number), "this round")?;
            let proved = proved.ok_or_else(|| Flaw::Differs(format!("no round {number}")))?;
            let entries = count(proved.entries as usize, "entry");
            let length = format!("{entries} in round {number}, not {}", ours.entries);
            return Err(match proved.entries.cmp(&ours.entries) {
                Ordering::Equal if proved == *ours => continue,
                Ordering::Equal => Flaw::Differs(format!("another log of round {number}")),
                Ordering::Less => Flaw::Differs(length),
                Ordering::Greater => Flaw::Ahead(length),
            });
        }

        let successor = |roster: &Positions| {
            contract.value::<u32>(&self.key_of_successor(roster), "a successor")
        };
        let is_open_ended = match self.replay.successor_roster().map(successor) {
            Some(Ok(Some(number))) => {
                return Err(Flaw::Ahead(format!("that round {number} follows this one")));
            }
            Some(due) => due.is_err(),
            None => self.roster_if_census().is_some_and(|it| successor(&it) != Ok(None)),
        };
        self.basis.is_open_ended |= is_open_ended;
        if self.basis.is_open_ended {
            return Err(Flaw::OpenEnded);
        }
        self.basis.finality = Ok((proof, contract.block));
        Ok(())
    }
}
