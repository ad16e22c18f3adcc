//! The CPPDD bulletin board as its clients see it, with their keys and their blob stores.
//!
//! [`Board`] is what the coordinator, the members and the auditor are written against.
//! [`ChainBoard`] is the contract on a chain, reached through a [`Node`]. [`LocalBoard`] runs the
//! same rules in process. Blobs too large for either go to a [`Store`].

mod board;
mod chain;
mod error;
mod keys;
mod local;
mod store;

pub use board::{Board, Call, Head, Snapshot};
pub use chain::{ChainBoard, ContractCall, Node, Weight, released_code_hashes, selector};
pub use error::{Error, Kind};
pub use keys::{Signer, address, parse_address};
pub use local::LocalBoard;
pub use store::{Store, blob_hash};
