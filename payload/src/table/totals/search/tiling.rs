//! Unmarked subtotals, found because the whole table divides into groups of rows, each with its
//! sum.

use std::collections::HashMap;

use super::{Finding, Search};
use crate::table::labels::are_siblings;
use crate::table::totals::look::Labels;
use crate::table::totals::sums::{Fit, digits};

/// How many of the number columns are tried when looking for such a division.
const TRIED_COLUMNS: usize = 3;
/// How many rows have their labels compared with those of the subtotals.
const COMPARED_ROWS: usize = 20;

impl Search<'_, '_, '_> {
    pub(super) fn find_by_tiling(&mut self) {
        let mut data = self.data();
        if data.iter().all(|&entry| self.is_counted[entry]) {
            return;
        }
        // Subtotals stand below their rows, or else above them.
        for _ in 0..2 {
            let columns = 0..self.entries.precisions.len().min(TRIED_COLUMNS);
            let divide = |part: &[usize]| {
                let has_grand_total =
                    part.len() < data.len() || self.grand_total_counted_repeatedly(part).is_some();
                columns.clone().find_map(|column| self.divide(part, column, has_grand_total))
            };
            let subtotals = self.without_grand_total(&data).find_map(divide);
            if let Some(subtotals) = subtotals {
                let reason = "it equals the sum of the rows next to it, and the whole table falls into such groups";
                return subtotals
                    .into_iter()
                    .for_each(|it| self.mark(it, Finding::new(reason.into(), true)));
            }
            data.reverse();
        }
    }

    /// The lists of rows to try: all of `data`, and then `data` without a first or last row that
    /// could be the grand total.
    fn without_grand_total<'d>(
        &self,
        data: &'d [usize],
    ) -> impl Iterator<Item = &'d [usize]> + use<'d> {
        let entries = self.entries;
        let is_half = |&(&end, rest): &(&usize, &[usize])| {
            entries
                .sums(rest.iter().copied())
                .all(entries.values(end), |value, it| 2.0 * value == it.sum)
        };
        let shorter = [data.split_first(), data.split_last()].map(|split| split.filter(is_half));
        std::iter::once(data).chain(shorter.into_iter().flatten().map(|(_, rest)| rest))
    }

    /// The rows that end each group, if `data` falls into two or more that each end in their sum.
    fn divide(&self, data: &[usize], column: usize, has_grand_total: bool) -> Option<Vec<usize>> {
        let entries = self.entries;
        // The positions at which a group can start, keyed by the sum of all the rows before each.
        let mut starts = HashMap::from([(0_i128, 0)]);
        // For each such position, the start of the group that ends just before it.
        let mut previous = HashMap::new();
        let mut sum = 0;
        for (at, &entry) in data.iter().enumerate() {
            let value = i128::from(entries.values(entry)[column].unwrap_or(0));
            let start =
                starts.get(&(sum - value)).copied().filter(|&start| value != 0 && start < at);
            sum += value;
            if let Some(start) = start.filter(|_| self.is_unlike(entry, data[at - 1])) {
                starts.entry(sum).or_insert(at + 1);
                previous.insert(at + 1, start);
            }
        }

        let (mut end, mut subtotals, mut telling, mut evidence) = (data.len(), Vec::new(), 0, 0);
        while end > 0 {
            let start = *previous.get(&end)?;
            let (&subtotal, rows) = data[start..end].split_last()?;
            let in_group = |&it: &usize| {
                entries.group(it).is_none() || entries.group(it) == entries.group(subtotal)
            };
            let fit = entries.sums(rows.iter().copied()).fit(entries.values(subtotal), None);
            if fit < Fit::Rates || entries.group(subtotal).is_some() && !rows.iter().all(in_group) {
                return None;
            }
            if rows.len() > 1 {
                (telling, evidence) = (telling + 1, evidence + digits(entries.values(subtotal)));
            }
            subtotals.push(subtotal);
            end = start;
        }
        // A row's last label is its own; those before it name its group.
        let name =
            |&entry: &usize| entries.labels.of(entries.row(entry)).last().map(|(_, it)| it.text);
        let names: Vec<_> = subtotals.iter().filter_map(name).collect();
        let others: Vec<_> = data
            .iter()
            .filter(|it| !subtotals.contains(it))
            .take(COMPARED_ROWS)
            .filter_map(name)
            .collect();
        let are_alike =
            |names: &[&str]| names.len() > 1 && names.iter().all(|it| are_siblings(it, names[0]));
        let stand_out = are_alike(&names)
            || are_alike(&others) && !names.iter().any(|it| are_siblings(it, others[0]));
        let needed = if names.is_empty() { 5 } else { 3 };
        let is_sure = subtotals.len() > 1
            && (has_grand_total
                || telling > 0 && stand_out
                || 2 * telling >= subtotals.len() && evidence >= needed);
        is_sure.then_some(subtotals)
    }

    fn is_unlike(&self, entry: usize, neighbour: usize) -> bool {
        let (row, other) = (self.entries.row(entry), self.entries.row(neighbour));
        let own: Vec<_> =
            self.entries.labels.own(row, other).filter(|it| !it.is_number()).collect();
        own.is_empty() || own.len() < 3 && !own.iter().all(|&cell| Labels::is_like(cell, other))
    }
}
