//! Who is at fault for the abort of a round with a quorum or proofs, and so who goes on.
//!
//! A ruling depends only on what the board held before the abort. Every member and auditor therefore
//! reaches the same one, at any time, without hearing from the others.

use cppdd_board::{Abort, Party, Phase, Reason, Slot};
use cppdd_board2::{Positions, successor_terms};
use cppdd_ledger::{Board, Head};
use cppdd_protocol::{Context, blob};

use super::blobs::{Blobs, Wanted, batches};
use crate::{
    Error, Replay, Result, Sum, Terms,
    scheme::{self, Findings, Scheme},
};

/// Why a member is left out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// Its blob on the board is missing or malformed, as anyone can check.
    FalseBlob,
    /// A range proof in its blob fails, so its input may not be valid.
    FalseProof,
    /// The sum check failed, and the secret that it then revealed is not that of its key.
    FalseSecret,
    /// The sum check failed, and the secret that it then revealed shows its masks to be false.
    FalseMasks,
    /// The sum check failed, and it had not revealed its secret when the round was expired.
    Unrevealed,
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
    /// How the round's members lock their inputs.
    pub fn scheme(&self) -> &'static dyn Scheme {
        scheme::of(self.round().params.setup, self.features().proved)
    }

    /// Whether an abort of the round has a [ruling](Self::ruling).
    pub fn has_rulings(&self) -> bool {
        self.features().quorum.is_some() || self.features().proved
    }

    /// Works out the [ruling](Self::ruling), if one is due. `context` gives the blobs' length. With proofs
    /// it needs their forms and the viewing key too, and without those there may be no ruling.
    pub async fn judge(&mut self, context: &Context, blobs: &dyn Blobs) -> Result<()> {
        let (true, Some(Abort { phase, reason }), None) =
            (self.has_rulings(), self.round().abort, &self.ruling)
        else {
            return Ok(());
        };
        // Once the steps have begun, a second sum would give away its difference from this one.
        let can_go_on = phase > Phase::Opening && phase < Phase::Releasing;
        if !can_go_on || matches!(reason, Reason::Cancelled { .. }) {
            return Ok(());
        }
        let Findings { mut at_fault, sum_holds, is_partial } =
            self.scheme().findings(context, self, blobs).await?;
        self.lacks_ruling = is_partial;
        if is_partial {
            return Ok(());
        }
        if at_fault.is_empty() {
            at_fault = self.unproved_faults(reason, sum_holds);
        }
        at_fault.sort_unstable_by_key(|&(member, _)| member);
        let is_clear = |member: &u32| at_fault.binary_search_by_key(member, |it| it.0).is_err();
        let others: Positions = (0..self.round().params.members).filter(is_clear).collect();
        let successor =
            self.features().quorum.is_some_and(|quorum| others.count() >= quorum).then_some(others);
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
    /// a quorum or proofs, after a cancel, or once the steps have begun.
    pub fn ruling(&self) -> Option<&Ruling> {
        self.ruling.as_ref()
    }

    /// Takes the ruling back, for a reader whose evidence does not bear it.
    #[doc(hidden)]
    pub fn forget_ruling(&mut self) {
        (self.ruling, self.lacks_ruling) = (None, true);
    }

    /// Whether a ruling is due, but takes the terms, the viewing key or a blob, which this reader lacks.
    pub fn lacks_ruling(&self) -> bool {
        self.lacks_ruling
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
            None if self.lacks_ruling => Vec::new(),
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

    /// Hands `take` the blob of each member that has contributed, and that `whom` picks. It is `None` if
    /// it is missing, or does not have its hash.
    pub async fn each_blob(
        &self,
        context: &Context,
        blobs: &dyn Blobs,
        whom: impl Fn(u32) -> bool,
        mut take: impl FnMut(u32, Option<Vec<u8>>),
    ) -> Result<()> {
        let len = blob::contribution_len(context);
        let picked = (0..).zip(self.posts()).filter(|&(member, _)| whom(member));
        let (members, wanted): (Vec<u32>, Vec<Wanted>) = picked
            .filter_map(|(member, posts)| {
                Some((member, Wanted { slot: Slot::Input(member), hash: posts.blob?, len }))
            })
            .unzip();
        let mut members = members.into_iter();
        for batch in batches(&wanted) {
            blobs
                .fetch(batch)
                .await?
                .into_iter()
                .zip(&mut members)
                .for_each(|(found, member)| take(member, found.ok()));
        }
        Ok(())
    }

    fn unproved_faults(&self, reason: Reason, sum_holds: Option<bool>) -> Vec<(u32, Cause)> {
        let round = self.round();
        match reason {
            Reason::Left { member, accused: Some(Party::Member(accused)) }
                if !round.params.blobs_on_board =>
            {
                vec![(member, Cause::Left), (accused, Cause::Accused)]
            }
            Reason::Left { member, .. } => vec![(member, Cause::Left)],
            // The honest have not confirmed either, and rightly.
            _ if sum_holds == Some(false) => {
                self.unrevealed().into_iter().map(|member| (member, Cause::Unrevealed)).collect()
            }
            _ => (self.responsible().into_iter())
                .filter_map(|party| match party {
                    Party::Member(member) => Some((member, Cause::Missing)),
                    Party::Coordinator => None,
                })
                .collect(),
        }
    }
}
