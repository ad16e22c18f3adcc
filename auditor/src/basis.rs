//! What a record rests on, for the facts that no member's signature covers: its times, its ending, and
//! that it is whole.

use std::sync::Arc;

use cppdd_board::{Hash, Phase, Round, layout};
use cppdd_board2::successor_terms;
use cppdd_finality::{Block, Proof};
use cppdd_ledger::Board;
use cppdd_round::{
    Error, Replay, Result,
    blobs::{BlobStore, Blobs, Wanted, batches},
    words::moment,
};
use serde::Serialize;
use serde_json::{Value, json};

use crate::{
    Record,
    inventory::{Inventory, describe},
    words::count,
};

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

/// Why a proof does not prove a record.
pub enum Flaw {
    /// It does not hold.
    Invalid(cppdd_finality::Error),
    /// It proves that the chain held something else.
    Differs(String),
    /// It proves every round in the record, but not that no successor had been opened.
    OpenEnded,
}

impl Flaw {
    pub fn describe(&self) -> String {
        match self {
            Self::Invalid(error) => format!("the proof of finality does not hold: {error}"),
            Self::Differs(what) => format!("the proof of finality shows {what}"),
            Self::OpenEnded => {
                "the proof of finality does not show whether the sequence had gone on".into()
            }
        }
    }
}

impl From<cppdd_finality::Error> for Flaw {
    fn from(error: cppdd_finality::Error) -> Self {
        Self::Invalid(error)
    }
}

impl Basis {
    pub fn of_file() -> Self {
        let why = "the file has no proof. A development chain has no validators to give one; from any \
                   other, export the round again";
        Self { is_file: true, witness: None, finality: Err(why.into()), hearsay: Vec::new() }
    }

    pub fn of_board(board: &dyn Board, block: u32) -> Self {
        let witness = Some(Witness { nodes: board.nodes(), block, later: 0 });
        let finality = Err("no proof was asked for".into());
        Self { is_file: false, witness, finality, hearsay: Vec::new() }
    }

    pub fn level(&self) -> Level {
        match (&self.finality, &self.witness) {
            (Ok(_), _) => Level::Finality,
            (Err(_), Some(_)) => Level::Node,
            (Err(_), None) => Level::Signatures,
        }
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
            (Ok((_, block)), Some(witness)) if self.is_file => {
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

    /// The keys of the contract's records that a proof has to show.
    pub(crate) fn keys_to_prove(&self) -> Vec<Vec<u8>> {
        let rounds = self.sequence().map(|it| layout::round(it.replay.number()));
        rounds.chain(self.successor_key()).collect()
    }

    /// Where the board would keep the number of the successor that is due, if one is.
    fn successor_key(&self) -> Option<Vec<u8>> {
        let context = &self.replay.round().context;
        Some(layout::number(context, &successor_terms(context, self.replay.successor_roster()?)))
    }

    /// Rests the record on a proof. A round's state has the running hash of its whole log.
    pub(crate) fn accept(&mut self, proof: Proof) -> Result<(), Flaw> {
        let place = self.replay.place();
        let contract = proof.check(&place.genesis, &place.contract)?;
        if contract.code_hash != self.code_hash {
            return Err(Flaw::Differs("other code in the contract".into()));
        }
        for Self { replay, .. } in self.sequence() {
            let (number, ours) = (replay.number(), replay.round());
            let entries = |round: &Round| count(round.entries as usize, "entry");
            return Err(Flaw::Differs(
                match contract.value::<Round>(&layout::round(number), "this round")? {
                    Some(proved) if proved == *ours => continue,
                    Some(proved) if proved.entries == ours.entries => {
                        format!("another log of round {number}")
                    }
                    Some(proved) => {
                        format!("{} in round {number}, not {}", entries(&proved), ours.entries)
                    }
                    None => format!("no round {number}"),
                },
            ));
        }
        if let Some(key) = self.successor_key() {
            let found = contract.value::<u32>(&key, "a successor").map_err(|_| Flaw::OpenEnded)?;
            if let Some(successor) = found {
                return Err(Flaw::Differs(format!("that round {successor} follows this one")));
            }
        }
        self.basis.finality = Ok((proof, contract.block));
        Ok(())
    }

    /// Checks that the board has a transcript's log, its times and blocks included.
    #[doc(hidden)]
    pub async fn compare(&mut self, board: &dyn Board, code_hash: Hash) -> Result<()> {
        if (board.place(), code_hash) != (self.replay.place(), self.code_hash) {
            return Err(differs("its genesis hash or its code hash; check --url"));
        }
        let (mut later, mut block) = (0, 0);
        for Self { replay, .. } in self.sequence() {
            let (live, head) = Replay::fetch(board, replay.number()).await?;
            let (ours, theirs) = (replay.entries(), live.entries());
            if let Some(position) = (0..ours.len()).find(|&at| ours.get(at) != theirs.get(at)) {
                let round = match self.earlier.is_empty() {
                    true => String::new(),
                    false => format!(" of round {}", replay.number()),
                };
                return Err(differs(&format!("entry {position} of the log{round}")));
            }
            (later, block) = (later + theirs.len() - ours.len(), head.block);
        }
        // The chain may also have gone on, in a successor that the transcript lacks.
        let successor = self.replay.fetch_successor(board).await?;
        later += successor.map_or(0, |(successor, _)| successor.entries().len());
        self.basis.witness = Some(Witness { nodes: board.nodes(), block, later });
        Ok(())
    }

    /// Compares which blobs a transcript has with which the board or the store has. The log holds only
    /// their hashes and lengths.
    pub(crate) async fn compare_blobs(&mut self, board: Arc<dyn Board>) -> Result<()> {
        // Only after an abort does it matter whether a blob with the right hash was on the board.
        for round in self.sequence().filter(|it| it.phase() == Phase::Aborted) {
            if round.replay.round().params.blobs_on_board {
                round
                    .confirm_present(&BlobStore::new(board.clone(), round.replay.number(), None)?)
                    .await?;
            }
        }
        self.confirm_missing(board).await
    }

    async fn confirm_present(&self, live: &BlobStore) -> Result<()> {
        for batch in batches(&Inventory::of(self).await?.wanted) {
            let (ours, theirs) = (self.blobs.fetch(batch).await?, live.fetch(batch).await?);
            let mut pairs = batch.iter().zip(ours.iter().zip(&theirs));
            if let Some((blob, _)) =
                pairs.find(|(_, (ours, theirs))| ours.is_ok() && theirs.is_err())
            {
                let what = describe(blob.slot, &self.names());
                return Err(differs(&format!("{what}, which it has and the board has not")));
            }
        }
        Ok(())
    }

    /// A blob whose store cannot be reached stays hearsay.
    async fn confirm_missing(&mut self, board: Arc<dyn Board>) -> Result<()> {
        let store = self.terms().and_then(|terms| terms.options.store.as_deref());
        let mut unsettled = Vec::new();
        for &(round, blob) in &self.basis.hearsay {
            let fetch = async { BlobStore::new(board.clone(), round, store)?.fetch(&[blob]).await };
            match fetch.await.map(|found| found.iter().any(Result::is_ok)) {
                Ok(true) => {
                    let what = describe(blob.slot, &self.names_in(round));
                    return Err(differs(&format!(
                        "{what}, which it says is missing and which is there; export it again"
                    )));
                }
                Ok(false) => {}
                Err(_) if store.is_some() => unsettled.push((round, blob)),
                Err(error) => return Err(error),
            }
        }
        self.basis.hearsay = unsettled;
        Ok(())
    }

    /// Whether this blob of the last round is missing only on the exporter's word.
    pub(crate) fn is_hearsay(&self, blob: &Wanted) -> bool {
        let own = (self.replay.number(), blob.slot, blob.hash);
        self.basis.hearsay.iter().any(|(round, it)| (*round, it.slot, it.hash) == own)
    }
}

fn differs(what: &str) -> Error {
    Error::Verification(format!("the transcript differs from the chain in {what}"))
}
