//! The coordinator's part in a CPPDD round.
//!
//! A coordinator [`open`]s a round. In a dealerless one it is never needed again; otherwise it
//! [`deal`]s once, and is gone before the first step.

mod deal;
mod open;
mod rehearse;
mod restart;
mod saved;

pub use deal::{deal, erase_secrets};
pub use open::{Draft, open};
pub use rehearse::{Rehearsal, Stage};
pub use restart::restart;
