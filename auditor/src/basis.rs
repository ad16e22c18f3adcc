//! What a record rests on, for the facts that no member's signature covers: its times, its ending, and
//! that it is whole.

mod chunks;
mod node;
mod proof;
mod steady;

use cppdd_board::{Phase, Slot};
use cppdd_board2::Positions;
use cppdd_finality::{Block, Proof};
use cppdd_ledger::Board;
use cppdd_round::{Cause, Replay, blobs::Wanted, words::moment};
use serde::Serialize;
use serde_json::{Value, json};

pub use self::{proof::Flaw, steady::Steady};
use crate::{Record, inventory, words::count};

/// How far a record is proved, from the least to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Level {
    /// What the members signed holds. The ending and the times are the word of whoever wrote the file.
    Signatures,
    /// A node says that the chain holds this record.
    Node,
    /// The chain's validators are proved to have finalised it.
    Finality,
}

#[derive(Clone)]
pub struct Basis {
    /// Whether the record came from a transcript.
    pub is_file: bool,
    pub witness: Option<Witness>,
    /// A proof that holds, or why there is none.
    pub finality: Result<(Proof, Block), String>,
    /// The blobs, by round, that are missing only on the word of whoever wrote the file.
    pub hearsay: Vec<(u32, Wanted)>,
    /// Whether the proof shows, of each blob in an aborted round, whether it was on the board.
    pub are_chunks_proved: bool,
    /// Whether a successor that the auditor cannot tell is due may follow the last round.
    pub is_open_ended: bool,
}

/// A node whose log starts with the record's.
#[derive(Clone)]
pub struct Witness {
    /// It is one of these. A board in process has none.
    pub nodes: Vec<String>,
    /// The final block at which it was last read.
    pub block: u32,
    /// How many more entries it has.
    pub later: usize,
}

impl Basis {
    pub fn of_file() -> Self {
        let why = "the file has no proof. A development chain has no validators to give one; from any \
                   other, export the round again";
        Self {
            is_file: true,
            witness: None,
            finality: Err(why.into()),
            hearsay: Vec::new(),
            are_chunks_proved: false,
            is_open_ended: false,
        }
    }

    pub fn of_board(board: &dyn Board, block: u32) -> Self {
        let witness = Some(Witness { nodes: board.nodes(), block, later: 0 });
        let finality = Err("no proof was asked for".into());
        Self { is_file: false, witness, finality, ..Self::of_file() }
    }

    pub fn level(&self) -> Level {
        match (&self.finality, &self.witness) {
            (Ok(_), _) => Level::Finality,
            (Err(_), Some(_)) => Level::Node,
            (Err(_), None) => Level::Signatures,
        }
    }

    /// Whether a node or a proof says which blobs were on the board.
    pub fn knows_chunks(&self) -> bool {
        self.witness.is_some() || self.are_chunks_proved
    }

    /// How many entries the chain is known to have after the record's.
    pub fn behind(&self) -> usize {
        self.witness.as_ref().map_or(0, |witness| witness.later)
    }

    /// The proof and the node, in a sentence.
    pub fn sentence(&self) -> String {
        let witness = self.witness.as_ref().map(|Witness { nodes, block, .. }| match &nodes[..] {
            [] => format!("the word of a board in this process, at block {block}"),
            _ => format!("the word of the node at {}, at block {block}", nodes.join(" or ")),
        });
        let proof = |Block { number, hash, time, votes, validators }: Block| {
            let (hash, time) = (hex::encode(hash), moment(time));
            let voters = format!("{votes} of the chain's {}", count(validators, "validator"));
            format!("proof that {voters} finalised block {number} of {time} (0x{hash})")
        };
        match (&self.finality, witness) {
            (Ok((_, block)), Some(witness)) if self.is_file || !self.are_chunks_proved => {
                format!("This rests on {}, and on {witness}.", proof(*block))
            }
            (Ok((_, block)), _) => format!("This rests on {}.", proof(*block)),
            (Err(why), Some(witness)) => {
                format!("This rests on {witness}. Finality is not proved: {why}.")
            }
            (Err(why), None) => {
                format!("This rests on the file alone, and no node. Finality is not proved: {why}.")
            }
        }
    }

    pub fn json(&self) -> Value {
        let proof = self.finality.as_ref().ok().map(|(_, block)| {
            json!({
                "block": block.number, "hash": hex::encode(block.hash), "time": moment(block.time),
                "votes": block.votes, "validators": block.validators,
            })
        });
        let node = self.witness.as_ref().map(|it| json!({ "urls": it.nodes, "block": it.block }));
        json!({ "level": self.level(), "behind": self.behind(), "proof": proof, "node": node })
    }
}

/// Whether it matters, in this round, if a blob with the right hash was on the board.
pub fn is_aborted_on_board(replay: &Replay) -> bool {
    replay.round().phase == Phase::Aborted && replay.round().params.blobs_on_board
}

impl Record {
    /// How far the record is proved.
    pub fn level(&self) -> Level {
        self.basis.level()
    }

    /// Why the record has no proof of finality, if it has none.
    pub fn lack_of_finality(&self) -> Option<&str> {
        self.basis.finality.as_ref().err().map(String::as_str)
    }

    /// The record without its proof, for a transcript that an earlier release has to read.
    #[must_use]
    pub fn without_finality(mut self) -> Self {
        self.basis.finality = Err("the proof was left out".into());
        self
    }

    /// Once all the evidence is in, takes back what rests on an exporter's word or on a guess.
    pub(crate) fn settle(&mut self) {
        if self.level() == Level::Finality {
            let hearsay = std::mem::take(&mut self.basis.hearsay);
            let of_round = |round: &Self| {
                let number = round.replay.number();
                let blobs = hearsay.iter().filter(|it| it.0 == number).map(|it| it.1).collect();
                inventory::possible(round, blobs).into_iter().map(move |blob| (number, blob))
            };
            self.basis.hearsay = self.sequence().flat_map(of_round).collect();
        }
        let mut ruled = self.replay.ruling().into_iter().flat_map(|ruling| &ruling.at_fault);
        // Only the terms fix a blob's length.
        if ruled.any(|&(member, cause)| {
            cause == Cause::FalseBlob && (self.terms.is_none() || self.has_hearsay_of(member))
        }) {
            self.replay.forget_ruling();
        }
        self.basis.is_open_ended |=
            self.replay.lacks_ruling() && self.replay.features().quorum.is_some();
        if self.basis.is_open_ended && self.basis.finality.is_ok() {
            self.basis.finality = Err(Flaw::OpenEnded.describe());
        }
    }

    pub(crate) fn aborted_on_board(&self) -> impl Iterator<Item = &Self> {
        self.sequence().filter(|it| is_aborted_on_board(&it.replay))
    }

    /// The roster of the figures that would follow, if the round is one that only its terms could
    /// tell from a census.
    fn roster_if_census(&self) -> Option<Positions> {
        let may_be_census = self.terms.is_none() && self.phase() == Phase::Released;
        may_be_census.then(|| (0..self.replay.round().params.members).collect())
    }

    /// Whether a member's blob in the last round is missing only on the exporter's word.
    pub(crate) fn has_hearsay_of(&self, member: u32) -> bool {
        let own = (self.replay.number(), Slot::Input(member));
        self.basis.hearsay.iter().any(|(round, blob)| (*round, blob.slot) == own)
    }

    /// Whether this blob of the last round is missing only on the exporter's word.
    pub(crate) fn is_hearsay(&self, blob: &Wanted) -> bool {
        let own = (self.replay.number(), blob.slot, blob.hash);
        self.basis.hearsay.iter().any(|(round, it)| (*round, it.slot, it.hash) == own)
    }
}
