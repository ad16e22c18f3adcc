//! A block's header, as Substrate encodes it.

use parity_scale_codec::{Decode, Encode};
use sp_crypto_hashing::blake2_256;

use crate::Hash;

/// What a block's hash covers.
#[derive(Clone, Debug, Default, PartialEq, Eq, Encode, Decode)]
pub struct Header {
    /// The hash of the block before.
    pub parent: Hash,
    /// The block's number.
    #[codec(compact)]
    pub number: u32,
    /// The root of the chain's state after the block.
    pub state_root: Hash,
    /// The root of its transactions.
    pub extrinsics_root: Hash,
    /// Notes of the consensus, which are only hashed here.
    pub digest: Vec<DigestItem>,
}

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub enum DigestItem {
    #[codec(index = 0)]
    Other(Vec<u8>),
    #[codec(index = 4)]
    Consensus([u8; 4], Vec<u8>),
    #[codec(index = 5)]
    Seal([u8; 4], Vec<u8>),
    #[codec(index = 6)]
    PreRuntime([u8; 4], Vec<u8>),
    #[codec(index = 8)]
    RuntimeEnvironmentUpdated,
}

impl Header {
    /// The block's hash.
    pub fn hash(&self) -> Hash {
        self.using_encoded(blake2_256)
    }
}
