//! Checking the steps and reading the result, which needs no member's secrets.
//!
//! [`validate_step`], [`seed`] and [`unlock`] serve both setups; the rest is for rounds with a
//! dealer. Only [`sum`] and [`payload`] need the viewing key.

use alloc::{vec, vec::Vec};

use cppdd_board::step_checksum;

use crate::bundle::read_sealed;
use crate::error::expect_count;
use crate::layer::Layer;
use crate::secret::Secret;
use crate::{
    Bundle, Context, Defect, Error, Hash, Output, Result, Seed, Setup, Vector, blob, derive, relay,
};

/// Validate, for one step: checks an opening against its step checksum, as the board does.
pub fn validate_step(
    context: &Context,
    member: u32,
    opening: &[u8],
    checksum: &Hash,
) -> Result<()> {
    let matches = step_checksum(context.ctx(), member, opening) == *checksum;
    matches.then_some(()).ok_or(Error::StepChecksum { member })
}

/// The step seed sᵢ, from a member's opening.
pub fn seed(context: &Context, member: u32, opening: &[u8]) -> Result<Seed> {
    split_opening(context, member, opening).map(|(seed, _)| seed)
}

/// The state Lᵢ after a member's relay step, from its opening. The last member's is the fully
/// unlocked state L_N.
pub fn relay_state(context: &Context, member: u32, opening: &[u8]) -> Result<Vector> {
    if !context.is_relay() {
        return Err(Error::WrongKindOfRound("a relay"));
    }
    let (_, state) = split_opening(context, member, opening)?;
    Vector::from_le_bytes(state).map_err(|defect| Error::Opening { member, defect })
}

fn split_opening<'a>(
    context: &Context,
    member: u32,
    opening: &'a [u8],
) -> Result<(Seed, &'a [u8])> {
    context.expect_member(member)?;
    let (expected, found) = (blob::opening_len(context), opening.len());
    match opening.split_first_chunk() {
        Some((seed, state)) if found == expected => Ok((Seed::from_bytes(*seed), state)),
        _ => Err(Error::Opening { member, defect: Defect::Length { expected, found } }),
    }
}

/// Checks that the state in a relay opening follows from the `previous` one, and returns it.
///
/// The board compares only hashes, so a dealer and a member together could pass it a false state.
pub fn validate_transition(
    context: &Context,
    member: u32,
    previous: Vector,
    opening: &[u8],
) -> Result<Vector> {
    context.expect_vector(&previous)?;
    let posted = relay_state(context, member, opening)?;
    let due = relay::relay_step(context.ctx(), member, &seed(context, member, opening)?, previous);
    (posted == due).then_some(posted).ok_or(Error::Transition { member })
}

/// Decrypt, for all steps at once: turns the locked state L₀ into the unlocked state L_N, given
/// every member's seed in roster order.
pub fn unlock(context: &Context, mut locked: Vector, seeds: &[Seed]) -> Result<Vector> {
    context.expect_vector(&locked)?;
    context.expect_one_each("seeds", seeds)?;
    let step = |(i, seed)| derive::step(context.ctx(), context.parameters().setup, i, seed);
    locked.apply(&(0..).zip(seeds).map(step).collect::<Vec<_>>());
    Ok(locked)
}

/// A dealer's round whose data checksum holds.
#[derive(Debug)]
pub struct Released {
    key: Secret,
    unlocked: Vector,
    masks: Vector,
    sealed: Vec<Hash>,
}

/// Validate, for the round: checks the unlocked state L_N, from [`unlock`] or [`relay_state`],
/// against the data checksum σ_D.
pub fn validate(
    context: &Context,
    bundle: Bundle,
    seeds: &[Seed],
    unlocked: Vector,
) -> Result<Released> {
    context.expect_setup(Setup::Dealer)?;
    context.expect_one_each("seeds", seeds)?;
    context.expect_vector(&unlocked)?;
    let key = derive::release_key(context.ctx(), seeds);
    if derive::data_checksum(&key, &unlocked) != bundle.data_checksum {
        return Err(Error::DataChecksum);
    }
    Ok(Released { key, unlocked, masks: bundle.masks, sealed: bundle.sealed })
}

impl Released {
    /// The name of each member's sealed vector, in roster order.
    pub fn sealed_names(&self) -> &[Hash] {
        &self.sealed
    }

    fn seal(&self, member: u32) -> Layer {
        Layer::subtract(derive::seal(&self.key, member))
    }

    /// Recovers a member's input: unseals its vector, subtracts its mask and undoes the scale, so
    /// that xᵢ = (Oᵢ − rᵢ)/λ.
    pub(crate) fn deobfuscate(
        &self,
        context: &Context,
        member: u32,
        mask_seed: &Secret,
        sealed: &[u8],
    ) -> Result<Vector> {
        let mut vector = Vector::from(read_sealed(context, &self.sealed, member, sealed)?);
        let mask = Layer::subtract(derive::mask(context.ctx(), member, mask_seed));
        vector.apply(&[self.seal(member), mask]);
        vector.scale(*context.view()?.unscale);
        Ok(vector)
    }
}

/// The sum of the inputs. It removes the masks (M less the offset R) from the unlocked state L_N,
/// and undoes the scale λ: Σxᵢ = (L_N − M + R)/λ.
pub fn sum(context: &Context, released: &Released) -> Result<Vector> {
    let view = context.view()?;
    let mut sum = released.unlocked.clone();
    sum.subtract(&released.masks);
    sum.apply(&[Layer::add(derive::offset(context.ctx(), &view.key))]);
    sum.scale(*view.unscale);
    Ok(sum)
}

/// Any member's payload in a `share` round, from its `sealed` vector.
pub fn payload(
    context: &Context,
    released: &Released,
    member: u32,
    sealed: &[u8],
) -> Result<Vector> {
    context.expect_output(Output::Share)?;
    let mask_seed = derive::shared_mask_seed(context.ctx(), &context.view()?.key, member);
    released.deobfuscate(context, member, &mask_seed, sealed)
}

/// Unseals a member's `sealed` vector. The result, Oᵢ, is still scaled and masked.
pub fn unseal(
    context: &Context,
    released: &Released,
    member: u32,
    sealed: &[u8],
) -> Result<Vector> {
    let mut vector = Vector::from(read_sealed(context, &released.sealed, member, sealed)?);
    vector.apply(&[released.seal(member)]);
    Ok(vector)
}

/// The auditor's check that the unsealed vectors add up to the unlocked state (ΣOᵢ = L_N). It takes
/// one sealed vector at a time, in any order.
#[derive(Debug)]
pub struct Total<'a> {
    released: &'a Released,
    sum: Vector,
    added: Attendance,
}

impl<'a> Total<'a> {
    /// Starts with no vectors.
    pub fn new(context: &Context, released: &'a Released) -> Self {
        Self { released, sum: Vector::zeros(context.values()), added: Attendance::new(context) }
    }

    /// Adds a member's `sealed` vector. An error leaves the total as it was.
    pub fn add(&mut self, context: &Context, member: u32, sealed: &[u8]) -> Result<()> {
        let obfuscated = unseal(context, self.released, member, sealed)?;
        self.added.mark(member)?;
        self.sum.add(&obfuscated);
        Ok(())
    }

    /// Compares the total of all members with the unlocked state L_N.
    pub fn validate(self) -> Result<()> {
        self.added.expect_all()?;
        (self.sum == self.released.unlocked).then_some(()).ok_or(Error::Total)
    }
}

/// Whose blobs a running sum holds, so that none is left out or counted twice.
#[derive(Debug)]
pub(crate) struct Attendance(Vec<bool>);

impl Attendance {
    pub fn new(context: &Context) -> Self {
        Self(vec![false; context.members()])
    }

    pub fn mark(&mut self, member: u32) -> Result<()> {
        let members = self.0.len() as u32;
        let seen =
            self.0.get_mut(member as usize).ok_or(Error::NoSuchMember { member, members })?;
        if core::mem::replace(seen, true) { Err(Error::Repeated { member }) } else { Ok(()) }
    }

    pub fn expect_all(&self) -> Result<()> {
        expect_count("blobs", self.0.len(), self.0.iter().filter(|&&seen| seen).count())
    }
}
