//! One sheet's filled cells, stored compactly: memory follows the contents, not the extent.

use std::ops::Range;

use crate::error::{Problem, refuse};
use crate::limits::{MAX_CELLS, MAX_UNPACKED_BYTES};
use crate::names::{is_invisible, quote};

/// The kind of file that a grid came from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Origin {
    /// Text, with its delimiter unless it has only one column.
    Delimited(Option<u8>),
    Workbook,
    /// JSON. Its keys are row 0, and its records count from 1.
    Json,
}

/// What the file itself says about a cell.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    /// Text, which may spell a number in any notation.
    Text,
    /// A number, as programs write it.
    Number,
    /// A number from a formula over its own column.
    ColumnTotal,
    /// A formula that was saved without its value.
    Uncomputed,
}

pub(crate) struct Grid {
    pub origin: Origin,
    /// The sheet's name, in a file that can hold several.
    pub name: Option<String>,
    pub hidden: bool,
    text: String,
    cells: Vec<StoredCell>,
    rows: Vec<StoredRow>,
}

struct StoredCell {
    column: u32,
    text: Range<u32>,
    kind: Kind,
}

struct StoredRow {
    number: u32,
    width: u32,
    cells: Range<u32>,
}

/// A row with at least one filled cell.
#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    /// As a spreadsheet shows it.
    pub number: u32,
    /// Its fields, empty ones included.
    pub width: u32,
    cells: &'a [StoredCell],
    text: &'a str,
}

/// A filled cell, without the space around it.
#[derive(Clone, Copy)]
pub(crate) struct Cell<'a> {
    /// From 0.
    pub column: u32,
    pub text: &'a str,
    pub kind: Kind,
}

impl Grid {
    pub fn new(origin: Origin, name: Option<String>) -> Self {
        Self { origin, name, hidden: false, text: String::new(), cells: vec![], rows: vec![] }
    }

    /// Adds a cell. Cells come row by row, from left to right.
    pub fn push(&mut self, row: u32, column: u32, kind: Kind, text: &str) -> Result<(), Problem> {
        let text = text.trim_matches(|c: char| c.is_whitespace() || is_invisible(c));
        let width = column.saturating_add(1);
        let last = self.rows.last().map(|last| (last.number, last.width));
        if last.is_some_and(|last| last >= (row, width)) {
            refuse!("the cells of row {row} are out of order; save the file again");
        }
        if self.cells.len() >= MAX_CELLS || self.text.len() + text.len() > MAX_TEXT_BYTES {
            return Err(too_large());
        }
        if !text.is_empty() {
            let (start, cell) = (self.text.len() as u32, self.cells.len() as u32);
            self.text.push_str(text);
            self.cells.push(StoredCell { column, text: start..self.text.len() as u32, kind });
            if last.is_none_or(|(number, _)| number != row) {
                self.rows.push(StoredRow { number: row, width, cells: cell..cell });
            }
        }
        if let Some(last) = self.rows.last_mut().filter(|last| last.number == row) {
            last.width = width;
            last.cells.end = self.cells.len() as u32;
        }
        Ok(())
    }

    /// Checks that several sheets together keep to the limits of one.
    pub fn check_together(grids: &[Self]) -> Result<(), Problem> {
        let cells: usize = grids.iter().map(|grid| grid.cells.len()).sum();
        let text: usize = grids.iter().map(|grid| grid.text.len()).sum();
        if cells > MAX_CELLS || text > MAX_TEXT_BYTES { Err(too_large()) } else { Ok(()) }
    }

    pub fn rows(&self) -> impl DoubleEndedIterator<Item = Row<'_>> + Clone {
        self.rows.iter().map(|row| Row {
            number: row.number,
            width: row.width,
            cells: &self.cells[row.cells.start as usize..row.cells.end as usize],
            text: &self.text,
        })
    }

    /// A row's place, for a message.
    pub fn place(&self, row: u32) -> String {
        match &self.name {
            Some(name) => format!("sheet {}, row {row}", quote(name)),
            None => format!("row {row}"),
        }
    }
}

const MAX_TEXT_BYTES: usize = MAX_UNPACKED_BYTES as usize;

fn too_large() -> Problem {
    format!(
        "the table is past the limit of {MAX_CELLS} filled cells or {MAX_TEXT_BYTES} bytes of \
         text; remove unused columns, or add rows up first"
    )
}

impl<'a> Row<'a> {
    pub fn cells(self) -> impl DoubleEndedIterator<Item = Cell<'a>> + ExactSizeIterator + Clone {
        self.cells.iter().map(move |cell| self.view(cell))
    }

    pub fn get(self, column: u32) -> Option<Cell<'a>> {
        let position = self.cells.binary_search_by_key(&column, |cell| cell.column).ok()?;
        Some(self.view(&self.cells[position]))
    }

    /// The columns up to its last filled one.
    pub fn filled_width(self) -> u32 {
        self.cells.last().map_or(0, |cell| cell.column.saturating_add(1))
    }

    fn view(self, cell: &StoredCell) -> Cell<'a> {
        let text = &self.text[cell.text.start as usize..cell.text.end as usize];
        Cell { column: cell.column, text, kind: cell.kind }
    }
}
