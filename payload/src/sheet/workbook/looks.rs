//! How one sheet's rows and cells are shown, by position.

use std::collections::HashMap;
use std::ops::Range;

use crate::error::{Problem, refuse};
use crate::limits::MAX_CELLS;
use crate::sheet::grid::Area;
use crate::sheet::style::Style;

/// Built row by row, from left to right. A run of equal rows or cells is stored once.
pub(super) struct Looks {
    /// The styles in use. The first is the plain one.
    pub styles: Vec<Style>,
    pub merges: Vec<Area>,
    positions: HashMap<Style, u16>,
    rows: Vec<RowLook>,
    cells: Vec<(Range<u32>, u16)>,
}

pub(super) struct RowLook {
    numbers: Range<u32>,
    cells: Range<usize>,
    pub hidden: bool,
    /// Its depth in the sheet's outline.
    pub level: u8,
}

impl Default for Looks {
    fn default() -> Self {
        Self {
            styles: vec![Style::default()],
            merges: Vec::new(),
            positions: HashMap::from([(Style::default(), 0)]),
            rows: Vec::new(),
            cells: Vec::new(),
        }
    }
}

impl Looks {
    /// The position of a style, which is added if it is new.
    pub fn intern(&mut self, style: Style) -> Result<u16, Problem> {
        if let Some(&position) = self.positions.get(&style) {
            return Ok(position);
        }
        let Ok(position) = u16::try_from(self.styles.len()) else {
            refuse!("a sheet has more than {} cell formats; save it as CSV", u16::MAX);
        };
        self.positions.insert(style.clone(), position);
        self.styles.push(style);
        Ok(position)
    }

    pub fn start_rows(&mut self, numbers: Range<u32>, hidden: bool, level: u8) {
        // A row with nothing to remember takes no memory.
        self.rows.pop_if(|row| row.cells.is_empty() && !row.hidden && row.level == 0);
        let cells = self.cells.len()..self.cells.len();
        self.rows.push(RowLook { numbers, cells, hidden, level });
    }

    /// Gives a style to some columns of the rows that were started last.
    pub fn set(&mut self, columns: Range<u32>, style: u16) -> Result<(), Problem> {
        if self.cells.len().max(self.rows.len()).max(self.merges.len()) > MAX_CELLS {
            refuse!("a sheet formats more than the limit of {MAX_CELLS} cells; save it as CSV");
        }
        if let (Some(row), 1..) = (self.rows.last_mut(), style) {
            self.cells.push((columns, style));
            row.cells.end = self.cells.len();
        }
        Ok(())
    }

    pub fn row(&self, number: u32) -> Option<&RowLook> {
        let found = self.rows.get(self.rows.partition_point(|row| row.numbers.end <= number));
        found.filter(|row| row.numbers.contains(&number))
    }

    pub fn style(&self, row: u32, column: u32) -> u16 {
        let cells = self.row(row).map_or(&[][..], |row| &self.cells[row.cells.clone()]);
        let found = cells.get(cells.partition_point(|(columns, _)| columns.end <= column));
        found.filter(|(columns, _)| columns.contains(&column)).map_or(0, |&(_, style)| style)
    }
}
