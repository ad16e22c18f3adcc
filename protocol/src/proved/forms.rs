//! What makes a vector valid, and how that is shared out among range proofs.

use alloc::vec::Vec;

use super::entries::ENTRY_LEN;
use crate::{Error, Result};

/// The most bits, and the most forms, in one range proof. Longer proofs need too many generators.
const MOST_BITS: usize = 512;
const MOST_FORMS: usize = 64;

/// A linear form of a vector's values. In a valid vector it lies from 0 to 2^`bits` − 1.
///
/// The proofs work modulo the group's order, so the forms together must bound every value on both
/// sides.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Form {
    /// Each value's position, with its coefficient.
    pub terms: Vec<(usize, i128)>,
    /// What is added to those.
    pub constant: i128,
    /// 1, 2, 4, 8, 16, 32 or 64.
    pub bits: u32,
}

impl Form {
    /// Its value for a vector, if that is in its range.
    pub(super) fn of(&self, values: &[i64]) -> Option<u64> {
        let add = |sum: i128, &(at, factor): &(usize, i128)| {
            sum.checked_add(factor.checked_mul(values[at].into())?)
        };
        let sum = self.terms.iter().try_fold(self.constant, add)?;
        u64::try_from(sum).ok().filter(|_| sum >> self.bits == 0)
    }
}

/// The size of one member's proofs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Work {
    /// The bits that are proved, padding included.
    pub bits: usize,
    /// The forms that they are the bits of.
    pub forms: usize,
}

/// A round's forms, from the narrowest to the widest.
pub(crate) struct Validity {
    forms: Vec<Form>,
    values: usize,
}

/// The forms of one range proof, which have one width.
pub(super) struct Run<'a> {
    /// Its position among a blob's proofs.
    pub position: u32,
    forms: &'a [Form],
}

impl Validity {
    pub fn new(mut forms: Vec<Form>, values: usize) -> Result<Self> {
        let fits = |form: &Form| {
            form.bits.is_power_of_two()
                && form.bits <= 64
                && form.terms.iter().all(|term| term.0 < values)
        };
        if forms.is_empty() || !forms.iter().all(fits) {
            return Err(Error::Parameters("the forms do not fit the vector"));
        }
        forms.sort_by_key(|form| form.bits);
        Ok(Self { forms, values })
    }

    /// The length of a blob's entries and proofs.
    pub fn encoded_len(&self) -> usize {
        ENTRY_LEN * self.values + self.runs().map(|run| run.proof_len()).sum::<usize>()
    }

    pub(super) fn runs(&self) -> impl Iterator<Item = Run<'_>> {
        let widths = self.forms.chunk_by(|one, next| one.bits == next.bits);
        let runs = widths
            .flat_map(|forms| forms.chunks(MOST_FORMS.min(MOST_BITS / forms[0].bits as usize)));
        (0..).zip(runs).map(|(position, forms)| Run { position, forms })
    }

    pub(super) fn work(&self) -> Work {
        Work {
            bits: self.runs().map(|run| run.bits() * run.count()).sum(),
            forms: self.forms.len(),
        }
    }
}

impl Run<'_> {
    /// The width of each form.
    pub fn bits(&self) -> usize {
        self.forms[0].bits as usize
    }

    /// How many commitments the proof is about: a power of two, and at least two.
    pub fn count(&self) -> usize {
        self.forms.len().next_power_of_two().max(2)
    }

    /// Something for each form, with the last repeated up to [`Self::count`].
    pub fn map<T: Clone>(&self, each: impl Fn(&Form) -> Result<T>) -> Result<Vec<T>> {
        let mut all = Vec::with_capacity(self.count());
        self.forms.iter().try_for_each(|form| each(form).map(|item| all.push(item)))?;
        all.resize(self.count(), all[self.forms.len() - 1].clone());
        Ok(all)
    }

    pub fn proof_len(&self) -> usize {
        1 + 32 * (6 + 2 * (self.bits() * self.count()).ilog2() as usize)
    }
}
