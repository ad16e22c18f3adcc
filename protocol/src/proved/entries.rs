//! The bytes of a proved blob.

use alloc::vec::Vec;

use curve25519_dalek::{RistrettoPoint, Scalar, ristretto::CompressedRistretto};

use super::forms::{Run, Validity};
use super::masks::Opening;
use crate::blob::{self, Kind};
use crate::frame::Fields;
use crate::{Context, Defect, Error, Party, Result, threshold};

/// The length of an [`Entry`].
pub const ENTRY_LEN: usize = 128;

/// What a member posts for one value.
pub struct Entry {
    /// V.
    pub value_commitment: RistrettoPoint,
    /// K.
    pub lock_commitment: RistrettoPoint,
    /// y and z.
    pub masked: Opening,
}

impl Entry {
    pub fn write(&self, blob: &mut Vec<u8>) {
        blob.extend(self.value_commitment.compress().as_bytes());
        blob.extend(self.lock_commitment.compress().as_bytes());
        blob.extend(self.masked.value.as_bytes());
        blob.extend(self.masked.blinding.as_bytes());
    }

    fn read(&[v, k, y, z]: &[[u8; 32]; 4]) -> Option<Self> {
        let scalar = |bytes| Scalar::from_canonical_bytes(bytes).into_option();
        Some(Self {
            value_commitment: CompressedRistretto(v).decompress()?,
            lock_commitment: CompressedRistretto(k).decompress()?,
            masked: Opening { value: scalar(y)?, blinding: scalar(z)? },
        })
    }
}

/// A blob whose headers and length are right.
pub struct Parts<'a> {
    validity: &'a Validity,
    member: u32,
    entries: &'a [u8],
    proofs: &'a [u8],
}

impl<'a> Parts<'a> {
    pub fn read(context: &'a Context, member: u32, blob: &'a [u8]) -> Result<Self> {
        let validity = context.validity()?;
        let mut fields = Fields::new(Kind::Proved, blob::contribution_len(context), blob)
            .map_err(invalid(member))?;
        let entries = fields.take(ENTRY_LEN * context.values()).map_err(invalid(member))?;
        threshold::shares_in(context, member, blob)?;
        Ok(Self { validity, member, entries, proofs: fields.rest() })
    }

    pub fn entries(&self) -> Result<Vec<Entry>> {
        let entries = self.entries.as_chunks().0.as_chunks().0.iter().enumerate();
        let read = |(index, bytes)| Entry::read(bytes).ok_or(Defect::Element(index));
        entries.map(read).collect::<Result<_, _>>().map_err(invalid(self.member))
    }

    /// Each range proof's bytes, with the forms that it is for.
    pub fn proofs(&self) -> impl Iterator<Item = (Run<'a>, &'a [u8])> + use<'a> {
        self.validity.runs().scan(self.proofs, |rest, run| {
            let proof = rest.split_off(..run.proof_len())?;
            Some((run, proof))
        })
    }
}

fn invalid(member: u32) -> impl Fn(Defect) -> Error {
    move |defect| Error::Blob { kind: Kind::Proved, from: Party::Member(member), defect }
}
