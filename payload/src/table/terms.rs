//! A table's terms, whichever form of the schema they came in, and their checks.

use std::collections::HashSet;

use crate::decimal::fixed;
use crate::error::{Problem, refuse};
use crate::limits::{
    MAX_CELLS, MAX_DECIMALS, MAX_GROUPINGS, MAX_QUANTILES, MAX_RESULT_ROWS, MAX_SQUARED,
    MAX_TABLE_VALUES,
};
use crate::names::{self, Index, fold, quote};
use crate::schema::{Column, Grouping, Histogram, Key, Ratio, TableSchema, WHOLE};

#[derive(Clone, Debug, Default)]
pub(crate) struct Table {
    /// Each list includes the group [`Self::other`], if there is one.
    pub groupings: Vec<Grouping>,
    pub other: Option<String>,
    pub columns: Vec<Column>,
    /// One for each column.
    pub spreads: Vec<Spread>,
    pub ratios: Vec<Ratio>,
    pub min_members: Option<u32>,
    pub max_rows: Option<u32>,
    /// Whether the terms have any key that the first release did not.
    pub is_extended: bool,
}

/// What is asked of a column besides its sum.
#[derive(Clone, Debug, Default)]
pub(crate) struct Spread {
    pub has_sd: bool,
    pub bins: Option<Bins>,
}

/// A column's histogram, and the quantiles that are read from it.
#[derive(Clone, Debug)]
pub(crate) struct Bins {
    min: i64,
    pub width: i64,
    pub count: usize,
    /// In millionths, ascending.
    pub quantiles: Vec<u32>,
}

impl Bins {
    fn new(column: &Column, histogram: &Histogram) -> Result<Self, Problem> {
        let (name, Histogram { width, quantiles, .. }) = (quote(&column.name), histogram);
        let Some((min, max)) = column.min.zip(column.max) else {
            refuse!("column {name} has quantiles, which need both min and max; fill them in");
        };
        if *width < 1 {
            refuse!("the bin of column {name} must be above zero");
        }
        if !(1..=MAX_QUANTILES).contains(&quantiles.len())
            || !quantiles.is_sorted_by(|one, next| one < next)
            || quantiles.iter().any(|&level| level > WHOLE)
        {
            refuse!("column {name} needs 1 to {MAX_QUANTILES} different quantiles, from 0 to 1");
        }
        let count = (max.abs_diff(min) / width.unsigned_abs()).saturating_add(1);
        if count > MAX_TABLE_VALUES as u64 {
            refuse!(
                "column {name} has {count} bins, and the limit is {MAX_TABLE_VALUES}; widen its \
                 bin, or narrow min and max"
            );
        }
        Ok(Self { min, width: *width, count: count as usize, quantiles: quantiles.clone() })
    }

    /// The bin of a value that is within the column's bounds.
    pub fn of(&self, value: i64) -> usize {
        (value.abs_diff(self.min) / self.width.unsigned_abs()) as usize
    }

    /// The least value in a bin.
    pub fn start(&self, bin: usize) -> i128 {
        i128::from(self.min) + bin as i128 * i128::from(self.width)
    }
}

impl From<TableSchema> for Table {
    fn from(TableSchema { grouping, columns }: TableSchema) -> Self {
        let spreads = vec![Spread::default(); columns.len()];
        Self { groupings: grouping.into_iter().collect(), columns, spreads, ..Self::default() }
    }
}

impl Table {
    /// The table with the keys of an extended schema, which are in their canonical order.
    pub fn extended(base: &TableSchema, keys: &[Key]) -> Result<Self, Problem> {
        let mut table = Self { is_extended: true, ..base.clone().into() };
        for key in keys {
            match key {
                Key::Groupings(more) if !more.is_empty() && base.grouping.is_some() => {
                    table.groupings.extend_from_slice(more);
                }
                Key::Other(name) => table.add_other(name)?,
                Key::MinMembers(members) => table.min_members = Some(*members),
                Key::MaxRows(rows) => table.max_rows = Some(*rows),
                Key::Deviations(columns) if table.are_columns(columns.iter().copied()) => {
                    columns.iter().for_each(|&at| table.spreads[at as usize].has_sd = true);
                }
                Key::Histograms(all) if table.are_columns(all.iter().map(|it| it.column)) => {
                    for histogram in all {
                        let at = histogram.column as usize;
                        table.spreads[at].bins = Some(Bins::new(&table.columns[at], histogram)?);
                    }
                }
                Key::Ratios(ratios) if !ratios.is_empty() => table.ratios.clone_from(ratios),
                _ => refuse!("one of the payload's further keys does not fit its table"),
            }
        }
        Ok(table)
    }

    fn add_other(&mut self, name: &str) -> Result<(), Problem> {
        if self.groupings.is_empty() {
            refuse!("other names a group, so it needs group_by and groups; add them, or remove it");
        }
        self.other = Some(name.into());
        for Grouping { groups, .. } in &mut self.groupings {
            // An empty list stays empty, so that it is refused as one.
            if !groups.is_empty() && groups.iter().all(|group| fold(group) != fold(name)) {
                groups.push(name.into());
            }
        }
        Ok(())
    }

    /// Whether these are the positions of one or more columns, in ascending order.
    fn are_columns(&self, positions: impl Iterator<Item = u32> + Clone) -> bool {
        positions.clone().last().is_some_and(|last| (last as usize) < self.columns.len())
            && positions.is_sorted_by(|one, next| one < next)
    }

    /// The grouping columns, and then the number columns.
    pub fn header(&self) -> impl Iterator<Item = &str> {
        let groups = self.groupings.iter().map(|grouping| grouping.column.as_str());
        groups.chain(self.columns.iter().map(|column| column.name.as_str()))
    }

    /// The names in all the lists of groups.
    pub(super) fn labels(&self) -> impl Iterator<Item = &str> {
        self.groupings.iter().flat_map(|grouping| &grouping.groups).map(String::as_str)
    }

    /// Every name that the coordinator chose.
    pub fn names(&self) -> Vec<&str> {
        let ratios = self.ratios.iter().map(|ratio| ratio.name.as_str());
        self.header().chain(self.labels()).chain(ratios).collect()
    }

    /// How many groups the result has: one for each way to take a name from every list.
    pub(super) fn group_count(&self) -> usize {
        self.groupings.iter().fold(1, |count, it| count.saturating_mul(it.groups.len()))
    }

    /// The group that has these positions in the lists. The last list varies fastest.
    pub(super) fn group_at(&self, positions: impl IntoIterator<Item = usize>) -> usize {
        let lists = self.groupings.iter().zip(positions);
        lists.fold(0, |group, (list, position)| group * list.groups.len() + position)
    }

    /// A group's name in each grouping column.
    pub(super) fn group_parts(&self, group: usize) -> Vec<&str> {
        let mut within = self.group_count();
        let parts = self.groupings.iter().map(|Grouping { groups, .. }| {
            within /= groups.len();
            groups[group / within % groups.len()].as_str()
        });
        parts.collect()
    }

    /// A group's name in the result, which is empty if the table has no groups.
    pub(super) fn group_name(&self, group: usize) -> String {
        self.group_parts(group).join(" / ")
    }

    /// A ratio's numerator and denominator.
    pub(super) fn sides(&self, ratio: &Ratio) -> [&Column; 2] {
        [ratio.numerator, ratio.denominator].map(|at| &self.columns[at as usize])
    }

    /// Whether the column at this position has no deviation or quantile, and is in no ratio.
    pub(super) fn is_only_summed(&self, column: usize) -> bool {
        let mut sides = self.ratios.iter().flat_map(|it| [it.numerator, it.denominator]);
        let Spread { has_sd, bins } = &self.spreads[column];
        !has_sd && bins.is_none() && sides.all(|side| side as usize != column)
    }

    /// The most values that one member may have in one cell.
    pub(super) fn most_rows(&self) -> u32 {
        self.max_rows.unwrap_or(MAX_CELLS as u32)
    }

    /// Checks the terms and gives the vector's length. No member's value may be above `bound`.
    pub fn check(&self, bound: i64) -> Result<usize, Problem> {
        if self.columns.is_empty() {
            refuse!("the table has no columns; add a [[table.column]] with a name");
        }
        self.check_groups()?;
        let ratios = self.ratios.iter().map(|ratio| ratio.name.as_str());
        Index::new("column", self.header().chain(ratios))?;
        for (column, spread) in self.columns.iter().zip(&self.spreads) {
            check_column(column, spread, bound)?;
        }
        for Ratio { name, numerator, denominator } in &self.ratios {
            if numerator == denominator
                || *numerator.max(denominator) as usize >= self.columns.len()
            {
                refuse!("the ratio {} needs two different columns of the table", quote(name));
            }
        }
        if self.min_members == Some(0) {
            refuse!("min_members = 0 withholds nothing; write 3 or more, or remove it");
        }
        if !(1..=MAX_CELLS).contains(&(self.most_rows() as usize)) {
            refuse!("max_rows must be between 1 and {MAX_CELLS}");
        }
        let len = self.group_count().saturating_mul(self.group_len());
        if len > MAX_TABLE_VALUES {
            refuse!(
                "with all its groups and bins, the table has {len} values, and the limit is \
                 {MAX_TABLE_VALUES}; widen bin, narrow min and max, or use fewer groups"
            );
        }
        Ok(len)
    }

    fn check_groups(&self) -> Result<(), Problem> {
        let groups = self.group_count();
        let cells = groups.saturating_mul(self.columns.len() + self.ratios.len());
        if self.groupings.len() > MAX_GROUPINGS {
            refuse!("group_by names more than {MAX_GROUPINGS} columns; use fewer");
        }
        if groups == 0 {
            refuse!("groups is empty; list every value that the group_by column may hold");
        }
        if cells > MAX_RESULT_ROWS {
            refuse!(
                "groups times columns is {cells}, and the limit is {MAX_RESULT_ROWS}; use fewer"
            );
        }
        self.other.as_deref().map_or(Ok(()), |other| names::check("group", other))?;
        for grouping in &self.groupings {
            Index::new("group", grouping.groups.iter().map(String::as_str))?;
        }
        if self.groupings.len() > 1 && self.labels().any(|name| name.contains('/')) {
            let mut seen = HashSet::new();
            let mut names = (0..groups).map(|group| self.group_name(group));
            if let Some(name) = names.find(|name| !seen.insert(name.clone())) {
                refuse!("two groups would both be called {}; rename one", quote(&name));
            }
        }
        Ok(())
    }
}

fn check_column(column: &Column, spread: &Spread, bound: i64) -> Result<(), Problem> {
    let &Column { ref name, decimals, min, max } = column;
    let name = quote(name);
    if decimals > MAX_DECIMALS {
        refuse!("column {name} has {decimals} decimals; the limit is {MAX_DECIMALS}");
    }
    if min.zip(max).is_some_and(|(min, max)| min > max) {
        refuse!("column {name} has a min above its max; swap them");
    }
    let one = 10_i64.pow(decimals.into());
    let exceeds = |most: i64| {
        [min, max, Some(one)].into_iter().flatten().any(|it| !(-most..=most).contains(&it))
    };
    if exceeds(bound) {
        refuse!(
            "the sum of column {name} could wrap: with this many members and {decimals} \
             decimals, each may contribute at most ±{}; narrow min and max, or keep fewer \
             decimals",
            fixed(bound, decimals)
        );
    }
    if spread.has_sd && exceeds(MAX_SQUARED) {
        refuse!(
            "the squares of column {name} could wrap: with sd and {decimals} decimals, a value \
             may be at most ±{}; narrow min and max, keep fewer decimals, or remove sd",
            fixed(MAX_SQUARED, decimals)
        );
    }
    Ok(())
}
