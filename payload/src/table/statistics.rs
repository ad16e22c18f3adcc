//! From a table's vector to its rows. Every figure is exact up to its last decimal place.

use num_bigint::BigInt;

use super::cells::{COUNT, Cell, FLAG, Measure, REST, SUM, has_possible_squares, scatter};
use super::terms::{Bins, Table};
use crate::decimal::{divide, fixed};
use crate::figures::{Quantile, TableRow};
use crate::schema::{Column, WHOLE};

/// The decimals that a mean and a deviation have beyond their column's.
const MEAN_DECIMALS: u8 = 4;
/// A ratio has this many decimals, or as many more as give it [`RATIO_DIGITS`] digits.
const RATIO_DECIMALS: u8 = 6;
const RATIO_DIGITS: u32 = 4;

const QUARTILES: [u32; 3] = [WHOLE / 4, WHOLE / 2, WHOLE / 4 * 3];

impl Table {
    /// The rows of a vector that has been checked. Nothing is withheld from a member's `own`.
    pub(super) fn rows(&self, values: &[i64], own: bool) -> Vec<TableRow> {
        let least = self.min_members.filter(|_| !own).map_or(0, i64::from);
        self.cells().map(|cell| self.row(&cell, &values[cell.place.clone()], least)).collect()
    }

    fn row(&self, cell: &Cell, values: &[i64], least: i64) -> TableRow {
        let mut row = TableRow::empty(self.group_name(cell.group), cell.measure.name());
        row.is_ratio = matches!(cell.measure, Measure::Ratio(_));
        row.is_withheld = values[FLAG] < least;
        if row.is_withheld {
            return row;
        }
        let (sum, count) = (values[SUM], values[COUNT]);
        (row.count, row.members) = (count.unsigned_abs(), values[FLAG].unsigned_abs());
        let (column, spread) = match cell.measure {
            Measure::Column(column, spread) => (column, spread),
            Measure::Ratio(ratio) => {
                return TableRow { mean: quotient([sum, values[REST]], self.sides(ratio)), ..row };
            }
        };
        row.sum = fixed(sum, column.decimals);
        let finer = |units: BigInt| fixed(units, column.decimals + MEAN_DECIMALS);
        row.mean = (count > 0).then(|| finer(divide(sum * ten(MEAN_DECIMALS), count.into())));
        // Proofs do not tie the squares to the sum, so a member can post ones that no rows have.
        let has_sd = spread.has_sd && count > 1 && has_possible_squares(values, column);
        row.sd = has_sd.then(|| finer(deviation(values)));
        if let Some(bins) = spread.bins.as_ref().filter(|_| count > 0) {
            let rows = &values[spread.first_bin()..];
            let start = |bin| fixed(bins.start(bin), column.decimals);
            let value = |level| start(bin_of_quantile(rows, count, level));
            let filled = rows.iter().enumerate().filter(|(_, rows)| **rows > 0);
            row.histogram = filled.map(|(bin, rows)| (start(bin), rows.unsigned_abs())).collect();
            row.quartiles = Some(QUARTILES.map(value));
            row.quantiles = (bins.quantiles.iter())
                .map(|&level| Quantile { name: quantile_name(level), value: value(level) })
                .collect();
        }
        row
    }

    /// The names of the quantiles that any column asks for, in ascending order.
    pub(super) fn quantile_names(&self) -> Vec<String> {
        let histograms = self.spreads.iter().filter_map(|spread| spread.bins.as_ref());
        let mut levels: Vec<_> = histograms.flat_map(|bins| &bins.quantiles).copied().collect();
        levels.sort_unstable();
        levels.dedup();
        levels.into_iter().map(quantile_name).collect()
    }
}

impl Bins {
    pub(super) fn quantile_names(&self) -> impl Iterator<Item = String> {
        self.quantiles.iter().copied().map(quantile_name)
    }
}

/// `p25` for a quarter, and `p2.5` for a fortieth.
fn quantile_name(level: u32) -> String {
    format!("p{}", fixed(level, 4).trim_end_matches('0').trim_end_matches('.'))
}

/// The bin of the least value that has a share `level` of the rows at or below it.
fn bin_of_quantile(bins: &[i64], count: i64, level: u32) -> usize {
    // This one product is a float's, so that the rank is the one that NumPy takes.
    let rank = (count as f64 * (f64::from(level) / f64::from(WHOLE))).ceil().max(1.0) as i64;
    let so_far = bins.iter().scan(0, |so_far, rows| {
        *so_far += rows;
        Some(*so_far)
    });
    so_far.take_while(|&rows| rows < rank).count()
}

/// The sample standard deviation of two or more rows, with [`MEAN_DECIMALS`] more decimals.
fn deviation(cell: &[i64]) -> BigInt {
    let pairs = BigInt::from(cell[COUNT]) * (cell[COUNT] - 1);
    let scaled = scatter(cell) * ten(2 * MEAN_DECIMALS);
    let floor = (&scaled / &pairs).sqrt();
    // The root is above floor + ½ if four times its square is above (2 floor + 1)².
    let (fourfold, middle) = (scaled * 4_u8, (&floor * 2_u8 + 1_u8).pow(2) * pairs);
    let is_up = fourfold > middle || (fourfold == middle && floor.bit(0));
    floor + u8::from(is_up)
}

/// One column's sum over another's, unless that is zero.
fn quotient(sums: [i64; 2], [numerator, denominator]: [&Column; 2]) -> Option<String> {
    let over = sums[0] * ten(denominator.decimals) * sums[1].signum();
    let under = sums[1].unsigned_abs() * ten(numerator.decimals);
    let shown = |places| {
        let units = divide(&over * ten(places), under.clone());
        let is_enough = sums[0] == 0 || *units.magnitude() >= 10_u32.pow(RATIO_DIGITS - 1).into();
        is_enough.then(|| fixed(units, places))
    };
    (RATIO_DECIMALS..u8::MAX).filter(|_| sums[1] != 0).find_map(shown)
}

fn ten(power: u8) -> BigInt {
    BigInt::from(10).pow(power.into())
}
