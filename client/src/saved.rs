//! What a member keeps of one round.

use cppdd_round::state::{Digest, Record, Secret};
use serde::{Deserialize, Serialize};

use crate::input::Fingerprint;

/// The file that holds the member's blob until the round ends.
pub const BLOB: &str = "blob";
/// The file that holds the sum of the masked blobs, which the steps unlock.
pub const LOCKED: &str = "locked";
/// The file that holds the member's own input, as recovered from a released dealer round.
pub const OWN: &str = "own";

/// A member's state in one round. Each field is saved before any message that depends on it is
/// sent.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Saved {
    /// The member's secrets, kept from just before it joins until the round ends.
    pub secrets: Option<Secret>,
    /// The only blob that the member will ever send.
    pub contribution: Option<Contribution>,
    /// The only transcript hash that the member will ever sign.
    pub transcript: Option<Digest>,
    /// The hash of [`LOCKED`].
    pub locked: Option<Digest>,
    /// The hash of [`OWN`].
    pub own: Option<Digest>,
}

impl Record for Saved {
    const FILE: &'static str = "member.json";
    const FORMAT: &'static str = "cppdd-member";
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Contribution {
    /// The hash of [`BLOB`].
    pub blob: Digest,
    /// The transcript hash after the joins for which the blob was masked.
    pub joins: Digest,
    pub data: Fingerprint,
}
