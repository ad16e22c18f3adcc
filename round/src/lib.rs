//! What every role of a CPPDD round shares.
//!
//! A coordinator's [`RoundFile`] becomes [`Terms`], which travel to the members in an
//! [`Invitation`]. With that, [`Nodes`] gives a [`View`] of the round: its [`Status`] while it
//! runs, and its result once it is [`Released`]. Looking needs no account:
//!
//! ```no_run
//! use cppdd_round::{Invitation, Nodes, Released};
//!
//! # async fn look() -> cppdd_round::Result<()> {
//! let invitation = Invitation::read("round.invite".as_ref())?;
//! let view = Nodes::default().view(invitation).await?;
//! println!("waiting for {:?}", view.status().waiting_for);
//! println!("{}", Released::new(view)?.total().await?.text(true));
//! # Ok(())
//! # }
//! ```
//!
//! The roles are in `cppdd-client`, `cppdd-coordinator` and `cppdd-audit`. They report to a
//! [`Progress`], and put their questions to a [`Dialogue`].

mod advice;
mod census;
mod dialogue;
mod error;
mod invitation;
mod log;
mod nodes;
mod offer;
mod progress;
mod random;
mod reader;
mod released;
mod result;
mod sequence;
mod slices;
mod status;
mod storage;
mod terms;
mod time;
mod view;
mod waiting;

pub use dialogue::{Dialogue, Unattended};
pub use error::{Error, Result};
pub use invitation::Invitation;
pub use log::Cause;
pub use nodes::Nodes;
pub use offer::{Needs, Offer};
pub use progress::{Progress, Silent};
pub use released::Released;
pub use sequence::Dropped;
pub use status::{Abort, Status};
pub use storage::state::StateDir;
pub use terms::{Audience, Member, Options, RoundFile, Sum, Terms};
pub use view::View;

// The rest is for the roles' crates. Programs may use these too, so they must stay compatible.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
#[doc(hidden)]
pub mod scheme;
#[doc(hidden)]
pub use self::{
    log::{Posts, Recovery, Replay, Ruling, blobs, words},
    offer::size,
    random::os_rng,
    reader::Reader,
    storage::{files, state},
    terms::{check_visible, file_url},
};
