//! The audit of a CPPDD round, which needs no account and no trust in its parties.
//!
//! A [`Record`] is the evidence, from a board or a [`transcript`]. An [`Audit`] checks all that it
//! shows and lists what it does not. A [`Feed`] gives a board's events.

mod audit;
mod events;
mod inventory;
mod record;
mod report;
pub mod transcript;
mod words;

pub use audit::{Audit, Check, Status};
pub use events::{Feed, Line};
pub use record::Record;
