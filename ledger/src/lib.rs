//! The CPPDD bulletin board as its clients see it, with their keys and their blob stores.
//!
//! [`Board`] is what the coordinator, the members and the auditor are written against.
//! [`ChainBoard`] is the contract on a chain, reached through a [`Node`]. [`LocalBoard`] runs the
//! same rules in process. Blobs too large for either go to a [`Store`].

mod amount;
mod board;
mod chain;
#[doc(hidden)]
pub mod disk;
mod error;
mod keys;
mod local;
mod ss58;
mod store;
mod time;
mod urls;

pub use amount::{parse_amount, tokens};
pub use board::Board;
pub use chain::{ChainBoard, Node};
pub use error::{Error, Kind};
pub use keys::{Signer, parse_address};
pub use local::LocalBoard;
pub use ss58::address;

// For the roles' crates and the tests. Programs may use these too, so they must stay
// compatible.
#[doc(hidden)]
pub use self::{
    board::{Call, Guard, Head, Snapshot},
    chain::{ContractCall, NoProof, Weight, released_code_hashes, selector, version_of},
    store::{Store, blob_hash},
    time::clock,
};
