//! A member's part in a CPPDD round.
//!
//! ```no_run
//! use cppdd_client::Member;
//! use cppdd_ledger::Signer;
//! use cppdd_payload::{Choices, Data};
//! use cppdd_round::{Dialogue, Invitation};
//!
//! # async fn take_part(signer: Signer, user: &dyn Dialogue) -> cppdd_round::Result<()> {
//! let member = Member::new(Invitation::read("round.invite".as_ref())?, signer);
//! let data = Data::table(&["Ward", "Beds"], [["Cardiology", "42"], ["Oncology", "17"]])?;
//! let input = member.read(&data, &Choices::default(), user)?;
//! let released = member.run(Some(input), user).await?;
//! println!("{}", released.total().await?.text(true));
//! # Ok(())
//! # }
//! ```
//!
//! A [`Member`] checks what the coordinator and the node show it against its invitation. It writes
//! to disk whatever it is about to send, so it can be killed at any point and run again. A [`Form`]
//! checks data against the terms without a node or a key. Each round that a member has joined leaves an
//! [`Agreement`], from which it can [resume](Member::resume).

mod agreement;
pub mod autostart;
mod bookmarks;
mod consents;
mod course;
pub mod edge;
mod form;
mod history;
mod holdings;
mod input;
mod kept;
mod machine;
mod member;
mod participant;
mod saved;
mod vault;

pub use agreement::{Agreement, Files};
#[doc(hidden)]
pub use bookmarks::{Bookmark, Bookmarks};
pub use form::Form;
pub use input::Input;
pub use member::{Member, keygen};
#[doc(hidden)]
pub use participant::Participant;
pub use participant::Settings;
