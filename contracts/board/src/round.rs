//! The state of a round and of its members.

use alloc::{vec, vec::Vec};

use parity_scale_codec::{Decode, Encode};
use scale_info::TypeInfo;

use crate::{Account, Hash, MemberSet, Millis, Params, Release, Transcript};

/// What a round is waiting for. Phases follow one another in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Encode, Decode, TypeInfo)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
pub enum Phase {
    /// The coordinator posts the roster and, in a public round, the terms.
    Opening,
    /// Each member posts its fresh keys and pays its deposit.
    Joining,
    /// Each member posts its blob.
    Contributing,
    /// The dealer, where there is one, posts the deal.
    Dealing,
    /// Each member signs the transcript.
    Confirming,
    /// Each member posts its opening.
    Releasing,
    /// Every step was accepted.
    Released,
    /// The round ended without a release.
    Aborted,
}

impl Phase {
    /// Whether the round is over.
    pub fn is_final(self) -> bool {
        self >= Self::Released
    }
}

/// Somebody with a part in a round.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, TypeInfo)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
pub enum Party {
    /// The account that opened the round.
    Coordinator,
    /// The member at this position of the roster, counted from 0.
    Member(u32),
}

/// Why a round was aborted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, TypeInfo)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
pub enum Reason {
    /// A deadline passed.
    Expired,
    /// A member's step was rejected once more than it may retry.
    Rejected {
        /// That member.
        member: u32,
    },
    /// A member aborted.
    Left {
        /// That member.
        member: u32,
        /// Whose blob or deal it says is missing or malformed. Recorded, not proved.
        accused: Option<Party>,
    },
    /// The coordinator cancelled.
    Cancelled {
        /// Whose input it says, as dealer, is invalid. Recorded, not proved.
        accused: Option<u32>,
    },
}

/// The record of an abort.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, TypeInfo)]
pub struct Abort {
    /// The phase that the round had reached.
    pub phase: Phase,
    /// Why it ended there.
    pub reason: Reason,
}

impl Abort {
    /// The party that was accused, if any was.
    pub fn accused(&self) -> Option<Party> {
        match self.reason {
            Reason::Left { accused, .. } => accused,
            Reason::Cancelled { accused } => accused.map(Party::Member),
            Reason::Expired | Reason::Rejected { .. } => None,
        }
    }
}

/// A round's state: a function of its log.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, TypeInfo)]
pub struct Round {
    /// The account that opened the round.
    pub coordinator: Account,
    /// The round's options.
    pub params: Params,
    /// What binds every hash and signature to this round.
    pub context: Hash,
    /// What the round is waiting for.
    pub phase: Phase,
    /// When the phase began, or the relay last moved.
    pub since: Millis,
    /// The members who have done their part in this phase (or been enrolled, or dealt to).
    /// A finished round keeps the set of its last phase.
    pub done: MemberSet,
    /// The size of `done`.
    pub progress: u32,
    /// T, so far.
    pub transcript: Transcript,
    /// The length of the log.
    pub entries: u32,
    /// A running hash of the whole log.
    pub head: Hash,
    /// Why the round was aborted, if it was.
    pub abort: Option<Abort>,
}

impl Round {
    /// The moment after which anyone may expire the round.
    pub fn due(&self) -> Millis {
        self.since.saturating_add(self.params.deadline)
    }

    /// Whom a running round is waiting for.
    pub fn awaited(&self) -> Vec<Party> {
        self.missing_in(self.phase)
    }

    /// Who is responsible for the abort, if there was one.
    pub fn responsible(&self) -> Vec<Party> {
        let Some(abort) = self.abort else { return Vec::new() };
        match abort.reason {
            Reason::Expired => self.missing_in(abort.phase),
            Reason::Rejected { member } | Reason::Left { member, .. } => {
                vec![Party::Member(member)]
            }
            Reason::Cancelled { .. } => vec![Party::Coordinator],
        }
    }

    fn missing_in(&self, phase: Phase) -> Vec<Party> {
        match phase {
            Phase::Released | Phase::Aborted => Vec::new(),
            Phase::Opening | Phase::Dealing => vec![Party::Coordinator],
            Phase::Releasing if self.params.release == Release::Relay => {
                vec![Party::Member(self.progress)]
            }
            _ => (0..self.params.members)
                .filter(|&member| !self.done.contains(member))
                .map(Party::Member)
                .collect(),
        }
    }
}

/// What the board remembers of a member.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Encode, Decode, TypeInfo)]
pub struct Member {
    /// Its position in the roster.
    pub index: u32,
    /// How many of its steps were rejected.
    pub rejections: u8,
    /// Whether it has paid its deposit in and not yet withdrawn.
    pub deposited: bool,
    /// Whether it has recorded its verdict on the data checksum.
    pub attested: bool,
}
