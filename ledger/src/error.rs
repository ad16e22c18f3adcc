//! What can go wrong, and whose problem it is.

use std::path::PathBuf;

use const_hex::{encode, encode_prefixed};
use cppdd_board::{Account, Balance, Hash};

use crate::{address, tokens};

/// A failure, with its cause and its remedy. None holds a secret.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "each message says it")]
#[non_exhaustive]
pub enum Error {
    /// The refused call changed nothing, but earlier calls in the same submission may have been
    /// made.
    #[error("the board refused the call: {0}")]
    Refused(cppdd_board::Error),
    /// The transaction had no effect so far. The caller should read the board again, and decide
    /// whether to resend.
    #[error("a transaction failed on the chain, or was lost: check the round's status")]
    Reverted,
    #[error("the chain cannot run the call: {0}")]
    Failed(String),
    #[error(
        "the account {} has {} and needs about {} for fees, storage, what it sends and the minimum \
         balance: fund it, as with `cppdd-coordinator fund`, then try again",
        address(account),
        tokens(*has),
        tokens(*needs)
    )]
    LowBalance { account: Account, has: Balance, needs: Balance },

    #[error("not an amount: {0}")]
    BadAmount(&'static str),

    #[error("{0} is not a node's URL: give one like ws://127.0.0.1:9944 or wss://node.example")]
    BadUrl(String),
    #[error("CPPDD_PATIENCE is not a whole number of seconds, 1 or more: correct it or unset it")]
    BadPatience,
    #[error("no node answers ({0}): start one, or give another with --url")]
    Unreachable(String),
    #[error(
        "gave up after {seconds} s ({cause}): run the command again once the chain is back, or \
         set CPPDD_PATIENCE to the seconds to wait"
    )]
    GaveUp { seconds: u64, cause: String },
    #[error(
        "this chain cannot hold a board ({0}): use one with pallet-contracts 28 or later, 32-byte \
         accounts, MultiSignature and the usual transaction extensions"
    )]
    UnsupportedChain(String),
    #[error(
        "the node describes transactions differently from {}, so nothing was signed. A dishonest \
         node could spend your funds in this way: use another. Only if this chain is not run with \
         cppdd-node, and a node that you trust shows the same layout, accept it once with \
         --accept-layout {}",
        if *is_pinned { "the layout that was accepted for this chain" } else { "cppdd-node" },
        encode(found)
    )]
    OtherLayout { found: Hash, is_pinned: bool },
    #[error(
        "the node's metadata turns the call into another transaction, so nothing was signed: use \
         another node"
    )]
    OtherTransaction,
    #[error(
        "this chain has no contract at {}: check the address and the node's URL",
        address(.0)
    )]
    NoContract(Account),
    #[error(
        "the contract's code hash {} is not that of a released board: do not use it, unless a \
         newer release of these tools accepts it",
        encode_prefixed(.0)
    )]
    WrongCode(Hash),
    #[error(
        "the contract was deployed for the chain {}, but this chain is {}: deploy a new one",
        encode_prefixed(contract),
        encode_prefixed(chain)
    )]
    WrongGenesis { contract: Hash, chain: Hash },
    #[error("the node gave {0} that no board can hold: use another node")]
    BadRecord(&'static str),

    #[error("not an account's address ({0}): copy the whole SS58 address")]
    BadAddress(&'static str),
    #[error("not a secret key ({0}): give a mnemonic, a 0x seed, or a name such as //Alice")]
    BadSecret(&'static str),
    #[error("cannot use the key file {}: {cause}", path.display())]
    KeyFile { path: PathBuf, cause: String },
    #[error("the operating system gave no randomness: {0}")]
    Randomness(String),

    #[error("cannot use the store {url}: {cause}")]
    BadStore { url: String, cause: String },
    #[error("the store {url} failed ({cause}): check it, then run the command again")]
    Store { url: String, cause: String },
    #[error("the blob {} is not in the store {url}", encode(name))]
    BlobMissing { url: String, name: Hash },
    #[error("the blob {} in the store {url} has the wrong length or hash", encode(name))]
    BlobCorrupt { url: String, name: Hash },

    #[error(
        "this needs a board of version 2, and the one named is of version 1: put a new one on the \
         chain with `cppdd-coordinator deploy`, and name that"
    )]
    OldBoard,
    #[error("this round uses version 2 of the board, which this program does not read")]
    NewRound,
    #[error("there is no version {0} of the board: choose 1 or 2")]
    NoSuchVersion(u32),
}

/// The class of an [`Error`], which decides a tool's exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// The work could not be finished now: status 1.
    Unavailable,
    /// An argument or a file is wrong: status 2.
    Input,
    /// A node, a contract or a store showed something false: status 4.
    Untrusted,
}

impl Error {
    /// The error's class.
    pub fn kind(&self) -> Kind {
        match self {
            Self::Reverted
            | Self::Failed(_)
            | Self::LowBalance { .. }
            | Self::Unreachable(_)
            | Self::GaveUp { .. }
            | Self::Randomness(_)
            | Self::Store { .. } => Kind::Unavailable,
            Self::Refused(_)
            | Self::BadAmount(_)
            | Self::BadUrl(_)
            | Self::BadPatience
            | Self::UnsupportedChain(_)
            | Self::NoContract(_)
            | Self::OldBoard
            | Self::NewRound
            | Self::NoSuchVersion(_)
            | Self::BadAddress(_)
            | Self::BadSecret(_)
            | Self::KeyFile { .. }
            | Self::BadStore { .. } => Kind::Input,
            Self::WrongCode(_)
            | Self::WrongGenesis { .. }
            | Self::OtherLayout { .. }
            | Self::OtherTransaction
            | Self::BadRecord(_)
            | Self::BlobMissing { .. }
            | Self::BlobCorrupt { .. } => Kind::Untrusted,
        }
    }
}

/// Text that a node, a store or a coordinator chose, as one short line that hides nothing.
pub(crate) fn excerpt(text: &str) -> String {
    /// How many characters are kept at each end.
    const KEPT: usize = 120;
    let mut line = String::new();
    for word in text.split_whitespace() {
        line.extend((!line.is_empty()).then_some(' '));
        for letter in word.chars() {
            match letter.is_ascii_graphic() {
                true => line.push(letter),
                false => line.extend(letter.escape_default()),
            }
        }
    }
    if line.len() > 2 * KEPT {
        line.replace_range(KEPT..line.len() - KEPT, "…");
    }
    line
}
