//! A round in one file, which can be verified with no node. `docs/transcript.md` specifies it.
//!
//! Blobs pass through in pieces, so a transcript may be far larger than memory.

mod logs;
mod parse;
mod proof;
mod read;
mod spool;
mod write;

use cppdd_board::{Hash, Phase, Slot, hash};
use cppdd_board2::Entry;
use cppdd_round::Result;
pub use read::read;
pub(crate) use read::read_unsettled;
use serde::{Deserialize, Serialize};
pub use write::write;

use crate::{Record, inventory::Inventory};

const FORMAT: &str = "cppdd-transcript";
/// The version for a round that uses only version 1 of the board, and that for any other.
const PLAIN: u32 = 1;
const EXTENDED: u32 = 2;
/// The version for any round with a proof of finality.
const PROVED: u32 = 3;

/// A line of the log.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Logged<E> {
    position: u32,
    entry: E,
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
///
/// `blobs` has a list for each round of the sequence.
fn checksum(record: &Record, blobs: &[Vec<Listed>]) -> Hash {
    let of_round = |(record, blobs): (&Record, &Vec<Listed>)| {
        let (head, has_terms) = (record.replay.round().head, record.terms.is_some());
        hash("transcript file", &(head, record.code_hash, has_terms, blobs))
    };
    let each = record.sequence().zip(blobs).map(of_round);
    each.reduce(|earlier, next| hash("transcript sequence", &(earlier, next))).unwrap_or_default()
}

/// The oldest version that can hold a record.
fn version(record: &Record) -> u32 {
    if record.basis.finality.is_ok() { PROVED } else { board_version(record) }
}

/// The oldest version of the board that has a record's actions.
fn board_version(record: &Record) -> u32 {
    if record.is_plain() { PLAIN } else { EXTENDED }
}

/// The blobs that a transcript holds of each round. Those of an aborted round before the last matter
/// only on the board, where they decide who was at fault. Those of a census always do.
async fn inventories(record: &Record) -> Result<Vec<Inventory>> {
    let mut inventories = Vec::new();
    for earlier in &record.earlier {
        let mut inventory = Inventory::of(earlier).await?;
        let round = earlier.replay.round();
        inventory.wanted.retain(|_| round.params.blobs_on_board || round.phase == Phase::Released);
        inventories.push(inventory);
    }
    inventories.push(Inventory::of(record).await?);
    Ok(inventories)
}
