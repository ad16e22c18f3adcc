//! What a member proves of each cell of a table.

use super::cells::{COUNT, Cell, FLAG, LOW_BITS, Measure, REST, SUM};
use super::terms::Table;
use crate::decimal::fixed;
use crate::error::{Problem, refuse};
use crate::forms::Forms;
use crate::names::quote;
use crate::schema::Column;

impl Table {
    /// The forms of a member's vector, or of its figures after a census, which have no flags.
    pub fn forms(&self, bound: i64, has_flags: bool) -> Result<Forms, Problem> {
        let Some(rows) = self.max_rows else {
            refuse!(
                "proofs need max_rows, the most rows that one member may have in one group; add it \
                 under [table]"
            );
        };
        let mut forms = Forms::default();
        for (position, cell) in self.cells().enumerate() {
            let at = |offset: usize| match has_flags {
                true => cell.place.start + offset,
                false => cell.place.start - position + offset - usize::from(offset > FLAG),
            };
            if has_flags {
                forms.value_within(at(FLAG), 0..=1);
                forms.not_negative([(at(COUNT), 1), (at(FLAG), -1)], 0, rows.into());
                forms.not_negative([(at(FLAG), rows.into()), (at(COUNT), -1)], 0, rows.into());
            } else {
                forms.value_within(at(COUNT), 0..=rows.into());
            }
            self.add_figures(&mut forms, &cell, at, rows, bound)?;
        }
        Ok(forms)
    }

    /// The forms of a cell's sums, squares and bins. `at` gives the place of each of its values.
    fn add_figures(
        &self,
        forms: &mut Forms,
        cell: &Cell,
        at: impl Fn(usize) -> usize,
        rows: u32,
        bound: i64,
    ) -> Result<(), Problem> {
        let mut add_sum = |offset: usize, column: &Column| {
            let (min, max) = bounds(column, rows, bound)?;
            let most = max.abs_diff(min) * u64::from(rows);
            forms.not_negative([(at(offset), 1), (at(COUNT), -i128::from(min))], 0, most);
            forms.not_negative([(at(COUNT), max.into()), (at(offset), -1)], 0, most);
            Ok::<_, Problem>(min.unsigned_abs().max(max.unsigned_abs()))
        };
        let (largest, spread) = match cell.measure {
            Measure::Column(column, spread) => (add_sum(SUM, column)?, spread),
            Measure::Ratio(ratio) => {
                let [numerator, denominator] = self.sides(ratio);
                return add_sum(SUM, numerator).and(add_sum(REST, denominator)).map(drop);
            }
        };
        if spread.has_sd {
            let squares = u128::from(largest).pow(2) * u128::from(rows);
            forms.value_within(at(REST), 0..=squares.min((1 << LOW_BITS) - 1) as i64);
            forms.value_within(at(REST + 1), 0..=(squares >> LOW_BITS) as i64);
        }
        if spread.bins.is_some() {
            let bins = (spread.first_bin()..cell.place.len()).map(|offset| (at(offset), 1));
            bins.clone().for_each(|bin| forms.not_negative([bin], 0, rows.into()));
            forms.within(&bins.chain([(at(COUNT), -1)]).collect::<Vec<_>>(), 0..=0);
        }
        Ok(())
    }
}

/// A column's min and max, if `rows` values within them cannot add up to more than `bound`.
fn bounds(column: &Column, rows: u32, bound: i64) -> Result<(i64, i64), Problem> {
    let name = quote(&column.name);
    let (min, max) = match (column.min, column.max) {
        (Some(min), Some(max)) => (min, max),
        (None, None) => refuse!("proofs need a min and a max for column {name}; fill them in"),
        (None, _) => refuse!("proofs need a min for column {name}; fill it in"),
        (_, None) => refuse!("proofs need a max for column {name}; fill it in"),
    };
    let most = bound / i64::from(rows);
    if min < -most || max > most {
        refuse!(
            "with proofs and max_rows = {rows}, the values of column {name} may be at most ±{}; \
             narrow min and max, or lower max_rows",
            fixed(most, column.decimals)
        );
    }
    Ok((min, max))
}
