//! Which blobs a proof of finality shows on the board. The log has only their hashes and lengths, and
//! who is at fault for an abort depends on their bytes.

use std::ops::Range;

use cppdd_board::layout;
use cppdd_finality::Contract;
use cppdd_ledger::{ChainBoard, blob_hash};
use cppdd_round::{
    Result,
    blobs::{Wanted, batches},
};

use super::Flaw;
use crate::{
    Record,
    inventory::{Inventory, Uploads, describe},
};

/// A proof has the bytes of each false blob. Past this many bytes it takes no more, so that cheats
/// cannot make a transcript too long to read.
const FULL: usize = 64 << 20;

impl Record {
    /// Adds the chunks of its aborted rounds to the record's proof, if it has one.
    pub(crate) async fn prove_chunks(&mut self, board: &ChainBoard) -> Result<()> {
        let Ok((mut proof, block)) = self.basis.finality.clone() else { return Ok(()) };
        for round in self.aborted_on_board() {
            let (wanted, uploads) = (Inventory::of(round).await?.wanted, Uploads::of(round));
            for batch in batches(&wanted) {
                let (held, lacked): (Vec<_>, Vec<_>) =
                    round.posted(batch, &uploads).await?.into_iter().partition(Posted::is_held);
                // They are asked for apart, since a false blob may have a chunk of a true one.
                let is_full = proof.nodes.iter().map(Vec::len).sum::<usize>() > FULL;
                for blobs in [held, if is_full { Vec::new() } else { lacked }] {
                    let chunks = blobs.iter().flat_map(|blob| &blob.chunks);
                    let keys: Vec<_> = chunks.map(|(key, _)| key.clone()).collect();
                    let known: Vec<_> = blobs.iter().flat_map(Posted::pieces).collect();
                    proof.extend(board.prove_more(block.hash, &keys).await?, &known);
                }
            }
        }
        self.basis.finality = Ok((proof, block));
        Ok(())
    }

    /// Checks which blobs the record has against its proof, as far as that shows them.
    pub(crate) async fn compare_chunks(&mut self) -> Result<Result<(), Flaw>> {
        let (Ok((proof, _)), place) = (&self.basis.finality, self.replay.place()) else {
            return Ok(Ok(()));
        };
        let contract = match proof.check(&place.genesis, &place.contract) {
            Ok(contract) => contract,
            Err(error) => return Ok(Err(error.into())),
        };
        let (mut hearsay, mut are_all_shown) = (self.basis.hearsay.clone(), true);
        for round in self.aborted_on_board() {
            let (wanted, uploads) = (Inventory::of(round).await?.wanted, Uploads::of(round));
            for batch in batches(&wanted) {
                for (blob, posted) in batch.iter().zip(round.posted(batch, &uploads).await?) {
                    match posted.was_on(&contract, blob) {
                        Err(_) => are_all_shown = false,
                        Ok(was_there) if was_there == posted.is_held() => {
                            let shown = (round.replay.number(), blob.slot, blob.hash);
                            hearsay.retain(|(round, it)| (*round, it.slot, it.hash) != shown);
                        }
                        Ok(was_there) => {
                            let what = describe(blob.slot, &round.names());
                            return Ok(Err(Flaw::Differs(match was_there {
                                true if !self.basis.is_file => format!("{what} on the board"),
                                true => format!(
                                    "{what} on the board; export it again, with the invitation"
                                ),
                                false => format!("that {what} was never on the board"),
                            })));
                        }
                    }
                }
            }
        }
        (self.basis.hearsay, self.basis.are_chunks_proved) = (hearsay, are_all_shown);
        Ok(Ok(()))
    }

    async fn posted(&self, blobs: &[Wanted], uploads: &Uploads) -> Result<Vec<Posted>> {
        let found = blobs.iter().zip(self.blobs.fetch(blobs).await?);
        let posted = found.map(|(&Wanted { slot, len, .. }, bytes)| {
            let mut end = 0;
            let chunks = (0..).zip(uploads.cut(slot, len)).map(|(index, len)| {
                end += len;
                (layout::chunk(self.replay.number(), slot, index), end - len..end)
            });
            Posted { bytes: bytes.ok(), chunks: chunks.collect() }
        });
        Ok(posted.collect())
    }
}

/// A blob as the record has it, and where the log says that it is.
struct Posted {
    bytes: Option<Vec<u8>>,
    /// Each chunk's key, and its place in the blob. There are none if the log's do not make a blob.
    chunks: Vec<(Vec<u8>, Range<usize>)>,
}

impl Posted {
    fn is_held(&self) -> bool {
        self.bytes.is_some()
    }

    /// The record's bytes, cut as the board has them.
    fn pieces(&self) -> impl Iterator<Item = &[u8]> {
        self.chunks.iter().filter_map(|(_, span)| self.bytes.as_ref()?.get(span.clone()))
    }

    /// Whether the board had this blob. It fails if the proof does not show that.
    fn was_on(&self, contract: &Contract, blob: &Wanted) -> Result<bool, cppdd_finality::Error> {
        const WHAT: &str = "a chunk";
        let keys = self.chunks.iter().map(|(key, _)| key);
        if self.chunks.is_empty() {
            Ok(false)
        } else if self.is_held() {
            let mut pieces = keys.zip(self.pieces());
            pieces.try_fold(true, |all, (key, piece)| Ok(all && contract.holds(key, piece, WHAT)?))
        } else {
            let mut bytes = Vec::new();
            for key in keys {
                bytes.extend(contract.value::<Vec<u8>>(key, WHAT)?.unwrap_or_default());
            }
            Ok(blob_hash(&bytes) == blob.hash)
        }
    }
}
