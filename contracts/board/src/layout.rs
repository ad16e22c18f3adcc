//! The keys of the contract's storage, for readers that skip its query messages.
//!
//! A key is the number of a table followed by the SCALE encoding of the record's name.

use alloc::vec::Vec;

use parity_scale_codec::Encode;

use crate::{Account, Hash, Slot};

/// One record: the genesis hash that the contract was deployed with, and the number of rounds.
pub const ROOT: u32 = 0;
/// Each [`Round`](crate::Round), by number. Rounds are numbered from 1.
pub const ROUNDS: u32 = 1;
/// Each round's number, by coordinator and terms.
pub const NUMBERS: u32 = 2;
/// Each [`Entry`](crate::Entry), by round and position.
pub const ENTRIES: u32 = 3;
/// Each [`Member`](crate::Member), by round and account.
pub const MEMBERS: u32 = 4;
/// Each step checksum, by round and member.
pub const CHECKSUMS: u32 = 5;
/// The number of chunks, by round and slot.
pub const CHUNK_COUNTS: u32 = 6;
/// Each chunk's bytes, by round, slot and position.
pub const CHUNKS: u32 = 7;

/// The key of the one record in [`ROOT`].
pub fn root() -> Vec<u8> {
    ROOT.encode()
}

/// A key in [`ROUNDS`].
pub fn round(round: u32) -> Vec<u8> {
    (ROUNDS, round).encode()
}

/// A key in [`NUMBERS`].
pub fn number(coordinator: &Account, terms: &Hash) -> Vec<u8> {
    (NUMBERS, coordinator, terms).encode()
}

/// A key in [`ENTRIES`].
pub fn entry(round: u32, position: u32) -> Vec<u8> {
    (ENTRIES, round, position).encode()
}

/// A key in [`CHUNKS`].
pub fn chunk(round: u32, slot: Slot, index: u32) -> Vec<u8> {
    (CHUNKS, round, slot, index).encode()
}
