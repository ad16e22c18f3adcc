//! The one, two or three rows that name a table's columns.

use std::collections::BTreeMap;

use crate::names::fold;
use crate::sheet::{Cell, Grid, Origin, Row};

/// The most rows that a heading has: pandas writes two levels and then the index's name.
pub(crate) const MAX_HEIGHT: usize = 3;
/// How many rows below a heading are sampled to see which columns hold figures.
const SAMPLED_ROWS: usize = 50;

#[derive(Clone)]
pub(crate) struct Heading<'a> {
    pub grid: &'a Grid,
    /// From top to bottom.
    pub rows: Vec<Row<'a>>,
}

impl<'a> Heading<'a> {
    pub fn new(grid: &'a Grid, row: Row<'a>) -> Self {
        Self { grid, rows: vec![row] }
    }

    pub fn top(&self) -> Row<'a> {
        self.rows[0]
    }

    pub fn bottom(&self) -> Row<'a> {
        self.rows[self.rows.len() - 1]
    }

    /// The rows below it.
    pub fn below(&self) -> impl Iterator<Item = Row<'a>> + Clone + use<'a> {
        let bottom = self.bottom().number;
        self.grid.rows_from(bottom).skip(1)
    }

    /// Its fields, empty ones included.
    pub fn width(&self) -> u32 {
        self.rows.iter().map(|row| row.width).max().unwrap_or(0)
    }

    /// This heading extended by the next row, if that row could be part of a heading.
    pub fn taller(&self) -> Option<Self> {
        let top = self.top();
        let is_title = top.cells().len() == 1 && top.get(0).is_some();
        let may_grow =
            self.rows.len() < MAX_HEIGHT && self.grid.origin != Origin::Json && !is_title;
        let next = self.below().next().filter(|&next| may_grow && has_only_names(next))?;
        Some(Self { grid: self.grid, rows: [&self.rows[..], &[next]].concat() })
    }

    /// This heading extended by every row below that the layout shows to be part of it.
    pub fn complete(mut self) -> Self {
        while let Some(taller) = self.taller().filter(Self::needs_bottom_row) {
            self = taller;
        }
        self
    }

    /// Whether a cell is merged down into the bottom row, or that row divides a column in two.
    fn needs_bottom_row(&self) -> bool {
        let [.., upper, lower] = self.rows[..] else { return true };
        let joins = |rows: &std::ops::RangeInclusive<u32>| {
            rows.contains(&upper.number) && rows.contains(&lower.number)
        };
        let divides = |(left, right): (Cell, Cell)| {
            let Some(name) = upper.get(left.column) else { return false };
            right.column == left.column + 1
                && upper.get(right.column).is_none_or(|next| next.text == name.text)
                && left.text != right.text
                && left.is_year() == right.is_year()
                && self.has_figures(right.column)
        };
        self.grid.merges.iter().any(|area| joins(&area.rows))
            || lower.cells().zip(lower.cells().skip(1)).any(divides)
    }

    pub fn has_figures(&self, column: u32) -> bool {
        self.below().take(SAMPLED_ROWS).filter_map(|row| row.get(column)).any(Cell::is_number)
    }

    /// The names over each column, from top to bottom. One name may stand over several columns.
    pub fn names(&self) -> BTreeMap<u32, Vec<&'a str>> {
        let mut names = BTreeMap::<_, Vec<_>>::new();
        for (level, &row) in self.rows.iter().enumerate() {
            let lower = self.rows.get(level + 1).copied();
            for cell in row.cells() {
                for column in cell.column..=self.last_column_under(row, cell, lower) {
                    let above = names.entry(column).or_default();
                    above.extend(Some(cell.text).filter(|text| above.last() != Some(text)));
                }
            }
        }
        names
    }

    /// The last column that a header cell names: the end of its merged area, or else the last of
    /// the blank cells to its right that have names in the row below.
    fn last_column_under(&self, row: Row, cell: Cell, lower: Option<Row>) -> u32 {
        const MAX_SPAN: u32 = 1024;
        let merges = &self.grid.merges;
        let from = merges.partition_point(|area| *area.rows.start() < row.number);
        let mut in_row = merges[from..].iter().take_while(|area| *area.rows.start() == row.number);
        if let Some(area) = in_row.find(|area| *area.columns.start() == cell.column) {
            return cell.column.saturating_add(MAX_SPAN).min(*area.columns.end());
        }
        let is_under = |&column: &u32| {
            lower.is_some_and(|lower| lower.get(column).is_some())
                && (column == cell.column || row.get(column).is_none())
        };
        (cell.column..u32::MAX).take_while(is_under).last().unwrap_or(cell.column)
    }
}

/// The folded names by which terms may call a column that has these names over it.
pub(crate) fn spellings(names: &[&str]) -> Vec<String> {
    let mut spellings: Vec<String> = names.iter().map(|name| fold(name)).collect();
    if names.len() > 1 {
        let joined = ["", "/", "-", ":", ",", "."].map(|between| spellings.join(between));
        let reversed = spellings.iter().rev().cloned().collect();
        spellings.extend(joined.into_iter().chain([reversed]));
    }
    spellings
}

/// Whether a row has no figures. A year may be a column's name.
pub(crate) fn has_only_names(row: Row) -> bool {
    row.cells().all(|cell| !cell.is_number() || cell.is_year())
}
