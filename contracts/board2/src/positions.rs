//! A part of a roster.

use core::fmt;

use cppdd_board::MAX_MEMBERS;
use parity_scale_codec::{Decode, Encode};
use scale_info::TypeInfo;

const BYTES: usize = MAX_MEMBERS as usize / 8;

/// A set of roster positions, encoded as version 1's `MemberSet` is. Unlike that, anyone can build it.
#[derive(Clone, PartialEq, Eq, Encode, Decode, TypeInfo)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Positions(#[cfg_attr(feature = "serde", serde(with = "hex"))] [u8; BYTES]);

impl Positions {
    /// The set with nobody in it.
    pub const EMPTY: Self = Self([0; BYTES]);

    /// Whether `member` is in the set.
    pub fn contains(&self, member: u32) -> bool {
        self.0.get(member as usize / 8).is_some_and(|byte| byte & (1 << (member % 8)) != 0)
    }

    /// How many are in the set.
    pub fn count(&self) -> u32 {
        self.0.iter().map(|byte| byte.count_ones()).sum()
    }

    /// The set's members, in the roster's order.
    pub fn iter(&self) -> impl Iterator<Item = u32> {
        (0..MAX_MEMBERS).filter(|&member| self.contains(member))
    }

    pub(crate) fn insert(&mut self, member: u32) {
        if let Some(byte) = self.0.get_mut(member as usize / 8) {
            *byte |= 1 << (member % 8);
        }
    }
}

/// Positions beyond the largest roster are left out.
impl FromIterator<u32> for Positions {
    fn from_iter<I: IntoIterator<Item = u32>>(members: I) -> Self {
        let mut set = Self::EMPTY;
        members.into_iter().for_each(|member| set.insert(member));
        set
    }
}

impl fmt::Debug for Positions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.iter()).finish()
    }
}
