//! What every role of a CPPDD round shares.
//!
//! A [`RoundFile`] becomes [`Terms`], which travel in an [`Invitation`]. A [`Replay`] is what the
//! round's log proves, a [`View`] keeps one up to date and holds it against the terms, and a
//! [`Reader`] turns a released one into the result.

pub mod blobs;
pub mod cli;
mod error;
pub mod files;
mod invitation;
mod mail;
mod progress;
mod reader;
mod replay;
mod roster;
mod round_file;
pub mod state;
mod terms;
mod vetting;
mod view;
pub mod words;

pub use error::{Error, Result};
pub use invitation::Invitation;
pub use progress::{Progress, Silent};
pub use reader::Reader;
pub use replay::{Posts, Replay};
pub use roster::Member;
pub use round_file::{RoundFile, file_url};
pub use terms::{Audience, Options, Terms};
pub use view::View;

/// The operating system's randomness, from which every secret comes.
pub fn os_rng() -> impl rand::CryptoRng + Send {
    rand::rand_core::UnwrapErr(rand::rngs::SysRng)
}
