//! The board's bounds. Most follow from the 16 KiB that a contract's call, event or record may take.

use crate::Millis;

/// The largest roster.
pub const MAX_MEMBERS: u32 = 2048;

/// How often a member may try again after a rejected step: the paper's τ.
pub const RETRIES: u8 = 3;

/// The shortest deadline: ten seconds.
pub const MIN_DEADLINE: Millis = 10_000;

/// The longest deadline: thirty days. It bounds how long a deposit can be held in each phase.
pub const MAX_DEADLINE: Millis = 30 * 24 * 3_600_000;

/// The most accounts or packets in one call.
pub const MAX_BATCH: usize = 100;

/// The most values in a relay's state.
pub const MAX_RELAY_VALUES: usize = 2000;

/// The longest opening: a seed and a relay's state.
pub const MAX_OPENING: usize = 32 + 8 * MAX_RELAY_VALUES;

/// The length of every chunk of a blob but the last.
pub const CHUNK_LEN: usize = 15 * 1024;

/// The most chunks in a blob.
pub const MAX_CHUNKS: u32 = 96;

/// The longest blob that the chain stores.
pub const MAX_BLOB: usize = CHUNK_LEN * MAX_CHUNKS as usize;

/// The length of a packet: an HPKE encapsulated key, two seeds and a tag.
pub const PACKET_LEN: usize = 32 + 64 + 16;
