//! Users' files as vectors of integers, and back.
//!
//! A round file's [`Section`] resolves to a [`Schema`], which is part of the round's terms. With
//! the roster's size it gives a [`Layout`], which reads a member's file into a [`Contribution`]
//! and turns the sum of all contributions into an [`Outcome`].
//!
//! A wrong number in a private sum can never be found afterwards, so reading is right or loud:
//! nothing is clipped, dropped or guessed in silence. `docs/payloads.md` has the rules and the
//! byte-level formats.

mod ballot;
mod decimal;
mod draft;
mod error;
mod input;
mod layout;
pub mod limits;
mod names;
mod options;
mod outcome;
mod schema;
mod section;
mod share;
mod sheet;
mod table;
mod tensor;

pub use draft::draft;
pub use error::Error;
pub use layout::{Contribution, Layout, Mode};
pub use options::{DecimalMark, Percent, ReadOptions, TotalRows};
pub use outcome::{Outcome, TableRow, TensorValues, View, Votes};
pub use schema::{
    Aggregate, BallotSchema, Column, Dtype, FileSchema, Grouping, Schema, TableSchema,
    TensorSchema, TensorSpec,
};
pub use section::Section;
pub use share::SharedFile;
