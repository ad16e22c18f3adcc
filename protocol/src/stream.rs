//! Expands a 32-byte key into uniform field elements. The specification calls this X, or X* where
//! zero is excluded.
//!
//! Element j is word j of the key's AES-256-CTR keystream. A word that is not allowed is redrawn
//! from a stream of its own, so that every element can be computed without those before it.

use core::ops::Range;

use aes::cipher::consts::U16;
use aes::cipher::typenum::Unsigned;
use aes::cipher::{
    BlockCipherEncBackend, BlockCipherEncClosure, BlockCipherEncrypt, BlockSizeUser, KeyInit,
    ParBlocks,
};
use aes::{Aes256Enc, Block};
use cppdd_board::hash;

use crate::field::{self, MODULUS};
use crate::secret::Secret;

/// The elements of 256 blocks, whose counters differ only in their last byte. A run of elements
/// starts at a multiple of this.
pub const PAGE: usize = 512;

/// An endless vector of uniform field elements.
pub struct Stream {
    key: Secret,
    /// The least element allowed: 0, or 1 in a stream without zeros.
    least: u64,
}

impl Stream {
    /// The stream of a key, over the whole field: X(key) in the specification.
    pub fn new(key: Secret) -> Self {
        Self { key, least: 0 }
    }

    /// The stream of a key, without zeros: X*(key) in the specification.
    pub fn non_zero(key: Secret) -> Self {
        Self { key, least: 1 }
    }

    /// One element, as the specification defines it.
    pub fn element(&self, position: usize) -> u64 {
        self.accept_or_redraw(word(&self.key, position as u64), position)
    }

    /// Adds the elements from `start` on to `values`.
    pub fn add_to(&self, start: usize, values: &mut [u64]) {
        self.combine(start, values, field::add);
    }

    /// Subtracts the elements from `start` on from `values`.
    pub fn subtract_from(&self, start: usize, values: &mut [u64]) {
        self.combine(start, values, field::sub);
    }

    /// Overwrites `values` with the elements from `start` on.
    pub fn fill(&self, start: usize, values: &mut [u64]) {
        self.combine(start, values, |_, element| element);
    }

    fn combine(&self, start: usize, values: &mut [u64], with: impl Fn(u64, u64) -> u64) {
        self.pour(start, values.len(), Reduced { values, with });
    }

    /// Hands `sink` this many elements, from `start` on.
    pub fn pour(&self, start: usize, len: usize, sink: impl Sink) {
        debug_assert!(start.is_multiple_of(PAGE));
        let cipher = Aes256Enc::new(self.key.bytes().into());
        <Block as Run>::run(&cipher, Pass { stream: self, start, len, sink });
    }

    /// True if any of these words is not allowed, and seldom otherwise.
    #[inline(always)]
    fn may_redraw(&self, words: &[[u8; 8]]) -> bool {
        // A word of p or more has a half that is all ones, and so has a zero once 1 is taken from
        // each half. Every vector unit has a maximum of halves, and few have one of whole words.
        let halves =
            words.as_flattened().as_chunks().0.iter().map(|&half| u32::from_le_bytes(half));
        let has_ones =
            |less| halves.clone().fold(0, |max, half| half.wrapping_sub(less).max(max)) == u32::MAX;
        has_ones(0) || (self.least > 0 && has_ones(1))
    }

    #[cold]
    fn accept_or_redraw(&self, mut drawn: u64, position: usize) -> u64 {
        let mut draws = 0;
        while !(self.least..MODULUS).contains(&drawn) {
            drawn = word(&Secret::new(hash("redraw", &(self.key.bytes(), position as u64))), draws);
            draws += 1;
        }
        drawn
    }
}

/// One raw word of a keystream.
fn word(key: &Secret, position: u64) -> u64 {
    let mut block = Block::from(u128::from(position / 2).to_be_bytes());
    Aes256Enc::new(key.bytes().into()).encrypt_block(&mut block);
    (u128::from_le_bytes(block.into()) >> (position % 2 * 64)) as u64
}

/// Makes `run` a method of [`Block`], so that rustc compiles it in the same codegen unit as that
/// type's constructors. Only then are they inlined into the cipher's vector code, which doubles its
/// speed.
trait Run {
    fn run(cipher: &Aes256Enc, pass: impl BlockCipherEncClosure<BlockSize = U16>);
}

impl Run for Block {
    #[inline(never)]
    fn run(cipher: &Aes256Enc, pass: impl BlockCipherEncClosure<BlockSize = U16>) {
        cipher.encrypt_with_backend(pass);
    }
}

/// What takes a run of a stream's elements. It is inlined into the cipher's loop.
pub trait Sink {
    /// Takes little-endian elements, the first of which has this place in the run.
    fn take(&mut self, place: usize, elements: &[[u8; 8]]);
}

/// Combines each element with a value, modulo p.
struct Reduced<'a, F> {
    values: &'a mut [u64],
    with: F,
}

impl<F: Fn(u64, u64) -> u64> Sink for Reduced<'_, F> {
    #[inline(always)]
    fn take(&mut self, place: usize, elements: &[[u8; 8]]) {
        for (value, &element) in self.values[place..][..elements.len()].iter_mut().zip(elements) {
            *value = (self.with)(*value, u64::from_le_bytes(element));
        }
    }
}

/// A loop that the cipher runs within the back end that it has picked for this processor. So it
/// is compiled with that back end's vector instructions, and the keystream stays in registers.
struct Pass<'a, S> {
    stream: &'a Stream,
    start: usize,
    len: usize,
    sink: S,
}

impl<S> BlockSizeUser for Pass<'_, S> {
    type BlockSize = U16;
}

impl<S: Sink> BlockCipherEncClosure for Pass<'_, S> {
    #[inline(always)]
    fn call<B: BlockCipherEncBackend<BlockSize = U16>>(self, backend: &B) {
        let Self { stream, start, len, mut sink } = self;
        let batch_len = 2 * B::ParBlocksSize::USIZE;
        for page in (0..len).step_by(PAGE) {
            let end = len.min(page + PAGE);
            for place in (page..end).step_by(batch_len) {
                // A page's last batch may be of use only in part, which still beats single blocks.
                let mut blocks = ParBlocks::<B>::default();
                count(start + place, &mut blocks);
                backend.encrypt_par_blocks_inplace(&mut blocks);
                let words = Block::cast_slice_to_core(&blocks).as_flattened().as_chunks::<8>().0;
                if stream.may_redraw(words) {
                    pour_one_by_one(stream, start, place..end.min(place + batch_len), &mut sink);
                } else if end - place >= batch_len {
                    sink.take(place, words);
                } else {
                    sink.take(place, &words[..end - place]);
                }
            }
        }
    }
}

/// Writes the counters of the elements from `position` on, within one page.
#[inline(always)]
fn count(position: usize, blocks: &mut [Block]) {
    // Read as little-endian words, a counter is a zero and then a word whose top byte counts.
    // Treating the two alike keeps this to a couple of vector instructions.
    let first = (position as u64 / 2).swap_bytes();
    let words = Block::cast_slice_to_core_mut(blocks).as_flattened_mut().as_chunks_mut::<8>().0;
    for (index, word) in words.iter_mut().enumerate() {
        let (block, is_second) = (index as u64 / 2, index as u64 % 2);
        *word = (first.wrapping_add(block << 56) & is_second.wrapping_neg()).to_le_bytes();
    }
}

/// The slow path, for a batch in which a word may need redrawing. About one word in 2³¹ may.
#[cold]
#[inline(never)]
fn pour_one_by_one(stream: &Stream, start: usize, places: Range<usize>, sink: &mut impl Sink) {
    places.for_each(|place| sink.take(place, &[stream.element(start + place).to_le_bytes()]));
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::field::tests::edges;

    const KEY: [u8; 32] = [3; 32];

    #[test]
    fn a_run_of_any_length_agrees_with_single_elements() {
        let stream = Stream::new(Secret::new(KEY));
        for start in [0, PAGE, 255 * PAGE, 1 << 27] {
            let elements: Vec<_> = (start..start + 1100).map(|j| stream.element(j)).collect();
            for len in (0..140).chain([PAGE - 1, PAGE, PAGE + 1, 784, 1100]) {
                let before: Vec<_> = edges().into_iter().cycle().take(len).collect();
                let check = |fast: fn(&Stream, usize, &mut [u64]), plain: fn(u64, u64) -> u64| {
                    let mut values = before.clone();
                    fast(&stream, start, &mut values);
                    let expected = before.iter().zip(&elements).map(|(&a, &b)| plain(a, b));
                    assert!(expected.eq(values), "{len} from {start}");
                };
                check(Stream::add_to, field::add);
                check(Stream::subtract_from, field::sub);
                check(Stream::fill, |_, element| element);
            }
        }
    }

    // No key is known whose keystream has a zero, so these two tests plant their words.

    #[test]
    fn words_that_are_not_allowed_are_redrawn_by_position() {
        let redrawn = word(&Secret::new(hash("redraw", &(KEY, 10u64))), 0);
        let planted = [0, 1, MODULUS - 1, MODULUS, u64::MAX];
        let draw = |stream: Stream| planted.map(|word| stream.accept_or_redraw(word, 10));
        assert_eq!(draw(Stream::new(Secret::new(KEY))), [0, 1, MODULUS - 1, redrawn, redrawn]);
        assert_eq!(
            draw(Stream::non_zero(Secret::new(KEY))),
            [redrawn, 1, MODULUS - 1, redrawn, redrawn]
        );
    }

    #[test]
    fn a_batch_with_such_a_word_anywhere_is_drawn_one_by_one() {
        let [any, non_zero] = [Stream::new, Stream::non_zero].map(|new| new(Secret::new(KEY)));
        let mut words = [[7; 8]; 128];
        assert!(!any.may_redraw(&words) && !non_zero.may_redraw(&words));
        for at in 0..128 {
            for word in [MODULUS, MODULUS + 7, u64::MAX, 0] {
                words[at] = word.to_le_bytes();
                assert!(non_zero.may_redraw(&words));
                assert_eq!(any.may_redraw(&words), word != 0);
            }
            words[at] = [7; 8];
        }

        let mut values = [1; 4];
        pour_one_by_one(&any, PAGE, 1..3, &mut Reduced { values: &mut values, with: |_, it| it });
        assert_eq!(values, [1, any.element(PAGE + 1), any.element(PAGE + 2), 1]);
    }
}
