//! The rules of the CPPDD bulletin board.
//!
//! A round is an append-only log. [`apply`] is the only way to extend one: the contract calls it
//! on chain, a rehearsal calls it in memory, and every member and auditor calls it again to
//! replay what a node shows them.
//!
//! # Invariants
//!
//! - A refused call changes nothing.
//! - A round's log only grows, and `Released` and `Aborted` are final.
//! - A round is released only when each of its members has a step that matches its checksum.
//! - The withdrawals of a finished round add up to its deposits.
//! - A call reads and writes a bounded number of records, whatever the number of rounds or members.

#![no_std]

extern crate alloc;

mod action;
mod deposits;
mod error;
mod event;
mod hash;
pub mod layout;
mod limits;
mod member_set;
#[cfg(feature = "memory")]
mod memory;
mod params;
mod round;
mod rules;

pub use action::{Action, Entry, Join, Origin, Packet, Slot, Verdict};
pub use error::Error;
pub use event::Event;
pub use hash::{Transcript, hash, join_message, step_checksum};
pub use limits::*;
pub use member_set::MemberSet;
#[cfg(feature = "memory")]
pub use memory::Memory;
pub use params::{Output, Params, Place, Release, Setup};
pub use round::{Abort, Member, Party, Phase, Reason, Round};
pub use rules::{Host, apply};

/// A SHA3-256 or BLAKE3 digest.
pub type Hash = [u8; 32];
/// An account. A member's or a dealer's is its sr25519 public key.
pub type Account = [u8; 32];
/// An X25519 public key.
pub type PublicKey = [u8; 32];
/// An sr25519 signature.
pub type Signature = [u8; 64];
/// An amount in the chain's smallest unit.
pub type Balance = u128;
/// Milliseconds: since 1970 for a moment, or a duration.
pub type Millis = u64;
