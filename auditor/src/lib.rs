//! The audit of a CPPDD round, which needs no account and no trust in its parties.
//!
//! ```no_run
//! use cppdd_audit::{Audit, Auditor};
//! use cppdd_round::{Invitation, Silent};
//!
//! # async fn verify() -> cppdd_round::Result<()> {
//! let invitation = Invitation::read("round.invite".as_ref())?;
//! let record = Auditor::default().record(invitation).await?;
//! let audit = Audit::run(&record, None, &Silent).await?;
//! for check in audit.checks() {
//!     println!("{}: {:?}, {}", check.name, check.status, check.detail);
//! }
//! audit.conclude()
//! # }
//! ```
//!
//! An [`Auditor`] fetches a round's [`Record`] from a board, or reads it from a [`transcript`]. An
//! [`Audit`] checks all that the record shows, and lists what it does not. A [`Feed`] gives a
//! board's events.

mod audit;
mod auditor;
mod basis;
mod events;
mod inventory;
mod record;
mod report;
pub mod transcript;
mod words;

pub use audit::{Audit, Check, Status};
pub use auditor::Auditor;
pub use basis::Level;
pub use events::{Feed, Line};
pub use record::Record;
#[doc(hidden)]
pub use report::html;
