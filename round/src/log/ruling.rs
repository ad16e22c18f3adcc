//! Who is at fault for the abort of a round with a quorum, and so who goes on.
//!
//! A ruling depends only on what the board held before the abort. Every member and auditor therefore
//! reaches the same one, at any time, without hearing from the others.

use cppdd_board::{Abort, Party, Phase, Reason, Slot};
use cppdd_board2::{Positions, successor_terms};
use cppdd_ledger::{Board, Head};
use cppdd_protocol::{Context, blob};

use super::blobs::{Blobs, Wanted, batches};
use crate::{Error, Replay, Result, Sum, Terms, scheme};

/// Why a member is left out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// Its blob on the board is missing or malformed, as anyone can check.
    FalseBlob,
    /// It aborted the round.
    Left,
    /// The member who left said that its blob in the store was missing or malformed.
    Accused,
    /// It had not done its part when the round was expired.
    Missing,
}

/// What follows from an abort, or from the release of a census.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Ruling {
    /// The members at fault, in the roster's order.
    pub at_fault: Vec<(u32, Cause)>,
    /// All the others, if they make a quorum.
    pub successor: Option<Positions>,
}

impl Replay {
    /// Works out the [ruling](Self::ruling), if one is due. `context` gives the blobs' length.
    pub async fn judge(&mut self, context: &Context, blobs: &dyn Blobs) -> Result<()> {
        let (Some(quorum), Some(Abort { phase, reason }), None) =
            (self.features().quorum, self.round().abort, &self.ruling)
        else {
            return Ok(());
        };
        // Once the steps have begun, a second sum would give away its difference from this one.
        let can_go_on = phase > Phase::Opening && phase < Phase::Releasing;
        if !can_go_on || matches!(reason, Reason::Cancelled { .. }) {
            return Ok(());
        }
        let mut at_fault = self.false_blobs(context, blobs).await?;
        if at_fault.is_empty() {
            at_fault = self.unproved_faults(reason);
        }
        at_fault.sort_unstable_by_key(|&(member, _)| member);
        let is_clear = |member: &u32| at_fault.binary_search_by_key(member, |it| it.0).is_err();
        let others: Positions = (0..self.round().params.members).filter(is_clear).collect();
        let successor = (others.count() >= quorum).then_some(others);
        self.ruling = Some(Ruling { at_fault, successor });
        Ok(())
    }

    /// If the round is a released census, rules that all its members go on to add up their figures.
    pub fn judge_census(&mut self, terms: &Terms) {
        if terms.sum() == Sum::Census && self.round().phase == Phase::Released {
            let everyone = (0..self.round().params.members).collect();
            self.ruling = Some(Ruling { at_fault: Vec::new(), successor: Some(everyone) });
        }
    }

    /// What follows from the abort, once that has been [judged](Self::judge). There is none without
    /// a quorum, after a cancel, or once the steps have begun.
    pub fn ruling(&self) -> Option<&Ruling> {
        self.ruling.as_ref()
    }

    /// The positions of those who go on, if the round is to have a successor.
    pub fn successor_roster(&self) -> Option<&Positions> {
        self.ruling.as_ref()?.successor.as_ref()
    }

    /// The members who have not been dropped.
    pub fn included(&self) -> Vec<Party> {
        let is_in = |member: &u32| self.successor_roster().is_none_or(|it| it.contains(*member));
        (0..self.round().params.members).filter(is_in).map(Party::Member).collect()
    }

    /// Who is at fault for the abort: by the ruling, or else whoever is [responsible](Self::responsible).
    pub fn at_fault(&self) -> Vec<Party> {
        match &self.ruling {
            Some(ruling) => ruling.at_fault.iter().map(|it| Party::Member(it.0)).collect(),
            None => self.responsible(),
        }
    }

    /// The successor that the ruling gives, if somebody has opened it. Any other is ignored.
    pub async fn fetch_successor(&self, board: &dyn Board) -> Result<Option<(Self, Head)>> {
        let (Some(roster), context) = (self.successor_roster(), &self.round().context) else {
            return Ok(None);
        };
        let Some(number) = board.find(context, &successor_terms(context, roster)).await? else {
            return Ok(None);
        };
        let (successor, head) = self.fetch_child(board, number).await?;
        if successor.parent().is_none_or(|parent| parent.roster != *roster) {
            return Err(Error::Verification(format!(
                "the node shows round {number} as the successor of round {}, but it has another \
                 roster; use another node",
                self.number()
            )));
        }
        Ok(Some((successor, head)))
    }

    /// What a store holds can change, and differ between readers, so only the board proves a fault.
    async fn false_blobs(&self, context: &Context, blobs: &dyn Blobs) -> Result<Vec<(u32, Cause)>> {
        let (params, len) = (self.round().params, blob::contribution_len(context));
        let posted = (0..).zip(self.posts()).filter(|_| params.blobs_on_board);
        let (members, wanted): (Vec<u32>, Vec<Wanted>) = posted
            .filter_map(|(member, posts)| {
                Some((member, Wanted { slot: Slot::Input(member), hash: posts.blob?, len }))
            })
            .unzip();
        let (mut members, mut at_fault) = (members.into_iter(), Vec::new());
        for batch in batches(&wanted) {
            for (found, member) in blobs.fetch(batch).await?.into_iter().zip(&mut members) {
                let check =
                    |blob: Vec<u8>| scheme::of(params.setup).check_input(context, member, &blob);
                if !found.is_ok_and(|blob| check(blob).is_ok()) {
                    at_fault.push((member, Cause::FalseBlob));
                }
            }
        }
        Ok(at_fault)
    }

    fn unproved_faults(&self, reason: Reason) -> Vec<(u32, Cause)> {
        let round = self.round();
        match reason {
            Reason::Left { member, accused: Some(Party::Member(accused)) }
                if !round.params.blobs_on_board =>
            {
                vec![(member, Cause::Left), (accused, Cause::Accused)]
            }
            Reason::Left { member, .. } => vec![(member, Cause::Left)],
            _ => (self.responsible().into_iter())
                .filter_map(|party| match party {
                    Party::Member(member) => Some((member, Cause::Missing)),
                    Party::Coordinator => None,
                })
                .collect(),
        }
    }
}
