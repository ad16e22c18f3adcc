//! The framing of blobs and stored secrets, and their exact lengths.
//!
//! Each starts with `cppdd`, a zero, the format's version and its [`Kind`]. The round's parameters
//! fix its length, so that a reader can refuse a wrong one before fetching it.

use alloc::vec::Vec;
use core::fmt;

use zeroize::Zeroizing;

use crate::envelope;
use crate::keys::Secret;
use crate::vector::Encoded;
use crate::{Context, Defect, Error, Hash, Result, Setup, Vector};

/// The length of the header.
pub const HEADER_LEN: usize = 8;

const MAGIC: &[u8; 6] = b"cppdd\0";
const VERSION: u8 = 1;

/// What some bytes hold. The discriminant is the header's last byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// yᵢ, a dealerless member's contribution.
    Masked = 1,
    /// xᵢ, sealed to the dealer.
    Input = 2,
    /// Oᵢ, sealed by the dealer until the release.
    Sealed = 3,
    /// The dealer's [`Bundle`](crate::Bundle).
    Bundle = 4,
    /// A vector that its holder keeps, such as L₀.
    State = 5,
    /// A stored [`SecretKey`](crate::SecretKey).
    SecretKey = 6,
    /// Stored [`dealerless::Secrets`](crate::dealerless::Secrets).
    DealerlessSecrets = 7,
    /// Stored [`member::Secrets`](crate::member::Secrets).
    DealtSecrets = 8,
}

impl Kind {
    pub(crate) fn header(self) -> [u8; HEADER_LEN] {
        let [a, b, c, d, e, f] = *MAGIC;
        [a, b, c, d, e, f, VERSION, self as u8]
    }

    /// A buffer for `len` bytes in all, with the header written.
    pub(crate) fn start(self, len: usize) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(len);
        bytes.extend_from_slice(&self.header());
        bytes
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Masked => "masked vector",
            Self::Input => "sealed input",
            Self::Sealed => "sealed vector",
            Self::Bundle => "bundle",
            Self::State => "state",
            Self::SecretKey => "secret key",
            Self::DealerlessSecrets | Self::DealtSecrets => "set of round secrets",
        })
    }
}

/// A blob's name: its BLAKE3 hash.
pub fn name(blob: &[u8]) -> Hash {
    blake3::hash(blob).into()
}

/// The length of a masked vector, a sealed vector or a state.
pub fn vector_len(context: &Context) -> usize {
    HEADER_LEN + 8 * context.values()
}

/// The length of what a member contributes: a masked vector, or with a dealer a sealed input.
pub fn contribution_len(context: &Context) -> usize {
    match context.parameters().setup {
        Setup::Dealerless => vector_len(context),
        Setup::Dealer => vector_len(context) + envelope::OVERHEAD,
    }
}

/// The length of the dealer's bundle.
pub fn bundle_len(context: &Context) -> usize {
    HEADER_LEN + 16 * context.values() + 32 + 32 * context.members()
}

/// The length of an opening, which has no header.
pub fn opening_len(context: &Context) -> usize {
    if context.is_relay() { 32 + 8 * context.values() } else { 32 }
}

/// Encodes a state, such as L₀, to be kept on disk.
pub fn encode_state(state: &Vector) -> Vec<u8> {
    encode(Kind::State, state)
}

/// Reads what [`encode_state`] wrote.
pub fn decode_state(context: &Context, blob: &[u8]) -> Result<Vector> {
    let kind = Kind::State;
    decode(context, kind, blob).map(Vector::from).map_err(|defect| Error::Stored { kind, defect })
}

pub(crate) fn encode(kind: Kind, vector: &Vector) -> Vec<u8> {
    let mut blob = kind.start(HEADER_LEN + 8 * vector.elements().len());
    vector.write(&mut blob);
    blob
}

pub(crate) fn decode<'a>(
    context: &Context,
    kind: Kind,
    blob: &'a [u8],
) -> Result<Encoded<'a>, Defect> {
    Encoded::new(Reader::new(kind, vector_len(context), blob)?.rest())
}

pub(crate) fn store(kind: Kind, fields: &[&[u8]]) -> Zeroizing<Vec<u8>> {
    let len = HEADER_LEN + fields.iter().map(|field| field.len()).sum::<usize>();
    let mut bytes = Zeroizing::new(kind.start(len));
    fields.iter().for_each(|field| bytes.extend_from_slice(field));
    bytes
}

/// Stores a member's two secrets, with the round and the place that they are for.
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
        let mut reader = Reader::new(kind, HEADER_LEN + 32 + 4 + 64, bytes)?;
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

/// The unread part of some bytes whose header and length were right.
pub(crate) struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    pub fn new(kind: Kind, expected: usize, bytes: &'a [u8]) -> Result<Self, Defect> {
        let length = Defect::Length { expected, found: bytes.len() };
        let (header, body) = bytes.split_first_chunk::<HEADER_LEN>().ok_or(length)?;
        match *header {
            [magic @ .., _, code] if magic != *MAGIC || code != kind as u8 => Err(Defect::Header),
            [.., version, _] if version != VERSION => Err(Defect::Version(version)),
            _ if bytes.len() != expected => Err(length),
            _ => Ok(Self(body)),
        }
    }

    pub fn take(&mut self, expected: usize) -> Result<&'a [u8], Defect> {
        let found = self.0.len();
        self.0.split_off(..expected).ok_or(Defect::Length { expected, found })
    }

    pub fn array<const N: usize>(&mut self) -> Result<[u8; N], Defect> {
        let mut array = [0; N];
        array.copy_from_slice(self.take(N)?);
        Ok(array)
    }

    pub fn rest(self) -> &'a [u8] {
        self.0
    }
}
