//! A table's file as it is, before any of it has a meaning, for a person to look at.

use std::collections::BTreeSet;

use crate::sheet::{Grid, Row};

/// How many filled rows are shown at a sheet's top, and on each side of the row in question.
const TOP_ROWS: usize = 12;
const NEAR_ROWS: usize = 4;
/// How many columns are shown.
const COLUMNS: u32 = 60;

/// Some of a sheet's rows. It holds a member's figures, and is as private as they are.
#[derive(Clone)]
#[non_exhaustive]
pub struct Preview {
    /// The sheet's name, in a file that can hold several.
    pub sheet: Option<String>,
    /// Whether the workbook hides the sheet.
    pub is_hidden: bool,
    /// Each row's number, as a spreadsheet shows it, and the text of its cells from the first column.
    pub rows: Vec<(u32, Vec<String>)>,
}

impl Preview {
    /// The first rows of a sheet, and those around row `focus`.
    pub(crate) fn of(grid: &Grid, focus: Option<u32>) -> Self {
        let numbers = || grid.rows().map(|row| row.number);
        let mut shown: BTreeSet<_> = numbers().take(TOP_ROWS).collect();
        if let Some(focus) = focus {
            shown.extend(numbers().rev().filter(|&number| number < focus).take(NEAR_ROWS));
            shown.extend(grid.rows_from(focus).map(|row| row.number).take(NEAR_ROWS + 1));
        }
        let texts = |row: Row| {
            let text = |column| row.get(column).map_or("", |cell| cell.text).to_owned();
            (row.number, (0..row.filled_width().min(COLUMNS)).map(text).collect())
        };
        let rows = shown.into_iter().filter_map(|number| grid.row(number)).map(texts).collect();
        Self { sheet: grid.name.clone(), is_hidden: grid.hidden, rows }
    }
}
