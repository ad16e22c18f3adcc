//! The coordinator's part in a CPPDD round.
//!
//! ```no_run
//! use cppdd_coordinator::Coordinator;
//! use cppdd_ledger::Signer;
//! use cppdd_round::{Nodes, Progress, RoundFile};
//!
//! # async fn open(signer: Signer, progress: &dyn Progress) -> cppdd_round::Result<()> {
//! let coordinator = Coordinator::new(signer).with_nodes(Nodes::at(["ws://127.0.0.1:9944"]));
//! let board = coordinator.deploy(progress).await?;
//! let draft = coordinator.draft(RoundFile::read("round.toml".as_ref())?)?;
//! let invitation = coordinator.open(board, draft, progress).await?;
//! invitation.write("round.invite".as_ref(), false)?;
//! # Ok(())
//! # }
//! ```
//!
//! Once a dealerless round is open, it never needs its [`Coordinator`] again. A round with a dealer
//! needs it once more, to [deal](Coordinator::deal). Before any of that, [`propose`] drafts a round
//! file from a sample, and a [`Rehearsal`] tries it.

mod coordinator;
mod deal;
mod open;
mod propose;
mod rehearse;
mod restart;
mod saved;
mod scratch;
mod urls;

pub use coordinator::Coordinator;
pub use open::Draft;
pub use propose::propose;
pub use rehearse::{Absence, Rehearsal, Stage};
pub use restart::RosterChange;

// The functions behind a `Coordinator`, for a caller that has already connected to a board.
#[doc(hidden)]
pub use self::{
    deal::{deal, erase_secrets},
    open::{next, open},
    restart::restart,
};
