//! What a dealer keeps of one round.

use cppdd_board::Packet;
use cppdd_round::state::{Digest, Record, Secret};
use serde::{Deserialize, Serialize};

/// How the names of the files that hold the deal's blobs start.
pub const BLOBS: &str = "blob-";

/// The empty file which says that the coordinator has asked to cancel.
pub const CANCELLED: &str = "cancelled";

/// The dealer's state. It holds the key until the deal is made, and then only the deal. The file is
/// removed once the deal is posted or the round is cancelled or restarted.
#[derive(Default, Serialize, Deserialize)]
pub struct Saved {
    /// Opens the members' inputs.
    pub key: Option<Secret>,
    /// The only deal that will ever be posted. None of it is secret.
    pub deal: Option<Deal>,
}

impl Record for Saved {
    const FILE: &'static str = "dealer.json";
    const FORMAT: &'static str = "cppdd-dealer";
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Deal {
    /// The transcript hash after the contributions from which the deal was made.
    pub inputs: Digest,
    pub packets: Vec<Packet>,
    pub sealed: Vec<Digest>,
    pub bundle: Digest,
}
