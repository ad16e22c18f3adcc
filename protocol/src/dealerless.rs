//! The setup in which nobody sees another's input.
//!
//! A member runs [`keygen`], joins with its [`JoinKeys`], contributes with [`contribute`] and steps
//! with [`Secrets::opening`]. To read a sum, add the blobs in an [`Accumulator`], then
//! [`unlock`](crate::reader::unlock) and [`sum`]. To read shared payloads, run [`validate`] and
//! then [`payload`] for each.

use alloc::vec::Vec;

use cppdd_board::step_checksum;
use rand_core::CryptoRng;
use zeroize::Zeroizing;

use crate::blob::{self, Kind};
use crate::frame::Fields;
use crate::layer::Layer;
use crate::reader::Attendance;
use crate::secret::Secret;
use crate::slices::{Body, Index};
use crate::threads::map_members;
use crate::vector::Encoded;
use crate::{
    Context, Error, Hash, Output, Party, PublicKey, Result, SecretKey, Seed, Setup, Vector, derive,
    threshold,
};

/// What a member publishes when it joins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct JoinKeys {
    /// Bᵢ, the public key for agreeing masks. Its secret half is never revealed.
    pub exchange: PublicKey,
    /// Aᵢ, the public lock key, whose secret half the step reveals. Only a `share` round and a
    /// threshold round have it.
    pub lock: Option<PublicKey>,
    /// Cᵢ, the step checksum.
    pub checksum: Hash,
}

/// One member's secrets for one round: its step seed sᵢ and its exchange key bᵢ.
#[derive(Clone, Debug)]
pub struct Secrets {
    ctx: Hash,
    member: u32,
    seed: Seed,
    exchange: SecretKey,
    lock: SecretKey,
}

impl Secrets {
    fn new(context: &Context, member: u32, [seed, exchange]: [Secret; 2]) -> Result<Self> {
        context.expect_setup(Setup::Dealerless)?;
        context.expect_member(member)?;
        let (ctx, seed) = (*context.ctx(), Seed(seed));
        let lock = derive::lock_key(&ctx, member, &seed)?;
        Ok(Self { ctx, member, seed, exchange: SecretKey::new(&exchange)?, lock })
    }

    /// The member's place in the roster.
    pub fn member(&self) -> u32 {
        self.member
    }

    /// What the member joins with.
    pub fn join_keys(&self, context: &Context) -> JoinKeys {
        let has_lock =
            context.parameters().output == Output::Share || context.threshold().is_some();
        JoinKeys {
            exchange: self.exchange.public_key(),
            lock: has_lock.then(|| self.lock.public_key()),
            checksum: step_checksum(context.ctx(), self.member, self.seed.as_bytes()),
        }
    }

    /// What the member steps with: its seed.
    pub fn opening(&self) -> Zeroizing<Vec<u8>> {
        Zeroizing::new(self.seed.as_bytes().to_vec())
    }

    pub(crate) fn seed(&self) -> &Seed {
        &self.seed
    }

    pub(crate) fn exchange(&self) -> &SecretKey {
        &self.exchange
    }

    /// Fails unless there is a join for each member, and this member's is its own.
    pub(crate) fn expect_among(&self, context: &Context, joins: &[JoinKeys]) -> Result<()> {
        context.expect_one_each("joins", joins)?;
        let is_own = *context.entry(joins, self.member)? == self.join_keys(context);
        is_own.then_some(()).ok_or(Error::ForeignJoin { member: self.member })
    }

    /// The secrets in their stored form.
    pub fn to_bytes(&self) -> Zeroizing<Vec<u8>> {
        let secrets = [self.seed.as_bytes(), self.exchange.bytes()];
        blob::store_secrets(Kind::DealerlessSecrets, &self.ctx, self.member, secrets)
    }

    /// Reads what [`Self::to_bytes`] wrote in the same round.
    pub fn from_bytes(context: &Context, bytes: &[u8]) -> Result<Self> {
        let (member, secrets) = blob::load_secrets(context, Kind::DealerlessSecrets, bytes)?;
        Self::new(context, member, secrets)
    }
}

/// KeyGen: draws a member's secrets.
pub fn keygen(context: &Context, member: u32, rng: &mut impl CryptoRng) -> Result<Secrets> {
    let seed = match context.threshold() {
        Some(_) => threshold::draw_seed(rng),
        None => Secret::generate(rng),
    };
    Secrets::new(context, member, [seed, Secret::generate(rng)])
}

/// What a member sends to be summed or shared.
#[derive(Debug)]
#[non_exhaustive]
pub struct Contribution {
    /// The blob that it names on the board.
    pub blob: Vec<u8>,
    /// In a sliced round, the body that this blob names.
    pub body: Option<Body>,
}

impl From<Vec<u8>> for Contribution {
    fn from(blob: Vec<u8>) -> Self {
        Self { blob, body: None }
    }
}

/// A member's contribution: its masked input, whole or in slices, and in a round with a threshold the
/// sealed shares of its seed. The caller has the same duties as for [`obfuscate`].
pub fn contribute(
    context: &Context,
    secrets: &Secrets,
    joins: &[JoinKeys],
    input: Vector,
    rng: &mut impl CryptoRng,
) -> Result<Contribution> {
    let masked = mask(context, secrets, joins, input)?;
    let (mut blob, body) = if context.is_sliced() {
        let (body, index) = Body::new(context, masked);
        (index.to_bytes(), Some(body))
    } else {
        (blob::encode(Kind::Masked, masked.elements()), None)
    };
    if context.threshold().is_some() {
        let shares = threshold::split(context, secrets.member, &secrets.seed, joins, rng)?;
        blob.reserve_exact(shares.len());
        blob.extend(shares);
    }
    Ok(Contribution { blob, body })
}

/// Obfuscate and Encrypt: masks and locks a member's input. With no threshold and no slices, the
/// result is its whole contribution.
///
/// The caller must have verified every one of the `joins`, since a forged key gives the input
/// away. It must publish only one blob for these secrets, since two give away their difference.
pub fn obfuscate(
    context: &Context,
    secrets: &Secrets,
    joins: &[JoinKeys],
    input: Vector,
) -> Result<Vec<u8>> {
    Ok(blob::encode(Kind::Masked, mask(context, secrets, joins, input)?.elements()))
}

fn mask(context: &Context, secrets: &Secrets, joins: &[JoinKeys], mut x: Vector) -> Result<Vector> {
    context.expect_setup(Setup::Dealerless)?;
    if context.is_proved() {
        return Err(Error::WrongKindOfRound("no proofs"));
    }
    secrets.expect_among(context, joins)?;
    context.expect_vector(&x)?;
    match context.parameters().output {
        Output::Sum => mask_for_sum(context, secrets, joins, &mut x)?,
        Output::Share => mask_for_share(context, secrets, joins, &mut x)?,
    }
    Ok(x)
}

/// Scales the input xᵢ, then adds the mask rᵢ and the lock kᵢ: yᵢ = λ·xᵢ + rᵢ + kᵢ. The pairwise
/// masks cancel in the sum, so the rᵢ of all members add up to the offset R.
fn mask_for_sum(
    context: &Context,
    own: &Secrets,
    joins: &[JoinKeys],
    x: &mut Vector,
) -> Result<()> {
    let (ctx, view, i) = (context.ctx(), context.view()?, own.member);
    let layers = map_members(joins, |j, join| {
        // A member shares no mask with itself, so its own position supplies its consensus lock.
        if j == i {
            return Ok(derive::step(ctx, Setup::Dealerless, i, &own.seed).inverse());
        }
        let agreed = own.exchange.agree_by(context.key_tables(), j, &join.exchange)?;
        let mask = derive::pair(ctx, i, j, &agreed);
        Ok(if j > i { Layer::add(mask) } else { Layer::subtract(mask) })
    });
    let offset = (i == 0).then(|| Ok(Layer::add(derive::offset(ctx, &view.key))));
    let layers = layers.into_iter().chain(offset).collect::<Result<Vec<_>>>()?;
    x.scale(*view.scale);
    x.apply(&layers);
    Ok(())
}

/// Adds to the input a mask that can be computed only with this member's exchange secret bᵢ, or
/// with the lock secrets aⱼ of all members together.
fn mask_for_share(
    context: &Context,
    own: &Secrets,
    joins: &[JoinKeys],
    x: &mut Vector,
) -> Result<()> {
    let agreed = map_members(joins, |j, join| {
        own.exchange.agree(j, &join.lock.ok_or(Error::WeakKey { owner: Party::Member(j) })?)
    });
    let agreed = agreed.into_iter().collect::<Result<Vec<_>>>()?;
    x.apply(&[Layer::add(derive::share(context.ctx(), &context.view()?.key, own.member, &agreed))]);
    Ok(())
}

/// Checks the form of a member's blob, which is all that can be checked before the release.
pub fn check_blob(context: &Context, member: u32, blob: &[u8]) -> Result<()> {
    match context.is_sliced() {
        true => Index::read(context, member, blob).map(drop),
        false => read(context, member, blob).map(drop),
    }
}

/// The masked vector in a blob.
fn read<'a>(context: &Context, member: u32, blob: &'a [u8]) -> Result<Encoded<'a>> {
    context.expect_setup(Setup::Dealerless)?;
    context.expect_member(member)?;
    let masked = Fields::new(Kind::Masked, blob::contribution_len(context), blob)
        .and_then(|mut fields| fields.take(8 * context.values()))
        .and_then(Encoded::new)
        .map_err(|defect| Error::Blob {
            kind: Kind::Masked,
            from: Party::Member(member),
            defect,
        })?;
    threshold::shares_in(context, member, blob).map(|_| masked)
}

/// Adds up the masked blobs yᵢ to give the locked state L₀, one at a time and in any order.
#[derive(Debug)]
pub struct Accumulator {
    sum: Vector,
    added: Attendance,
}

impl Accumulator {
    /// Starts with no blobs.
    pub fn new(context: &Context) -> Self {
        Self { sum: Vector::zeros(context.values()), added: Attendance::new(context) }
    }

    /// Adds a member's blob. An error leaves the sum as it was.
    pub fn add(&mut self, context: &Context, member: u32, blob: &[u8]) -> Result<()> {
        let masked = read(context, member, blob)?;
        self.added.mark(member)?;
        self.sum.add_encoded(0, masked);
        Ok(())
    }

    /// Like [`Self::add`] in a sliced round: adds the whole body that a member's `index` names.
    pub fn add_body(
        &mut self,
        context: &Context,
        member: u32,
        index: &Index,
        body: &[u8],
    ) -> Result<()> {
        let slices = index.open_all(context, member, body)?;
        self.added.mark(member)?;
        slices.into_iter().for_each(|(start, slice)| self.sum.add_encoded(start, slice));
        Ok(())
    }

    /// The locked state L₀, once every member's blob is in. [`blob::encode_state`] stores it.
    pub fn finish(self) -> Result<Vector> {
        self.added.expect_all()?;
        Ok(self.sum)
    }
}

/// Deobfuscate: the sum of the inputs, from the unlocked state L_N. It removes the offset R and the
/// scale λ: Σxᵢ = (L_N − R)/λ.
///
/// No checksum covers this sum, so the caller checks it against the bounds in the terms.
pub fn sum(context: &Context, mut unlocked: Vector) -> Result<Vector> {
    context.expect_setup(Setup::Dealerless)?;
    context.expect_output(Output::Sum)?;
    context.expect_vector(&unlocked)?;
    let view = context.view()?;
    unlocked.apply(&[Layer::subtract(derive::offset(context.ctx(), &view.key))]);
    unlocked.scale(*view.unscale);
    Ok(unlocked)
}

/// A `share` round in which every lock key matched its seed.
#[derive(Debug)]
pub struct Released {
    locks: Vec<SecretKey>,
    exchange_keys: Vec<PublicKey>,
}

/// Validate, for a `share` round: checks each member's lock key Aᵢ against the seed that it
/// revealed. Needs no viewing key.
pub fn validate(context: &Context, joins: &[JoinKeys], seeds: &[Seed]) -> Result<Released> {
    context.expect_setup(Setup::Dealerless)?;
    context.expect_output(Output::Share)?;
    context.expect_one_each("joins", joins)?;
    context.expect_one_each("seeds", seeds)?;
    let locks = map_members(seeds, |member, seed| {
        let lock = derive::lock_key(context.ctx(), member, seed)?;
        let matches = context.entry(joins, member)?.lock == Some(lock.public_key());
        matches.then_some(lock).ok_or(Error::FalseLockKey { member })
    });
    Ok(Released {
        locks: locks.into_iter().collect::<Result<_>>()?,
        exchange_keys: joins.iter().map(|join| join.exchange).collect(),
    })
}

/// Deobfuscate: any member's payload in a `share` round, from its blob.
pub fn payload(context: &Context, released: &Released, member: u32, blob: &[u8]) -> Result<Vector> {
    let viewing_key = &context.view()?.key;
    let mut payload = Vector::from(read(context, member, blob)?);
    let key = context.entry(&released.exchange_keys, member)?;
    let agreed = map_members(&released.locks, |_, lock| lock.agree(member, key));
    let agreed = agreed.into_iter().collect::<Result<Vec<_>>>()?;
    payload.apply(&[Layer::subtract(derive::share(context.ctx(), viewing_key, member, &agreed))]);
    Ok(payload)
}
