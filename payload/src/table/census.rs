//! Withholding the cells that too few members fill.
//!
//! Whoever reads a sum can compute every cell of it, so a small cell has to stay out of the sum. The
//! members first add up only their flags, and then their figures, with zeros in each small cell.

use super::cells::{Cell, FLAG};
use super::terms::Table;
use crate::error::{Problem, refuse};

/// How many members fill each cell of a table.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Census {
    /// In the vector's order.
    counts: Vec<u32>,
    /// How many members were counted.
    members: u32,
}

impl Table {
    /// Each cell's flag.
    pub fn flags(&self, values: &[i64]) -> Vec<i64> {
        self.cells().map(|cell| values[cell.place.start + FLAG]).collect()
    }

    /// The census that the flags of `members` members add up to.
    pub fn census(&self, flags: &[i64], members: u32) -> Result<Census, Problem> {
        let count = |&flags: &i64| u32::try_from(flags).ok().filter(|&count| count <= members);
        match flags.iter().map(count).collect::<Option<Vec<_>>>() {
            Some(counts) if counts.len() == self.cell_count() => Ok(Census { counts, members }),
            _ => refuse!("its counts are not those of {members} members"),
        }
    }

    /// Each cell with its count in the census, and with the fewest of those who can be among the
    /// `members` that remain. That is `None` if the cell is withheld.
    ///
    /// Nobody knows which cells a dropped member fills, so it is taken to fill them all.
    fn judge<'a>(
        &'a self,
        census: &'a Census,
        members: u32,
    ) -> Result<impl Iterator<Item = (Cell<'a>, u32, Option<u32>)>, Problem> {
        let dropped = census.members.checked_sub(members);
        let Some(dropped) = dropped.filter(|_| census.counts.len() == self.cell_count()) else {
            refuse!("the census is that of another table or roster");
        };
        Ok(self.cells().zip(&census.counts).map(move |(cell, &count)| {
            let fewest = count.checked_sub(dropped);
            (cell, count, fewest.filter(|&fewest| Some(fewest) >= self.min_members))
        }))
    }

    /// Puts zeros in the cells of a member's vector that are withheld from a sum over `members`.
    pub fn withhold(
        &self,
        values: &mut [i64],
        census: &Census,
        members: u32,
    ) -> Result<(), Problem> {
        let withheld = self.judge(census, members)?.filter(|(.., fewest)| fewest.is_none());
        withheld.for_each(|(cell, ..)| values[cell.place].fill(0));
        Ok(())
    }

    /// A vector without its flags. Their difference from the census would show which cells a
    /// dropped member fills.
    pub fn without_flags(&self, values: &[i64]) -> Vec<i64> {
        let mut figures = Vec::with_capacity(values.len());
        for cell in self.cells().map(|cell| &values[cell.place]) {
            figures.extend(cell[..FLAG].iter().chain(&cell[FLAG + 1..]));
        }
        figures
    }

    /// The second sum of `members` members, with the census's counts in place of its flags. `figures`
    /// has the right length.
    pub fn with_counts(
        &self,
        mut figures: &[i64],
        census: &Census,
        members: u32,
    ) -> Result<Vec<i64>, Problem> {
        let mut values = Vec::with_capacity(figures.len() + census.counts.len());
        for (cell, _, fewest) in self.judge(census, members)? {
            let own;
            (own, figures) = figures.split_at(cell.place.len() - 1);
            let flag = fewest.map_or(0, i64::from);
            values.extend(own[..FLAG].iter().chain([&flag]).chain(&own[FLAG..]));
        }
        Ok(values)
    }

    /// Like [`Self::with_counts`], and checks that the figures fit the census.
    pub fn with_census(
        &self,
        figures: &[i64],
        census: &Census,
        members: u32,
        bound: i64,
    ) -> Result<Vec<i64>, Problem> {
        let values = self.with_counts(figures, census, members)?;
        for (cell, count, fewest) in self.judge(census, members)? {
            let (own, most) =
                (&values[cell.place.clone()], fewest.map_or(0, |_| count.min(members)));
            self.check_cell(&cell, own, bound, own[FLAG]..=most.into())?;
        }
        Ok(values)
    }
}
