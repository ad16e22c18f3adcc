//! A table's terms in words: what goes in, what comes out, and what that can give away.

use super::terms::{Spread, Table};
use crate::decimal::fixed;
use crate::limits::MAX_SQUARED;
use crate::names::{count, list, quote, quote_all};
use crate::schema::{Column, Grouping};

impl Table {
    /// What a member's file must be like.
    pub fn describe(&self, bound: i64) -> Vec<String> {
        let mut lines = vec![format!("a table of {}", count(self.columns.len(), "column"))];
        let listed = |it: &Grouping| format!("by {}: {}", quote(&it.column), quote_all(&it.groups));
        let groups = count(self.group_count(), "group");
        match self.groupings.as_slice() {
            [] => {}
            [only] => lines[0] += &format!(" in {groups} {}", listed(only)),
            several => {
                lines[0] += &format!(" in {groups}");
                lines.extend(several.iter().map(listed));
            }
        }
        lines.extend(
            self.other.iter().map(|other| {
                format!("a row whose group is not listed counts under {}", quote(other))
            }),
        );
        lines.extend(self.max_rows.map(|rows| {
            format!("at most {} from a member in a group", count(rows as usize, "row"))
        }));
        lines.extend(self.columns.iter().zip(&self.spreads).map(|(column, spread)| {
            format!(
                "{}: {}, {}largest sum for a member ±{}",
                quote(&column.name),
                count(column.decimals.into(), "decimal"),
                range(column, spread).map_or(String::new(), |it| format!("each cell {it}, ")),
                fixed(bound, column.decimals)
            )
        }));
        lines
    }

    /// All that a reader of the result can work out, if that is more than sums and counts.
    pub fn releases(&self) -> Vec<String> {
        if !self.is_extended {
            return Vec::new();
        }
        let each = if self.groupings.is_empty() { "" } else { "group and " };
        let mut lines = vec![format!(
            "for each {each}column: the sum, the mean, and how many rows and members are in it"
        )];
        for (column, spread) in self.columns.iter().zip(&self.spreads) {
            let name = quote(&column.name);
            lines.extend(spread.has_sd.then(|| {
                format!("{name}: the sum of the squares, and from it the standard deviation")
            }));
            lines.extend(spread.bins.iter().map(|bins| {
                format!(
                    "{name}: the whole histogram, and from it the percentiles {}. It says how many \
                     rows are in each of {} bins of {}, so it shows even the lowest and the highest \
                     value to within that",
                    list(bins.quantile_names().map(|name| name.replace('p', ""))),
                    bins.count,
                    fixed(bins.width, column.decimals)
                )
            }));
        }
        lines.extend(self.ratios.iter().map(|ratio| {
            let [over, under] = self.sides(ratio).map(|column| quote(&column.name));
            let name = quote(&ratio.name);
            format!("{name}: the sums of {over} and {under} over the rows that have both, and their ratio")
        }));
        lines
    }

    /// Where `min_members` protects less than it may seem to, whatever the round's options.
    pub fn cautions(&self) -> Vec<String> {
        let Some(least) = self.min_members else { return Vec::new() };
        let too_few = (least < 3).then(|| {
            format!(
                "min_members = {least} is too few: a member can subtract its own figures from a \
                 cell, and so read those of the only other one in it"
            )
        });
        let ratios = self.ratios.iter().map(|ratio| {
            let [over, under] = self.sides(ratio).map(|column| quote(&column.name));
            format!(
                "rows that have only one of {over} and {under} are in that column's sum and not in \
                 the ratio's. The difference shows their total, however few members have such rows"
            )
        });
        too_few.into_iter().chain(ratios).collect()
    }
}

/// The least and the greatest value that a cell may hold, where there are any.
pub(super) fn bounds(column: &Column, spread: &Spread) -> (Option<i64>, Option<i64>) {
    let squared = spread.has_sd.then_some(MAX_SQUARED);
    (column.min.or(squared.map(|most| -most)), column.max.or(squared))
}

/// Those bounds in words.
pub(super) fn range(column: &Column, spread: &Spread) -> Option<String> {
    let ((min, max), show) = (bounds(column, spread), |units| fixed(units, column.decimals));
    match (min.map(show), max.map(show)) {
        (Some(min), Some(max)) => Some(format!("from {min} to {max}")),
        (Some(min), None) => Some(format!("at least {min}")),
        (None, Some(max)) => Some(format!("at most {max}")),
        (None, None) => None,
    }
}
