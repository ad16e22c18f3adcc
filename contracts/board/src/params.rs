//! The part of a round's terms that the board enforces.

use parity_scale_codec::{Decode, Encode};
use scale_info::TypeInfo;

use crate::{Account, Balance, Error, Hash, MAX_DEADLINE, MAX_MEMBERS, MIN_DEADLINE, Millis, hash};

/// Where a board is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, TypeInfo)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Place {
    /// The chain's genesis hash.
    #[cfg_attr(feature = "serde", serde(with = "hex"))]
    pub genesis: Hash,
    /// The contract's address.
    #[cfg_attr(feature = "serde", serde(with = "hex"))]
    pub contract: Account,
}

impl Place {
    /// The context of a round here. Every hash and signature of the round takes it.
    pub fn context(&self, round: u32, terms: &Hash) -> Hash {
        hash("round", &(self.genesis, self.contract, round, terms))
    }
}

/// Who builds the consensus lock.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Encode, Decode, TypeInfo)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
pub enum Setup {
    /// The members do, and nobody sees another's input.
    #[default]
    Dealerless,
    /// The coordinator does, and sees every input.
    Dealer,
}

/// In what order the members step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Encode, Decode, TypeInfo)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
pub enum Release {
    /// In any order, with a seed each.
    #[default]
    Parallel,
    /// In the roster's order, with a seed and a whole state each.
    Relay,
}

/// What the release opens.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Encode, Decode, TypeInfo)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
pub enum Output {
    /// Only the aggregate.
    #[default]
    Sum,
    /// Every member's payload.
    Share,
}

/// A round's options, as the board knows them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, TypeInfo)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Params {
    /// The hash of the whole terms.
    #[cfg_attr(feature = "serde", serde(with = "hex"))]
    pub terms: Hash,
    /// Who builds the consensus lock.
    pub setup: Setup,
    /// In what order the members step.
    pub release: Release,
    /// What the release opens.
    pub output: Output,
    /// The length of the roster.
    pub members: u32,
    /// How long each phase, and each step of a relay, may take.
    pub deadline: Millis,
    /// What each member pays in when it joins.
    pub deposit: Balance,
    /// Whether the terms are on the board.
    pub public: bool,
    /// Whether the blobs are on the board, rather than only their hashes.
    pub blobs_on_board: bool,
}

impl Params {
    /// Refuses options that do not go together, or that lie outside the board's bounds.
    pub fn check(&self) -> Result<(), Error> {
        let fewest = match self.output {
            Output::Sum => 3,
            Output::Share => 2,
        };
        let relay = self.release == Release::Relay;
        if self.members < fewest {
            Err(Error::TooFewMembers)
        } else if self.members > MAX_MEMBERS {
            Err(Error::TooManyMembers)
        } else if relay && self.setup == Setup::Dealerless {
            Err(Error::RelayNeedsDealer)
        } else if relay && self.deposit > 0 {
            Err(Error::RelayTakesNoDeposit)
        } else if !(MIN_DEADLINE..=MAX_DEADLINE).contains(&self.deadline) {
            Err(Error::DeadlineOutOfRange)
        } else if self.deposit.checked_mul(self.members.into()).is_none() {
            Err(Error::DepositTooLarge)
        } else {
            Ok(())
        }
    }
}
