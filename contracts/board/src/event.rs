//! What the board announces.

use alloc::vec::Vec;

use crate::{Balance, Hash, Millis, Params, Party, Phase, Reason, Slot, Verdict};

/// One effect of a call. The contract emits each as the ink! event of the same name, and a replay
/// of the log yields them again.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the fields repeat those of `Action`")]
pub enum Event {
    /// The coordinator opened the round.
    Opened { params: Params },
    /// The roster grew by `count` accounts.
    Enrolled { first: u32, count: u32 },
    /// A blob grew by a chunk.
    Uploaded { slot: Slot, index: u32 },
    /// A phase began, and may be expired after `due`.
    PhaseStarted { phase: Phase, due: Millis },
    /// A member joined.
    Joined { member: u32 },
    /// A member fixed its input.
    Contributed { member: u32, blob: Hash },
    /// The dealer posted `count` packets.
    Distributed { first: u32, count: u32 },
    /// The dealer completed the deal.
    Dealt { bundle: Hash },
    /// A member signed the transcript.
    Confirmed { member: u32 },
    /// A member's step got its verdict.
    Stepped { member: u32, verdict: Verdict, opening: Vec<u8> },
    /// Every step has been accepted.
    Released { transcript: Hash },
    /// The round ended without a release.
    Aborted { phase: Phase, reason: Reason, responsible: Vec<Party> },
    /// A member recorded its verdict on the data checksum.
    Attested { member: u32, verdict: Verdict },
    /// The caller is to be paid `amount`.
    Withdrawn { member: u32, amount: Balance },
}
