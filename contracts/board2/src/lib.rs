//! Version 2 of the CPPDD bulletin board's rules: a layer over version 1, `cppdd-board`.
//!
//! A round that is opened as in version 1 has exactly that version's rules, log and head. A round
//! that is [opened with features](Added::OpenWith), or that [follows](Added::Follow) another, also
//! has an [`Extension`], and takes the [`Added`] actions that its [`Features`] allow. Version 1's
//! errors serve both, so that a program which calls version 1 reads every reply.
//!
//! # Invariants
//!
//! Those of version 1 hold, and:
//!
//! - A successor has its parent's coordinator, options and features, and a part of its roster in
//!   the same order. Only `Follow` can open it, and a parent has one for each part at most.
//! - In Releasing, a threshold round ends only by its release or by its deadline.
//! - Nobody confirms a sliced round until its transcript holds every slice's sum.

#![no_std]

extern crate alloc;

mod action;
mod event;
mod extension;
mod features;
pub mod layout;
#[cfg(feature = "memory")]
mod memory;
mod positions;
mod rules;

pub use action::{Action, Added, Entry};
pub use event::Event;
pub use extension::{Extension, Parent, successor_terms};
pub use features::{Features, Misfit};
#[cfg(feature = "memory")]
pub use memory::Memory;
pub use positions::Positions;
pub use rules::{Host, apply};
