//! The arithmetic and cryptography of a CPPDD round: pure functions, with no I/O.
//!
//! Members lock their vectors so that nothing can be read until every one of them has taken its
//! *step*, which reveals a 32-byte [`Seed`]. The board orders the messages and checks signatures;
//! this crate makes and reads them. `docs/protocol.md` specifies every byte.
//!
//! The default setup, in which nobody sees another's input, is in [`dealerless`].
//! [`threshold`] lets it do without some of the steps, and [`slices`] shares out the work of a large sum.
//! In [`proved`], each member also shows that its vector is valid.
//! The setup with a dealer has the paper's eight phases:
//!
//! | Phase | Function |
//! | --- | --- |
//! | Organize | [`dealer::organize`], on the output of [`member::seal_input`] |
//! | KeyGen | [`dealer::keygen`] |
//! | Obfuscate | [`dealer::obfuscate`] |
//! | Encrypt | [`dealer::encrypt`] |
//! | ListForm | [`dealer::list_form`], read by [`member::open_packet`] |
//! | Decrypt | [`member::decrypt`], [`reader::unlock`] |
//! | Validate | [`reader::validate_step`], [`reader::validate`] |
//! | Deobfuscate | [`member::deobfuscate`], [`reader::sum`], [`reader::payload`] |
//!
//! Members are numbered from 0. Nobody holds more than a few vectors, however many members there
//! are.
//!
//! # A dealerless sum
//!
//! ```
//! use cppdd_protocol::{
//!     Context, Output, Parameters, Release, Setup, Vector, ViewingKey, dealerless, reader,
//! };
//! # use rand::SeedableRng;
//! # let mut rng = rand::rngs::StdRng::seed_from_u64(0);
//! # let ctx = [7; 32];
//!
//! let parameters = Parameters {
//!     members: 3,
//!     values: 2,
//!     setup: Setup::Dealerless,
//!     release: Release::Parallel,
//!     output: Output::Sum,
//! };
//! let context = Context::new(ctx, parameters, Some(ViewingKey::generate(&mut rng)))?;
//!
//! // Each member joins, and then contributes a masked blob.
//! let members = (0..3).map(|i| dealerless::keygen(&context, i, &mut rng));
//! let members = members.collect::<Result<Vec<_>, _>>()?;
//! let joins: Vec<_> = members.iter().map(|secrets| secrets.join_keys(&context)).collect();
//! let mut blobs = dealerless::Accumulator::new(&context);
//! for (secrets, input) in members.iter().zip([vec![1, -10], vec![2, -20], vec![3, -30]]) {
//!     let blob = dealerless::obfuscate(&context, secrets, &joins, Vector::from_signed(input)?)?;
//!     blobs.add(&context, secrets.member(), &blob)?;
//! }
//!
//! // Each member steps, and only then can the sum be read.
//! let seeds = members.iter().map(|m| reader::seed(&context, m.member(), &m.opening()));
//! let seeds = seeds.collect::<Result<Vec<_>, _>>()?;
//! let unlocked = reader::unlock(&context, blobs.finish()?, &seeds)?;
//! assert_eq!(dealerless::sum(&context, unlocked)?.into_signed(), [6, -60]);
//! # Ok::<(), cppdd_protocol::Error>(())
//! ```
//!
//! # Features
//!
//! `std`, on by default, adds threads and chooses vector instructions at run time. Without it the
//! crate needs only `alloc`.

#![cfg_attr(not(any(feature = "std", test)), no_std)]

extern crate alloc;

pub mod blob;
pub mod dealer;
pub mod dealerless;
pub mod member;
pub mod proved;
pub mod reader;
pub mod slices;
pub mod threshold;

mod bundle;
mod context;
mod derive;
mod envelope;
mod error;
mod field;
mod frame;
mod kernel;
mod key_tables;
mod keys;
mod kind;
mod layer;
mod relay;
mod secret;
mod stream;
mod tally;
mod threads;
mod tree;
mod vector;

pub use bundle::Bundle;
pub use context::{Context, Parameters};
pub use cppdd_board::{Output, PACKET_LEN, Release, Setup};
pub use error::{Defect, Error, Party, Result};
pub use field::{MAX_MAGNITUDE, MODULUS};
#[doc(hidden)]
pub use key_tables::KeyTables;
pub use keys::{PublicKey, SecretKey, Seed, ViewingKey};
pub use rand_core;
pub use vector::Vector;

/// A SHA3-256 or BLAKE3 hash.
pub type Hash = [u8; 32];

/// A member's step seed and mask seed, sealed to it by the dealer.
pub type Packet = [u8; PACKET_LEN];
