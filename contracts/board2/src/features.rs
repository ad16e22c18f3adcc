//! The options that version 2 adds to a round.

use cppdd_board::{Output, Params, Setup};
use parity_scale_codec::{Decode, Encode};
use scale_info::TypeInfo;

/// The options that version 2 adds to a round's [`Params`]. The default adds none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Encode, Decode, TypeInfo)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Features {
    /// Q, the smallest roster that a successor may have.
    pub quorum: Option<u32>,
    /// t, the number of steps from which the other members' seeds can be recovered.
    pub threshold: Option<u32>,
    /// Whether members may reveal their exchange secrets, to find out whose masks are false.
    pub proved: bool,
    /// Whether each member sums one slice of the blobs.
    pub sliced: bool,
}

/// Why some features do not go with a round's other options.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "each message says it")]
#[non_exhaustive]
pub enum Misfit {
    #[error("a quorum needs a dealerless round, since a dealer would have to come back to deal")]
    QuorumWithDealer,
    #[error("the quorum is larger than the roster")]
    QuorumTooLarge,
    #[error("the quorum is below the smallest roster: 3 for a sum, and 2 for a share")]
    QuorumTooSmall,
    #[error("a threshold needs a dealerless sum")]
    ThresholdWithoutSum,
    #[error(
        "a threshold must be more than half of the roster, or two groups with nobody in common \
         could each release a sum"
    )]
    ThresholdTooSmall,
    #[error("the threshold is larger than the quorum or the roster")]
    ThresholdTooLarge,
    #[error("proofs need a dealerless sum with its blobs on the board")]
    Proofs,
    #[error("slices need a dealerless sum with its blobs in a store")]
    Slices,
}

impl Features {
    /// Refuses features that do not go with `params`.
    pub fn check(&self, params: &Params) -> Result<(), Misfit> {
        let is_dealerless = params.setup == Setup::Dealerless;
        let is_dealerless_sum = is_dealerless && params.output == Output::Sum;
        let smallest = self.quorum.unwrap_or(params.members);
        let is_too_small = |members| Params { members, ..*params }.check().is_err();
        if self.quorum.is_some() && !is_dealerless {
            Err(Misfit::QuorumWithDealer)
        } else if smallest > params.members {
            Err(Misfit::QuorumTooLarge)
        } else if self.quorum.is_some_and(is_too_small) {
            Err(Misfit::QuorumTooSmall)
        } else if self.threshold.is_some() && !is_dealerless_sum {
            Err(Misfit::ThresholdWithoutSum)
        } else if self.threshold.is_some_and(|steps| steps <= params.members / 2) {
            Err(Misfit::ThresholdTooSmall)
        } else if self.threshold.is_some_and(|steps| steps > smallest) {
            Err(Misfit::ThresholdTooLarge)
        } else if self.proved && !(is_dealerless_sum && params.blobs_on_board) {
            Err(Misfit::Proofs)
        } else if self.sliced && (!is_dealerless_sum || params.blobs_on_board) {
            Err(Misfit::Slices)
        } else {
            Ok(())
        }
    }
}
