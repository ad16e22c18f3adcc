//! Recognising a row that totals the others, and so would count them twice.

use std::collections::BTreeSet;

use crate::names::{fold, quote};
use crate::sheet::{Cell, Kind, Row};

/// Labels of a total or an average, folded.
const LABELS: [&str; 36] = [
    "total",
    "totals",
    "subtotal",
    "sub-total",
    "grandtotal",
    "sum",
    "overall",
    "average",
    "mean",
    "summe",
    "gesamt",
    "gesamtsumme",
    "gesamtergebnis",
    "insgesamt",
    "zwischensumme",
    "somme",
    "totalgénéral",
    "sous-total",
    "totale",
    "totalgeneral",
    "totalgeral",
    "totaal",
    "suma",
    "summa",
    "razem",
    "celkem",
    "yhteensä",
    "toplam",
    "итого",
    "всего",
    "合计",
    "总计",
    "合計",
    "総計",
    "小計",
    "합계",
];

/// Whether `text` is nothing but a word for a total.
pub(crate) fn is_total_label(text: &str) -> bool {
    text.len() < 40
        && LABELS.contains(&fold(text.trim_matches([':', '：', '.', '*', ' '])).as_str())
}

/// Whether `text` begins or ends with such a word, as "North total" does, and "Total Care Ltd".
fn mentions_total(text: &str) -> bool {
    let mut words = text.split_whitespace();
    words.next().is_some_and(is_total_label) || words.next_back().is_some_and(is_total_label)
}

/// The sums of some rows, by column.
#[derive(Clone)]
struct Sums {
    rows: usize,
    columns: Vec<i128>,
}

impl Sums {
    fn new(columns: usize) -> Self {
        Self { rows: 0, columns: vec![0; columns] }
    }

    fn add(&mut self, values: &[Option<i64>]) {
        self.rows += 1;
        for (sum, value) in self.columns.iter_mut().zip(values) {
            *sum += i128::from(value.unwrap_or(0));
        }
    }

    /// For each of `values` that is not zero, whether it is within `slack` of its column's sum.
    fn agree(&self, values: &[Option<i64>], slack: usize) -> impl Iterator<Item = bool> {
        self.columns.iter().zip(values).filter_map(move |(sum, value)| {
            let value = value.filter(|&value| value != 0)?;
            Some(self.rows >= 2 && sum.abs_diff(value.into()) <= slack as u128)
        })
    }

    fn are(&self, values: &[Option<i64>], slack: usize) -> bool {
        let mut agree = self.agree(values, slack);
        agree.next() == Some(true) && agree.all(|agrees| agrees)
    }
}

/// Watches a table's rows go by.
pub(super) struct Watch {
    number_columns: BTreeSet<u32>,
    all: Sums,
    since_total: Sums,
    /// The last data row's number, and whether it had a label.
    previous: Option<(u32, bool)>,
}

impl Watch {
    pub fn new(number_columns: &[u32]) -> Self {
        let number_columns: BTreeSet<_> = number_columns.iter().copied().collect();
        let sums = Sums::new(number_columns.len());
        Self { number_columns, all: sums.clone(), since_total: sums, previous: None }
    }

    fn labels<'r>(&self, row: Row<'r>) -> impl Iterator<Item = Cell<'r>> {
        row.cells().filter(|cell| !self.number_columns.contains(&cell.column))
    }

    /// Why the row is a total whatever its values. `group` is its group cell, and whether the
    /// terms know that group.
    pub fn by_label(&self, row: Row, group: Option<(Cell, bool)>) -> Option<String> {
        let known = group.filter(|&(_, known)| known).map(|(cell, _)| cell.column);
        let unknown = group.filter(|&(cell, known)| !known && mentions_total(cell.text));
        let first = row
            .cells()
            .find(|cell| Some(cell.column) != known && cell.text.contains(char::is_alphabetic))
            .filter(|cell| is_total_label(cell.text));
        if let Some(cell) = unknown.map(|(cell, _)| cell).or(first) {
            return Some(format!("it is labelled {}", quote(cell.text)));
        }
        let mut numbers = self.number_columns.iter().filter_map(|&column| row.get(column));
        numbers
            .any(|cell| cell.kind == Kind::ColumnTotal)
            .then(|| "it has a formula that adds up its own column".into())
    }

    /// Why the row is a total, given its values and how many cells have been rounded so far.
    pub fn by_value(&self, row: Row, values: &[Option<i64>], rounded: usize) -> Option<String> {
        let (previous, was_labelled) = self.previous?;
        let slack = rounded.div_ceil(2);
        let mut sums = [&self.all, &self.since_total].into_iter();
        let is_total = if self.labels(row).next().is_some() {
            // One column is enough: under a column of rates, a total row has their average.
            sums.any(|sums| sums.agree(values, slack).any(|agrees| agrees))
                && self.labels(row).any(|cell| mentions_total(cell.text))
        } else {
            (was_labelled || row.number - previous > 1) && sums.any(|sums| sums.are(values, slack))
        };
        is_total.then(|| "it equals the sum of the rows above".into())
    }

    /// Whether the values are the sums of all rows so far, which are too many for mere chance.
    pub fn is_suspect(&self, values: &[Option<i64>]) -> bool {
        self.all.rows >= 3 && self.all.are(values, 0)
    }

    pub fn saw_data(&mut self, row: Row, values: &[Option<i64>]) {
        self.all.add(values);
        self.since_total.add(values);
        let labelled = self.labels(row).next().is_some();
        self.previous = Some((row.number, labelled));
    }

    pub fn saw_total(&mut self) {
        self.since_total = Sums::new(self.number_columns.len());
    }
}
