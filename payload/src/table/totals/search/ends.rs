//! A first or last row that summarises all the others.

use super::{Finding, Search};
use crate::names::quote;
use crate::sheet::Cell;
use crate::table::labels::{Wording, are_siblings, is_statistic, names_a_whole};
use crate::table::totals::look::Labels;
use crate::table::totals::sums::{Fit, Sums, digits};

/// How many rows are searched for a label of the same kind.
const COMPARED_ROWS: usize = 50;
/// How many digits must agree with the sum when a row's only sign of being a total is one label
/// unlike the others. So 15, 25 and 40 are three rows of data, with a warning, while 15, 27 and 42
/// are refused.
const ONE_ODD_LABEL: u32 = 2;

impl Search<'_, '_, '_> {
    /// Rows at the foot that are called "Median", "Max" and the like.
    pub(super) fn find_statistics(&mut self) {
        let (entries, mut data) = (self.entries, self.data());
        let label = |entry: usize| {
            let name = entries.body.name(entries.row(entry))?;
            (is_statistic(name.text) && entries.group(entry).is_none()).then_some(name.text)
        };
        let count = data.iter().rev().take_while(|&&entry| label(entry).is_some()).count();
        let statistics = data.split_off(data.len() - count);
        if count == 0 || data.len() < 2 {
            return;
        }
        let sums = entries.sums(data.iter().copied());
        for (entry, label) in statistics.into_iter().filter_map(|it| Some((it, label(it)?))) {
            // Max and Min are also people's names.
            let is_name = ["max", "min"].iter().any(|name| label.eq_ignore_ascii_case(name));
            if !is_name
                || sums.all(entries.values(entry), |value, it| {
                    value == it.least || value == it.greatest
                })
            {
                self.mark(entry, Finding::new(format!("it is labelled {}", quote(label)), true));
            }
        }
    }

    /// A table of one group has its sum twice: as the group's subtotal, and as the grand total.
    pub(super) fn find_twice_at_ends(&mut self) {
        let (entries, data) = (self.entries, self.data());
        let Some(last) = data.len().checked_sub(1).filter(|&last| last >= 3) else { return };
        for (pair, rest) in
            [([0, 1], 2..last + 1), ([0, last], 1..last), ([last - 1, last], 0..last - 1)]
        {
            let (pair, rest) = (pair.map(|at| data[at]), &data[rest]);
            let sums = entries.sums(rest.iter().copied());
            let is_total = |&end: &usize| {
                !self.is_counted[end]
                    && sums.fit(entries.values(end), None) == Fit::All
                    && self.evidence_needed(end, rest).is_some_and(|needed| needed <= ONE_ODD_LABEL)
            };
            if pair.iter().all(is_total) {
                let reason = "it and one more row each equal the sum of all the others";
                return pair
                    .into_iter()
                    .for_each(|end| self.mark(end, Finding::new(reason.into(), true)));
            }
        }
    }

    pub(super) fn find_at_ends(&mut self) {
        let (entries, data) = (self.entries, self.data());
        let ends = [(data.split_last(), "above"), (data.split_first(), "below")];
        for (split, side) in ends {
            let Some((&end, rest)) =
                split.filter(|(end, rest)| rest.len() > 1 && !self.is_counted[**end])
            else {
                continue;
            };
            let sums = entries.sums(rest.iter().copied());
            if let Some(reason) = self.summarises(end, rest, &sums) {
                let finding = Finding::new(format!("it {reason} of the rows {side}"), true);
                self.suspect = None;
                return self.mark(end, Finding { is_of_all_above: side == "above", ..finding });
            }
            let is_sum = sums.fit(entries.values(end), None) == Fit::All;
            let is_notable = || {
                side == "above" && rest.len() >= 3
                    || self.evidence_needed(end, rest) == Some(ONE_ODD_LABEL)
            };
            if is_sum && !self.is_kept(end) && is_notable() {
                self.suspect = Some(end);
            }
        }
    }

    fn summarises(&self, end: usize, rest: &[usize], sums: &Sums) -> Option<&'static str> {
        let entries = self.entries;
        let (values, wording) = (entries.values(end), entries.look(end).wording);
        if sums.fit(values, Some(&entries.precisions)) >= Fit::Rates {
            // Score the evidence in digits. Each row beyond two counts as one more digit, since it
            // makes a chance match less likely. An inexact match (by rounding, or with a column
            // that may be an average) costs two.
            let leeway = if sums.fit(values, None) == Fit::All { 0 } else { 2 };
            let agreeing = digits(&sums.agreeing(values, &entries.precisions));
            let evidence = (agreeing + rest.len().min(5) as u32 - 2).saturating_sub(leeway);
            return (evidence >= self.evidence_needed(end, rest)?).then_some("equals the sum");
        }
        if wording < Wording::Hint
            || !self.is_plainly_worded(end)
            || rest.iter().any(|&it| entries.look(it).wording >= wording)
        {
            return None;
        }
        let grain = entries.precisions.iter().map(|it| it.grain).max().unwrap_or(1) as f64;
        if sums.all(values, |value, it| {
            (value - it.mean).abs() <= (grain / 2.0).min(value.abs() / 100.0).max(0.5)
        }) {
            Some("is labelled like one, and equals the mean")
        } else if sums.all(values, |value, it| {
            (value - it.sum).abs() <= it.sum.abs() / 10.0
                || wording >= Wording::Mark && value > it.greatest
        }) {
            Some("is labelled like one, and is near the sum")
        } else {
            None
        }
    }

    /// Whether a row's label is a phrase for a total, like "All wards" or "Trust Total", rather
    /// than a proper name like "All Saints".
    fn is_plainly_worded(&self, entry: usize) -> bool {
        let is_phrase = |cell: Cell| {
            let rest = cell.text.split_once(' ').map_or("", |(_, rest)| rest);
            Wording::of(cell.text) > Wording::None
                && (!rest.contains(char::is_uppercase) || Wording::of(rest) == Wording::Total)
        };
        self.entries.body.name(self.entries.row(entry)).is_some_and(is_phrase)
    }

    /// How many digits must agree with the sum for `end` to count as a total: the more it resembles
    /// the `rest`, the more are needed. Returns `None` if it names one of the terms' groups and the
    /// rest include another, since it then cannot be their total.
    fn evidence_needed(&self, end: usize, rest: &[usize]) -> Option<u32> {
        let entries = self.entries;
        let row = entries.row(end);
        let group = entries.group(end);
        if group.is_some()
            && rest.iter().any(|&it| entries.group(it).is_some_and(|it| Some(it) != group))
        {
            return None;
        }
        let others = || rest.iter().take(COMPARED_ROWS).map(|&it| entries.row(it));
        let labels: Vec<_> = entries.labels.of(row).map(|(_, cell)| cell).collect();
        let unlike =
            labels.iter().filter(|&&cell| !others().any(|it| Labels::is_like(cell, it))).count();
        let others_have_labels = others().any(|other| entries.labels.of(other).next().is_some());
        // A real total would also have a sum or an average in the columns that the terms do not ask
        // for. Any other number there suggests data.
        let has_own_figure = row.cells().any(|cell| {
            !labels.iter().any(|it| it.column == cell.column) && self.is_no_summary(cell, rest)
        });
        let names: Vec<_> = others().filter_map(|other| entries.body.name(other)).collect();
        let breaks_a_series =
            names.len() > 1 && names.iter().all(|it| are_siblings(it.text, names[0].text));
        let is_marked = breaks_a_series
            || self.findings.keys().any(|&total| entries.values(total) == entries.values(end))
            || entries.look(end).wording > Wording::None
            || labels.iter().any(|cell| names_a_whole(cell.text));
        Some(match unlike {
            _ if has_own_figure => 6,
            0 if labels.is_empty() && others_have_labels => 0,
            0 => 4,
            1 if is_marked => 0,
            1 => ONE_ODD_LABEL,
            2 => 3,
            _ => 6,
        })
    }

    /// Whether `cell` is a number outside the terms' columns that is neither near its column's sum
    /// over `rest` nor within that column's range, and so is no sum or average.
    fn is_no_summary(&self, cell: Cell, rest: &[usize]) -> bool {
        let number = |cell: Cell| cell.text.parse::<f64>().ok().filter(|it| it.is_finite());
        let Some(value) = number(cell).filter(|_| !self.entries.body.is_slot(cell.column)) else {
            return false;
        };
        let column =
            rest.iter().filter_map(|&entry| number(self.entries.row(entry).get(cell.column)?));
        let (sum, least, greatest) = column
            .fold((0.0, f64::MAX, f64::MIN), |(sum, least, greatest), it| {
                (sum + it, it.min(least), it.max(greatest))
            });
        least <= greatest
            && !(least..=greatest).contains(&value)
            && (value - sum).abs() > sum.abs() / 50.0
    }
}
