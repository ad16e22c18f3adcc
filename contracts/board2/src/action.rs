//! What can be asked of the board, and how the log records it.

use alloc::vec::Vec;

use cppdd_board::{self as base, Account, Hash, Millis, Params, Verdict};
use parity_scale_codec::{Decode, Encode, EncodeLike, Input, Output};
use scale_info::{Type, TypeDef, TypeInfo};

use crate::{Features, Positions};

/// The index of the first [`Added`] action. Those before it are version 1's.
const FIRST_ADDED: u8 = 14;

/// A change to a round that version 1 does not have. Each is one message of the contract.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, TypeInfo)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case", deny_unknown_fields))]
pub enum Added {
    /// Like `Open`, for a round with features.
    #[codec(index = 14)]
    OpenWith {
        /// The options that version 1 knows.
        params: Params,
        /// The others.
        features: Features,
    },
    /// A finished round's coordinator, or one of its members, opens a successor.
    #[codec(index = 15)]
    Follow {
        /// The finished round.
        parent: u32,
        /// The positions, in its roster, of those who go on.
        roster: Positions,
    },
    /// Anyone posts a member's opening in a threshold round.
    #[codec(index = 16)]
    StepFor {
        /// That member.
        member: u32,
        /// Its seed.
        #[cfg_attr(feature = "serde", serde(with = "hex"))]
        opening: Vec<u8>,
    },
    /// A member of a proved round lets everyone check its masks.
    #[codec(index = 17)]
    Reveal {
        /// b, the secret half of the key that it joined with. The board does not check it.
        #[cfg_attr(feature = "serde", serde(with = "hex"))]
        secret: [u8; 32],
    },
    /// A member of a sliced round fixes the sum of its slice.
    #[codec(index = 18)]
    SumSlice {
        /// The BLAKE3 hash of that sum.
        #[cfg_attr(feature = "serde", serde(with = "hex"))]
        sum: Hash,
    },
}

/// Any change to a round. It is encoded as if both kinds were variants of one enum, so each of
/// version 1's actions keeps its bytes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(untagged))]
pub enum Action {
    /// One of version 1's.
    Base(base::Action),
    /// One that version 2 adds.
    Added(Added),
}

impl Action {
    /// The action, if it is one of version 1's.
    pub fn base(&self) -> Option<&base::Action> {
        if let Self::Base(action) = self { Some(action) } else { None }
    }

    /// Whether it opens a round, for which the host picks an unused number.
    pub fn opens(&self) -> bool {
        matches!(
            self,
            Self::Base(base::Action::Open { .. })
                | Self::Added(Added::OpenWith { .. } | Added::Follow { .. })
        )
    }
}

impl From<base::Action> for Action {
    fn from(action: base::Action) -> Self {
        Self::Base(action)
    }
}

impl From<Added> for Action {
    fn from(action: Added) -> Self {
        Self::Added(action)
    }
}

impl Encode for Action {
    fn encode_to<O: Output + ?Sized>(&self, output: &mut O) {
        match self {
            Self::Base(action) => action.encode_to(output),
            Self::Added(action) => action.encode_to(output),
        }
    }
}

impl EncodeLike for Action {}

impl Decode for Action {
    fn decode<I: Input>(input: &mut I) -> Result<Self, parity_scale_codec::Error> {
        let index = input.read_byte()?;
        let whole = &mut Rewound { first: Some(index), rest: input };
        match index {
            ..FIRST_ADDED => Decode::decode(whole).map(Self::Base),
            FIRST_ADDED.. => Decode::decode(whole).map(Self::Added),
        }
    }
}

impl TypeInfo for Action {
    type Identity = Self;

    fn type_info() -> Type {
        let mut all = base::Action::type_info();
        if let (TypeDef::Variant(all), TypeDef::Variant(added)) =
            (&mut all.type_def, Added::type_info().type_def)
        {
            all.variants.extend(added.variants);
        }
        all
    }
}

/// An input with its first byte put back.
struct Rewound<'a, I> {
    first: Option<u8>,
    rest: &'a mut I,
}

impl<I: Input> Input for Rewound<'_, I> {
    fn remaining_len(&mut self) -> Result<Option<usize>, parity_scale_codec::Error> {
        Ok(self.rest.remaining_len()?.map(|len| len + usize::from(self.first.is_some())))
    }

    fn read(&mut self, into: &mut [u8]) -> Result<(), parity_scale_codec::Error> {
        match (self.first, into) {
            (Some(first), [start, others @ ..]) => {
                (*start, self.first) = (first, None);
                self.rest.read(others)
            }
            (_, into) => self.rest.read(into),
        }
    }
}

/// A record in a round's log. It has the fields, and the encoding, of version 1's.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, TypeInfo)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Entry<A = Action> {
    /// The block that holds the call.
    pub block: u32,
    /// That block's time.
    pub time: Millis,
    /// Who made the call, whoever it was made for.
    #[cfg_attr(feature = "serde", serde(with = "hex"))]
    pub caller: Account,
    /// What it asked.
    pub action: A,
    /// For a step, the board's verdict.
    pub verdict: Option<Verdict>,
}

impl<A> Entry<A> {
    /// The same entry, with its action as another type.
    pub fn map<B>(self, convert: impl FnOnce(A) -> B) -> Entry<B> {
        let Self { block, time, caller, action, verdict } = self;
        Entry { block, time, caller, action: convert(action), verdict }
    }
}

impl Entry {
    /// The entry as version 1 would record it, if its action is one of version 1's.
    pub fn base(&self) -> Option<base::Entry> {
        let Self { block, time, caller, verdict, .. } = *self;
        Some(base::Entry { block, time, caller, action: self.action.base()?.clone(), verdict })
    }
}

impl From<base::Entry> for Entry {
    fn from(base::Entry { block, time, caller, action, verdict }: base::Entry) -> Self {
        Self { block, time, caller, action: action.into(), verdict }
    }
}
