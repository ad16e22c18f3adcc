//! What comes of reading a member's file.

use std::fmt;
use std::path::PathBuf;

use crate::names::{count, quote, quote_all, row_list};

/// A member's file as a vector.
#[derive(Clone, PartialEq, Eq)]
pub struct Contribution {
    /// The vector, of [`Layout::len`](crate::Layout::len) values.
    pub values: Vec<i64>,
    /// What the member should know about how the file was read.
    pub warnings: Vec<String>,
}

/// A member's file as a vector, and where each part of the file went.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reading {
    /// The vector and the warnings.
    pub contribution: Contribution,
    /// What was added and what was left out.
    pub breakdown: Breakdown,
    /// The files that held the values, if the one named was only their index.
    pub shards: Vec<PathBuf>,
}

/// Where each part of a file went, so that a person can see a mistake that no rule can.
///
/// It holds some of the member's figures, and is as private as they are.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Breakdown {
    /// The sheet that was read, in a file that can hold several.
    pub sheet: Option<String>,
    /// The rows that were added, numbered as a spreadsheet shows them.
    pub added: Vec<u32>,
    /// Those of them that the sheet hides.
    pub hidden: Vec<u32>,
    /// Every other row that is not empty.
    pub left_out: Vec<LeftOut>,
    /// Each column of the terms. There are none unless the payload is a table.
    pub columns: Vec<ColumnRange>,
    /// The file's tensors that the terms exclude.
    pub excluded: Vec<String>,
}

/// Rows that were left out for one reason.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LeftOut {
    /// Why, in a few words.
    pub reason: &'static str,
    /// The rows, in order.
    pub rows: Vec<u32>,
}

/// What was added in one column.
#[derive(Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct ColumnRange {
    /// The column's name in the terms.
    pub name: String,
    /// The cells that had a value.
    pub values: usize,
    /// The cells of added rows that had none.
    pub blanks: usize,
    /// The smallest value, with the column's decimals, and its row.
    pub smallest: Option<(String, u32)>,
    /// The largest value, with the column's decimals, and its row.
    pub largest: Option<(String, u32)>,
}

impl Reading {
    pub(crate) fn new(values: Vec<i64>, warnings: Vec<String>) -> Self {
        let contribution = Contribution { values, warnings };
        Self { contribution, breakdown: Breakdown::default(), shards: Vec::new() }
    }
}

impl Breakdown {
    /// Lines for a person to read. Without `figures`, they hold no value from the file.
    pub fn lines(&self, figures: bool) -> Vec<String> {
        let mut lines = Vec::new();
        if !self.columns.is_empty() {
            let mut added = format!("added {}", count(self.added.len(), "row"));
            added.extend(self.sheet.iter().map(|sheet| format!(" of sheet {}", quote(sheet))));
            if !self.added.is_empty() {
                added += &format!(": {}", row_list(&self.added));
            }
            if !self.hidden.is_empty() {
                added += &format!(", of which the sheet hides {}", row_list(&self.hidden));
            }
            lines.push(added);
        }
        lines.extend(self.left_out.iter().map(|LeftOut { reason, rows }| {
            format!("left out {} ({reason}): {}", count(rows.len(), "row"), row_list(rows))
        }));
        lines.extend(self.columns.iter().map(|column| column.line(figures)));
        if !self.excluded.is_empty() {
            let (tensors, names) = (count(self.excluded.len(), "tensor"), &self.excluded);
            lines.push(format!("left out {tensors} that the terms exclude: {}", quote_all(names)));
        }
        lines
    }

    pub(crate) fn leave_out(&mut self, row: u32, reason: &'static str) {
        match self.left_out.iter_mut().find(|left_out| left_out.reason == reason) {
            Some(left_out) => left_out.rows.push(row),
            None => self.left_out.push(LeftOut { reason, rows: vec![row] }),
        }
    }

    /// The rows that were left out for `reason`.
    pub(crate) fn rows_left_out(&self, reason: &str) -> &[u32] {
        let found = self.left_out.iter().find(|left_out| left_out.reason == reason);
        found.map_or(&[], |left_out| &left_out.rows)
    }
}

impl ColumnRange {
    fn line(&self, figures: bool) -> String {
        let mut line = format!("column {}: {}", quote(&self.name), count(self.values, "value"));
        if self.blanks > 0 {
            line += &format!(" and {} without one", count(self.blanks, "cell"));
        }
        if let (true, Some((low, low_row)), Some((high, high_row))) =
            (figures, &self.smallest, &self.largest)
        {
            line += &format!("; smallest {low} (row {low_row}), largest {high} (row {high_row})");
        }
        line
    }
}

impl fmt::Debug for Contribution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Contribution").field("len", &self.values.len()).finish_non_exhaustive()
    }
}

impl fmt::Debug for Breakdown {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Breakdown").finish_non_exhaustive()
    }
}

impl fmt::Debug for ColumnRange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ColumnRange").field("name", &self.name).finish_non_exhaustive()
    }
}
