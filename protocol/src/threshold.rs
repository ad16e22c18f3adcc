//! The paper's (t, N) release: any t steps give away the seeds of the other members.
//!
//! A member's blob ends with N Shamir shares of its step seed. Share j is sealed to the lock key Aⱼ,
//! whose secret follows from the seed that member j's step reveals. So the steps themselves open the
//! shares, and nobody has to come back to hand one over.
//!
//! Only step seeds are shared. A member's pair masks follow from its exchange key, so recovering its
//! seed lets its input into the sum, and shows nothing of that input.
//!
//! Collect the shares in a [`Sealed`] before confirming. After t steps, make their [`Holders`] and
//! [`recover`] each missing seed.

use alloc::{vec, vec::Vec};

use cppdd_board::step_checksum;
use curve25519_dalek::Scalar;
use rand_core::CryptoRng;
use vsss_rs::{DefaultShare, IdentifierPrimeField, ReadableShareSet, shamir};
use zeroize::{Zeroize, Zeroizing};

use crate::blob::{contribution_len, shares_len};
use crate::dealerless::JoinKeys;
use crate::frame::Fields;
use crate::kind::{HEADER_LEN, Kind};
use crate::secret::Secret;
use crate::threads::map_members;
use crate::{Context, Defect, Error, Party, Result, SecretKey, Seed, derive, envelope};

/// The length of one share in its envelope.
pub const SEALED_SHARE_LEN: usize = 32 + envelope::OVERHEAD;

type Element = IdentifierPrimeField<Scalar>;
/// A point of the polynomial. Member j holds its value at j + 1.
type Share = DefaultShare<Element, Element>;

/// A seed that is an element of the field in which it will be shared.
pub(crate) fn draw_seed(rng: &mut impl CryptoRng) -> Secret {
    let mut wide = Zeroizing::new([0; 64]);
    rng.fill_bytes(&mut *wide);
    Secret::new(Zeroizing::new(Scalar::from_bytes_mod_order_wide(&wide)).to_bytes())
}

/// The part of `author`'s blob that holds the shares of its seed.
pub(crate) fn split(
    context: &Context,
    author: u32,
    seed: &Seed,
    joins: &[JoinKeys],
    rng: &mut impl CryptoRng,
) -> Result<Vec<u8>> {
    let secret = element(seed.as_bytes()).ok_or(Error::FalseShares { member: author })?;
    let shares = shamir::split_secret::<Share>(steps(context)?, joins.len(), &secret, &mut *rng);
    let mut shares = shares.map_err(|_| Error::Parameters("a seed cannot be shared"))?;
    let values = Zeroizing::new(shares.iter().map(|share| share.value.0).collect::<Vec<_>>());
    shares.iter_mut().for_each(|share| share.value.0.zeroize());

    let mut bytes = Kind::Shares.start(shares_len(context));
    for ((holder, join), value) in (0..).zip(joins).zip(values.iter()) {
        let mut sealed = Zeroizing::new([0; SEALED_SHARE_LEN]);
        sealed[envelope::KEY_LEN..][..32].copy_from_slice(value.as_bytes());
        let info = envelope::share_info(context.ctx(), author, holder);
        // Never the exchange key, whose secret a member may have to reveal before any step.
        (join.lock.and_then(|lock| envelope::seal(&lock, &info, &mut *sealed, rng)))
            .ok_or(Error::WeakKey { owner: Party::Member(holder) })?;
        bytes.extend_from_slice(&*sealed);
    }
    Ok(bytes)
}

/// The sealed shares at the end of a member's blob, without their header. With no threshold there
/// are none.
pub(crate) fn shares_in<'a>(context: &Context, member: u32, blob: &'a [u8]) -> Result<&'a [u8]> {
    context.expect_member(member)?;
    let (kind, len) = (Kind::Shares, shares_len(context));
    if len == 0 {
        return Ok(&[]);
    }
    let (expected, found) = (contribution_len(context), blob.len());
    let end = blob.get(expected - len..).filter(|_| found == expected);
    end.ok_or(Defect::Length { expected, found })
        .and_then(|end| Fields::new(kind, len, end).map(Fields::rest))
        .map_err(|defect| Error::Blob { kind, from: Party::Member(member), defect })
}

/// Every member's sealed shares. None of it is secret.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sealed(Vec<u8>);

impl Sealed {
    /// Starts with no shares. Those of a member that is never added do not open.
    pub fn new(context: &Context) -> Self {
        let mut bytes = vec![0; Self::len(context)];
        bytes[..HEADER_LEN].copy_from_slice(&Kind::AllShares.header());
        Self(bytes)
    }

    /// Takes the shares from a member's blob.
    pub fn add(&mut self, context: &Context, member: u32, blob: &[u8]) -> Result<()> {
        steps(context)?;
        let shares = shares_in(context, member, blob)?;
        let place = self.0[HEADER_LEN..].chunks_exact_mut(shares.len()).nth(member as usize);
        place.ok_or(Error::WrongKindOfRound("these members"))?.copy_from_slice(shares);
        Ok(())
    }

    /// The shares in their stored form.
    pub fn as_bytes(&self) -> &[u8] {
        &self.0
    }

    /// Reads what [`Self::as_bytes`] gave.
    pub fn from_bytes(context: &Context, bytes: Vec<u8>) -> Result<Self> {
        let kind = Kind::AllShares;
        Fields::new(kind, Self::len(context), &bytes)
            .map_err(|defect| Error::Stored { kind, defect })?;
        Ok(Self(bytes))
    }

    fn len(context: &Context) -> usize {
        HEADER_LEN + SEALED_SHARE_LEN * context.members() * context.members()
    }

    fn get(&self, context: &Context, author: u32, holder: u32) -> Option<&[u8]> {
        let position = author as usize * context.members() + holder as usize;
        self.0[HEADER_LEN..].chunks_exact(SEALED_SHARE_LEN).nth(position)
    }
}

/// The lock secrets that the steps so far have revealed.
#[derive(Debug)]
pub struct Holders {
    keys: Vec<(u32, SecretKey)>,
    false_locks: Vec<u32>,
}

impl Holders {
    /// `seeds` has, for each member, the seed of its accepted step.
    ///
    /// A step whose lock secret is not that of its join holds no share. Otherwise the shares that it
    /// fails to open would be blamed on their honest authors.
    pub fn new(context: &Context, joins: &[JoinKeys], seeds: &[Option<Seed>]) -> Result<Self> {
        context.expect_one_each("joins", joins)?;
        context.expect_one_each("seeds", seeds)?;
        let mut holders = Self { keys: Vec::new(), false_locks: Vec::new() };
        for ((member, join), seed) in (0..).zip(joins).zip(seeds) {
            let Some(seed) = seed else { continue };
            let key = derive::lock_key(context.ctx(), member, seed)?;
            match join.lock == Some(key.public_key()) {
                true => holders.keys.push((member, key)),
                false => holders.false_locks.push(member),
            }
        }
        Ok(holders)
    }

    /// Whether they are enough to recover a seed.
    pub fn suffice(&self, context: &Context) -> bool {
        steps(context).is_ok_and(|steps| self.keys.len() >= steps)
    }

    /// The members whose steps hold no share.
    pub fn false_locks(&self) -> &[u32] {
        &self.false_locks
    }
}

/// The seed of `member`, which has not stepped, from the first t of its shares that open.
///
/// If the holders [suffice](Holders::suffice), a failure is that member's fault.
pub fn recover(
    context: &Context,
    joins: &[JoinKeys],
    sealed: &Sealed,
    holders: &Holders,
    member: u32,
) -> Result<Seed> {
    let (steps, checksum) = (steps(context)?, context.entry(joins, member)?.checksum);
    if !holders.suffice(context) {
        return Err(Error::Count { what: "steps", expected: steps, found: holders.keys.len() });
    }
    let opened = map_members(&holders.keys, |_, (holder, key)| {
        let info = envelope::share_info(context.ctx(), member, *holder);
        let value = envelope::open(key, &info, sealed.get(context, member, *holder)?)?;
        let at = IdentifierPrimeField(Scalar::from(holder + 1));
        Some(Share { identifier: at, value: element(value.0.first_chunk()?)? })
    });
    let shares: Vec<Share> = opened.into_iter().flatten().take(steps).collect();
    let seed = shares.combine().ok().map(|secret| Seed::from_bytes(secret.0.to_bytes()));
    seed.filter(|seed| step_checksum(context.ctx(), member, seed.as_bytes()) == checksum)
        .ok_or(Error::FalseShares { member })
}

fn steps(context: &Context) -> Result<usize> {
    context.threshold().map(|steps| steps as usize).ok_or(Error::WrongKindOfRound("a threshold"))
}

fn element(bytes: &[u8; 32]) -> Option<Element> {
    Scalar::from_canonical_bytes(*bytes).into_option().map(IdentifierPrimeField)
}
