//! The rows that have figures, with all that the search for totals needs to know of them.

use super::look::{Cue, Labels, Look};
use super::sums::{Precision, Sums};
use crate::names::quote;
use crate::sheet::{Cell, Formula, Row};
use crate::table::body::Body;
use crate::table::labels::{Wording, is_margin, names_a_part};

/// A table's figures row by row, as whole numbers of each column's last decimal place. A cell that
/// is empty or cannot be read is `None`.
pub(in crate::table) struct Figures {
    pub values: Vec<Option<i64>>,
    /// For each column, whether some figure was rounded to the terms' decimals.
    pub rounded: Vec<bool>,
    /// For each row and grouping column, the group that the row itself names.
    groups: Vec<Option<usize>>,
    groupings: usize,
}

impl Figures {
    pub fn new(body: &Body, values: Vec<Option<i64>>, rounded: Vec<bool>) -> Self {
        let groups = body.rows.iter().flat_map(|&row| body.groups_of(row)).collect();
        Self { values, rounded, groups, groupings: body.groups.len() }
    }

    /// The groups that the row at this position in the body names.
    pub fn groups(&self, row: usize) -> &[Option<usize>] {
        &self.groups[row * self.groupings..][..self.groupings]
    }
}

pub(super) struct Entries<'b, 'a> {
    pub body: &'b Body<'a>,
    pub labels: Labels<'b, 'a>,
    pub precisions: Vec<Precision>,
    pub has_negatives: bool,
    figures: &'b Figures,
    /// Each entry's position in the body, and its look.
    entries: Vec<(usize, Look)>,
}

impl<'b, 'a> Entries<'b, 'a> {
    pub fn new(body: &'b Body<'a>, figures: &'b Figures) -> Self {
        let labels = Labels::new(body);
        let rows =
            body.rows.iter().enumerate().filter(|(_, row)| body.figures(**row).next().is_some());
        let entries = rows.map(|(at, &row)| (at, labels.look(row, figures.groups(at)))).collect();
        let precision = |(column, &is_rounded)| {
            let values = figures.values.iter().skip(column).step_by(body.slots.len()).flatten();
            Precision {
                grain: values.fold(0, |grain, it| gcd(it.unsigned_abs(), grain)),
                is_rounded,
            }
        };
        let precisions = figures.rounded.iter().enumerate().map(precision).collect();
        let has_negatives = figures.values.iter().flatten().any(|&value| value < 0);
        Self { body, labels, precisions, has_negatives, figures, entries }
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn row(&self, entry: usize) -> Row<'a> {
        self.body.rows[self.entries[entry].0]
    }

    pub fn look(&self, entry: usize) -> Look {
        self.entries[entry].1
    }

    /// What a row names in each grouping column.
    pub fn named(&self, entry: usize) -> &'b [Option<usize>] {
        self.figures.groups(self.entries[entry].0)
    }

    /// The same, if that makes one of the terms' groups.
    pub fn group(&self, entry: usize) -> Option<&'b [Option<usize>]> {
        Some(self.named(entry)).filter(|named| !named.is_empty() && !named.contains(&None))
    }

    pub fn values(&self, entry: usize) -> &'b [Option<i64>] {
        let width = self.body.slots.len();
        &self.figures.values[self.entries[entry].0 * width..][..width]
    }

    pub fn sums(&self, entries: impl IntoIterator<Item = usize>) -> Sums {
        Sums::of(self.body.slots.len(), entries.into_iter().map(|entry| self.values(entry)))
    }

    pub fn cue(&self, entry: usize, neighbour: usize) -> Option<Cue> {
        let described = |entry| (self.row(entry), self.look(entry));
        self.labels.cue(described(entry), described(neighbour))
    }

    /// Why a row is a total whatever its figures, if it is.
    pub fn declared(&self, entry: usize) -> Option<String> {
        let (row, look) = (self.row(entry), self.look(entry));
        if look.formula == Formula::Total
            && self.body.figures(row).any(|it| it.formula == Formula::Total)
        {
            return Some("it has a formula that adds up its own column".into());
        }
        let names_a_group = |cell: &Cell| self.body.names_a_group(self.named(entry), cell.column);
        let mut labels = self.labels.of(row).map(|(_, cell)| cell).filter(|it| !names_a_group(it));
        if let Some(label) = labels.next().filter(|cell| names_a_part(cell.text)) {
            return Some(format!(
                "it is labelled {}, so another row has its figures",
                quote(label.text)
            ));
        }
        // Without `other`, such a row is refused for its unknown group.
        let open = self.body.groups.iter().filter(|groups| groups.other.is_some());
        let mut unlisted = open.filter_map(|it| row.get(it.column)).filter(|it| !names_a_group(it));
        if let Some(label) = unlisted.find(|cell| is_margin(cell.text)) {
            return Some(format!("it is labelled {}", quote(label.text)));
        }
        if look.wording < Wording::Mention {
            return None;
        }
        let unknown = row.cells().find(|it| {
            self.body.is_grouping(it.column)
                && !names_a_group(it)
                && matches!(Wording::of(it.text), Wording::Mention | Wording::Total)
        });
        let first =
            row.cells().find(|it| !names_a_group(it) && it.text.contains(char::is_alphabetic));
        let label = unknown.or(first.filter(|cell| Wording::of(cell.text) == Wording::Total))?;
        Some(format!("it is labelled {}", quote(label.text)))
    }
}

fn gcd(one: u64, other: u64) -> u64 {
    if other == 0 { one } else { gcd(other, one % other) }
}
