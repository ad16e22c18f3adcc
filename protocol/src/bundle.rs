//! The part of the deal that every reader needs.

use alloc::vec::Vec;

use crate::blob::{self, Kind};
use crate::frame::Fields;
use crate::{Context, Defect, Error, Hash, Party, Result, Setup, Vector};

/// The locked state L₀, the total M of the masks and the offset, the data checksum σ_D, and the
/// name (hash) of each sealed vector.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Bundle {
    pub(crate) locked: Vector,
    pub(crate) masks: Vector,
    pub(crate) data_checksum: Hash,
    pub(crate) sealed: Vec<Hash>,
}

impl Bundle {
    /// L₀, the state under every member's consensus lock.
    pub fn locked(&self) -> &Vector {
        &self.locked
    }

    /// The name of each member's sealed vector, in roster order.
    pub fn sealed_names(&self) -> &[Hash] {
        &self.sealed
    }

    /// Checks a member's sealed vector as far as is possible before the release.
    pub fn check_sealed(&self, context: &Context, member: u32, blob: &[u8]) -> Result<()> {
        read_sealed(context, &self.sealed, member, blob).map(drop)
    }

    /// The bundle as a blob.
    pub fn to_bytes(&self) -> Vec<u8> {
        let vectors = 16 * self.locked.elements().len();
        let mut blob = Kind::Bundle.start(blob::HEADER_LEN + vectors + 32 + 32 * self.sealed.len());
        self.locked.write(&mut blob);
        self.masks.write(&mut blob);
        blob.extend_from_slice(&self.data_checksum);
        blob.extend_from_slice(self.sealed.as_flattened());
        blob
    }

    /// Reads the dealer's blob.
    pub fn from_bytes(context: &Context, blob: &[u8]) -> Result<Self> {
        context.expect_setup(Setup::Dealer)?;
        let kind = Kind::Bundle;
        let read = || {
            let mut reader = Fields::new(kind, blob::bundle_len(context), blob)?;
            Ok(Self {
                locked: Vector::from_le_bytes(reader.take(8 * context.values())?)?,
                masks: Vector::from_le_bytes(reader.take(8 * context.values())?)?,
                data_checksum: reader.array()?,
                sealed: reader.rest().as_chunks().0.to_vec(),
            })
        };
        read().map_err(|defect| Error::Blob { kind, from: Party::Dealer, defect })
    }
}

/// The elements of a sealed vector, if it is the one that `names` lists for `member`.
pub(crate) fn read_sealed<'a>(
    context: &Context,
    names: &[Hash],
    member: u32,
    blob: &'a [u8],
) -> Result<crate::vector::Encoded<'a>> {
    let kind = Kind::Sealed;
    let named = blob::name(blob) == *context.entry(names, member)?;
    let sealed = if named { blob::decode(context, kind, blob) } else { Err(Defect::Hash) };
    sealed.map_err(|defect| Error::Blob { kind, from: Party::Dealer, defect })
}
