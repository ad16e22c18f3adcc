//! A sum of many streams, reduced modulo p only once.
//!
//! Reducing after each addition costs about as much as the cipher that makes the stream.

use alloc::{vec, vec::Vec};

use crate::kernel;
use crate::secret::wipe;
use crate::stream::{Sink, Stream};

/// A run of values to which streams are being added. Until [`Self::finish`] they are not elements.
pub struct Tally<'a> {
    /// Each sum modulo 2⁶⁴.
    wrapped: &'a mut [u64],
    /// The sum of the terms' upper halves, which tells how often it has wrapped.
    upper: Vec<u64>,
}

impl<'a> Tally<'a> {
    pub fn new(values: &'a mut [u64]) -> Self {
        let mut upper = vec![0; values.len()];
        upper.iter_mut().zip(&*values).for_each(|(upper, value)| *upper = value >> 32);
        Self { wrapped: values, upper }
    }

    /// Adds a stream's elements from `start` on.
    pub fn add(&mut self, start: usize, stream: &Stream) {
        self.combine(start, stream, u64::wrapping_add);
    }

    /// Subtracts a stream's elements from `start` on.
    pub fn subtract(&mut self, start: usize, stream: &Stream) {
        self.combine(start, stream, u64::wrapping_sub);
    }

    fn combine(&mut self, start: usize, stream: &Stream, with: impl Fn(u64, u64) -> u64) {
        let len = self.wrapped.len();
        stream.pour(start, len, Columns { wrapped: self.wrapped, upper: &mut self.upper, with });
    }

    pub fn finish(mut self) {
        kernel::settle(self.wrapped, &self.upper);
        wipe(&mut self.upper);
    }
}

struct Columns<'a, F> {
    wrapped: &'a mut [u64],
    upper: &'a mut [u64],
    with: F,
}

impl<F: Fn(u64, u64) -> u64> Sink for Columns<'_, F> {
    #[inline(always)]
    fn take(&mut self, place: usize, elements: &[[u8; 8]]) {
        // A loop for each column, so that the compiler need not prove that they do not overlap.
        for (sum, &element) in self.wrapped[place..][..elements.len()].iter_mut().zip(elements) {
            *sum = (self.with)(*sum, u64::from_le_bytes(element));
        }
        for (sum, &element) in self.upper[place..][..elements.len()].iter_mut().zip(elements) {
            *sum = (self.with)(*sum, u64::from_le_bytes(element) >> 32);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::field::{self, tests::edges};
    use crate::secret::Secret;

    #[test]
    fn a_tally_agrees_with_reducing_each_time() {
        let mut values = edges();
        let mut plain = values.clone();
        let mut tally = Tally::new(&mut values);
        for key in 0..=u8::MAX {
            let stream = Stream::new(Secret::new([key; 32]));
            if key % 3 == 0 {
                tally.add(0, &stream);
                stream.add_to(0, &mut plain);
            } else {
                tally.subtract(0, &stream);
                stream.subtract_from(0, &mut plain);
            }
        }
        tally.finish();
        assert_eq!(values, plain);
    }

    #[test]
    fn the_most_extreme_sums_settle_right() {
        for word in edges() {
            for times in [1, 2, 2049, (1 << 30) - 1] {
                let (wrapped, upper) = (word.wrapping_mul(times), (word >> 32) * times);
                let product = field::mul(word, times);
                assert_eq!(field::settle(wrapped, upper), product);
                assert_eq!(
                    field::settle(wrapped.wrapping_neg(), upper.wrapping_neg()),
                    field::sub(0, product)
                );
            }
        }
    }
}
