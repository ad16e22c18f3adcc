//! The board on a chain.
//!
//! The modules, from the bottom up: `transaction` says what may be signed, and `runtime` encodes and
//! decodes using the chain's metadata. `socket`, `rpc` and `link` are the layers of one connection.
//! `node` reconnects, `outbox` sends transactions and waits for them, and `receipts` finds out what
//! became of them. `contract` reads the board, `submit` writes to it, and `proving` fetches proof of
//! what it holds.

mod accounts;
mod contract;
mod cost;
mod deploy;
mod dry_run;
mod fault;
mod finality;
mod link;
mod message;
mod node;
mod outbox;
mod proving;
mod receipts;
mod rpc;
mod runtime;
mod socket;
mod submit;
mod transaction;
mod usage;

pub use contract::ChainBoard;
pub use cost::Weight;
pub use message::{released_code_hashes, selector, version_of};
pub use node::Node;
pub use proving::NoProof;
pub use usage::ContractCall;
