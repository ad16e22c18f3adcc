//! A member's part in a round with a dealer.
//!
//! The member joins with the public half of a fresh [`SecretKey`], and contributes with
//! [`seal_input`]. Once the dealer has dealt it runs [`open_packet`], and [`decrypt`] for its step.

use alloc::vec::Vec;

use cppdd_board::step_checksum;
use rand_core::CryptoRng;
use zeroize::Zeroizing;

use crate::blob::{self, Kind};
pub use crate::relay::{relay_opening, relay_step};
use crate::secret::Secret;
use crate::{
    Context, Error, Hash, Output, Packet, Party, PublicKey, Result, SecretKey, Seed, Setup, Vector,
    derive, envelope, reader,
};

/// The step seed sᵢ and the mask seed mᵢ, which the dealer drew for one member.
#[derive(Clone, Debug)]
pub struct Secrets {
    pub(crate) ctx: Hash,
    pub(crate) member: u32,
    pub(crate) seed: Seed,
    pub(crate) mask_seed: Secret,
}

impl Secrets {
    /// The member's place in the roster.
    pub fn member(&self) -> u32 {
        self.member
    }

    /// The seed that the member's step reveals.
    pub fn seed(&self) -> &Seed {
        &self.seed
    }

    /// The secrets in their stored form.
    pub fn to_bytes(&self) -> Zeroizing<Vec<u8>> {
        let secrets = [self.seed.as_bytes(), self.mask_seed.bytes()];
        blob::store_secrets(Kind::DealtSecrets, &self.ctx, self.member, secrets)
    }

    /// Reads what [`Self::to_bytes`] wrote in the same round.
    pub fn from_bytes(context: &Context, bytes: &[u8]) -> Result<Self> {
        let (member, [seed, mask_seed]) = blob::load_secrets(context, Kind::DealtSecrets, bytes)?;
        Ok(Self { ctx: *context.ctx(), member, seed: Seed(seed), mask_seed })
    }
}

/// Seals a member's input to the dealer's key. The result is its contribution.
pub fn seal_input(
    context: &Context,
    member: u32,
    dealer_key: &PublicKey,
    input: &Vector,
    rng: &mut impl CryptoRng,
) -> Result<Vec<u8>> {
    context.expect_setup(Setup::Dealer)?;
    context.expect_member(member)?;
    context.expect_vector(input)?;
    let len = blob::contribution_len(context);
    let mut blob = Kind::Input.start(len);
    blob.extend_from_slice(&[0; envelope::KEY_LEN]);
    input.write(&mut blob);
    blob.resize(len, 0);
    let info = envelope::input_info(context.ctx(), member);
    envelope::seal(dealer_key, &info, &mut blob[blob::HEADER_LEN..], rng)
        .ok_or(Error::WeakKey { owner: Party::Dealer })?;
    Ok(blob)
}

/// Opens the dealer's packet with the `key` that the member joined with.
///
/// In a parallel round this also checks the seed against the member's step `checksum`. A relay's
/// checksum covers a state that is not known yet, so there [`decrypt`] is the first to check it.
pub fn open_packet(
    context: &Context,
    member: u32,
    key: &SecretKey,
    packet: &Packet,
    checksum: &Hash,
) -> Result<Secrets> {
    context.expect_setup(Setup::Dealer)?;
    context.expect_member(member)?;
    let ctx = *context.ctx();
    let message = envelope::open(key, &envelope::packet_info(&ctx, member), packet);
    let Some(([seed, mask_seed], _)) = message.as_ref().map(|message| message.0.as_chunks()) else {
        return Err(Error::Packet { member });
    };
    if context.parameters().output == Output::Share
        && derive::shared_mask_seed(&ctx, &context.view()?.key, member).bytes() != mask_seed
    {
        return Err(Error::Packet { member });
    }
    if !context.is_relay() && step_checksum(&ctx, member, seed) != *checksum {
        return Err(Error::DealtChecksum { member });
    }
    Ok(Secrets { ctx, member, seed: Seed::from_bytes(*seed), mask_seed: Secret::new(*mask_seed) })
}

/// Decrypt: the member's opening, checked against its step `checksum`.
///
/// A relay needs the `previous` state: the bundle's for the first member, and otherwise the one in
/// the previous member's opening. A parallel round ignores it.
pub fn decrypt(
    context: &Context,
    secrets: &Secrets,
    previous: Option<&Vector>,
    checksum: &Hash,
) -> Result<Zeroizing<Vec<u8>>> {
    let Secrets { member, seed, .. } = secrets;
    let opening = if context.is_relay() {
        let previous = previous.ok_or(Error::Count { what: "state", expected: 1, found: 0 })?;
        context.expect_vector(previous)?;
        relay_opening(seed, &relay_step(context.ctx(), *member, seed, previous.clone()))
    } else {
        Zeroizing::new(seed.as_bytes().to_vec())
    };
    if step_checksum(context.ctx(), *member, &opening) != *checksum {
        return Err(Error::DealtChecksum { member: *member });
    }
    Ok(opening)
}

/// Deobfuscate: the member's own input, from its `sealed` vector.
pub fn deobfuscate(
    context: &Context,
    secrets: &Secrets,
    released: &reader::Released,
    sealed: &[u8],
) -> Result<Vector> {
    released.deobfuscate(context, secrets.member, &secrets.mask_seed, sealed)
}
