//! The hash H, and everything that the board derives with it.

use parity_scale_codec::{Compact, Decode, Encode, Output};
use scale_info::TypeInfo;
use sha3::{Digest, Sha3_256};

use crate::{Hash, Join, Packet};

const DOMAIN: &str = "cppdd/v1/";

/// H: SHA3-256 of the SCALE encodings of `"cppdd/v1/" + tag` and then `fields`.
pub fn hash(tag: &str, fields: &impl Encode) -> Hash {
    let mut sink = Sink(Sha3_256::new());
    Compact((DOMAIN.len() + tag.len()) as u32).encode_to(&mut sink);
    sink.write(DOMAIN.as_bytes());
    sink.write(tag.as_bytes());
    fields.encode_to(&mut sink);
    sink.0.finalize().into()
}

/// Feeds an encoding to the hash without a copy, which might hold a secret.
struct Sink(Sha3_256);

impl Output for Sink {
    fn write(&mut self, bytes: &[u8]) {
        self.0.update(bytes);
    }
}

/// The step checksum of a member's opening: the paper's σ_S.
pub fn step_checksum(context: &Hash, member: u32, opening: &[u8]) -> Hash {
    hash("step", &(context, member, opening))
}

/// What a member signs to join.
pub fn join_message(context: &Hash, member: u32, join: &Join) -> Hash {
    hash("join", &(context, member, join))
}

/// T: a running hash of a round's joins, blob hashes and deal, in the order of their arrival.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, TypeInfo)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Transcript(#[cfg_attr(feature = "serde", serde(with = "hex"))] pub Hash);

impl Transcript {
    /// T before anybody has joined.
    pub fn new(context: &Hash) -> Self {
        Self(hash("transcript", context))
    }

    /// T after a member's join.
    #[must_use]
    pub fn with_join(self, member: u32, join: &Join) -> Self {
        Self(hash("transcript join", &(self, member, join)))
    }

    /// T after a member's contribution.
    #[must_use]
    pub fn with_blob(self, member: u32, blob: &Hash) -> Self {
        Self(hash("transcript blob", &(self, member, blob)))
    }

    /// T after the dealer's packet for a member.
    #[must_use]
    pub fn with_packet(self, member: u32, packet: &Packet) -> Self {
        Self(hash("transcript packet", &(self, member, packet)))
    }

    /// T after the dealer's bundle.
    #[must_use]
    pub fn with_bundle(self, bundle: &Hash) -> Self {
        Self(hash("transcript bundle", &(self, bundle)))
    }
}
