//! The dealerless sum in which each member proves that its vector is valid.
//!
//! The vector lives in Ristretto255's scalar field. For each value x a member posts a commitment V to
//! it, a commitment K to its lock, and the masked and locked openings y and z. Range proofs on the V's
//! show that every [`Form`] of the payload holds.
//!
//! | When | Function | A failure |
//! | --- | --- | --- |
//! | Contributing | [`contribute`] | |
//! | Before confirming | [`Check`] | A false proof names its author. A false sum starts blame |
//! | In blame | [`reveal`], then [`check_masks`] for each member | Names that member |
//! | After the steps | [`Unlock`] | A false lock names its author |
//!
//! The secrets, the join and the step are those of [`dealerless`](crate::dealerless).

mod entries;
mod forms;
mod masks;
mod ranges;

use alloc::{vec, vec::Vec};

use curve25519_dalek::{RistrettoPoint, Scalar, traits::Identity};
use rand_core::CryptoRng;
use zeroize::Zeroizing;

pub(crate) use self::forms::Validity;
pub use self::forms::{Form, Work};
use self::{
    entries::{Entry, Parts},
    masks::{Opening, Openings, Pedersen},
    ranges::{Batch, Generators},
};
use crate::blob::{self, Kind};
use crate::dealerless::{JoinKeys, Secrets};
use crate::reader::Attendance;
use crate::secret::Secret;
use crate::{Context, Error, Result, SecretKey, Seed, Vector, threshold};

/// A member's blob, with the sealed shares of its seed if the round has a threshold. The caller has the
/// duties that [`obfuscate`](crate::dealerless::obfuscate) lists.
pub fn contribute(
    context: &Context,
    secrets: &Secrets,
    joins: &[JoinKeys],
    input: Vector,
    rng: &mut impl CryptoRng,
) -> Result<Vec<u8>> {
    let (validity, member) = (context.validity()?, secrets.member());
    secrets.expect_among(context, joins)?;
    context.expect_vector(&input)?;
    let input = Zeroizing::new(input.into_signed());
    let values: Openings = input.iter().map(|&x| Opening::blinded(x, rng)).collect();
    let masks = masks::pair_masks(context, member, secrets.exchange(), joins)?;
    let locks = masks::locks(context, member, secrets.seed());

    let (pedersen, mut blob) =
        (Pedersen::new(), Kind::Proved.start(blob::contribution_len(context)));
    for ((&value, &mask), &lock) in values.iter().zip(&*masks).zip(&*locks) {
        let (value_commitment, lock_commitment) = (pedersen.commit(value), pedersen.commit(lock));
        Entry { value_commitment, lock_commitment, masked: value + mask + lock }.write(&mut blob);
    }
    let generators = Generators::new(validity)?;
    for run in validity.runs() {
        blob.extend(ranges::prove(
            context,
            &generators,
            &pedersen,
            member,
            &run,
            &input,
            &values,
            rng,
        )?);
    }
    if context.threshold().is_some() {
        blob.extend(threshold::split(context, member, secrets.seed(), joins, rng)?);
    }
    Ok(blob)
}

/// Checks the form of a member's blob, and none of its proofs.
pub fn check_blob(context: &Context, member: u32, blob: &[u8]) -> Result<()> {
    Parts::read(context, member, blob)?.entries().map(drop)
}

/// What proofs take of a member, and of whoever checks it.
pub fn work(context: &Context) -> Result<Work> {
    Ok(context.validity()?.work())
}

/// The checks before confirming: every member's range proofs, and the sum of all the blobs.
pub struct Check<'a> {
    context: &'a Context,
    generators: Generators,
    batch: Batch,
    /// For each value, Σ(V + K) and the sums of y and z.
    sums: Vec<(RistrettoPoint, Opening)>,
    added: Attendance,
    false_proofs: Vec<u32>,
}

/// What a [`Check`] found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Findings {
    /// The members whose range proofs fail, in the roster's order.
    pub false_proofs: Vec<u32>,
    /// Whether the masks cancel. It is `None` without every member's blob, or without the viewing key.
    pub sum_holds: Option<bool>,
}

impl<'a> Check<'a> {
    /// Starts with no blobs.
    pub fn new(context: &'a Context) -> Result<Self> {
        Ok(Self {
            context,
            generators: Generators::new(context.validity()?)?,
            batch: Batch::default(),
            sums: vec![(RistrettoPoint::identity(), Opening::default()); context.values()],
            added: Attendance::new(context),
            false_proofs: Vec::new(),
        })
    }

    /// Takes a member's blob. An error says that it is malformed, and leaves the check as it was.
    pub fn add(&mut self, member: u32, blob: &[u8]) -> Result<()> {
        let parts = Parts::read(self.context, member, blob)?;
        let entries = parts.entries()?;
        self.added.mark(member)?;
        for ((commitments, masked), entry) in self.sums.iter_mut().zip(&entries) {
            *commitments += entry.value_commitment + entry.lock_commitment;
            *masked = *masked + entry.masked;
        }
        let commitments: Vec<_> = entries.iter().map(|entry| entry.value_commitment).collect();
        for (run, proof) in parts.proofs() {
            self.batch.push(self.context, &self.generators, member, &run, &commitments, proof)?;
            if self.batch.is_full() {
                self.false_proofs.extend(self.batch.verify());
            }
        }
        Ok(())
    }

    /// Verifies what is left.
    pub fn finish(mut self) -> Findings {
        self.false_proofs.extend(self.batch.verify());
        self.false_proofs.sort_unstable();
        self.false_proofs.dedup();
        let offsets = self.added.expect_all().and_then(|()| masks::offsets(self.context)).ok();
        let sum_holds = offsets.map(|offsets| {
            let (pedersen, mut sums) = (Pedersen::new(), self.sums.iter().zip(&*offsets));
            sums.all(|(&(commitments, masked), &offset)| {
                pedersen.commit(masked - offset) == commitments
            })
        });
        Findings { false_proofs: self.false_proofs, sum_holds }
    }
}

/// bᵢ, which a member posts in blame.
///
/// With the member's seed it gives away the member's input. So the caller must have failed the sum
/// check itself, and must never confirm or step in this round.
pub fn reveal(secrets: &Secrets) -> Zeroizing<[u8; 32]> {
    Zeroizing::new(*secrets.exchange().bytes())
}

/// Blame: checks that a member's `revealed` secret is that of its key, and that its blob is masked with
/// what follows from it. If the sum check fails, so does this for some member.
pub fn check_masks(
    context: &Context,
    joins: &[JoinKeys],
    member: u32,
    revealed: &[u8; 32],
    blob: &[u8],
) -> Result<()> {
    context.expect_one_each("joins", joins)?;
    let key = context.entry(joins, member)?.exchange;
    let secret = SecretKey::new(&Secret::new(*revealed)).ok().filter(|it| it.public_key() == key);
    let masks =
        masks::pair_masks(context, member, &secret.ok_or(Error::FalseSecret { member })?, joins)?;
    let (pedersen, entries) = (Pedersen::new(), Parts::read(context, member, blob)?.entries()?);
    let is_true = entries.iter().zip(&*masks).all(|(entry, &mask)| {
        pedersen.commit(entry.masked - mask) == entry.value_commitment + entry.lock_commitment
    });
    is_true.then_some(()).ok_or(Error::FalseMasks { member })
}

/// Takes the locks off a released round, one member at a time and in any order.
pub struct Unlock<'a> {
    context: &'a Context,
    pedersen: Pedersen,
    sum: Vec<Scalar>,
    added: Attendance,
}

impl<'a> Unlock<'a> {
    /// Starts with no blobs.
    pub fn new(context: &'a Context) -> Self {
        let sum = vec![Scalar::ZERO; context.values()];
        Self { context, pedersen: Pedersen::new(), sum, added: Attendance::new(context) }
    }

    /// Checks that a member's K's come from the seed of its step, and adds its unlocked values. This
    /// needs no viewing key. An error leaves the sum as it was.
    pub fn add(&mut self, member: u32, seed: &Seed, blob: &[u8]) -> Result<()> {
        let entries = Parts::read(self.context, member, blob)?.entries()?;
        let locks = masks::locks(self.context, member, seed);
        let mut pairs = entries.iter().zip(&*locks);
        if !pairs.clone().all(|(entry, &lock)| self.pedersen.commit(lock) == entry.lock_commitment)
        {
            return Err(Error::FalseLock { member });
        }
        self.added.mark(member)?;
        self.sum
            .iter_mut()
            .zip(&mut pairs)
            .for_each(|(sum, (entry, lock))| *sum += entry.masked.value - lock.value);
        Ok(())
    }

    /// The sum of the inputs. If the round passed its [`Check`], it is their exact sum.
    pub fn finish(self) -> Result<Vector> {
        self.added.expect_all()?;
        let offsets = masks::offsets(self.context)?;
        let value = |(index, (sum, offset)): (usize, (&Scalar, &Opening))| {
            masks::signed(sum - offset.value).ok_or(Error::OutOfRange { index })
        };
        Vector::from_signed(
            self.sum.iter().zip(&*offsets).enumerate().map(value).collect::<Result<_>>()?,
        )
    }
}
