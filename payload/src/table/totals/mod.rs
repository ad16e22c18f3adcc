//! Recognising the rows that total other rows, since adding them would count those rows twice.
//!
//! Arithmetic alone is not enough: in any large table, some rows equal the sum of others by chance.
//! So a row is a total if its label or formula clearly says so, or if it equals a sum *and*
//! something rules chance out: it stands out from the rows that it adds up, it ends the table, the
//! whole table divides into such sums, or too many digits agree.

mod entries;
mod look;
mod search;
mod sums;

use std::collections::BTreeMap;

use entries::Entries;
pub(super) use entries::Figures;
use search::{Doubt, Finding, Search};

use super::body::Body;
use crate::error::Problem;
use crate::names::{count, row_list};
use crate::options::TotalRows;
use crate::sheet::Row;

/// The totals of a table.
#[derive(Default)]
pub(super) struct Totals {
    /// By row.
    found: BTreeMap<u32, Finding>,
    /// The rows that some total adds up, in order.
    counted: Vec<u32>,
    /// A first or last row that equals the sum of the others, and that nothing else marks as a total.
    suspect: Option<u32>,
}

impl Totals {
    pub fn find(body: &Body, figures: &Figures) -> Self {
        let entries = Entries::new(body, figures);
        let Search { findings, is_counted, suspect, .. } = Search::run(&entries);
        let number = |entry: usize| entries.row(entry).number;
        Self {
            found: findings.into_iter().map(|(entry, finding)| (number(entry), finding)).collect(),
            counted: (0..entries.len()).filter(|&entry| is_counted[entry]).map(number).collect(),
            suspect: suspect.map(number),
        }
    }

    pub fn has(&self, row: Row) -> bool {
        self.found.contains_key(&row.number)
    }

    /// Whether `row` was found to be a total, with no suspicion that it is data.
    pub fn surely_has(&self, row: Row) -> bool {
        self.found.get(&row.number).is_some_and(|it| !matches!(it.doubt, Some(Doubt::MayBeData(_))))
    }

    pub fn is_empty(&self) -> bool {
        self.found.is_empty()
    }

    /// Whether a total adds this row up, which shows that it is data.
    pub fn counts(&self, row: Row) -> bool {
        self.counted.binary_search(&row.number).is_ok()
    }

    pub fn is_of_all_above(&self, row: Row) -> bool {
        self.found.get(&row.number).is_some_and(|finding| finding.is_of_all_above)
    }

    /// Whether to leave `row` out as a total. Fails if the member must decide, with an option such
    /// as `--total-rows`.
    pub fn leaves_out(&self, body: &Body, row: Row) -> Result<bool, Problem> {
        let Some(finding) = self.found.get(&row.number) else { return Ok(false) };
        let (place, number, reason) = (body.grid.place(row.number), row.number, &finding.reason);
        match (body.choices.options.total_rows, finding.doubt) {
            (Some(TotalRows::Keep), _) => Ok(false),
            (Some(TotalRows::Skip), None) => Ok(true),
            (_, Some(Doubt::OthersRemain)) => Err(format!(
                "{place} looks like a total: {reason}. The other rows add up to a multiple of it, \
                 so some of them are totals too; give --skip-row with the numbers of all such rows"
            )),
            (_, Some(Doubt::MayBeData(doubt))) => Err(format!(
                "{place} looks like a total: {reason}. But {doubt}, so its figures may be nowhere \
                 else; give --keep-row {number} if it is data (--total-rows keep adds every such \
                 row), or --skip-row {number} if it is a total all the same"
            )),
            (None, None) => {
                let others: Vec<_> =
                    self.found.keys().copied().filter(|&it| it != number).collect();
                let (others, some) = match others.len() {
                    0 => (String::new(), ""),
                    more => (
                        format!(
                            " There {}: {}.",
                            if more == 1 { "is 1 more".into() } else { format!("are {more} more") },
                            row_list(&others)
                        ),
                        " (or --keep-row with the numbers of those that are)",
                    ),
                };
                Err(format!(
                    "{place} looks like a total: {reason}.{others} Adding a total would count the \
                     other rows twice; give --total-rows skip to leave such rows out, or \
                     --total-rows keep if they are data{some}"
                ))
            }
        }
    }

    pub fn warnings(&self, body: &Body) -> Vec<String> {
        let mut warnings = Vec::new();
        match body.choices.options.total_rows {
            Some(TotalRows::Keep) => return warnings,
            _ if self.found.is_empty() => {}
            _ => {
                let rows: Vec<_> = self.found.keys().copied().collect();
                warnings.push(format!(
                    "left out {} of totals: {}",
                    count(rows.len(), "row"),
                    row_list(&rows)
                ));
            }
        }
        let unconfirmed = self.found.iter().filter(|(_, finding)| !finding.is_confirmed);
        let unconfirmed: Vec<_> = unconfirmed.map(|(&row, _)| row).collect();
        if !unconfirmed.is_empty() {
            warnings.push(format!(
                "the other rows do not add up to {} of those ({}); if one is data, give --keep-row",
                unconfirmed.len(),
                row_list(&unconfirmed)
            ));
        }
        warnings.extend(self.suspect.map(|row| {
            format!(
                "{} equals the sum of the other rows, and was added as data; if it is a total, \
                 give --skip-row {row}",
                body.grid.place(row)
            )
        }));
        warnings
    }
}
