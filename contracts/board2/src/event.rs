//! What the board announces.

use cppdd_board::Hash;

use crate::{Features, Positions};

/// One effect of a call. The contract emits each as the ink! event of the same name.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the fields repeat those of `Added`")]
pub enum Event {
    /// One of version 1's.
    Base(cppdd_board::Event),
    /// The round that was just opened has these features.
    Extended { features: Features },
    /// The round that was just opened follows another.
    Followed { parent: u32, roster: Positions },
    /// A member revealed its exchange secret.
    Revealed { member: u32, secret: [u8; 32] },
    /// A member fixed the sum of its slice.
    SliceSummed { member: u32, sum: Hash },
}

impl Event {
    /// The event, if it is one of version 1's.
    pub fn base(&self) -> Option<&cppdd_board::Event> {
        if let Self::Base(event) = self { Some(event) } else { None }
    }
}
