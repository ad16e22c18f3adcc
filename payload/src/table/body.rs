//! The rows below the header, and the columns that the terms ask for.

use std::collections::HashSet;

use super::alignment::Alignment;
use super::groups::Groups;
use super::header::Header;
use super::heading::Heading;
use super::terms::Table;
use crate::choices::{Choices, StruckOut};
use crate::error::{Problem, refuse};
use crate::names::{quote, row_list};
use crate::reading::Breakdown;
use crate::sheet::{Cell, Grid, Kind, Origin, Row, Struck};

/// Why a row was left out, as the breakdown says it.
pub(super) mod reason {
    pub const ABOVE: &str = "above the header";
    pub const HEADER: &str = "the header";
    pub const SKIPPED: &str = "by --skip-row";
    pub const BELOW_LAST: &str = "below --last-row";
    pub const NOTE: &str = "notes below the table";
    pub const STRUCK: &str = "struck out";
    pub const TOTAL: &str = "totals";
    pub const EMPTY: &str = "no value in the terms' columns";
}

/// A column of the file that is added into a column of the terms.
#[derive(Clone, Copy)]
pub(super) struct Slot {
    /// The position among the terms' columns.
    pub term: usize,
    pub column: u32,
}

pub(super) struct Body<'a> {
    pub schema: &'a Table,
    pub grid: &'a Grid,
    pub heading: Heading<'a>,
    pub choices: &'a Choices,
    pub slots: Vec<Slot>,
    /// One for each grouping column.
    pub groups: Vec<Groups<'a>>,
    pub alignment: Alignment,
    /// The rows that may be data.
    pub rows: Vec<Row<'a>>,
    kept: HashSet<u32>,
}

impl<'a> Body<'a> {
    /// Leaves out the rows that the member named, the notes at the end, and what is struck out.
    pub fn new(
        schema: &'a Table,
        Header { heading, columns }: Header<'a>,
        choices: &'a Choices,
        breakdown: &mut Breakdown,
        warnings: &mut Vec<String>,
    ) -> Result<Self, Problem> {
        let grid = heading.grid;
        let rows = candidate_rows(&heading, choices, breakdown, warnings);
        let alignment = Alignment::new(&heading, &rows, choices)?;
        let (labels, figures) = columns.split_at(schema.groupings.len());
        let slots = figures.iter().enumerate().flat_map(|(term, columns)| {
            columns.iter().map(move |column| Slot { term, column: column + alignment.shift })
        });
        let groups = schema.groupings.iter().zip(labels).map(|(terms, columns)| {
            let [column] = columns[..] else {
                refuse!("{} must be one column; correct --column", quote(&terms.column))
            };
            Groups::new(terms, schema.other.as_deref(), grid, column + alignment.shift, &rows)
        });
        let groups = groups.collect::<Result<_, _>>()?;
        // Several columns in one are so many values, which is right only for a sum.
        let is_split = |&at: &usize| figures[at].len() > 1 && !schema.is_only_summed(at);
        if let Some(at) = (0..figures.len()).find(is_split) {
            refuse!(
                "the terms ask more of {} than its sum, so it must be one column; put each row's \
                 figure in one column, and name that with --column",
                quote(&schema.columns[at].name)
            );
        }
        let (slots, kept) = (slots.collect(), choices.keep_rows.iter().copied().collect());
        let mut body =
            Self { schema, grid, heading, choices, slots, groups, alignment, rows, kept };
        body.leave_out_struck(breakdown)?;
        Ok(body)
    }

    /// Whether the member has said that this row is data.
    pub fn is_kept(&self, row: Row) -> bool {
        self.kept.contains(&row.number)
    }

    pub fn is_slot(&self, column: u32) -> bool {
        self.slots.iter().any(|slot| slot.column == column)
    }

    /// A row's filled cells in the terms' number columns.
    pub fn figures(&self, row: Row<'a>) -> impl Iterator<Item = Cell<'a>> {
        self.slots.iter().filter_map(move |slot| self.figure(row, slot.column))
    }

    /// A row's cell in a number column, unless it is struck out and so left out.
    pub fn figure(&self, row: Row<'a>, column: u32) -> Option<Cell<'a>> {
        let skips = self.choices.struck_out == Some(StruckOut::Skip);
        row.get(column).filter(|cell| !(skips && cell.style.struck == Struck::Wholly))
    }

    /// A row's first cell of text outside the number columns: what a person would call the row.
    pub fn name(&self, row: Row<'a>) -> Option<Cell<'a>> {
        row.cells().find(|cell| !self.is_slot(cell.column) && !cell.is_number())
    }

    /// For each grouping column, the position of the group that a row itself names there.
    pub fn groups_of(&self, row: Row<'a>) -> impl Iterator<Item = Option<usize>> {
        self.groups.iter().map(move |groups| Some(groups.find(groups.label(row)?)?.position))
    }

    /// Whether a row that has `named` these groups names one of them in this column.
    pub fn names_a_group(&self, named: &[Option<usize>], column: u32) -> bool {
        self.groups.iter().zip(named).any(|(groups, it)| groups.column == column && it.is_some())
    }

    pub fn is_grouping(&self, column: u32) -> bool {
        self.groups.iter().any(|groups| groups.column == column)
    }

    fn leave_out_struck(&mut self, breakdown: &mut Breakdown) -> Result<(), Problem> {
        if self.grid.styles.iter().all(|style| style.struck == Struck::No) {
            return Ok(());
        }
        let is_struck = |cell: Cell| cell.style.struck == Struck::Wholly;
        let (mut touched, mut whole) = (Vec::new(), HashSet::new());
        for &row in self.rows.iter().filter(|row| !self.is_kept(**row)) {
            let figures = || self.slots.iter().filter_map(|slot| row.get(slot.column));
            let labels = self.groups.iter().filter_map(|groups| groups.label(row));
            let first = row.cells().next().filter(|cell| !self.is_slot(cell.column));
            let is_cancelled = labels.chain(first).any(is_struck);
            if figures().any(|cell| is_cancelled || is_struck(cell)) {
                touched.push(row.number);
                whole.extend((is_cancelled || figures().all(is_struck)).then_some(row.number));
            }
        }
        match (self.choices.struck_out, touched.as_slice()) {
            (None, [first, others @ ..]) => refuse!(
                "{} is struck out{}; give --struck-out skip to leave out what is struck out, or \
                 --struck-out keep to add it",
                self.grid.place(*first),
                if others.is_empty() {
                    String::new()
                } else {
                    format!(", like {}", row_list(others))
                }
            ),
            (Some(StruckOut::Skip), _) => {
                touched.retain(|row| whole.contains(row));
                touched.iter().for_each(|&row| breakdown.leave_out(row, reason::STRUCK));
                self.rows.retain(|row| !whole.contains(&row.number));
            }
            _ => {}
        }
        Ok(())
    }

    /// The empty rows just above `row`.
    pub fn gap_above(&self, row: Row) -> u32 {
        row.number - self.grid.number_above(row.number).map_or(row.number, |above| above + 1)
    }
}

/// The rows below the header, without those that the member named and the notes at the end.
fn candidate_rows<'a>(
    heading: &Heading<'a>,
    choices: &Choices,
    breakdown: &mut Breakdown,
    warnings: &mut Vec<String>,
) -> Vec<Row<'a>> {
    let grid = heading.grid;
    let skipped: HashSet<_> = choices.options.skip_rows.iter().collect();
    let mut rows = Vec::new();
    for row in grid.rows() {
        let why = match row.number {
            // The keys of JSON records.
            0 => continue,
            number if number < heading.top().number => reason::ABOVE,
            number if number <= heading.bottom().number => reason::HEADER,
            number if skipped.contains(&number) => reason::SKIPPED,
            number if choices.last_row.is_some_and(|last| number > last) => reason::BELOW_LAST,
            _ => {
                rows.push(row);
                continue;
            }
        };
        breakdown.leave_out(row.number, why);
    }

    // Notes are lone sentences, set off from the table by an empty row.
    let is_note = |row: &Row| {
        let mut cells = row.cells();
        cells.len() == 1
            && cells
                .all(|cell| cell.kind == Kind::Text && cell.text.contains(' ') && !cell.is_number())
    };
    let tail = rows.iter().rposition(|row| !is_note(row)).map_or(0, |last| last + 1);
    let after_gap = |&i: &usize| i > 0 && rows[i].number - rows[i - 1].number > 1;
    if heading.names().len() > 1
        && grid.origin != Origin::Json
        && let Some(start) = (tail..rows.len()).find(after_gap)
    {
        for note in rows.drain(start..) {
            let text = quote(note.cells().next().map_or("", |cell| cell.text));
            warnings.push(format!(
                "{} was taken for a note, and left out: {text}",
                grid.place(note.number)
            ));
            breakdown.leave_out(note.number, reason::NOTE);
        }
    }
    rows
}

/// The option that leaves out these rows.
pub(super) fn skipping(rows: impl IntoIterator<Item = u32>) -> String {
    format!(
        "--skip-row {}",
        rows.into_iter().map(|row| row.to_string()).collect::<Vec<_>>().join(",")
    )
}

/// The option that leaves out `rows`, which are the last of the table.
pub(super) fn skipping_rest(rows: &[Row]) -> String {
    const MOST_LISTED: usize = 12;
    match rows {
        [first, ..] if rows.len() > MOST_LISTED => format!("--last-row {}", first.number - 1),
        _ => skipping(rows.iter().map(|row| row.number)),
    }
}
