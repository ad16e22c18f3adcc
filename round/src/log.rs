//! What a round's log proves, and how that is told to people.

pub mod blobs;
mod recovery;
mod replay;
mod ruling;
mod shared;
mod turns;
mod vetting;
pub mod words;

pub use recovery::Recovery;
pub use replay::{Posts, Replay};
pub use ruling::{Cause, Ruling};
pub(crate) use shared::Shared;
