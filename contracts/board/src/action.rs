//! What can be asked of the board, and how the log records it.

use alloc::vec::Vec;

use parity_scale_codec::{Decode, Encode};
use scale_info::TypeInfo;

use crate::{Account, Balance, Hash, Millis, PACKET_LEN, Params, Party, PublicKey, Signature};

/// Who makes a call, when, and with what payment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Origin {
    /// The account that signed the transaction.
    pub caller: Account,
    /// The amount sent with it.
    pub value: Balance,
    /// The block that holds it.
    pub block: u32,
    /// That block's time.
    pub time: Millis,
}

/// A member's fresh public values. Which ones depends on the round.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, TypeInfo)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
pub enum Join {
    /// For a round with a dealer.
    Dealer {
        /// The key to which the dealer seals this member's packet.
        #[cfg_attr(feature = "serde", serde(with = "hex"))]
        key: PublicKey,
    },
    /// For a dealerless sum.
    Sum {
        /// B, whose secret is never revealed.
        #[cfg_attr(feature = "serde", serde(with = "hex"))]
        key: PublicKey,
        /// The step checksum.
        #[cfg_attr(feature = "serde", serde(with = "hex"))]
        checksum: Hash,
    },
    /// For a dealerless share.
    Share {
        /// B, whose secret is never revealed.
        #[cfg_attr(feature = "serde", serde(with = "hex"))]
        key: PublicKey,
        /// The step checksum.
        #[cfg_attr(feature = "serde", serde(with = "hex"))]
        checksum: Hash,
        /// A, whose secret the member's step reveals.
        #[cfg_attr(feature = "serde", serde(with = "hex"))]
        lock: PublicKey,
    },
}

impl Join {
    /// The key that every join has.
    pub fn key(&self) -> &PublicKey {
        match self {
            Self::Dealer { key } | Self::Sum { key, .. } | Self::Share { key, .. } => key,
        }
    }

    /// The step checksum, in a dealerless round.
    pub fn checksum(&self) -> Option<&Hash> {
        match self {
            Self::Dealer { .. } => None,
            Self::Sum { checksum, .. } | Self::Share { checksum, .. } => Some(checksum),
        }
    }

    /// A, in a dealerless share.
    pub fn lock(&self) -> Option<&PublicKey> {
        match self {
            Self::Share { lock, .. } => Some(lock),
            Self::Dealer { .. } | Self::Sum { .. } => None,
        }
    }
}

/// What the dealer posts for one member.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, TypeInfo)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Packet {
    /// The member's step checksum.
    #[cfg_attr(feature = "serde", serde(with = "hex"))]
    pub checksum: Hash,
    /// The member's seeds, sealed to its key: [`PACKET_LEN`] bytes.
    #[cfg_attr(feature = "serde", serde(with = "hex"))]
    pub sealed: Vec<u8>,
}

impl Packet {
    pub(crate) fn is_whole(&self) -> bool {
        self.sealed.len() == PACKET_LEN
    }
}

/// The place of one of a round's blobs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Encode, Decode, TypeInfo)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
pub enum Slot {
    /// A public round's terms.
    Terms,
    /// A member's masked or sealed input.
    Input(u32),
    /// The dealer's bundle.
    Bundle,
    /// A member's obfuscated payload, sealed by the dealer until the release.
    Sealed(u32),
}

/// The outcome of a comparison with a checksum.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, TypeInfo)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
pub enum Verdict {
    /// It matched.
    Accepted,
    /// It did not.
    Rejected,
}

/// A change to a round. Each is one message of the contract.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, TypeInfo)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case", deny_unknown_fields))]
pub enum Action {
    /// Anyone opens a round, and so becomes its coordinator.
    Open {
        /// The round's options.
        params: Params,
    },
    /// The coordinator posts the next batch of the roster.
    Enrol {
        /// The position of the batch's first account.
        first: u32,
        /// The batch.
        #[cfg_attr(feature = "serde", serde(with = "hex_list"))]
        accounts: Vec<Account>,
    },
    /// A slot's owner posts its next chunk. The bytes are stored beside the log.
    Upload {
        /// Which blob.
        slot: Slot,
        /// Which chunk, counted from 0.
        index: u32,
        /// How many bytes.
        len: u32,
    },
    /// A member joins, and pays the deposit.
    Join {
        /// Its fresh public values.
        join: Join,
        /// Its signature on [`join_message`](crate::join_message).
        #[cfg_attr(feature = "serde", serde(with = "hex"))]
        signature: Signature,
    },
    /// A member fixes its input.
    Contribute {
        /// The BLAKE3 hash of its blob.
        #[cfg_attr(feature = "serde", serde(with = "hex"))]
        blob: Hash,
    },
    /// The dealer posts the next batch of packets.
    Distribute {
        /// The position of the member for whom the first packet is.
        first: u32,
        /// The batch.
        packets: Vec<Packet>,
    },
    /// The dealer completes the deal.
    Deal {
        /// The BLAKE3 hash of the bundle.
        #[cfg_attr(feature = "serde", serde(with = "hex"))]
        bundle: Hash,
        /// Its signature on T, the bundle included.
        #[cfg_attr(feature = "serde", serde(with = "hex"))]
        signature: Signature,
    },
    /// A member confirms that it holds all that it needs to read the result.
    Confirm {
        /// Its signature on T.
        #[cfg_attr(feature = "serde", serde(with = "hex"))]
        signature: Signature,
    },
    /// A member removes its layer of the consensus lock.
    Step {
        /// Its seed and, in a relay, the new state.
        #[cfg_attr(feature = "serde", serde(with = "hex"))]
        opening: Vec<u8>,
    },
    /// A member of a released dealer round records its verdict on the data checksum.
    Attest {
        /// That verdict.
        verdict: Verdict,
    },
    /// A member that has not stepped ends the round.
    Abort {
        /// Whose blob or deal is missing or malformed, if that is why.
        accused: Option<Party>,
    },
    /// The coordinator ends the round before the steps begin.
    Cancel {
        /// Whose input is invalid, if that is why.
        accused: Option<u32>,
    },
    /// Anyone ends an overdue round.
    Expire,
    /// A member of a finished round takes what it is owed.
    Withdraw,
}

/// A record in a round's log: a call that the rules allowed.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, TypeInfo)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Entry {
    /// The block that holds the call.
    pub block: u32,
    /// That block's time.
    pub time: Millis,
    /// Who made the call.
    #[cfg_attr(feature = "serde", serde(with = "hex"))]
    pub caller: Account,
    /// What it asked.
    pub action: Action,
    /// For a step, the board's verdict.
    pub verdict: Option<Verdict>,
}

#[cfg(feature = "serde")]
mod hex_list {
    use alloc::vec::Vec;

    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    use crate::Account;

    #[derive(Serialize, Deserialize)]
    struct Hex(#[serde(with = "hex")] Account);

    pub fn serialize<S: Serializer>(list: &[Account], to: S) -> Result<S::Ok, S::Error> {
        to.collect_seq(list.iter().copied().map(Hex))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<Account>, D::Error> {
        Ok(Vec::<Hex>::deserialize(from)?.into_iter().map(|hex| hex.0).collect())
    }
}
