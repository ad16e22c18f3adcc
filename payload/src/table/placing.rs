//! Putting each row in its group, going down the table.

use super::body::Body;
use super::groups::Groups;
use super::labels::Wording;
use super::strays::Unlisted;
use crate::error::{Problem, refuse};
use crate::names::quote;
use crate::sheet::{Cell, Row};

pub(super) struct Placer<'b, 'a> {
    body: &'b Body<'a>,
    /// One for each grouping column.
    columns: Vec<Column>,
    /// The first row whose group was found by its day.
    timed: Option<u32>,
    /// Whether a row has taken its group from the one above.
    pub has_filled_down: bool,
}

#[derive(Clone, Default)]
struct Column {
    /// What the last row that had a label here said.
    above: Option<Label>,
    unlisted: Unlisted,
}

#[derive(Clone, PartialEq)]
enum Label {
    Listed(usize),
    Unlisted(String),
}

impl<'b, 'a> Placer<'b, 'a> {
    pub fn new(body: &'b Body<'a>) -> Self {
        let columns = vec![Column::default(); body.groups.len()];
        Self { body, columns, timed: None, has_filled_down: false }
    }

    /// Takes note of a row's labels, whether or not it is added. `named` has the groups that they name.
    pub fn pass(&mut self, row: Row<'a>, named: &[Option<usize>]) {
        let all = &self.body.groups;
        for (at, groups) in all.iter().enumerate() {
            let Some(cell) = groups.label(row) else { continue };
            let unlisted = || groups.other.and_then(|_| groups.unlisted(cell)).map(Label::Unlisted);
            let label = named[at].map(Label::Listed).or_else(unlisted);
            if label != self.columns[at].above {
                // A new heading starts its columns to the right afresh.
                let inner = all.iter().zip(&mut self.columns);
                inner
                    .filter(|(it, _)| it.column > groups.column && it.label(row).is_none())
                    .for_each(|(_, column)| column.above = None);
            }
            self.columns[at].above = label;
        }
    }

    /// The position in each list of the row that was last [passed](Self::pass), or why it has none.
    pub fn place(&mut self, row: Row<'a>) -> Result<Vec<usize>, Problem> {
        let body = self.body;
        let position = |(at, groups): (usize, &Groups<'a>)| {
            self.position(row, at, groups).map_err(|problem| {
                let (place, column) = (body.grid.place(row.number), quote(&groups.terms.column));
                format!("{place}, column {column}: {problem}")
            })
        };
        body.groups.iter().enumerate().map(position).collect()
    }

    fn position(&mut self, row: Row<'a>, at: usize, groups: &Groups<'a>) -> Result<usize, Problem> {
        let label = match (groups.label(row), self.columns[at].above.clone()) {
            (Some(cell), None) => return Err(groups.unknown(cell, row.number)),
            (Some(cell), Some(label)) => {
                if self.timed.is_none() && cell.text.contains(':') {
                    self.timed = groups.find(cell).filter(|it| it.drops_time).map(|_| row.number);
                }
                label
            }
            (None, Some(label)) if self.body.is_kept(row) || !self.is_nameless(row, groups) => {
                self.has_filled_down = true;
                if !self.body.choices.fill_down {
                    refuse!(
                        "the row has values but no group; fill it in, or give --fill-down if such a \
                         row is in the group above it, here {}",
                        quote(match &label {
                            Label::Listed(position) => &groups.terms.groups[*position],
                            Label::Unlisted(name) => name,
                        })
                    );
                }
                label
            }
            (None, _) => refuse!(
                "the row has values but no group; fill it in, or give --skip-row {} if it is a \
                 total or not data",
                row.number
            ),
        };
        Ok(match label {
            Label::Listed(position) => position,
            Label::Unlisted(name) => {
                self.columns[at].unlisted.add(&name);
                groups.other.unwrap_or_default()
            }
        })
    }

    /// Whether a row with no label in one grouping column looks like a total: its first other label
    /// is a word for a total, or it has none although the other rows do.
    fn is_nameless(&self, row: Row<'a>, groups: &Groups) -> bool {
        const COMPARED_ROWS: usize = 10;
        let body = self.body;
        let is_name =
            |it: &Cell| it.column != groups.column && !body.is_slot(it.column) && !it.is_number();
        let name = |row: Row<'a>| row.cells().find(is_name);
        let others = body.rows.iter().take(COMPARED_ROWS).filter(|it| it.number != row.number);
        match name(row) {
            Some(name) => Wording::of(name.text) == Wording::Total,
            None => others
                .filter(|it| body.figures(**it).next().is_some())
                .all(|&it| name(it).is_some()),
        }
    }

    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let timed = self.timed.map(|row| {
            format!(
                "{} has a time as well as a date; such rows count in the group of their day",
                self.body.grid.place(row)
            )
        });
        let columns = self.columns.iter().zip(&self.body.groups);
        timed.into_iter().chain(columns.filter_map(|(it, groups)| it.unlisted.warning(groups)))
    }
}
