//! One step of a relay, which the member, the dealer, an edge server and an auditor all compute.

use alloc::vec::Vec;

use zeroize::Zeroizing;

use crate::{Hash, Seed, Setup, Vector, derive};

/// Removes one member's consensus lock, turning the state Lᵢ₋₁ into Lᵢ. An edge server needs no
/// more than this.
pub fn relay_step(ctx: &Hash, member: u32, seed: &Seed, mut state: Vector) -> Vector {
    state.apply(&[derive::step(ctx, Setup::Dealer, member, seed)]);
    state
}

/// A relay step's opening: the seed, followed by the `state` that [`relay_step`] gave.
pub fn relay_opening(seed: &Seed, state: &Vector) -> Zeroizing<Vec<u8>> {
    Zeroizing::new(opening_bytes(seed, state))
}

pub(crate) fn opening_bytes(seed: &Seed, state: &Vector) -> Vec<u8> {
    let mut opening = Vec::with_capacity(32 + 8 * state.elements().len());
    opening.extend_from_slice(seed.as_bytes());
    state.write(&mut opening);
    opening
}
