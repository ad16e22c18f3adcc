//! What a scheme has to provide.

use async_trait::async_trait;
use cppdd_board::{Hash, Join, Output, Party};
use cppdd_protocol::{
    Context, Result as Computed, Seed, Vector,
    dealerless::{Accumulator, Contribution},
    threshold::Sealed,
};
use zeroize::Zeroizing;

use crate::{
    Cause, Reader, Replay, Result,
    blobs::{Blobs, Wanted},
};

/// What a member reveals in its step.
pub type Opening = Zeroizing<Vec<u8>>;

/// A way of locking the members' inputs until all of them have stepped.
#[async_trait]
pub trait Scheme: Sync {
    /// Whether the coordinator deals. A deal seals something to each member, and has a data
    /// checksum, on which the members record their verdicts.
    fn is_dealt(&self) -> bool;

    /// Fresh secrets for the member at this position.
    fn draw(&self, context: &Context, member: u32) -> Computed<Box<dyn Secrets>>;

    /// The secrets that [`Secrets::to_bytes`] stored.
    fn load(&self, context: &Context, member: u32, bytes: &[u8]) -> Computed<Box<dyn Secrets>>;

    /// Checks as much of a member's blob as anyone can, without any key.
    fn check_input(&self, context: &Context, member: u32, blob: &[u8]) -> Computed<()>;

    /// An empty running sum for the members' blobs, or `None` if adding the blobs does not give the
    /// locked result in this kind of round.
    fn accumulator(&self, context: &Context) -> Option<Accumulator>;

    /// How many vectors a member holds at most: in memory, and in its state folder.
    fn vectors_held(&self, context: &Context) -> (u64, u64);

    /// What an audit looks at, besides the log and the blobs.
    fn evidence(&self, output: Output) -> &'static [Evidence];

    /// The faults that the blobs on the board prove. What a store holds can change, and differ between
    /// readers, so it proves none.
    async fn findings(
        &self,
        context: &Context,
        replay: &Replay,
        blobs: &dyn Blobs,
    ) -> Result<Findings> {
        let (mut findings, is_on_board) =
            (Findings::default(), replay.round().params.blobs_on_board);
        let take = |member, blob: Option<Vec<u8>>| {
            if blob.is_none_or(|blob| self.check_input(context, member, &blob).is_err()) {
                findings.at_fault.push((member, Cause::FalseBlob));
            }
        };
        replay.each_blob(context, blobs, |_| is_on_board, take).await.map(|()| findings)
    }

    /// The faults that their revealed secrets prove, of those members that `whom` picks. Only a scheme
    /// whose members can be [called to blame](Gathered::calls_for_blame) has any.
    async fn blame(
        &self,
        _context: &Context,
        _replay: &Replay,
        _blobs: &dyn Blobs,
        _whom: &(dyn Fn(u32) -> bool + Sync),
    ) -> Result<Vec<(u32, Cause)>> {
        Ok(Vec::new())
    }

    /// The sum that a released round opens. `locked` is the sum of the blobs, if it is at hand.
    async fn total(&self, reader: Reader<'_>, locked: Option<Vector>) -> Result<Vector>;

    /// How to open each member's payload in a released round.
    async fn shares<'a>(&self, reader: Reader<'a>) -> Result<Shares<'a>>;
}

/// One member's secrets for one round, and the messages that it makes from them, in order.
#[async_trait]
pub trait Secrets: Send + Sync {
    /// The secrets, to be stored until the round ends.
    fn to_bytes(&self) -> Zeroizing<Vec<u8>>;

    /// The member's join.
    fn join(&self, context: &Context) -> Join;

    /// The member's blob, which hides `input`.
    fn mask(&self, reader: Reader<'_>, input: Vector) -> Result<Contribution>;

    /// Fetches and checks all that the member needs to read the result, before it confirms.
    ///
    /// Blobs read through `keeping` are saved on the member's disk; blobs read through `passing`
    /// are not. A scheme that needs only some of what they hold reads them through `passing` and
    /// returns that, which the caller saves instead.
    async fn gather(&self, keeping: Reader<'_>, passing: Reader<'_>) -> Result<Gathered>;

    /// What the member posts in blame, if the scheme has that.
    fn reveal(&self) -> Option<Zeroizing<[u8; 32]>> {
        None
    }

    /// The member's step, which must match `checksum`.
    async fn opening(
        &self,
        reader: Reader<'_>,
        checksum: &Hash,
        offload: &dyn Offload,
    ) -> Result<Opening>;

    /// The member's own input as a released round holds it, if these secrets can recover that.
    async fn recover(&self, reader: Reader<'_>) -> Result<Option<Vector>>;
}

/// What a member keeps in place of the blobs.
#[derive(Debug, Default)]
pub struct Gathered {
    /// Their sum.
    pub locked: Option<Vector>,
    /// The sealed shares in them.
    pub shares: Option<Sealed>,
    /// Whether the blobs do not add up, so that the member must never confirm them.
    pub calls_for_blame: bool,
}

/// What anybody can find out from the board alone.
#[derive(Debug, Default)]
pub struct Findings {
    /// The authors of proved faults, in the roster's order.
    pub at_fault: Vec<(u32, Cause)>,
    /// Whether the blobs add up, if the scheme can tell.
    pub sum_holds: Option<bool>,
    /// Whether a reader with the invitation could find more.
    pub is_partial: bool,
}

/// Somebody else who may compute a relay step.
#[async_trait]
pub trait Offload: Sync {
    /// The checked step from the `previous` state, or `None` if the member has to compute it.
    async fn step(&self, seed: &Seed, previous: &Vector, checksum: &Hash) -> Option<Opening>;
}

/// Opens the blob that holds the payload of the member at a position.
type Open<'a> = Box<dyn Fn(u32, &[u8]) -> Computed<Vector> + Send + Sync + 'a>;

/// The payloads of a released `share` round, ready to be opened one at a time.
pub struct Shares<'a> {
    pub(crate) blobs: Vec<Wanted>,
    pub(crate) open: Open<'a>,
    /// Gives the party at fault if a member's payload is not valid under the terms.
    pub(crate) sender: fn(u32) -> Party,
}

/// Something that an audit checks, or has to say that it cannot.
#[derive(Clone, Copy, Debug)]
pub enum Evidence {
    /// That the unlocked state matches the dealer's checksum.
    DataChecksum,
    /// That the dealer's sealed vectors add up to the unlocked state.
    SealedVectors,
    /// That each member's lock key matches the seed that it revealed.
    LockKeys,
    /// That the inputs are valid, that their masks cancel, and that the locks come from the seeds.
    Proofs,
    /// Something that the record cannot show.
    Unseen {
        /// What it is.
        name: &'static str,
        /// Why it stays unseen.
        why: &'static str,
    },
}
