//! The framing of blobs and stored secrets, and their exact lengths.
//!
//! Each starts with `cppdd`, a zero, the format's version and its [`Kind`]. The round's parameters
//! fix its length, so that a reader can refuse a wrong one before fetching it.

use alloc::{borrow::Cow, vec::Vec};

use zeroize::Zeroizing;

use crate::envelope;
use crate::frame::{Fields, store};
pub use crate::kind::{HEADER_LEN, Kind};
use crate::secret::Secret;
use crate::slices::INDEX_LEN;
use crate::threshold::SEALED_SHARE_LEN;
use crate::vector::{Encoded, le_bytes};
use crate::{Context, Defect, Error, Hash, Result, Setup, Vector};

/// A blob's name: its BLAKE3 hash.
pub fn name(blob: &[u8]) -> Hash {
    blake3::hash(blob).into()
}

/// The length of a masked vector, a sealed vector or a state.
pub fn vector_len(context: &Context) -> usize {
    HEADER_LEN + 8 * context.values()
}

/// The length of what a member contributes: a masked vector, the index of its slices or a proved vector,
/// and then any shares of its seed. With a dealer it is a sealed input.
pub fn contribution_len(context: &Context) -> usize {
    if let Ok(validity) = context.validity() {
        return HEADER_LEN + validity.encoded_len() + shares_len(context);
    }
    match context.parameters().setup {
        Setup::Dealerless if context.is_sliced() => INDEX_LEN + shares_len(context),
        Setup::Dealerless => vector_len(context) + shares_len(context),
        Setup::Dealer => vector_len(context) + envelope::OVERHEAD,
    }
}

/// The length of one member's sealed shares. It is 0 in a round with no threshold.
pub fn shares_len(context: &Context) -> usize {
    context.threshold().map_or(0, |_| HEADER_LEN + SEALED_SHARE_LEN * context.members())
}

/// The length of the dealer's bundle.
pub fn bundle_len(context: &Context) -> usize {
    HEADER_LEN + 16 * context.values() + 32 + 32 * context.members()
}

/// The length of an opening, which has no header.
pub fn opening_len(context: &Context) -> usize {
    if context.is_relay() { 32 + 8 * context.values() } else { 32 }
}

/// Encodes a state, such as the locked sum L₀, to be kept on disk.
pub fn encode_state(state: &Vector) -> Vec<u8> {
    encode(Kind::State, state.elements())
}

/// The bytes of [`encode_state`] in two parts, for a caller that would rather not copy them.
pub fn state_parts(state: &Vector) -> ([u8; HEADER_LEN], Cow<'_, [u8]>) {
    (Kind::State.header(), state.as_le_bytes())
}

/// Reads what [`encode_state`] wrote.
pub fn decode_state(context: &Context, blob: &[u8]) -> Result<Vector> {
    let kind = Kind::State;
    decode(context, kind, blob).map(Vector::from).map_err(|defect| Error::Stored { kind, defect })
}

pub(crate) fn encode(kind: Kind, elements: &[u64]) -> Vec<u8> {
    let mut blob = kind.start(HEADER_LEN + 8 * elements.len());
    blob.extend_from_slice(&le_bytes(elements));
    blob
}

pub(crate) fn decode<'a>(
    context: &Context,
    kind: Kind,
    blob: &'a [u8],
) -> Result<Encoded<'a>, Defect> {
    Encoded::new(Fields::new(kind, vector_len(context), blob)?.rest())
}

/// Stores a member's two secrets, with the round and the roster position that they are for.
pub(crate) fn store_secrets(
    kind: Kind,
    ctx: &Hash,
    member: u32,
    [first, second]: [&[u8; 32]; 2],
) -> Zeroizing<Vec<u8>> {
    store(kind, &[ctx, &member.to_le_bytes(), first, second])
}

/// Reads what [`store_secrets`] wrote.
pub(crate) fn load_secrets(
    context: &Context,
    kind: Kind,
    bytes: &[u8],
) -> Result<(u32, [Secret; 2])> {
    let read = || {
        let mut reader = Fields::new(kind, HEADER_LEN + 32 + 4 + 64, bytes)?;
        if reader.array()? != *context.ctx() {
            return Err(Defect::Round);
        }
        let member = u32::from_le_bytes(reader.array()?);
        Ok((member, [Secret::new(reader.array()?), Secret::new(reader.array()?)]))
    };
    let (member, secrets) = read().map_err(|defect| Error::Stored { kind, defect })?;
    context.expect_member(member)?;
    Ok((member, secrets))
}
