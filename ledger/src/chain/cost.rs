//! Ceilings on what a call takes, in weight and in money. What is not used is refunded.

use cppdd_board::{Action, Balance};
use subxt::ext::{scale_decode::DecodeAsType, scale_encode::EncodeAsType};

/// A millisecond of weight.
pub const MILLISECOND: u64 = 1_000_000_000;

/// An amount of a block's capacity: pallet-contracts' gas.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, DecodeAsType, EncodeAsType)]
#[decode_as_type(crate_path = "subxt::ext::scale_decode")]
#[encode_as_type(crate_path = "subxt::ext::scale_encode")]
pub struct Weight {
    /// Picoseconds on the reference hardware.
    pub ref_time: u64,
    /// Bytes of storage proof.
    pub proof_size: u64,
}

impl Weight {
    /// What a transaction takes beside the contract's execution.
    const OVERHEAD: Self = Self { ref_time: 2 * MILLISECOND, proof_size: 0 };
    /// The extra weight of a call that happens to complete a phase.
    const COMPLETION: Self = Self { ref_time: MILLISECOND, proof_size: 32 << 10 };
    /// A step with an empty opening, on its costliest branch.
    const STEP: Self = Self { ref_time: 8 * MILLISECOND, proof_size: 512 << 10 };
    /// A byte of input that is hashed twice, stored and emitted.
    const BYTE: Self = Self { ref_time: 1_000_000, proof_size: 4 };

    /// The most gas that is ever signed for, whatever a node's dry run asks.
    const CEILING: Self = Self { ref_time: 100 * MILLISECOND, proof_size: 4 << 20 };

    /// The gas limit of a step with `len` bytes of input. It is a formula because a dry run would
    /// reveal the step to the node.
    pub(super) fn of_step(len: usize) -> Self {
        Self::STEP.plus_bytes(len)
    }

    /// The gas limit of a call whose dry run required this much.
    pub(super) fn with_margin(self) -> Self {
        self.plus(Self { ref_time: self.ref_time / 4, proof_size: self.proof_size / 4 }, 1)
            .plus(Self::COMPLETION, 1)
            .capped()
    }

    pub(super) fn capped(self) -> Self {
        Self {
            ref_time: self.ref_time.min(Self::CEILING.ref_time),
            proof_size: self.proof_size.min(Self::CEILING.proof_size),
        }
    }

    /// This limit, for a call with `len` more bytes.
    pub(super) fn plus_bytes(self, len: usize) -> Self {
        self.plus(Self::BYTE, len as u64)
    }

    pub(super) fn plus(self, other: Self, times: u64) -> Self {
        Self {
            ref_time: self.ref_time.saturating_add(other.ref_time.saturating_mul(times)),
            proof_size: self.proof_size.saturating_add(other.proof_size.saturating_mul(times)),
        }
    }
}

/// A chain's prices, taken to be linear.
#[derive(Clone, Copy, Debug)]
pub struct Prices {
    /// The fee for a millisecond of weight.
    pub millisecond: Balance,
    /// The fee for a byte of a transaction.
    pub sent_byte: Balance,
    /// The deposit for a byte of a contract's storage.
    pub stored_byte: Balance,
    /// The deposit for a record in it.
    pub stored_item: Balance,
    /// What an account must keep in order to exist.
    pub minimum: Balance,
}

impl Prices {
    /// The fee that is withheld from a transaction with this gas limit and `len` bytes of input.
    pub fn fee(&self, gas: Weight, len: usize) -> Balance {
        /// The bytes of a transaction besides the input: a signature, an address and other
        /// arguments.
        const ENVELOPE: usize = 200;
        let time = gas.plus(Weight::OVERHEAD, 1).ref_time.div_ceil(MILLISECOND);
        total([(self.millisecond, time as usize), (self.sent_byte, len + ENVELOPE)])
    }

    /// The deposit for `items` records of `len` bytes in all.
    pub fn storage(&self, items: usize, len: usize) -> Balance {
        total([(self.stored_item, items), (self.stored_byte, len)])
    }

    /// The deposit for what `action`, with `len` bytes of input, adds to the board.
    pub fn records(&self, action: &cppdd_board2::Action, len: usize) -> Balance {
        let (items, more) = match action.base() {
            Some(Action::Open { .. }) => (3, 640),
            Some(Action::Enrol { accounts, .. }) => (1 + accounts.len(), 8 * accounts.len()),
            Some(Action::Distribute { packets, .. }) => (1 + packets.len(), 32 * packets.len()),
            // An extension holds two sets of positions.
            None if action.opens() => (4, 640 + 576),
            _ => (3, 32),
        };
        // The 64 bytes allow for the log entry's block, time, caller and verdict.
        self.storage(items, len + more + 64)
    }
}

fn total(parts: [(Balance, usize); 2]) -> Balance {
    let [first, second] = parts.map(|(price, count)| price.saturating_mul(count as Balance));
    first.saturating_add(second)
}
