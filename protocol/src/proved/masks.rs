//! Pedersen commitments, and the masks, locks and offsets that hide their openings.

use alloc::vec::Vec;
use core::ops::{Add, Deref, Sub};

use cppdd_board::hash;
use curve25519_dalek::{RistrettoPoint, Scalar, ristretto::RistrettoBasepointTable};
use rand_core::CryptoRng;
use tari_bulletproofs_plus::{
    PedersenGens, generators::pedersen_gens::ExtensionDegree,
    ristretto::create_pedersen_gens_with_extension_degree,
};
use zeroize::{DefaultIsZeroes, Zeroizing};

use crate::dealerless::JoinKeys;
use crate::secret::Secret;
use crate::threads::map_members;
use crate::{Context, Result, SecretKey, Seed};

/// The two scalars behind a commitment, such as x and ρ, or a pair that is added to them.
#[derive(Clone, Copy, Default)]
pub struct Opening {
    pub value: Scalar,
    pub blinding: Scalar,
}

impl DefaultIsZeroes for Opening {}

impl Opening {
    /// A value with a fresh blinding.
    pub fn blinded(value: i64, rng: &mut impl CryptoRng) -> Self {
        Self { value: scalar(value.into()), blinding: Scalar::random(rng) }
    }
}

impl Add for Opening {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { value: self.value + other.value, blinding: self.blinding + other.blinding }
    }
}

impl Sub for Opening {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self { value: self.value - other.value, blinding: self.blinding - other.blinding }
    }
}

/// An opening for each value of a vector. They are wiped when dropped.
pub struct Openings(Zeroizing<Vec<Opening>>);

impl Deref for Openings {
    type Target = [Opening];

    fn deref(&self) -> &[Opening] {
        &self.0
    }
}

impl FromIterator<Opening> for Openings {
    fn from_iter<I: IntoIterator<Item = Opening>>(openings: I) -> Self {
        Self(Zeroizing::new(openings.into_iter().collect()))
    }
}

/// The generators G and H, which are those of the range proofs.
pub fn generators() -> PedersenGens<RistrettoPoint> {
    create_pedersen_gens_with_extension_degree(ExtensionDegree::DefaultPedersen)
}

/// Makes commitments, in constant time. It holds the multiples of H.
pub struct Pedersen(RistrettoBasepointTable);

impl Pedersen {
    pub fn new() -> Self {
        Self(RistrettoBasepointTable::create(&generators().g_base_vec[0]))
    }

    /// value·G + blinding·H.
    pub fn commit(&self, opening: Opening) -> RistrettoPoint {
        RistrettoPoint::mul_base(&opening.value) + &self.0 * &opening.blinding
    }
}

/// An integer as a scalar, with no branch on its sign.
pub fn scalar(integer: i128) -> Scalar {
    const SHIFT: u128 = 1 << 127;
    Scalar::from(integer.cast_unsigned() ^ SHIFT) - Scalar::from(SHIFT)
}

/// The integer that a scalar stands for, if it is a small one.
pub fn signed(scalar: Scalar) -> Option<i64> {
    const SHIFT: u64 = 1 << 63;
    let shifted = (scalar + Scalar::from(SHIFT)).to_bytes();
    let (low, high) = shifted.split_first_chunk()?;
    high.iter().all(|&byte| byte == 0).then(|| (u64::from_le_bytes(*low) ^ SHIFT).cast_signed())
}

/// k and k′, the locks that follow from a member's step seed.
pub fn locks(context: &Context, member: u32, seed: &Seed) -> Openings {
    let fields = (context.ctx(), member, seed.as_bytes());
    expand(
        context,
        ["proved key", "proved key blinding"].map(|tag| Secret::new(hash(tag, &fields))),
    )
}

/// R and R′, which keep the sum from those without the viewing key.
pub fn offsets(context: &Context) -> Result<Openings> {
    let fields = (context.ctx(), context.view()?.key.as_bytes());
    Ok(expand(
        context,
        ["proved offset", "proved offset blinding"].map(|tag| Secret::new(hash(tag, &fields))),
    ))
}

/// r and r′ of member `i`, whose exchange key is `secret`. Those of all members add up to the offsets.
pub fn pair_masks(
    context: &Context,
    i: u32,
    secret: &SecretKey,
    joins: &[JoinKeys],
) -> Result<Openings> {
    let agreed =
        map_members(joins, |j, join| secret.agree_by(context.key_tables(), j, &join.exchange));
    let mut masks = match i {
        0 => offsets(context)?,
        _ => (0..context.values()).map(|_| Opening::default()).collect(),
    };
    for (j, agreed) in (0..).zip(agreed).filter(|&(j, _)| j != i) {
        let agreed = agreed?;
        let fields = (context.ctx(), i.min(j), i.max(j), agreed.bytes());
        let pair = expand(
            context,
            ["proved pair", "proved pair blinding"].map(|tag| Secret::new(hash(tag, &fields))),
        );
        for (mask, &pair) in masks.0.iter_mut().zip(&*pair) {
            *mask = if j > i { *mask + pair } else { *mask - pair };
        }
    }
    Ok(masks)
}

/// Two streams of uniform scalars, Y(key) in the specification.
///
/// Each has its own key. If the values' stream told anything of the blindings', an outsider could test
/// guesses at a small sum against the sum of the commitments.
fn expand(context: &Context, keys: [Secret; 2]) -> Openings {
    let [mut values, mut blindings] =
        keys.map(|key| blake3::Hasher::new_keyed(key.bytes()).finalize_xof());
    let mut wide = Zeroizing::new([0; 64]);
    let mut next = |stream: &mut blake3::OutputReader| {
        stream.fill(&mut *wide);
        Scalar::from_bytes_mod_order_wide(&wide)
    };
    (0..context.values())
        .map(|_| Opening { value: next(&mut values), blinding: next(&mut blindings) })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_integers_come_back_and_others_do_not() {
        for integer in [i64::MIN, -1, 0, 1, i64::MAX] {
            assert_eq!(signed(scalar(integer.into())), Some(integer));
        }
        assert_eq!(scalar(-5) + Scalar::from(5_u8), Scalar::ZERO);
        assert_eq!([1 << 63, -(1 << 63) - 1, i128::MIN].map(|it| signed(scalar(it))), [None; 3]);
    }
}
