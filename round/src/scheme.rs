//! Everything in which one setup differs from another.
//!
//! The roles are written against [`Scheme`] and [`Secrets`], and never ask which setup a round
//! has. To add a setup, add a file that implements both, and an arm to [`of`].
//!
//! This module is public only so that the roles' crates can reach it. It may change in any release.

mod dealer;
mod dealerless;
mod proved;
mod seam;

use cppdd_board::Setup;
pub use seam::{Evidence, Findings, Gathered, Offload, Opening, Scheme, Secrets, Shares};

/// The scheme of a setup, with proofs or without.
pub fn of(setup: Setup, is_proved: bool) -> &'static dyn Scheme {
    match setup {
        Setup::Dealerless if is_proved => &proved::Proved,
        Setup::Dealerless => &dealerless::Dealerless,
        Setup::Dealer => &dealer::Dealer,
    }
}
