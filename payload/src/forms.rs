//! What is valid, said as linear forms of a vector's values, so that it can be proved of hidden ones.

use std::ops::RangeInclusive;

/// A linear form of a vector's values. In a valid vector it lies from 0 to 2^`bits` − 1.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Form {
    /// Each value's position, with its coefficient.
    pub terms: Vec<(usize, i128)>,
    /// What is added to those.
    pub constant: i128,
    /// The least power of two that is enough.
    pub bits: u32,
}

/// The forms of a payload, as they are being listed.
#[derive(Default)]
pub(crate) struct Forms(pub Vec<Form>);

impl Forms {
    /// Requires that a form is not negative. In a valid vector it is at most `most`.
    pub fn not_negative(
        &mut self,
        terms: impl IntoIterator<Item = (usize, i128)>,
        constant: i128,
        most: u64,
    ) {
        self.0.push(Form { terms: terms.into_iter().collect(), constant, bits: bits(most) });
    }

    /// Requires that a sum of terms lies in a range.
    pub fn within(&mut self, terms: &[(usize, i128)], range: RangeInclusive<i64>) {
        let (least, most) = range.into_inner();
        let width = most.abs_diff(least);
        self.not_negative(terms.iter().copied(), -i128::from(least), width);
        // The first form's own width bounds it from above, if the range fills that width exactly.
        if width != u64::MAX >> (64 - bits(width)) {
            self.not_negative(terms.iter().map(|&(at, factor)| (at, -factor)), most.into(), width);
        }
    }

    /// Requires that the value at a position lies in a range.
    pub fn value_within(&mut self, at: usize, range: RangeInclusive<i64>) {
        self.within(&[(at, 1)], range);
    }
}

fn bits(most: u64) -> u32 {
    (u64::BITS - most.leading_zeros()).next_power_of_two()
}
