//! The state that version 2 keeps beside a round's.

use cppdd_board::{Hash, hash};
use parity_scale_codec::{Decode, Encode};
use scale_info::TypeInfo;

use crate::{Features, Positions};

/// What the board remembers of a round besides its `Round`: a function of its log and its parent.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, TypeInfo)]
pub struct Extension {
    /// The round's added options.
    pub features: Features,
    /// The round that it follows, if it is a successor.
    pub parent: Option<Parent>,
    /// The members who have revealed their secret, or summed their slice. No round has both.
    pub posted: Positions,
}

/// Where a successor comes from.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, TypeInfo)]
pub struct Parent {
    /// The parent's number.
    pub round: u32,
    /// The positions, in the parent's roster, of the successor's members.
    pub roster: Positions,
}

/// The hash that stands for the terms of a successor, given its `parent`'s context.
///
/// The board files the successor under that context, in the place of a coordinator's account. No
/// key has that address, so no other round can take the successor's place.
pub fn successor_terms(parent: &Hash, roster: &Positions) -> Hash {
    hash("successor", &(parent, roster))
}
