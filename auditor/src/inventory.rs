//! Which blobs a round's log promises, and how long they are.

use std::collections::BTreeMap;

use cppdd_board::{Action, CHUNK_LEN, Hash, Params, Party, Release, Slot};
use cppdd_protocol::{Bundle, Context, Parameters, blob, slices::Index};
use cppdd_round::{
    Error, Result,
    blobs::{Found, Wanted, batches},
    words::Names,
};

use crate::Record;

/// A round's blobs, by name.
pub struct Inventory {
    /// The round, without its viewing key.
    pub context: Context,
    /// Whether the blobs can be reached. A store's address is in the terms.
    pub is_reachable: bool,
    /// The members' blobs. Then, with a dealer, its bundle and the vectors that this names; or in a
    /// sliced round, the bodies that the blobs name and the sums of the slices.
    pub wanted: Vec<Wanted>,
    /// In a sliced round, the index of each member whose blob is there and well formed.
    pub indexes: BTreeMap<u32, Index>,
    /// The dealer's bundle, if it is there and well formed.
    pub bundle: Option<Bundle>,
}

/// One of the three blobs that a member posts in a sliced round.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Piece {
    Index,
    Body,
    Sum,
}

impl Inventory {
    pub async fn of(record: &Record) -> Result<Self> {
        let (replay, uploads) = (&record.replay, Uploads::of(record));
        let context = match record.terms() {
            Some(terms) => terms.context(replay.round().context, &terms.check()?, None)?,
            None => context(record, infer_values(record, &uploads)?)?,
        };
        let is_reachable = record.terms.is_some() || replay.round().params.blobs_on_board;
        let mut inventory = Self {
            context,
            is_reachable,
            wanted: Vec::new(),
            indexes: BTreeMap::new(),
            bundle: None,
        };
        if !is_reachable {
            return Ok(inventory);
        }

        let Self { context, wanted, bundle, .. } = &mut inventory;
        let want = |slot, hash: Hash, due: usize| {
            let len = if record.terms.is_some() { due } else { uploads.len(slot, due) };
            Wanted { slot, hash, len }
        };
        wanted.extend((0..).zip(replay.posts()).filter_map(|(member, posts)| {
            Some(want(Slot::Input(member), posts.blob?, blob::contribution_len(context)))
        }));
        if let Some(hash) = replay.bundle() {
            let named = want(Slot::Bundle, hash, blob::bundle_len(context));
            let bytes = record.blobs.fetch(&[named]).await?.pop().and_then(Result::ok);
            *bundle = bytes.and_then(|bytes| Bundle::from_bytes(context, &bytes).ok());
            wanted.push(named);
        }
        let sealed = (0..).zip(bundle.iter().flat_map(Bundle::sealed_names));
        let len = blob::vector_len(context);
        wanted.extend(sealed.map(|(member, hash)| want(Slot::Sealed(member), *hash, len)));
        if context.is_sliced() {
            inventory.add_slices(record).await?;
        }
        Ok(inventory)
    }

    async fn add_slices(&mut self, record: &Record) -> Result<()> {
        let (context, mut indexes) = (&self.context, BTreeMap::new());
        let take = |blob: &Wanted, found: Found| {
            if let (Slot::Input(member), Ok(bytes)) = (blob.slot, found) {
                indexes.extend(Index::read(context, member, &bytes).map(|index| (member, index)));
            }
            Ok(())
        };
        self.each(record, take).await?;
        let bodies = indexes.iter().map(|(&member, index)| Wanted::body(context, member, index));
        let sums = (0..).zip(record.replay.posts()).filter_map(|(member, posts)| {
            Some(Wanted::slice_sum(context, member, posts.slice_sum?))
        });
        self.wanted.extend(bodies.chain(sums));
        self.indexes = indexes;
        Ok(())
    }

    /// What the blob at this position of [`Self::wanted`] is, if the round is sliced.
    pub fn piece(&self, record: &Record, position: usize) -> Option<Piece> {
        let indexes = record.replay.posts().iter().filter(|posts| posts.blob.is_some()).count();
        self.context.is_sliced().then_some(match position.checked_sub(indexes) {
            None => Piece::Index,
            Some(later) if later < self.indexes.len() => Piece::Body,
            Some(_) => Piece::Sum,
        })
    }

    /// Fetches every blob, holding only a few at a time.
    pub async fn each(
        &self,
        record: &Record,
        take: impl FnMut(&Wanted, Found) -> Result<()>,
    ) -> Result<()> {
        each(&self.wanted, record, take).await
    }
}

/// Fetches the `wanted` blobs, holding only a few at a time.
pub async fn each(
    wanted: &[Wanted],
    record: &Record,
    mut take: impl FnMut(&Wanted, Found) -> Result<()>,
) -> Result<()> {
    for batch in batches(wanted) {
        let mut found = record.blobs.fetch(batch).await?.into_iter();
        for blob in batch {
            take(blob, found.next().unwrap_or_else(|| Err("it is missing".into())))?;
        }
    }
    Ok(())
}

/// Those of `blobs` that the log does not itself show to be missing, or of the wrong length.
pub fn possible(record: &Record, mut blobs: Vec<Wanted>) -> Vec<Wanted> {
    if record.replay.round().params.blobs_on_board {
        let uploads = Uploads::of(record);
        blobs.retain(|it| {
            uploads.0.contains_key(&it.slot) && uploads.len(it.slot, it.len) == it.len
        });
    }
    blobs
}

/// A blob's place, in words.
pub fn describe(slot: Slot, names: &Names) -> String {
    match slot {
        Slot::Terms => "the terms".into(),
        Slot::Input(member) => format!("the blob of {}", names.of(Party::Member(member))),
        Slot::Bundle => "the dealer's bundle".into(),
        Slot::Sealed(member) => {
            format!("the dealer's sealed vector for {}", names.of(Party::Member(member)))
        }
    }
}

fn context(record: &Record, values: usize) -> Result<Context> {
    let round = record.replay.round();
    let Params { members, setup, release, output, .. } = round.params;
    Context::new(round.context, Parameters { members, values, setup, release, output }, None)
        .and_then(|context| context.with_threshold(record.replay.features().threshold))
        .and_then(|context| context.with_slices(record.replay.features().sliced))
        .map_err(|error| Error::Verification(error.to_string()))
}

/// Infers the number of values in a vector when the terms are unknown, by taking the length that
/// most blobs and relay states imply. If there are none, nothing needs checking, so 1 will do.
fn infer_values(record: &Record, uploads: &Uploads) -> Result<usize> {
    let (replay, one_value) = (&record.replay, context(record, 1)?);
    let is_relay = replay.round().params.release == Release::Relay;
    let mut votes = BTreeMap::<usize, usize>::new();
    for (member, posts) in (0..).zip(replay.posts()) {
        let input = posts.blob.map(|_| uploads.len(Slot::Input(member), 0));
        let state = posts.opening.as_ref().filter(|_| is_relay).map(Vec::len);
        let lengths =
            [(input, blob::contribution_len(&one_value)), (state, blob::opening_len(&one_value))];
        for (len, shortest) in lengths {
            let Some(more) = len.and_then(|len| len.checked_sub(shortest)) else { continue };
            if more.is_multiple_of(8) && context(record, 1 + more / 8).is_ok() {
                *votes.entry(1 + more / 8).or_default() += 1;
            }
        }
    }
    Ok(votes.into_iter().max_by_key(|&(_, count)| count).map_or(1, |(values, _)| values))
}

/// The length of each chunk on the board.
pub struct Uploads(BTreeMap<Slot, Vec<usize>>);

impl Uploads {
    pub fn of(record: &Record) -> Self {
        let mut chunks = BTreeMap::<_, Vec<_>>::new();
        for entry in record.replay.entries() {
            if let Some(&Action::Upload { slot, len, .. }) = entry.action.base() {
                chunks.entry(slot).or_default().push(len as usize);
            }
        }
        Self(chunks)
    }

    /// The length of the blob in a slot: `due` if its first chunks add up to exactly that, since
    /// members ignore any later chunks, and otherwise the length of all its chunks.
    fn len(&self, slot: Slot, due: usize) -> usize {
        let Some(chunks) = self.0.get(&slot) else { return due };
        if self.cut(slot, due).is_empty() { chunks.iter().sum() } else { due }
    }

    /// The lengths of the chunks that a member reads for a blob of `len` bytes, or none if they do not
    /// add up to that.
    pub fn cut(&self, slot: Slot, len: usize) -> &[usize] {
        let read = self.0.get(&slot).and_then(|chunks| chunks.get(..len.div_ceil(CHUNK_LEN)));
        read.filter(|read| read.iter().sum::<usize>() == len).unwrap_or_default()
    }
}
