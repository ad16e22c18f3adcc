//! A member's part in a CPPDD round.
//!
//! A [`Participant`] takes one member from its join to the release. It trusts neither the
//! coordinator nor the node, and writes to disk whatever it is about to send, so it can be killed
//! at any point and started again.

pub mod edge;
mod history;
mod holdings;
mod input;
mod participant;
mod saved;

pub use input::Input;
pub use participant::{Participant, Settings};
