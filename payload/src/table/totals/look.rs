//! The signs, other than its figures, that set a row apart from the others.

use crate::sheet::{Cell, Formula, Row};
use crate::table::body::Body;
use crate::table::labels::{Wording, are_siblings, extends, is_ditto, is_placeholder, subject};

/// About how many rows are sampled to see which columns hold labels.
const SAMPLED_ROWS: usize = 1000;
/// In this many leading columns, a whole number is more likely a year or a code than a figure.
const KEY_COLUMNS: u32 = 3;

/// A row's appearance. Rows with the same look are taken to play the same part in a table.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Look {
    pub wording: Wording,
    /// A bit for each label column in which the row's label suggests a total.
    pub worded: u64,
    /// A bit for each label column in which the row has no label.
    pub blank: u64,
    pub is_bold: bool,
    pub formula: Formula,
    pub depth: u8,
}

/// What marks a row as a total of the row next to it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Cue {
    Wording,
    /// It has no cell at all but its figures.
    Bare,
    LacksLabel,
    /// Its label is the other's with more words.
    Echo,
    Bold,
    Formula,
    Outdented,
    /// Empty rows are around it.
    Apart,
}

impl Cue {
    pub fn describe(self) -> &'static str {
        match self {
            Self::Wording => "is labelled like one",
            Self::Bare => "has no label",
            Self::LacksLabel => "lacks a label that they have",
            Self::Echo => "is named after them",
            Self::Bold => "is in bold",
            Self::Formula => "has a formula that they lack",
            Self::Outdented => "stands a level above them",
            Self::Apart => "stands apart from them",
        }
    }
}

/// The columns that say what a row is about.
pub(super) struct Labels<'b, 'a> {
    body: &'b Body<'a>,
    columns: Vec<u32>,
}

impl<'b, 'a> Labels<'b, 'a> {
    pub fn new(body: &'b Body<'a>) -> Self {
        let step = body.rows.len().div_ceil(SAMPLED_ROWS).max(1);
        let sample = body.rows.iter().step_by(step).chain(body.rows.last());
        let first_figure = body.slots.iter().map(|slot| slot.column).min().unwrap_or(0);
        let left = body.rows.iter().filter_map(|row| row.cells().next()).map(|it| it.column).min();
        let is_key = |cell: &Cell| {
            cell.column < first_figure.min(left.unwrap_or(0) + KEY_COLUMNS)
                && !cell.text.contains(['.', ','])
        };
        let is_label =
            |cell: &Cell| !cell.is_number() && !is_placeholder(cell.text) || is_key(cell);
        let mut columns: Vec<_> =
            sample.flat_map(|row| row.cells().filter(is_label)).map(|it| it.column).collect();
        columns.extend(body.groups.iter().map(|groups| groups.column));
        columns.sort_unstable();
        columns.dedup();
        columns.retain(|&column| !body.is_slot(column));
        columns.truncate(u64::BITS as usize);
        Self { body, columns }
    }

    /// A row's labels, each with its bit.
    pub fn of(&self, row: Row<'a>) -> impl Iterator<Item = (u64, Cell<'a>)> {
        let cells = self
            .columns
            .iter()
            .zip(0..)
            .filter_map(move |(&it, bit)| Some((1 << bit, row.get(it)?)));
        cells.filter(|(_, cell)| !is_placeholder(cell.text))
    }

    /// A row's look. The name of a group that it has `named` is not taken as a sign of a total,
    /// whatever its words.
    pub fn look(&self, row: Row<'a>, named: &[Option<usize>]) -> Look {
        let mut look = Look {
            blank: u64::MAX,
            is_bold: row.cells().take(1).chain(self.body.figures(row)).any(|it| it.style.bold),
            formula: row.cells().map(|cell| cell.formula).max().unwrap_or_default(),
            depth: row.traits().depth,
            ..Look::default()
        };
        for (bit, cell) in self.of(row) {
            look.blank &= !bit;
            if !self.body.names_a_group(named, cell.column) && !cell.is_number() {
                let wording = Wording::of(cell.text);
                look.wording = look.wording.max(wording);
                look.worded |= if wording == Wording::None { 0 } else { bit };
            }
        }
        look
    }

    /// The labels of `row` that `other` does not have too.
    pub fn own(&self, row: Row<'a>, other: Row<'a>) -> impl Iterator<Item = Cell<'a>> {
        let is_own = move |cell: &Cell| {
            !is_ditto(cell.text) && other.get(cell.column).is_none_or(|it| it.text != cell.text)
        };
        self.of(row).map(|(_, cell)| cell).filter(is_own)
    }

    /// Whether a label is of one kind with what `other` has in its column.
    pub fn is_like(cell: Cell, other: Row) -> bool {
        other.get(cell.column).is_some_and(|it| are_siblings(cell.text, it.text))
    }

    /// Whether a label of `row` is one of `other`'s with more words.
    pub fn echoes(&self, row: Row<'a>, other: Row<'a>) -> bool {
        self.own(row, other).any(|own| self.of(other).any(|(_, it)| extends(own.text, it.text)))
    }

    /// Whether a label of `row` is one of `other`'s with a word for a total.
    pub fn totals(&self, row: Row<'a>, other: Row<'a>) -> bool {
        self.own(row, other).filter(|own| Wording::of(own.text) == Wording::Mention).any(|own| {
            let is_subject = |it: Cell| {
                Wording::of(it.text) == Wording::None && subject(it.text) == subject(own.text)
            };
            self.of(other).any(|(_, it)| is_subject(it))
        })
    }

    /// What marks `row` as a total of `other`, which is next to it.
    pub fn cue(
        &self,
        (row, look): (Row<'a>, Look),
        (other, plain): (Row<'a>, Look),
    ) -> Option<Cue> {
        /// A row with this many labels that its neighbour does not share is taken to be data,
        /// whatever the weaker cues below suggest.
        const RECORD: usize = 3;
        let is_bare = |row: Row| row.cells().all(|cell| self.body.is_slot(cell.column));
        let is_worded = look.worded & !plain.worded != 0 || look.wording > plain.wording;
        if is_worded && look.wording >= Wording::Mark {
            return Some(Cue::Wording);
        }
        if is_bare(row) && !is_bare(other) {
            return Some(Cue::Bare);
        }
        let own = self.own(row, other).take(RECORD).count();
        let is_sibling = || self.own(row, other).any(|cell| Self::is_like(cell, other));
        // A total typically lacks its last labels. A row that lacks only its first is more likely
        // data in the same group as the row above.
        let lacks = look.blank & !plain.blank;
        let lacks_last = lacks != 0 && lacks.leading_zeros() < (!look.blank).leading_zeros();
        if own == RECORD {
            None
        } else if is_worded {
            Some(Cue::Wording)
        } else if lacks != 0 && own == 0 || lacks_last && own == 1 && !is_sibling() {
            Some(Cue::LacksLabel)
        } else if look.is_bold && !plain.is_bold {
            Some(Cue::Bold)
        } else if look.formula > plain.formula && (look.formula > Formula::Other || !is_sibling()) {
            Some(Cue::Formula)
        } else if look.depth < plain.depth {
            Some(Cue::Outdented)
        } else if own == 1 && self.echoes(row, other) {
            Some(Cue::Echo)
        } else {
            let (gap, usual) = (self.body.gap_above(row), self.body.gap_above(other));
            let is_alone =
                usual < gap && self.body.grid.row(row.number.saturating_add(1)).is_none();
            let is_apart = other.number < row.number && gap > 0 && (is_alone || is_bare(row));
            (is_apart && !is_sibling()).then_some(Cue::Apart)
        }
    }
}
