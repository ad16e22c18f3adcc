//! The vectors of a table with `min_members`: a census of its flags, and then its figures.
//!
//! Each method is called on the layout of the round that the vector is for. After members have been
//! dropped, that has fewer members than the census.

use super::{Layout, impossible, invalid};
use crate::error::Error;
use crate::outcome::Outcome;
use crate::table::{Census, Table};

#[doc(hidden)]
impl Layout {
    /// The number of values in a census: one for each cell.
    pub fn census_len(&self) -> usize {
        self.table().map_or(0, Table::cell_count)
    }

    /// The number of values in the second sum.
    pub fn figures_len(&self) -> usize {
        self.len() - self.census_len()
    }

    /// What a member's vector puts into the census.
    pub fn flags(&self, values: &[i64]) -> Result<Vec<i64>, Error> {
        Ok(self.table_of(values, self.len())?.flags(values))
    }

    /// The census, from the sum of all members' [flags](Self::flags).
    pub fn census(&self, flags: &[i64]) -> Result<Census, Error> {
        self.table_of(flags, self.census_len())?.census(flags, self.members).map_err(impossible)
    }

    /// Puts zeros in each cell of a member's vector that too few fill.
    pub fn withhold(&self, values: &mut [i64], census: &Census) -> Result<(), Error> {
        self.table_of(values, self.len())?.withhold(values, census, self.members).map_err(invalid)
    }

    /// What a member's vector puts into the second sum. It [withholds](Self::withhold) in `values`.
    pub fn figures(&self, values: &mut [i64], census: &Census) -> Result<Vec<i64>, Error> {
        self.withhold(values, census)?;
        Ok(self.table_of(values, self.len())?.without_flags(values))
    }

    /// Like [`Self::total`], from the sum of all members' [figures](Self::figures).
    pub fn total_after(&self, figures: &[i64], census: &Census) -> Result<Outcome, Error> {
        let table = self.table_of(figures, self.figures_len())?;
        let values = table.with_census(figures, census, self.members, self.bound());
        self.outcome(values.map_err(impossible)?, false)
    }

    /// The table, if it has `min_members` and `values` has the length that is due.
    pub(super) fn table_of(&self, values: &[i64], due: usize) -> Result<&Table, Error> {
        match self.withholding_table()? {
            table if values.len() == due => Ok(table),
            _ => Err(invalid(format!("it has {} values, and {due} are due", values.len()))),
        }
    }

    pub(super) fn withholding_table(&self) -> Result<&Table, Error> {
        let table = self.table().filter(|table| table.min_members.is_some());
        table.ok_or_else(|| Error::Terms("these terms withhold nothing, so have no census".into()))
    }
}
