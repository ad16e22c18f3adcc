//! X and X*: uniform field elements from a 32-byte key.
//!
//! Element j is word j of the key's AES-256-CTR keystream. A word that is not allowed is redrawn
//! from a stream of its own, so that every element can be computed without those before it.

use aes::cipher::{BlockCipherEncrypt, KeyInit, inout::InOutBuf};
use aes::{Aes256Enc, Block};
use cppdd_board::hash;

use crate::field::MODULUS;
use crate::kernel;
use crate::keys::Secret;

/// Elements handled at once: few enough for a tile and its keystream to stay in the first cache.
pub const TILE: usize = 1024;

/// The counter blocks of one tile, which all streams share.
pub struct Counters {
    start: usize,
    blocks: [[u8; 16]; TILE / 2],
}

impl Counters {
    /// For the tile whose first element is at the even position `start`.
    pub fn at(start: usize) -> Self {
        let block = |index| (((start / 2).wrapping_add(index)) as u128).to_be_bytes();
        Self { start, blocks: core::array::from_fn(block) }
    }
}

/// An endless vector of uniform field elements.
pub struct Stream {
    key: Secret,
    cipher: Aes256Enc,
    /// The least element allowed: 0 for X, 1 for X*.
    least: u64,
}

impl Stream {
    /// X(key).
    pub fn new(key: Secret) -> Self {
        Self { cipher: Aes256Enc::new(key.bytes().into()), key, least: 0 }
    }

    /// X*(key), which has no zeros.
    pub fn non_zero(key: Secret) -> Self {
        Self { least: 1, ..Self::new(key) }
    }

    /// The first `len` elements of a tile, in `buffer`.
    pub fn tile<'a>(
        &self,
        counters: &Counters,
        len: usize,
        buffer: &'a mut [u64; TILE],
    ) -> &'a mut [u64] {
        let blocks = len.div_ceil(2);
        let output = Block::cast_slice_from_core_mut(bytemuck::cast_slice_mut(buffer));
        let input = Block::cast_slice_from_core(&counters.blocks);
        if let Ok(blocks) = InOutBuf::new(&input[..blocks], &mut output[..blocks]) {
            self.cipher.encrypt_blocks_inout(blocks);
        }
        let words = &mut buffer[..len];
        words.iter_mut().for_each(|word| *word = u64::from_le(*word));
        if !kernel::all_within(words, self.least) {
            self.redraw(counters.start, words);
        }
        words
    }

    /// Replaces each word that is not allowed, which is about one in 2³².
    #[cold]
    fn redraw(&self, start: usize, words: &mut [u64]) {
        for (position, word) in (start as u64..).zip(words) {
            let mut draws = 0;
            while !(self.least..MODULUS).contains(word) {
                let key = Secret::new(hash("redraw", &(self.key.bytes(), position)));
                *word = Self::new(key).word(draws);
                draws += 1;
            }
        }
    }

    /// The first element alone.
    pub fn first(&self) -> u64 {
        let mut words = [self.word(0)];
        self.redraw(0, &mut words);
        words[0]
    }

    /// One raw word of the keystream.
    fn word(&self, position: u64) -> u64 {
        let mut block = Block::from(u128::from(position / 2).to_be_bytes());
        self.cipher.encrypt_block(&mut block);
        (u128::from_le_bytes(block.into()) >> (position % 2 * 64)) as u64
    }
}
