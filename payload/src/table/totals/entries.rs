//! The rows that have figures, with all that the search for totals needs to know of them.

use super::look::{Cue, Labels, Look};
use super::sums::{Precision, Sums};
use crate::names::quote;
use crate::sheet::{Formula, Row};
use crate::table::body::Body;
use crate::table::labels::{Wording, names_a_part};

/// A table's figures row by row, as whole numbers of each column's last decimal place. A cell that
/// is empty or cannot be read is `None`.
pub(in crate::table) struct Figures {
    pub values: Vec<Option<i64>>,
    /// For each column, whether some figure was rounded to the terms' decimals.
    pub rounded: Vec<bool>,
    /// The group that each row itself names.
    pub groups: Vec<Option<usize>>,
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
        let entries =
            rows.map(|(at, &row)| (at, labels.look(row, figures.groups[at].is_some()))).collect();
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

    pub fn group(&self, entry: usize) -> Option<usize> {
        self.figures.groups[self.entries[entry].0]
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
        let own_group =
            self.group(entry).and(self.body.groups.as_ref()).map(|groups| groups.column);
        let mut labels =
            self.labels.of(row).map(|(_, cell)| cell).filter(|it| Some(it.column) != own_group);
        if let Some(label) = labels.next().filter(|cell| names_a_part(cell.text)) {
            return Some(format!(
                "it is labelled {}, so another row has its figures",
                quote(label.text)
            ));
        }
        if look.wording < Wording::Mention {
            return None;
        }
        let group = self.body.groups.as_ref().and_then(|groups| row.get(groups.column));
        let unknown = group.filter(|_| own_group.is_none());
        let first = row
            .cells()
            .find(|it| Some(it.column) != own_group && it.text.contains(char::is_alphabetic));
        let label = (unknown
            .filter(|cell| matches!(Wording::of(cell.text), Wording::Mention | Wording::Total)))
        .or(first.filter(|cell| Wording::of(cell.text) == Wording::Total))?;
        Some(format!("it is labelled {}", quote(label.text)))
    }
}

fn gcd(one: u64, other: u64) -> u64 {
    if other == 0 { one } else { gcd(other, one % other) }
}
