//! A member's vector, as its rows are added to it.

use super::cells::{COUNT, FLAG, LOW_BITS, Measure, REST, SUM};
use super::terms::Table;
use crate::decimal::fixed;
use crate::error::{Problem, refuse};
use crate::names::quote;

pub(super) struct Tallies<'a> {
    table: &'a Table,
    /// Where each column, and then each ratio, starts within a group.
    starts: Vec<usize>,
    group_len: usize,
    /// The vector so far, with no flags, and with each sum of squares still in one piece.
    values: Vec<i128>,
    /// The number of rows in each group.
    rows: Vec<i128>,
}

impl<'a> Tallies<'a> {
    pub fn new(table: &'a Table) -> Self {
        let start = |end: &mut usize, it: Measure| Some(std::mem::replace(end, *end + it.len()));
        let (groups, group_len) = (table.group_count(), table.group_len());
        Self {
            table,
            starts: table.measures().scan(0, start).collect(),
            group_len,
            values: vec![0; groups * group_len],
            rows: vec![0; groups],
        }
    }

    pub fn is_empty(&self) -> bool {
        self.rows.iter().all(|&rows| rows == 0)
    }

    /// Adds one row: each of its values, within its column's bounds, with that column's position.
    pub fn add(&mut self, group: usize, row: &[(usize, i64)]) {
        let table = self.table;
        self.rows[group] += 1;
        for &(column, value) in row {
            let (spread, cell) = (&table.spreads[column], self.count(group, column, value));
            if spread.has_sd {
                cell[REST] += i128::from(value).pow(2);
            }
            if let Some(bins) = &spread.bins {
                cell[spread.first_bin() + bins.of(value)] += 1;
            }
        }
        let value_in = |column: u32| Some(row.iter().find(|it| it.0 == column as usize)?.1);
        for (measure, ratio) in (table.columns.len()..).zip(&table.ratios) {
            if let Some((over, under)) = value_in(ratio.numerator).zip(value_in(ratio.denominator))
            {
                self.count(group, measure, over)[REST] += i128::from(under);
            }
        }
    }

    /// Adds a value to a cell's sum and count, and returns the vector from that cell on.
    fn count(&mut self, group: usize, measure: usize, value: i64) -> &mut [i128] {
        let cell = &mut self.values[group * self.group_len + self.starts[measure]..];
        cell[SUM] += i128::from(value);
        cell[COUNT] += 1;
        cell
    }

    /// The vector, unless it has more rows or larger sums than a member may.
    pub fn finish(mut self, bound: i64) -> Result<Vec<i64>, Problem> {
        let table = self.table;
        for cell in table.cells() {
            let values = &mut self.values[cell.place.clone()];
            // A row that is read from several of the file's columns counts once for each.
            let rows = self.rows[cell.group].max(values[COUNT]);
            if rows > table.most_rows().into() {
                let place = match table.group_name(cell.group).as_str() {
                    "" => "the table".into(),
                    group => format!("group {}", quote(group)),
                };
                refuse!(
                    "{place} has {rows} rows, and the terms allow a member at most {}; check for \
                     rows that are there twice, or ask the coordinator for a larger max_rows",
                    table.most_rows()
                );
            }
            values[FLAG] = values[COUNT].min(1);
            let sums = match cell.measure {
                Measure::Column(column, spread) => {
                    if spread.has_sd {
                        values[REST + 1] = values[REST] >> LOW_BITS;
                        values[REST] &= (1 << LOW_BITS) - 1;
                    }
                    vec![(column, values[SUM])]
                }
                Measure::Ratio(ratio) => {
                    table.sides(ratio).into_iter().zip([values[SUM], values[REST]]).collect()
                }
            };
            if let Some(&(column, sum)) = sums.iter().find(|(_, sum)| sum.abs() > bound.into()) {
                refuse!(
                    "{} adds up to {}, and the terms allow a member at most ±{}; check the figures, \
                     or ask the coordinator for fewer decimals or a larger unit",
                    table.cell_name(&cell),
                    fixed(sum, column.decimals),
                    fixed(bound, column.decimals)
                );
            }
        }
        Ok(self.values.into_iter().map(|value| value as i64).collect())
    }
}
