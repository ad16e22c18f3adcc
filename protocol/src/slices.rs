//! Large sums in slices: each member adds up one Nth of every masked vector.
//!
//! A member's masked vector goes to the store as a [`Body`], cut into N slices. What it contributes
//! on the board is a short [`Index`], which names the body and holds the root of a Merkle tree over
//! its slices. Member j fetches the [`span`] of slice j from each body, adds those in a [`SliceSum`]
//! and posts that. The N sums make up the [`Locked`] state, so a member reads two vectors in all.
//!
//! A false sum shifts the result, as a false input would. Whoever reads the bodies whole finds it
//! with [`sum_names`].

use alloc::vec::Vec;
use core::{fmt, ops::Range};

use cppdd_board::hash;

use crate::blob::{self, HEADER_LEN, Kind};
use crate::frame::Fields;
use crate::reader::Attendance;
use crate::tree::{self, Tree};
use crate::vector::{Encoded, le_bytes};
use crate::{Context, Defect, Error, Hash, Party, Result, Vector};

/// The length of an index, without the sealed shares that follow it in a round with a threshold.
pub(crate) const INDEX_LEN: usize = HEADER_LEN + 64;

/// The length of a body.
pub fn body_len(context: &Context) -> usize {
    HEADER_LEN + 8 * context.values() + context.members() * path_len(context)
}

/// The length of the sum of a slice.
pub fn sum_len(context: &Context, slice: u32) -> usize {
    HEADER_LEN + 32 + 8 * values(context, slice).len()
}

/// The bytes of a body that hold a slice and its path.
pub fn span(context: &Context, slice: u32) -> Range<usize> {
    let start = |slice: u32| {
        HEADER_LEN + 8 * values(context, slice).start + slice as usize * path_len(context)
    };
    start(slice)..start(slice + 1)
}

/// The positions of a slice's values in the vector.
fn values(context: &Context, slice: u32) -> Range<usize> {
    let start = |slice: u32| {
        (u128::from(slice) * context.values() as u128 / context.members() as u128) as usize
    };
    start(slice)..start(slice + 1)
}

fn path_len(context: &Context) -> usize {
    32 * tree::depth(context.members())
}

fn all(context: &Context) -> Range<u32> {
    0..context.parameters().members
}

/// A masked vector in slices, each followed by its path. Its bytes are those of [`AsRef`].
///
/// It is made in the vector's own memory, which is why it is held as little-endian words.
pub struct Body {
    words: Vec<u64>,
    name: Hash,
}

impl Body {
    /// Cuts up a masked vector.
    pub(crate) fn new(context: &Context, masked: Vector) -> (Self, Index) {
        let mut words = masked.into_le_words();
        let leaf = |slice| blob::name(bytemuck::cast_slice(&words[values(context, slice)]));
        let tree = Tree::new(all(context).map(leaf).collect());

        let len = body_len(context) / 8;
        words.reserve_exact(len - words.len());
        words.resize(len, 0);
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut words);
        // The last slice moves first, so that none is overwritten before it has moved.
        for slice in all(context).rev() {
            let (values, span) = (values(context, slice), span(context, slice));
            bytes.copy_within(8 * values.start..8 * values.end, span.start);
            let places = bytes[span][8 * values.len()..].as_chunks_mut().0;
            places.iter_mut().zip(tree.path(slice as usize)).for_each(|(to, from)| *to = *from);
        }
        bytes[..HEADER_LEN].copy_from_slice(&Kind::Body.header());
        let index = Index { body: blob::name(bytes), root: tree.root() };
        (Self { words, name: index.body }, index)
    }

    /// Its name: the hash of its bytes.
    pub fn name(&self) -> &Hash {
        &self.name
    }
}

impl AsRef<[u8]> for Body {
    fn as_ref(&self) -> &[u8] {
        bytemuck::cast_slice(&self.words)
    }
}

impl fmt::Debug for Body {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Body(<{} bytes>)", self.as_ref().len())
    }
}

/// What a member contributes in a sliced round.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Index {
    body: Hash,
    root: Hash,
}

impl Index {
    /// Reads the index in a member's blob.
    pub fn read(context: &Context, member: u32, blob: &[u8]) -> Result<Self> {
        expect_slices(context)?;
        crate::threshold::shares_in(context, member, blob)?;
        let read = || {
            let mut fields = Fields::new(Kind::Index, blob::contribution_len(context), blob)?;
            Ok(Self { body: fields.array()?, root: fields.array()? })
        };
        read().map_err(invalid(Kind::Index, member))
    }

    /// The name of the member's body.
    pub fn body(&self) -> &Hash {
        &self.body
    }

    pub(crate) fn to_bytes(self) -> Vec<u8> {
        [&Kind::Index.header()[..], &self.body, &self.root].concat()
    }

    /// The values of a slice, from its [`span`] of the body.
    fn open<'a>(
        &self,
        context: &Context,
        slice: u32,
        bytes: &'a [u8],
    ) -> Result<Encoded<'a>, Defect> {
        let (expected, found) = (span(context, slice).len(), bytes.len());
        if found != expected {
            return Err(Defect::Length { expected, found });
        }
        let (words, path) = bytes.split_at(found - path_len(context));
        if tree::root(slice as usize, blob::name(words), path.as_chunks().0) != self.root {
            return Err(Defect::Slice(slice));
        }
        Encoded::new(words)
    }

    /// Every slice of a whole body, with the position at which it starts.
    pub(crate) fn open_all<'a>(
        &self,
        context: &Context,
        member: u32,
        body: &'a [u8],
    ) -> Result<Vec<(usize, Encoded<'a>)>> {
        let open = |slice| {
            let opened = self.open(context, slice, &body[span(context, slice)])?;
            Ok((values(context, slice).start, opened))
        };
        Fields::new(Kind::Body, body_len(context), body)
            .and_then(|_| all(context).map(open).collect())
            .map_err(invalid(Kind::Body, member))
    }
}

/// Adds up one slice of every member's body, one at a time and in any order.
#[derive(Debug)]
pub struct SliceSum {
    slice: u32,
    label: Hash,
    sum: Vector,
    added: Attendance,
}

impl SliceSum {
    /// Starts with nothing added. A member adds up the slice with its own number.
    pub fn new(context: &Context, slice: u32) -> Result<Self> {
        expect_slices(context)?;
        context.expect_member(slice)?;
        let sum = Vector::zeros(values(context, slice).len());
        Ok(Self { slice, label: label(context, slice), sum, added: Attendance::new(context) })
    }

    /// Adds the slice's [`span`] of a member's body. An error leaves the sum as it was.
    pub fn add(
        &mut self,
        context: &Context,
        member: u32,
        index: &Index,
        span: &[u8],
    ) -> Result<()> {
        let slice = index.open(context, self.slice, span).map_err(invalid(Kind::Body, member))?;
        self.added.mark(member)?;
        self.sum.add_encoded(0, slice);
        Ok(())
    }

    /// The blob to post, once every member's slice is in.
    pub fn finish(self) -> Result<Vec<u8>> {
        self.added.expect_all()?;
        Ok(encode_sum(&self.label, self.sum.elements()))
    }
}

/// Puts the locked state L₀ together from the sums of its slices, in any order.
#[derive(Debug)]
pub struct Locked {
    state: Vector,
    added: Attendance,
}

impl Locked {
    /// Starts with no sums.
    pub fn new(context: &Context) -> Self {
        Self { state: Vector::zeros(context.values()), added: Attendance::new(context) }
    }

    /// Takes the sum that `member` posted. An error leaves the state as it was.
    pub fn add(&mut self, context: &Context, member: u32, sum: &[u8]) -> Result<()> {
        let slice = read_sum(context, member, sum)?;
        self.added.mark(member)?;
        self.state.copy_encoded(values(context, member).start, slice);
        Ok(())
    }

    /// The locked state, once every sum is in.
    pub fn finish(self) -> Result<Vector> {
        self.added.expect_all()?;
        Ok(self.state)
    }
}

/// Checks the form of the sum that `member` posted.
pub fn check_sum(context: &Context, member: u32, sum: &[u8]) -> Result<()> {
    read_sum(context, member, sum).map(drop)
}

fn read_sum<'a>(context: &Context, member: u32, sum: &'a [u8]) -> Result<Encoded<'a>> {
    expect_slices(context)?;
    context.expect_member(member)?;
    let read = || {
        let mut fields = Fields::new(Kind::SliceSum, sum_len(context, member), sum)?;
        match fields.array()? == label(context, member) {
            true => Encoded::new(fields.rest()),
            false => Err(Defect::Header),
        }
    };
    read().map_err(invalid(Kind::SliceSum, member))
}

fn encode_sum(label: &Hash, elements: &[u64]) -> Vec<u8> {
    [&Kind::SliceSum.header()[..], label, &le_bytes(elements)].concat()
}

/// Gives each sum a name of its own, even that of an empty slice, so that no two members write one file.
fn label(context: &Context, slice: u32) -> Hash {
    hash("slice sum", &(context.ctx(), slice))
}

/// The name of the sum that each member has to post, given the sum of all the bodies.
pub fn sum_names(context: &Context, locked: &Vector) -> Result<Vec<Hash>> {
    context.expect_vector(locked)?;
    let sum =
        |slice| encode_sum(&label(context, slice), &locked.elements()[values(context, slice)]);
    Ok(all(context).map(|slice| blob::name(&sum(slice))).collect())
}

fn expect_slices(context: &Context) -> Result<()> {
    context.is_sliced().then_some(()).ok_or(Error::WrongKindOfRound("slices"))
}

fn invalid(kind: Kind, member: u32) -> impl Fn(Defect) -> Error {
    move |defect| Error::Blob { kind, from: Party::Member(member), defect }
}
