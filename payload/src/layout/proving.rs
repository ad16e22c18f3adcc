//! What each vector of a proved round has to satisfy, and the result of such a round.

use super::{Layout, impossible};
use crate::error::Error;
use crate::forms::{Form, Forms};
use crate::outcome::Outcome;
use crate::payload::Payload;
use crate::table::Census;
use crate::{ballot, tensor};

#[doc(hidden)]
impl Layout {
    /// The forms of a member's whole vector. They bound each of its values on both sides, so this fails,
    /// and names the bound, if the terms lack one.
    pub fn forms(&self) -> Result<Vec<Form>, Error> {
        self.expect_sum()?;
        let forms = match &*self.payload {
            Payload::Table(table) => table.forms(self.bound(), true),
            Payload::Tensor(model) => tensor::forms(model, self.bound()),
            Payload::Ballot(schema) => Ok(ballot::forms(schema)),
            Payload::File(_) => Err("nothing can be proved of a file".into()),
        };
        forms.map(|forms| forms.0).map_err(Error::Terms)
    }

    /// The forms of a member's [flags](Self::flags).
    pub fn census_forms(&self) -> Vec<Form> {
        let mut forms = Forms::default();
        (0..self.census_len()).for_each(|at| forms.value_within(at, 0..=1));
        forms.0
    }

    /// The forms of a member's [figures](Self::figures).
    pub fn figures_forms(&self) -> Result<Vec<Form>, Error> {
        let forms = self.withholding_table()?.forms(self.bound(), false);
        forms.map(|forms| forms.0).map_err(Error::Terms)
    }

    /// Like [`Self::total`], or after a `census` [`Self::total_after`], for a sum of proved vectors.
    ///
    /// It refuses no such sum. Squares and a census are not tied to the sums, so a member could otherwise
    /// spoil the result and not be named.
    pub fn proved_total(
        &self,
        values: Vec<i64>,
        census: Option<&Census>,
    ) -> Result<Outcome, Error> {
        match census {
            Some(census) => {
                let table = self.table_of(&values, self.figures_len())?;
                self.outcome(
                    table.with_counts(&values, census, self.members).map_err(impossible)?,
                    false,
                )
            }
            None if self.table().is_some() && values.len() == self.len() => {
                self.outcome(values, false)
            }
            None => self.total(values),
        }
    }
}
