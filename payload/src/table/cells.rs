//! Where each cell of a table is in its vector, and which values it may have there.
//!
//! A cell is one column or ratio in one group. `docs/payload-bytes.md` gives the order.

use std::ops::{Range, RangeInclusive};

use num_bigint::BigInt;

use super::terms::{Spread, Table};
use crate::error::{Problem, refuse};
use crate::limits::MAX_SQUARED;
use crate::names::quote;
use crate::schema::{Column, Ratio};

/// Every cell starts with a sum, the number of rows in it, and a flag that is 1 if a member has any.
pub(super) const SUM: usize = 0;
pub(super) const COUNT: usize = 1;
pub(super) const FLAG: usize = 2;
/// Next come a column's squares, if it has `sd`, or a ratio's denominator.
pub(super) const REST: usize = 3;

/// A member's sum of squares is too long for one value, so it is two: this many low bits, and the
/// others. Neither can wrap in the largest roster.
pub(super) const LOW_BITS: u32 = 46;

/// What a cell is about.
#[derive(Clone, Copy)]
pub(super) enum Measure<'a> {
    Column(&'a Column, &'a Spread),
    Ratio(&'a Ratio),
}

impl<'a> Measure<'a> {
    pub fn name(self) -> &'a str {
        match self {
            Self::Column(column, _) => &column.name,
            Self::Ratio(ratio) => &ratio.name,
        }
    }

    /// How many values it has in each group.
    pub fn len(self) -> usize {
        match self {
            Self::Column(_, spread) => {
                spread.first_bin() + spread.bins.as_ref().map_or(0, |bins| bins.count)
            }
            Self::Ratio(_) => REST + 1,
        }
    }
}

impl Spread {
    /// Where a cell's histogram starts.
    pub(super) fn first_bin(&self) -> usize {
        if self.has_sd { REST + 2 } else { REST }
    }
}

pub(super) struct Cell<'a> {
    pub group: usize,
    pub measure: Measure<'a>,
    /// Its part of the vector.
    pub place: Range<usize>,
}

impl Table {
    /// The columns, and then the ratios.
    pub(super) fn measures(&self) -> impl Iterator<Item = Measure<'_>> {
        let columns = self.columns.iter().zip(&self.spreads);
        let columns = columns.map(|(column, spread)| Measure::Column(column, spread));
        columns.chain(self.ratios.iter().map(Measure::Ratio))
    }

    /// How many values each group has.
    pub(super) fn group_len(&self) -> usize {
        self.measures().map(Measure::len).fold(0, usize::saturating_add)
    }

    pub fn cell_count(&self) -> usize {
        self.group_count() * (self.columns.len() + self.ratios.len())
    }

    /// Every cell, in the vector's order.
    pub(super) fn cells(&self) -> impl Iterator<Item = Cell<'_>> {
        let in_group = |group| self.measures().map(move |measure| (group, measure));
        (0..self.group_count()).flat_map(in_group).scan(0, |end, (group, measure)| {
            let start = std::mem::replace(end, *end + measure.len());
            Some(Cell { group, measure, place: start..*end })
        })
    }

    /// A cell, for a message.
    pub(super) fn cell_name(&self, cell: &Cell) -> String {
        let column = quote(cell.measure.name());
        match self.group_name(cell.group).as_str() {
            "" => format!("column {column}"),
            group => format!("column {column} in group {}", quote(group)),
        }
    }

    /// Checks that `addends` valid vectors can add up to `values`.
    pub fn check_sum(&self, bound: i64, values: &[i64], addends: u32) -> Result<(), Problem> {
        self.cells().try_for_each(|cell| {
            let values = &values[cell.place.clone()];
            if !(0..=addends.into()).contains(&values[FLAG]) {
                refuse!("the counts of {} are impossible", self.cell_name(&cell));
            }
            self.check_cell(&cell, values, bound, values[FLAG]..=values[FLAG])
        })
    }

    /// Checks that a cell's `values` can come from a number of members within `members`.
    pub(super) fn check_cell(
        &self,
        cell: &Cell,
        values: &[i64],
        bound: i64,
        members: RangeInclusive<i64>,
    ) -> Result<(), Problem> {
        let (fewest, most) = (i128::from(*members.start()), i128::from(*members.end()));
        let (sum, count) = (i128::from(values[SUM]), i128::from(values[COUNT]));
        let fits = |column: &Column, sum: i128| {
            sum.abs() <= most.min(count) * i128::from(bound)
                && column.min.is_none_or(|min| sum >= count * i128::from(min))
                && column.max.is_none_or(|max| sum <= count * i128::from(max))
        };
        let name = || self.cell_name(cell);
        if !(fewest..=most * i128::from(self.most_rows())).contains(&count) {
            refuse!("the counts of {} are impossible", name());
        }
        let is_within = match cell.measure {
            Measure::Column(column, _) => fits(column, sum),
            Measure::Ratio(ratio) => {
                let [numerator, denominator] = self.sides(ratio);
                fits(numerator, sum) && fits(denominator, values[REST].into())
            }
        };
        if !is_within {
            refuse!("the sum of {} is outside its bounds", name());
        }

        let Measure::Column(column, spread) = cell.measure else { return Ok(()) };
        if spread.has_sd {
            let reach = |limit: Option<i64>| i128::from(limit.unwrap_or(MAX_SQUARED)).pow(2);
            if !(0..=most << LOW_BITS).contains(&values[REST].into())
                || values[REST + 1] < 0
                || squares(values) > count * reach(column.min).max(reach(column.max))
                || scatter(values) < BigInt::ZERO
            {
                refuse!("the squares of {} are impossible", name());
            }
        }
        let bins = || values[spread.first_bin()..].iter().copied().map(i128::from);
        if spread.bins.is_some() && (bins().any(|rows| rows < 0) || bins().sum::<i128>() != count) {
            refuse!("the histogram of {} does not add up to its count", name());
        }
        Ok(())
    }
}

/// The sum of the squares in a cell that has them.
fn squares(cell: &[i64]) -> i128 {
    i128::from(cell[REST]) + (i128::from(cell[REST + 1]) << LOW_BITS)
}

/// Whether the cell's rows, within the column's bounds, could have its sum of squares.
pub(super) fn has_possible_squares(cell: &[i64], column: &Column) -> bool {
    let largest =
        column.min.zip(column.max).map(|(min, max)| min.unsigned_abs().max(max.unsigned_abs()));
    scatter(cell) >= BigInt::ZERO
        && largest
            .is_none_or(|it| BigInt::from(squares(cell)) <= BigInt::from(it).pow(2) * cell[COUNT])
}

/// nΣx² − (Σx)², which is n(n − 1) times the sample variance.
pub(super) fn scatter(cell: &[i64]) -> BigInt {
    BigInt::from(squares(cell)) * cell[COUNT] - BigInt::from(cell[SUM]).pow(2)
}
