//! The dealer's five phases.
//!
//! The dealer runs [`keygen`] once, [`organize`] and [`obfuscate`] for each member in roster
//! order, and then [`encrypt`] and [`list_form`]. Each phase consumes the secrets of the one
//! before, so none is left at the end. The same randomness and inputs give the same bytes, which
//! lets a dealer that was interrupted start again.

use alloc::vec::Vec;

use cppdd_board::step_checksum;
use rand_core::CryptoRng;

use crate::blob::{self, Kind, Reader};
use crate::envelope::Message;
use crate::error::expect_count;
use crate::keys::Secret;
use crate::layer::Layer;
use crate::member::{self, Secrets};
use crate::threads::map_members;
use crate::{
    Bundle, Context, Defect, Error, Hash, Output, PACKET_LEN, Packet, Party, PublicKey, Result,
    SecretKey, Seed, Setup, Vector, derive, envelope,
};

/// Openings that the dealer of a relay holds at once: at most 1 MiB of them.
const RELAY_BATCH: usize = 64;

/// A dealer that is taking inputs.
#[derive(Debug)]
pub struct Dealer {
    secrets: Vec<Secrets>,
    release_key: Secret,
    /// ΣOᵢ so far.
    total: Vector,
    /// Σλ·xᵢ so far.
    scaled: Vector,
    sealed: Vec<Hash>,
}

/// A dealer that has locked the total, and has yet to seal each member's secrets.
#[derive(Debug)]
pub struct Locked {
    /// Cᵢ for each member.
    pub checksums: Vec<Hash>,
    /// What every reader needs.
    pub bundle: Bundle,
    /// Each member's secrets, in clear.
    pub secrets: Vec<Secrets>,
}

/// What the dealer posts, beside the sealed vectors. None of it is secret.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Deal {
    /// Cᵢ for each member.
    pub checksums: Vec<Hash>,
    /// Each member's secrets, sealed to its key.
    pub packets: Vec<Packet>,
    /// What every reader needs.
    pub bundle: Bundle,
}

/// Organize: opens the input that `member` sealed to the dealer's `key`.
///
/// The caller then checks it against the round's schema.
pub fn organize(context: &Context, key: &SecretKey, member: u32, blob: &[u8]) -> Result<Vector> {
    context.expect_setup(Setup::Dealer)?;
    context.expect_member(member)?;
    let kind = Kind::Input;
    let read = || {
        let sealed = Reader::new(kind, blob::contribution_len(context), blob)?.rest();
        let info = envelope::input_info(context.ctx(), member);
        let message = envelope::open(key, &info, sealed).ok_or(Defect::Undecryptable)?;
        Vector::from_le_bytes(&message.0)
    };
    read().map_err(|defect| Error::Blob { kind, from: Party::Member(member), defect })
}

/// KeyGen: draws every member's step seed and mask seed.
pub fn keygen(context: &Context, rng: &mut impl CryptoRng) -> Result<Dealer> {
    context.expect_setup(Setup::Dealer)?;
    let (ctx, viewing_key) = (*context.ctx(), &context.view()?.key);
    let draw = |member| Secrets {
        ctx,
        member,
        seed: Seed(Secret::generate(rng)),
        mask_seed: match context.parameters().output {
            Output::Sum => Secret::generate(rng),
            Output::Share => derive::shared_mask_seed(&ctx, viewing_key, member),
        },
    };
    let secrets: Vec<_> = (0..context.parameters().members).map(draw).collect();
    Ok(Dealer {
        release_key: derive::release_key(&ctx, secrets.iter().map(Secrets::seed)),
        secrets,
        total: Vector::zeros(context.values()),
        scaled: Vector::zeros(context.values()),
        sealed: Vec::with_capacity(context.members()),
    })
}

/// Obfuscate: takes the input of the next member in the roster, and returns its sealed vector.
pub fn obfuscate(context: &Context, dealer: &mut Dealer, mut input: Vector) -> Result<Vec<u8>> {
    context.expect_vector(&input)?;
    let Secrets { member, mask_seed, .. } =
        context.entry(&dealer.secrets, dealer.sealed.len() as u32)?;

    input.scale(*context.view()?.scale);
    dealer.scaled.add(&input);
    input.apply(&[Layer::add(derive::mask(context.ctx(), *member, mask_seed))]);
    dealer.total.add(&input);
    input.apply(&[Layer::add(derive::seal(&dealer.release_key, *member))]);

    let sealed = blob::encode(Kind::Sealed, &input);
    dealer.sealed.push(blob::name(&sealed));
    Ok(sealed)
}

/// Encrypt: puts the total under every member's consensus lock, the last member's innermost.
pub fn encrypt(context: &Context, dealer: Dealer) -> Result<Locked> {
    let Dealer { secrets, release_key, total: mut state, scaled, sealed } = dealer;
    expect_count("inputs", context.members(), sealed.len())?;
    let ctx = context.ctx();
    let data_checksum = derive::data_checksum(&release_key, &state);

    // M = Σrᵢ + R, where Σrᵢ = ΣOᵢ − Σλ·xᵢ.
    let mut masks = state.clone();
    masks.subtract(&scaled);
    masks.apply(&[Layer::add(derive::offset(ctx, &context.view()?.key))]);

    let lock = |s: &Secrets| derive::step(ctx, Setup::Dealer, s.member, &s.seed).inverse();
    let mut checksums = Vec::with_capacity(secrets.len());
    if context.is_relay() {
        // The states come one after another, but hashing them is the greater work, and is shared.
        for batch in secrets.rchunks(RELAY_BATCH) {
            let undo = |s: &Secrets| {
                let opening = Message(member::opening_bytes(&s.seed, &state));
                state.apply(&[lock(s)]);
                (s.member, opening)
            };
            let openings: Vec<_> = batch.iter().rev().map(undo).collect();
            checksums.extend(map_members(&openings, |_, (i, o)| step_checksum(ctx, *i, &o.0)));
        }
        checksums.reverse();
    } else {
        // No checksum covers a state, so all the locks go on in one pass.
        checksums.extend(secrets.iter().map(|s| step_checksum(ctx, s.member, s.seed.as_bytes())));
        state.apply(&secrets.iter().rev().map(lock).collect::<Vec<_>>());
    }
    let bundle = Bundle { locked: state, masks, data_checksum, sealed };
    Ok(Locked { checksums, bundle, secrets })
}

/// ListForm: seals each member's secrets to the key with which it joined, and forgets them.
pub fn list_form(
    context: &Context,
    locked: Locked,
    member_keys: &[PublicKey],
    rng: &mut impl CryptoRng,
) -> Result<Deal> {
    context.expect_one_each("member keys", member_keys)?;
    let Locked { checksums, bundle, secrets } = locked;
    let seal = |(secrets, key): (&Secrets, _)| {
        let mut packet = [0; PACKET_LEN];
        let message = &mut packet[envelope::KEY_LEN..];
        message[..32].copy_from_slice(secrets.seed.as_bytes());
        message[32..64].copy_from_slice(secrets.mask_seed.bytes());
        let info = envelope::packet_info(context.ctx(), secrets.member);
        envelope::seal(key, &info, &mut packet, rng)
            .ok_or(Error::WeakKey { owner: Party::Member(secrets.member) })?;
        Ok(packet)
    };
    let packets = secrets.iter().zip(member_keys).map(seal).collect::<Result<_>>()?;
    Ok(Deal { checksums, packets, bundle })
}
