//! Files of rows and columns, whatever their format, before any cell has a meaning.

mod delimited;
pub(crate) mod encoding;
mod grid;
mod json;
mod load;
mod quotes;
mod report;
mod style;
mod workbook;
mod xlsx;

pub(crate) use grid::{Cell, Formula, Grid, Kind, Merges, Origin, Row};
pub(crate) use load::{Expected, load};
pub(crate) use report::{Entry, Format, Report};
pub(crate) use style::{Struck, unit_name};
pub(crate) use xlsx::{Handout, Look, xlsx};
