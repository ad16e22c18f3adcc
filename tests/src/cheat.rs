//! Ways to falsify a proved blob.

use curve25519_dalek::{RistrettoPoint, Scalar, ristretto::CompressedRistretto};

/// Where V, K and y are among the four fields of a value.
const V: usize = 0;
const K: usize = 1;
const Y: usize = 2;

/// A change to an honest blob. Each names the position of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cheat {
    /// Adds this much to the value, in its commitment and under its masks alike.
    Value(usize, i64),
    /// Adds 1 under the masks only, so that y is not the committed value.
    Masked(usize),
    /// Adds 1 under the masks, and hides that in K.
    Lock(usize),
}

impl Cheat {
    /// Makes the change.
    pub fn apply(self, blob: &mut [u8]) {
        let (at, by, commitment) = match self {
            Self::Value(at, by) => (at, by, Some(V)),
            Self::Masked(at) => (at, 1, None),
            Self::Lock(at) => (at, 1, Some(K)),
        };
        let by = Scalar::from(by.unsigned_abs()) * if by < 0 { -Scalar::ONE } else { Scalar::ONE };
        let fields = blob[8 + 128 * at..][..128].as_chunks_mut().0;
        fields[Y] = (Scalar::from_canonical_bytes(fields[Y]).unwrap() + by).to_bytes();
        if let Some(field) = commitment {
            let point = CompressedRistretto(fields[field]).decompress().unwrap();
            fields[field] = (point + RistrettoPoint::mul_base(&by)).compress().to_bytes();
        }
    }
}
