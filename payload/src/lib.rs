//! Users' files as vectors of integers, and back.
//!
//! A round file's [`Section`] resolves to a [`Schema`], which is part of the round's terms. With
//! the roster's size it gives a [`Layout`], which reads a member's [`Data`] into a [`Contribution`]
//! and turns the sum of all contributions into an [`Outcome`].
//!
//! A wrong number in a private sum can never be found afterwards, so reading is right or loud:
//! nothing is clipped, dropped or guessed in silence. `docs/tables.md` and `docs/payloads.md` have
//! the rules, and `docs/payload-bytes.md` the formats.

mod archive;
mod ballot;
mod choices;
mod claim;
mod data;
mod decimal;
mod draft;
mod error;
mod figures;
mod foreign;
mod forms;
mod input;
mod layout;
pub mod limits;
mod mode;
mod names;
mod options;
mod outcome;
mod payload;
mod preview;
mod reading;
mod schema;
mod section;
mod share;
mod sheet;
mod table;
mod tensor;
#[doc(hidden)]
pub mod text;
mod written;

pub use choices::{Choices, Quotes, RowNames, StruckOut};
pub use data::{Data, Element, Tensor};
pub use draft::{Proposal, draft};
pub use error::Error;
pub use figures::{Quantile, TableRow, TensorValues, Votes};
#[doc(hidden)]
pub use forms::Form;
pub use layout::{Kind, Layout};
pub use mode::Mode;
pub use options::{DecimalMark, Percent, ReadOptions, TotalRows};
pub use outcome::{Outcome, View};
pub use preview::Preview;
pub use reading::{Breakdown, ColumnRange, Contribution, LeftOut, Reading};
pub use schema::{
    Aggregate, BallotSchema, Column, Dtype, ExtendedSchema, FileSchema, Grouping, Schema,
    TableSchema, TensorSchema, TensorSpec,
};
pub use section::Section;
pub use share::SharedFile;
#[doc(hidden)]
pub use sheet::encoding::decode_exactly;
#[doc(hidden)]
pub use table::Census;
