//! The product's side of the comparisons.

use std::time::Instant;

use cppdd_protocol::dealerless::{self, JoinKeys};
use cppdd_protocol::member::Secrets;
use cppdd_protocol::{Bundle, Context, Hash, Release, Seed, Setup, Vector, dealer, member, reader};
use rand::CryptoRng;
use rayon::prelude::*;
use serde_json::{Value, json};

use crate::{Result, Work, best, ensure};

/// What a dealer leaves behind, with the members' secrets in clear instead of in packets.
#[derive(Clone)]
pub struct Dealt {
    pub checksums: Vec<Hash>,
    pub secrets: Vec<Secrets>,
    pub bundle: Vec<u8>,
    pub sealed: Vec<Vec<u8>>,
}

pub fn encode(pixels: impl IntoIterator<Item = u8>) -> Result<Vector> {
    Ok(Vector::from_signed(pixels.into_iter().map(i64::from).collect())?)
}

/// Organize, KeyGen, Obfuscate, Encrypt and ListForm.
pub fn deal(context: &Context, inputs: &[Vec<u8>], rng: &mut impl CryptoRng) -> Result<Dealt> {
    let mut dealer = dealer::keygen(context, rng)?;
    let mut sealed = Vec::with_capacity(inputs.len());
    for batch in inputs.chunks(dealer::batch_len(context)) {
        let batch = batch.iter().map(|input| encode(input.iter().copied()));
        sealed.extend(dealer::obfuscate_batch(
            context,
            &mut dealer,
            batch.collect::<Result<_>>()?,
        )?);
    }
    let dealer::Locked { checksums, bundle, secrets } = dealer::encrypt(context, dealer)?;
    Ok(Dealt { checksums, secrets, bundle: bundle.to_bytes(), sealed })
}

/// Decrypt, with each member's check of its step checksum, and Validate.
fn release(context: &Context, dealt: &Dealt) -> Result<reader::Released> {
    let bundle = Bundle::from_bytes(context, &dealt.bundle)?;
    let relay = context.parameters().release == Release::Relay;
    let mut state = bundle.locked().clone();
    let mut seeds: Vec<Seed> = Vec::with_capacity(dealt.secrets.len());
    for (secrets, checksum) in dealt.secrets.iter().zip(&dealt.checksums) {
        let opening = member::decrypt(context, secrets, Some(&state), checksum)?;
        seeds.push(reader::seed(context, secrets.member(), &opening)?);
        if relay {
            state = reader::relay_state(context, secrets.member(), &opening)?;
        }
    }
    let unlocked = if relay { state } else { reader::unlock(context, state, &seeds)? };
    Ok(reader::validate(context, bundle, &seeds, unlocked)?)
}

/// All eight phases. Returns the sum, what `own` makes of each member's recovered input, and the
/// seconds spent in dealing, releasing and deobfuscating.
fn round<T: Send>(
    work: &Work,
    inputs: &[Vec<u8>],
    kind: Release,
    own: impl Fn(Vec<i64>) -> T + Sync,
) -> Result<(Vec<i64>, Vec<T>, [f64; 3])> {
    let (rng, start) = (&mut rand::rng(), Instant::now());
    let context = work.context(Setup::Dealer, kind, rng)?;
    let dealt = deal(&context, inputs, rng)?;
    let dealing = start.elapsed();
    let released = release(&context, &dealt)?;
    let releasing = start.elapsed();
    // Members do this at the same time, each on its own machine; here they share the cores.
    let members = dealt.secrets.par_iter().zip(&dealt.sealed);
    let recover = |(secrets, sealed): (_, &Vec<u8>)| {
        member::deobfuscate(&context, secrets, &released, sealed).map(|x| own(x.into_signed()))
    };
    let recovered = members.map(recover).collect::<cppdd_protocol::Result<_>>()?;
    let sum = reader::sum(&context, &released)?.into_signed();
    let stages = [dealing, releasing - dealing, start.elapsed() - releasing];
    Ok((sum, recovered, stages.map(|stage| stage.as_secs_f64())))
}

/// Every member's input as it recovers it, after checking them and the sum.
fn recovered(work: &Work, kind: Release) -> Result<Vec<Vec<i64>>> {
    let (sum, recovered, _) = round(work, &work.inputs(), kind, |own| own)?;
    ensure(sum == work.sum(), "the sum is wrong")?;
    let exact = |(i, own): (u32, &Vec<i64>)| work.input(i).map(i64::from).eq(own.iter().copied());
    ensure((0..).zip(&recovered).all(exact), "a member recovered a wrong input")?;
    Ok(recovered)
}

pub fn recover(work: &Work) -> Result<Value> {
    Ok(json!(recovered(work, Release::Relay)?))
}

/// Times a round with a dealer.
pub fn dealer(work: &Work, kind: Release) -> Result<Value> {
    recovered(work, kind)?;
    let (inputs, mut quickest) = (work.inputs(), [f64::MAX; 3]);
    let (seconds, ()) = best(|| {
        let (.., stages) = round(work, &inputs, kind, |own| drop(std::hint::black_box(own)))?;
        quickest = std::array::from_fn(|stage| quickest[stage].min(stages[stage]));
        Ok(())
    })?;
    let context = work.context(Setup::Dealer, kind, &mut rand::rng())?;
    let bytes = deal(&context, &inputs, &mut rand::rng())?.sealed[0].len();
    Ok(json!({ "seconds": seconds, "stages": quickest, "bytes": bytes }))
}

/// A dealerless round in which everyone has joined.
pub fn joined(work: &Work) -> Result<(Context, Vec<dealerless::Secrets>, Vec<JoinKeys>)> {
    let rng = &mut rand::rng();
    let context = work.context(Setup::Dealerless, Release::Parallel, rng)?;
    let keygen = |member| Ok(dealerless::keygen(&context, member, rng)?);
    let secrets = (0..work.members).map(keygen).collect::<Result<Vec<_>>>()?;
    let joins = secrets.iter().map(|secrets| secrets.join_keys(&context)).collect();
    Ok((context, secrets, joins))
}

/// Times one dealerless member, from its floats to its blob, key agreements included.
pub fn mask(work: &Work) -> Result<Value> {
    // Fixed point with 24 bits, rounded by an addition as `cppdd-payload` does it.
    const UNIT: f64 = (1 << 24) as f64;
    const SHIFT: f64 = (3_u64 << 51) as f64;
    let round = |x: f64| (x + SHIFT).to_bits() as i64 - SHIFT.to_bits() as i64;
    let (context, secrets, joins) = joined(work)?;
    let own = &secrets[secrets.len() / 2];
    let floats: Vec<_> = work.input(own.member()).map(|pixel| f32::from(pixel) / 255.0).collect();
    let encode = || {
        ensure(
            floats.iter().fold(true, |ok, x| ok & (x.abs() <= 8.0)),
            "a value is out of bounds",
        )?;
        let fixed = floats.iter().map(|&x| round(f64::from(x) * UNIT));
        Ok(Vector::from_signed(fixed.collect())?)
    };
    let (seconds, _) = best(|| Ok(dealerless::obfuscate(&context, own, &joins, encode()?)?))?;
    let (encoding, _) = best(encode)?;

    // With one value, only the key agreements are left.
    let (context, secrets, joins) = joined(&Work { pixels: Vec::new(), values: 1, ..*work })?;
    let (agreements, _) =
        best(|| Ok(dealerless::obfuscate(&context, &secrets[0], &joins, self::encode([0])?)?))?;
    Ok(json!({ "seconds": seconds, "encoding": encoding, "agreements": agreements }))
}
