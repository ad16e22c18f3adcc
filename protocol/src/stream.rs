//! Expands a 32-byte key into uniform field elements. The specification calls this X, or X* where
//! zero is excluded.
//!
//! Element j is word j of the key's AES-256-CTR keystream. A word that is not allowed is redrawn
//! from a stream of its own, so that every element can be computed without those before it.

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
        debug_assert!(start.is_multiple_of(PAGE));
        let cipher = Aes256Enc::new(self.key.bytes().into());
        <Block as Run>::run(&cipher, Pass { stream: self, start, values, with });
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

/// A loop that the cipher runs within the back end that it has picked for this processor. So it
/// is compiled with that back end's vector instructions, and the keystream stays in registers.
struct Pass<'a, F> {
    stream: &'a Stream,
    start: usize,
    values: &'a mut [u64],
    with: F,
}

impl<F> BlockSizeUser for Pass<'_, F> {
    type BlockSize = U16;
}

impl<F: Fn(u64, u64) -> u64> BlockCipherEncClosure for Pass<'_, F> {
    #[inline(always)]
    fn call<B: BlockCipherEncBackend<BlockSize = U16>>(self, backend: &B) {
        let Self { stream, start, values, with } = self;
        let batch_len = 2 * B::ParBlocksSize::USIZE;
        for (page, values) in values.chunks_mut(PAGE).enumerate() {
            let mut position = start + page * PAGE;
            let mut batches = values.chunks_exact_mut(batch_len);
            for values in &mut batches {
                let mut blocks = ParBlocks::<B>::default();
                count(position, &mut blocks);
                backend.encrypt_par_blocks_inplace(&mut blocks);
                join(stream, position, values, &blocks, &with);
                position += batch_len;
            }
            for values in batches.into_remainder().chunks_mut(2) {
                let mut blocks = [Block::default()];
                count(position, &mut blocks);
                backend.encrypt_block_inplace(&mut blocks[0]);
                join(stream, position, values, &blocks, &with);
                position += 2;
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

/// Combines `values` with the keystream in `blocks`.
#[inline(always)]
fn join(
    stream: &Stream,
    position: usize,
    values: &mut [u64],
    blocks: &[Block],
    with: impl Fn(u64, u64) -> u64,
) {
    let words = Block::cast_slice_to_core(blocks).as_flattened().as_chunks::<8>().0;
    let mut highest = 0;
    for &word in words {
        // Subtracting 1 wraps a zero round to the maximum, so one comparison finds both zeros and
        // words that are too large. The slow path then decides whether a zero is allowed.
        highest = u64::from_le_bytes(word).wrapping_sub(1).max(highest);
    }
    if highest < MODULUS - 1 {
        for (value, &word) in values.iter_mut().zip(words) {
            *value = with(*value, u64::from_le_bytes(word));
        }
    } else {
        join_one_by_one(stream, position, values, with);
    }
}

/// The slow path, for a batch in which a word may need redrawing. About one word in 2³² does.
#[cold]
#[inline(never)]
fn join_one_by_one(
    stream: &Stream,
    position: usize,
    values: &mut [u64],
    with: impl Fn(u64, u64) -> u64,
) {
    for (position, value) in (position..).zip(values) {
        *value = with(*value, stream.element(position));
    }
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
        let stream = Stream::non_zero(Secret::new(KEY));
        for at in 0..128 {
            for word in [0, 1, MODULUS - 1, MODULUS, u64::MAX] {
                let mut blocks = [Block::from([7; 16]); 64];
                blocks[at / 2][at % 2 * 8..][..8].copy_from_slice(&word.to_le_bytes());
                let mut values = [0; 128];
                join(&stream, PAGE, &mut values, &blocks, field::add);
                let allowed = (1..MODULUS).contains(&word);
                assert_eq!(values[at], if allowed { word } else { stream.element(PAGE + at) });
            }
        }
    }
}
