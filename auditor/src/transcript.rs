//! A round in one file, which can be verified with no node. `docs/transcript.md` specifies it.
//!
//! Blobs pass through in pieces, so a transcript may be far larger than memory.

mod parse;
mod read;
mod write;

use cppdd_board::{Entry, Hash, Slot, hash};
pub use read::read;
use serde::{Deserialize, Serialize};
pub use write::write;

use crate::Record;

const FORMAT: &str = "cppdd-transcript";
const VERSION: u32 = 1;

/// A line of the log.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Logged {
    position: u32,
    entry: Entry,
    /// The board's running hash up to here, which shows where a log was changed.
    #[serde(with = "hex")]
    head: Hash,
}

/// A blob's slot and hash, and why the exporter could not get it, if it could not.
type Listed = (Slot, Hash, Option<String>);

/// The board's running hash of a log, after one more entry.
fn advance(head: &Hash, entry: &Entry) -> Hash {
    hash("entry", &(head, entry))
}

/// A checksum that detects accidental damage to the fields that no other hash covers. It has no
/// key, so it does not prevent forgery.
fn checksum(record: &Record, blobs: &[Listed]) -> Hash {
    let (head, has_terms) = (record.replay.round().head, record.terms.is_some());
    hash("transcript file", &(head, record.code_hash, has_terms, blobs))
}
