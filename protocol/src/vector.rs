//! Vectors of field elements.

use alloc::{borrow::Cow, vec, vec::Vec};
use core::{fmt, mem};

use crate::field::{MAX_MAGNITUDE, MODULUS};
use crate::layer::{self, Layer};
use crate::secret::wipe;
use crate::{Defect, Error, Result, kernel, threads};

/// A payload or a state: a scalar, vector or matrix, flattened to field elements.
///
/// It may be a member's data, so it is wiped when dropped and prints only its length.
#[derive(Clone, PartialEq, Eq)]
pub struct Vector(Vec<u64>);

impl Vector {
    /// Converts signed values in place. None may exceed [`MAX_MAGNITUDE`].
    pub fn from_signed(values: Vec<i64>) -> Result<Self> {
        let mut vector = Self(bytemuck::cast_vec(values));
        if !kernel::all_centred(&vector.0) {
            let fits = |word: &&u64| (-MAX_MAGNITUDE..=MAX_MAGNITUDE).contains(&word.cast_signed());
            return Err(Error::OutOfRange { index: vector.0.iter().take_while(fits).count() });
        }
        kernel::from_signed(&mut vector.0);
        Ok(vector)
    }

    /// Converts the elements in place to signed values, each the one nearest to zero modulo p.
    pub fn into_signed(mut self) -> Vec<i64> {
        kernel::to_signed(&mut self.0);
        bytemuck::cast_vec(mem::take(&mut self.0))
    }

    /// The elements, each below [`MODULUS`].
    pub fn elements(&self) -> &[u64] {
        &self.0
    }

    /// The elements as little-endian words with no header, as in a relay opening.
    pub fn to_le_bytes(&self) -> Vec<u8> {
        self.as_le_bytes().into_owned()
    }

    /// Like [`Self::to_le_bytes`], with no copy on a little-endian machine.
    pub fn as_le_bytes(&self) -> Cow<'_, [u8]> {
        le_bytes(&self.0)
    }

    /// Reads what [`Self::to_le_bytes`] wrote.
    pub fn from_le_bytes(bytes: &[u8]) -> Result<Self, Defect> {
        Encoded::new(bytes).map(Self::from)
    }

    pub(crate) fn zeros(len: usize) -> Self {
        Self(vec![0; len])
    }

    pub(crate) fn write(&self, bytes: &mut Vec<u8>) {
        bytes.extend_from_slice(&self.as_le_bytes());
    }

    /// The elements as little-endian words. They are no longer wiped, so they must not be secret.
    pub(crate) fn into_le_words(mut self) -> Vec<u64> {
        self.0.iter_mut().for_each(|word| *word = word.to_le());
        mem::take(&mut self.0)
    }

    pub(crate) fn apply(&mut self, layers: &[Layer]) {
        layer::apply(&mut self.0, layers);
    }

    pub(crate) fn scale(&mut self, factor: u64) {
        threads::for_each_span(&mut self.0, |_, span| kernel::scale(span, factor));
    }

    pub(crate) fn add(&mut self, other: &Self) {
        kernel::add(&mut self.0, &other.0);
    }

    /// Adds `other` to the elements from `start` on.
    pub(crate) fn add_encoded(&mut self, start: usize, other: Encoded<'_>) {
        kernel::add_encoded(&mut self.0[start..], other.0);
    }

    /// Overwrites the elements from `start` on with `other`.
    pub(crate) fn copy_encoded(&mut self, start: usize, other: Encoded<'_>) {
        let pairs = self.0[start..].iter_mut().zip(other.0);
        pairs.for_each(|(element, &word)| *element = u64::from_le_bytes(word));
    }

    pub(crate) fn subtract(&mut self, other: &Self) {
        kernel::sub(&mut self.0, &other.0);
    }
}

impl Drop for Vector {
    fn drop(&mut self) {
        wipe(&mut self.0);
    }
}

impl fmt::Debug for Vector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Vector(<{} redacted>)", self.0.len())
    }
}

pub(crate) fn le_bytes(elements: &[u64]) -> Cow<'_, [u8]> {
    match cfg!(target_endian = "little") {
        true => Cow::Borrowed(bytemuck::cast_slice(elements)),
        false => elements.iter().flat_map(|element| element.to_le_bytes()).collect(),
    }
}

/// Little-endian words that are known to be field elements.
#[derive(Clone, Copy)]
pub(crate) struct Encoded<'a>(&'a [[u8; 8]]);

impl<'a> Encoded<'a> {
    pub fn new(bytes: &'a [u8]) -> Result<Self, Defect> {
        let (words, rest) = bytes.as_chunks();
        if !rest.is_empty() {
            return Err(Defect::Length { expected: 8 * words.len(), found: bytes.len() });
        }
        if !kernel::all_elements(words) {
            let valid = words.iter().take_while(|&&word| u64::from_le_bytes(word) < MODULUS);
            return Err(Defect::Element(valid.count()));
        }
        Ok(Self(words))
    }
}

impl From<Encoded<'_>> for Vector {
    fn from(encoded: Encoded<'_>) -> Self {
        Self(encoded.0.iter().map(|&word| u64::from_le_bytes(word)).collect())
    }
}
