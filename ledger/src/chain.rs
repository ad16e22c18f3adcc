//! The board on a chain.
//!
//! From the bottom up: `runtime` encodes and decodes by the chain's metadata, `link` is one
//! connection, `node` reconnects, `outbox` sees transactions through, and `contract` and `submit`
//! read and write the board.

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
