//! Putting each row in its group, going down the table.

use super::body::Body;
use super::groups::Groups;
use super::labels::Wording;
use super::strays::Unlisted;
use crate::error::{Problem, refuse};
use crate::names::{count, quote, row_list};
use crate::sheet::{Cell, Row};

pub(super) struct Placer<'b, 'a> {
    body: &'b Body<'a>,
    /// One for each grouping column.
    columns: Vec<Column>,
    /// The first row whose group was found by its day.
    timed: Option<u32>,
    /// The number of the row that was last passed.
    passed: u32,
}

#[derive(Clone, Default)]
struct Column {
    /// What the last row that had a label here said.
    above: Option<Label>,
    unlisted: Unlisted,
    /// The rows that took their label from above.
    filled: Vec<u32>,
}

#[derive(Clone, PartialEq)]
enum Label {
    Listed(usize),
    Unlisted(String),
}

impl<'b, 'a> Placer<'b, 'a> {
    pub fn new(body: &'b Body<'a>) -> Self {
        let columns = vec![Column::default(); body.groups.len()];
        Self { body, columns, timed: None, passed: body.heading.bottom().number }
    }

    /// Takes note of a row's labels. `named` has the groups that they name. An unlisted label is
    /// that of a group only if the row `may_be_data`.
    pub fn pass(&mut self, row: Row<'a>, named: &[Option<usize>], may_be_data: bool) {
        self.pass_skipped_above(row);
        for (at, groups) in self.body.groups.iter().enumerate() {
            let Some(cell) = groups.label(row) else { continue };
            let is_open = may_be_data && groups.other.is_some();
            let unlisted = || groups.unlisted(cell).filter(|_| is_open).map(Label::Unlisted);
            self.set(row, at, named[at].map(Label::Listed).or_else(unlisted));
        }
    }

    /// A row that is skipped or struck out still heads those below it that have no label.
    fn pass_skipped_above(&mut self, row: Row<'a>) {
        let body = self.body;
        let skipped = std::mem::replace(&mut self.passed, row.number) + 1..row.number;
        for row in skipped.filter_map(|number| body.grid.row(number)) {
            for (at, (groups, named)) in body.groups.iter().zip(body.groups_of(row)).enumerate() {
                // An unlisted label may be a remark or, with `other`, a group. That is left open.
                if named.is_some() || groups.other.is_some() && groups.label(row).is_some() {
                    self.set(row, at, named.map(Label::Listed));
                }
            }
        }
    }

    fn set(&mut self, row: Row<'a>, at: usize, label: Option<Label>) {
        let all = &self.body.groups;
        if label != self.columns[at].above {
            // A new heading starts its columns to the right afresh.
            let inner = all.iter().zip(&mut self.columns);
            inner
                .filter(|(it, _)| it.column > all[at].column && it.label(row).is_none())
                .for_each(|(_, column)| column.above = None);
        }
        self.columns[at].above = label;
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
        let fill_in = || match groups.other.map(|other| quote(&groups.terms.groups[other])) {
            Some(other) => format!("fill it in ({other} if it is not known)"),
            None => "fill it in".into(),
        };
        let label = match (groups.label(row), self.columns[at].above.clone()) {
            (Some(cell), None) => return Err(groups.unknown(cell, row.number)),
            (Some(cell), Some(label)) => {
                if self.timed.is_none() && cell.text.contains(':') {
                    self.timed = groups.find(cell).filter(|it| it.drops_time).map(|_| row.number);
                }
                label
            }
            (None, Some(label)) if self.body.is_kept(row) || !self.is_nameless(row, groups) => {
                self.columns[at].filled.push(row.number);
                if !self.body.choices.fill_down {
                    refuse!(
                        "the row has values but no group; {}, or give --fill-down if every such \
                         row is in the group above it, here {}",
                        fill_in(),
                        quote(match &label {
                            Label::Listed(position) => &groups.terms.groups[*position],
                            Label::Unlisted(name) => name,
                        })
                    );
                }
                label
            }
            (None, _) => refuse!(
                "the row has values but no group; {}, or give --skip-row {} if it is a total or \
                 not data",
                fill_in(),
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

    pub fn has_filled_down(&self) -> bool {
        self.columns.iter().any(|column| !column.filled.is_empty())
    }

    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let timed = self.timed.map(|row| {
            format!(
                "{} has a time as well as a date; such rows count in the group of their day",
                self.body.grid.place(row)
            )
        });
        let columns = || self.columns.iter().zip(&self.body.groups);
        // The member may have meant --fill-down for only one of several columns.
        let filled = columns().filter(|(it, _)| self.columns.len() > 1 && !it.filled.is_empty());
        let filled = filled.map(|(column, groups)| {
            format!(
                "column {}: {} took the label above, as --fill-down says: {}",
                quote(&groups.terms.column),
                count(column.filled.len(), "row"),
                row_list(&column.filled)
            )
        });
        let unlisted = columns().filter_map(|(column, groups)| column.unlisted.warning(groups));
        timed.into_iter().chain(filled).chain(unlisted)
    }
}
