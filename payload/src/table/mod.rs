//! Tables: for each group and column, a sum, a count of cells and a count of members, and whatever
//! else the [`terms`] ask for.
//!
//! A file is read in steps: [`header`] finds the columns, [`body`] the rows below them,
//! [`headers_below`], [`totals`] and [`blocks`] find the rows that are not data, and [`tally`] adds
//! up the rest. [`cells`] says what each value of the vector is, and [`statistics`] what follows from
//! their sums.

mod alignment;
mod blocks;
mod body;
mod cells;
mod census;
mod draft;
mod forms;
mod groups;
mod handout;
mod header;
mod headers_below;
mod heading;
mod idle;
mod labels;
mod notation;
mod placing;
mod read;
mod result;
mod sample;
mod statistics;
mod strays;
mod tally;
mod template;
mod terms;
mod totals;
mod vector;
mod wording;

pub use census::Census;
pub(crate) use draft::{Keys, draft};
pub(crate) use read::{load, read};
pub(crate) use result::Summary;
pub(crate) use terms::Table;
