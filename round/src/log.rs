//! What a round's log proves, and how that is told to people.

pub mod blobs;
mod replay;
mod vetting;
pub mod words;

pub use replay::{Posts, Replay};
