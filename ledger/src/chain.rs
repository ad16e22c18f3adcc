//! The board on a chain.
//!
//! The modules, from the bottom up: `runtime` encodes and decodes using the chain's metadata,
//! `link` is one connection, `node` reconnects, `outbox` sends transactions and waits for them,
//! `contract` reads the board, and `submit` writes to it.

mod accounts;
mod contract;
mod cost;
mod dry_run;
mod link;
mod message;
mod node;
mod outbox;
mod runtime;
mod submit;
mod usage;

pub use contract::ChainBoard;
pub use cost::Weight;
pub use message::{released_code_hashes, selector};
pub use node::Node;
pub use usage::ContractCall;
