//! The dealer's five phases.
//!
//! The dealer runs [`keygen`] once, [`organize`] and [`obfuscate`] for each member in roster
//! order, and then [`encrypt`] and [`list_form`]. Each phase consumes the secrets of the one
//! before, so none is left at the end. The same randomness and inputs give the same bytes, which
//! lets a dealer that was interrupted start again.

use alloc::vec::Vec;

use cppdd_board::step_checksum;
use rand_core::CryptoRng;

use crate::blob::{self, Kind};
use crate::envelope::Message;
use crate::error::expect_count;
use crate::frame::Fields;
use crate::layer::Layer;
use crate::member::Secrets;
use crate::secret::Secret;
use crate::threads::{map_members, map_runs};
use crate::{
    Bundle, Context, Defect, Error, Hash, Output, PACKET_LEN, Packet, Party, PublicKey, Result,
    SecretKey, Seed, Setup, Vector, derive, envelope, relay,
};

/// Openings that the dealer of a relay holds at once: at most 1 MiB of them.
const RELAY_BATCH: usize = 64;

/// A dealer that is taking inputs.
#[derive(Debug)]
pub struct Dealer {
    secrets: Vec<Secrets>,
    release_key: Secret,
    sums: Sums,
}

/// The running totals for consecutive members, which let the dealer drop each input after use.
#[derive(Debug)]
struct Sums {
    /// ΣOᵢ, the sum of the obfuscated (scaled and masked) inputs.
    total: Vector,
    /// Σλ·xᵢ, the sum of the scaled inputs without their masks.
    scaled: Vector,
    /// The name of each sealed vector.
    sealed: Vec<Hash>,
}

impl Sums {
    fn new(context: &Context) -> Self {
        let zeros = || Vector::zeros(context.values());
        Self { total: zeros(), scaled: zeros(), sealed: Vec::new() }
    }

    /// Obfuscates the next member's input, adds it to the totals, and returns it sealed.
    fn take(
        &mut self,
        context: &Context,
        release_key: &Secret,
        Secrets { member, mask_seed, .. }: &Secrets,
        mut input: Vector,
    ) -> Result<Vec<u8>> {
        context.expect_vector(&input)?;
        input.scale(*context.view()?.scale);
        self.scaled.add(&input);
        input.apply(&[Layer::add(derive::mask(context.ctx(), *member, mask_seed))]);
        self.total.add(&input);
        input.apply(&[Layer::add(derive::seal(release_key, *member))]);

        let sealed = blob::encode(Kind::Sealed, input.elements());
        self.sealed.push(blob::name(&sealed));
        Ok(sealed)
    }

    fn append(&mut self, next: Self) {
        self.total.add(&next.total);
        self.scaled.add(&next.scaled);
        self.sealed.extend(next.sealed);
    }
}

/// A dealer that has locked the total, and has yet to seal each member's secrets.
#[derive(Debug)]
pub struct Locked {
    /// Each member's step checksum, Cᵢ.
    pub checksums: Vec<Hash>,
    /// What every reader needs.
    pub bundle: Bundle,
    /// Each member's secrets, in clear.
    pub secrets: Vec<Secrets>,
}

/// What the dealer posts, beside the sealed vectors. None of it is secret.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Deal {
    /// Each member's step checksum, Cᵢ.
    pub checksums: Vec<Hash>,
    /// Each member's secrets, sealed to its key.
    pub packets: Vec<Packet>,
    /// What every reader needs.
    pub bundle: Bundle,
}

/// Checks the header and length of the input that `member` sealed. Only the dealer can check more.
pub fn check_input(context: &Context, member: u32, blob: &[u8]) -> Result<()> {
    let kind = Kind::Input;
    Fields::new(kind, blob::contribution_len(context), blob)
        .map(drop)
        .map_err(|defect| Error::Blob { kind, from: Party::Member(member), defect })
}

/// Organize: opens the input that `member` sealed to the dealer's `key`.
///
/// The caller then checks it against the round's schema.
pub fn organize(context: &Context, key: &SecretKey, member: u32, blob: &[u8]) -> Result<Vector> {
    context.expect_setup(Setup::Dealer)?;
    context.expect_member(member)?;
    let kind = Kind::Input;
    let read = || {
        let sealed = Fields::new(kind, blob::contribution_len(context), blob)?.rest();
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
        sums: Sums::new(context),
    })
}

/// Obfuscate: takes the input of the next member in the roster, and returns its sealed vector.
pub fn obfuscate(context: &Context, dealer: &mut Dealer, input: Vector) -> Result<Vec<u8>> {
    let secrets = context.entry(&dealer.secrets, dealer.sums.sealed.len() as u32)?;
    dealer.sums.take(context, &dealer.release_key, secrets, input)
}

/// How many inputs to pass to [`obfuscate_batch`] at once: about a mebibyte of them, or one.
pub fn batch_len(context: &Context) -> usize {
    ((1 << 17) / context.values()).max(1)
}

/// [`obfuscate`] for the next several members, on all cores. An error leaves the dealer as it was.
pub fn obfuscate_batch(
    context: &Context,
    dealer: &mut Dealer,
    inputs: Vec<Vector>,
) -> Result<Vec<Vec<u8>>> {
    // A long vector comes in a batch of its own. Its arithmetic is already spread over the cores,
    // so it goes straight into the dealer's sums without allocating another set.
    if inputs.len() == 1 {
        return inputs.into_iter().map(|input| obfuscate(context, dealer, input)).collect();
    }
    let runs = map_runs(inputs, |first, run| {
        let mut sums = Sums::new(context);
        let members = (dealer.sums.sealed.len() + first) as u32..;
        let take = |(member, input)| {
            sums.take(context, &dealer.release_key, context.entry(&dealer.secrets, member)?, input)
        };
        let sealed = members.zip(run).map(take).collect::<Result<Vec<_>>>()?;
        Ok((sums, sealed))
    });
    let mut all = Vec::new();
    for (sums, sealed) in runs.into_iter().collect::<Result<Vec<_>>>()? {
        dealer.sums.append(sums);
        all.extend(sealed);
    }
    Ok(all)
}

/// Encrypt: puts the total under every member's consensus lock, the last member's innermost.
pub fn encrypt(context: &Context, dealer: Dealer) -> Result<Locked> {
    let Dealer { secrets, release_key, sums: Sums { total: mut state, scaled, sealed } } = dealer;
    expect_count("inputs", context.members(), sealed.len())?;
    let ctx = context.ctx();
    let data_checksum = derive::data_checksum(&release_key, &state);

    // The bundle's M is the sum of the masks, Σrᵢ, plus the offset R. The masks' sum is the
    // obfuscated total less the scaled inputs: Σrᵢ = ΣOᵢ − Σλ·xᵢ.
    let mut masks = state.clone();
    masks.subtract(&scaled);
    masks.apply(&[Layer::add(derive::offset(ctx, &context.view()?.key))]);

    let lock = |s: &Secrets| derive::step(ctx, Setup::Dealer, s.member, &s.seed).inverse();
    let mut checksums = Vec::with_capacity(secrets.len());
    if context.is_relay() {
        // Each state depends on the one before, so they are computed in turn. Hashing them takes
        // longer, so each batch is hashed in parallel.
        for batch in secrets.rchunks(RELAY_BATCH) {
            let undo = |s: &Secrets| {
                let opening = Message(relay::opening_bytes(&s.seed, &state));
                state.apply(&[lock(s)]);
                (s.member, opening)
            };
            let openings: Vec<_> = batch.iter().rev().map(undo).collect();
            checksums.extend(map_members(&openings, |_, (i, o)| step_checksum(ctx, *i, &o.0)));
        }
        checksums.reverse();
    } else {
        // In a parallel release a step checksum covers only the seed, so no intermediate state is
        // needed and all the locks go on in one pass.
        let derive = |i, s: &Secrets| (step_checksum(ctx, i, s.seed.as_bytes()), lock(s));
        let mut locks: Vec<_>;
        (checksums, locks) = map_members(&secrets, derive).into_iter().unzip();
        locks.reverse();
        state.apply(&locks);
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
