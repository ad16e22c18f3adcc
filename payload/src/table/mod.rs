//! Tables: for each group and column, a sum, a count of cells and a count of members.
//!
//! A file is read in steps: [`header`] finds the columns, [`body`] the rows below them,
//! [`headers_below`], [`totals`] and [`blocks`] find the rows that are not data, and [`tally`] adds
//! up the rest.

mod alignment;
mod blocks;
mod body;
mod draft;
mod groups;
mod header;
mod headers_below;
mod heading;
mod idle;
mod labels;
mod notation;
mod read;
mod sample;
mod tally;
mod terms;
mod totals;

pub(crate) use draft::draft;
pub(crate) use read::read;
pub(crate) use terms::{check_sum, check_terms, describe, rows, template};
