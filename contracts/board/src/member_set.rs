//! A set of roster positions.

use core::fmt;

use parity_scale_codec::{Decode, Encode};
use scale_info::TypeInfo;

use crate::MAX_MEMBERS;

const BYTES: usize = MAX_MEMBERS as usize / 8;

/// A set of roster positions. Its size is fixed, so that a call costs the same at any N.
#[derive(Clone, PartialEq, Eq, Encode, Decode, TypeInfo)]
pub struct MemberSet([u8; BYTES]);

impl MemberSet {
    pub(crate) const EMPTY: Self = Self([0; BYTES]);

    /// Whether `member` is in the set.
    pub fn contains(&self, member: u32) -> bool {
        self.0.get(member as usize / 8).is_some_and(|byte| byte & (1 << (member % 8)) != 0)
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

impl fmt::Debug for MemberSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.iter()).finish()
    }
}
