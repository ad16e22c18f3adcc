//! Proof, with no network, of what a chain's validators finalised. `docs/finality.md` specifies it.
//!
//! The genesis hash names the genesis header, whose state names the validators. Their votes name a
//! later header, and that header's state holds the contract. [`Proof::check`] follows those links.
//!
//! This crate serves the other crates of CPPDD, and its interface may change. Programs use
//! `cppdd-audit`.

mod header;
mod justification;
pub mod keys;
mod state;

use std::collections::HashSet;

use parity_scale_codec::{Decode, DecodeAll, Encode};
use sp_crypto_hashing::blake2_256;

pub use crate::header::Header;
use crate::{justification::Justification, state::State};

/// A BLAKE2-256 hash.
pub type Hash = [u8; 32];

/// What a node hands over, and a transcript keeps. None of it is trusted.
#[derive(Clone, Debug, Default, PartialEq, Eq, Encode, Decode)]
pub struct Proof {
    /// The header of block 0.
    pub genesis_header: Vec<u8>,
    /// The trie nodes that lead from its state root to the validators.
    pub genesis_nodes: Vec<Vec<u8>>,
    /// The header of a final block.
    pub header: Vec<u8>,
    /// The validators' votes for that block.
    pub justification: Vec<u8>,
    /// The trie nodes that lead from its state root to the values that are proved.
    pub nodes: Vec<Vec<u8>>,
}

/// Why a proof does not hold.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum Error {
    #[error("its {0} is malformed")]
    Malformed(&'static str),
    #[error("it is of another chain")]
    OtherChain,
    #[error("it does not show {0}")]
    Incomplete(&'static str),
    #[error("its chain has no validators")]
    NoValidators,
    #[error("its votes are for another block than its header")]
    OtherBlock,
    #[error("it has a vote from a key that is not one of the chain's validators")]
    Stranger,
    #[error("it has two votes from one validator")]
    RepeatedVoter,
    #[error("it has a vote with a false signature")]
    FalseSignature,
    #[error("it has the votes of {votes} of the {validators} validators, which are too few")]
    TooFewVotes { votes: usize, validators: usize },
    #[error("its block has no such contract")]
    NoContract,
}

/// A block that is proved to be final.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Block {
    /// Its number.
    pub number: u32,
    /// Its hash.
    pub hash: Hash,
    /// Its time, in milliseconds since 1970.
    pub time: u64,
    /// How many validators voted for it.
    pub votes: usize,
    /// How many the chain has.
    pub validators: usize,
}

/// A contract, as it stood in a final block.
pub struct Contract {
    /// That block.
    pub block: Block,
    /// The hash of its code.
    pub code_hash: Hash,
    storage: State,
}

impl Proof {
    /// Adds trie nodes, but for those that are just a value which the reader has in any case.
    /// [`Contract::holds`] does without them.
    pub fn extend(&mut self, nodes: Vec<Vec<u8>>, known: &[impl Encode]) {
        let known: HashSet<_> = known.iter().map(Encode::encode).collect();
        self.nodes.extend(nodes.into_iter().filter(|node| !known.contains(node)));
        self.nodes.sort_unstable();
        self.nodes.dedup();
    }

    /// Checks that the validators of the chain `genesis` finalised a block with a contract at `address`.
    pub fn check(&self, genesis: &Hash, address: &[u8; 32]) -> Result<Contract, Error> {
        let first: Header = decode(&self.genesis_header, "genesis header")?;
        if first.hash() != *genesis {
            return Err(Error::OtherChain);
        }
        let validators = State::new(first.state_root, &self.genesis_nodes)
            .value(&keys::validators(), "the validators")?
            .unwrap_or_default();

        let header: Header = decode(&self.header, "header")?;
        let justification: Justification = decode(&self.justification, "justification")?;
        let (votes, validators) = justification.check(&header, validators)?;

        // A vote does not name its chain, and one set of keys can serve two.
        let state = State::new(header.state_root, &self.nodes);
        if state.value(&keys::genesis_hash(), "the block's genesis hash")? != Some(*genesis) {
            return Err(Error::OtherChain);
        }
        let time = state.value(&keys::time(), "the block's time")?.unwrap_or_default();

        let info = state.get(&keys::contract(address), "the contract")?.ok_or(Error::NoContract)?;
        let (trie_id, code_hash) = <(Vec<u8>, Hash)>::decode(&mut &*info)
            .map_err(|_| Error::Malformed("record of the contract"))?;
        let root = state.value(&keys::child_trie(&trie_id), "the contract's storage")?;
        Ok(Contract {
            block: Block { number: header.number, hash: header.hash(), time, votes, validators },
            code_hash,
            storage: state.under(root.ok_or(Error::NoContract)?),
        })
    }
}

impl Contract {
    /// What the contract stored under `key`, or `None` if it is proved to have stored nothing there.
    /// An error calls it `what`.
    pub fn value<T: DecodeAll>(&self, key: &[u8], what: &'static str) -> Result<Option<T>, Error> {
        self.storage.value(&keys::in_contract(key), what)
    }

    /// Whether the contract stored this `value` under `key`. The proof need show only a hash.
    pub fn holds(&self, key: &[u8], value: impl Encode, what: &'static str) -> Result<bool, Error> {
        let stored = self.storage.hash(&keys::in_contract(key), what)?;
        Ok(stored == Some(value.using_encoded(blake2_256)))
    }
}

fn decode<T: DecodeAll>(mut bytes: &[u8], what: &'static str) -> Result<T, Error> {
    T::decode_all(&mut bytes).map_err(|_| Error::Malformed(what))
}
