//! What can go wrong, and whose doing it is.

use core::fmt;

use crate::kind::Kind;

/// The result of a protocol function.
pub type Result<T, E = Error> = core::result::Result<T, E>;

/// Someone who posts to the board.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Party {
    /// The coordinator, as dealer.
    Dealer,
    /// The member at this place in the roster, counted from 0.
    Member(u32),
}

impl fmt::Display for Party {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Dealer => f.write_str("the dealer"),
            Self::Member(member) => write!(f, "the member at index {member}"),
        }
    }
}

/// Why some bytes are not what they should be.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum Defect {
    #[error("it has {found} bytes instead of {expected}")]
    Length { expected: usize, found: usize },
    #[error("its header is that of something else")]
    Header,
    #[error("it is in format version {0}, which this release cannot read")]
    Version(u8),
    #[error("the value at index {0} is not a field element")]
    Element(usize),
    #[error("it was altered, or sealed for another key, round or member")]
    Undecryptable,
    #[error("its hash is not the one in the bundle")]
    Hash,
    #[error("it belongs to another round")]
    Round,
    #[error("slice {0} does not match its index")]
    Slice(u32),
}

/// A failure of a protocol function. No variant holds a secret.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum Error {
    // The caller's own mistakes.
    #[error("these terms are not valid: {0}")]
    Parameters(&'static str),
    #[error("this needs a round with {0}")]
    WrongKindOfRound(&'static str),
    #[error("this needs the round's viewing key, which is in the invitation")]
    NoViewingKey,
    #[error("there is no member at index {member} of a roster of {members}")]
    NoSuchMember { member: u32, members: u32 },
    #[error("expected {expected} {what}, but got {found}")]
    Count { what: &'static str, expected: usize, found: usize },
    #[error("the blob of {} was added twice", Party::Member(*member))]
    Repeated { member: u32 },
    #[error("the value at index {index} is too large for the field")]
    OutOfRange { index: usize },
    #[error("a secret key is all zeros: its file or the source of randomness is broken")]
    ZeroSecret,
    #[error("the stored {kind} cannot be used: {defect}")]
    Stored { kind: Kind, defect: Defect },
    #[error("the keys listed for {} are not those that it made", Party::Member(*member))]
    ForeignJoin { member: u32 },
    #[error("the input is not valid under the terms, so it cannot be proved")]
    NotValid,

    // Faults in what another party posted.
    #[error("the {kind} from {from} is invalid: {defect}")]
    Blob { kind: Kind, from: Party, defect: Defect },
    #[error("the opening of {} is invalid: {defect}", Party::Member(*member))]
    Opening { member: u32, defect: Defect },
    #[error("the dealer's packet for {} does not open, or holds the wrong mask", Party::Member(*member))]
    Packet { member: u32 },
    #[error("a public key of {owner} is missing or of low order, and would hide nothing")]
    WeakKey { owner: Party },
    #[error("the lock key of {} does not match the seed that it revealed", Party::Member(*member))]
    FalseLockKey { member: u32 },
    #[error("the opening of {} does not match its step checksum", Party::Member(*member))]
    StepChecksum { member: u32 },
    #[error("the seed dealt to {} does not match its step checksum", Party::Member(*member))]
    DealtChecksum { member: u32 },
    #[error("the state posted by {} does not follow from the one before", Party::Member(*member))]
    Transition { member: u32 },
    #[error("the unlocked state does not match the dealer's data checksum")]
    DataChecksum,
    #[error("the dealer's sealed vectors do not add up to the unlocked state")]
    Total,
    #[error("the shares of {} do not give its seed", Party::Member(*member))]
    FalseShares { member: u32 },
    #[error("the secret that {} revealed is not that of its key", Party::Member(*member))]
    FalseSecret { member: u32 },
    #[error("the masks of {} do not follow from its key", Party::Member(*member))]
    FalseMasks { member: u32 },
    #[error("the lock of {} does not follow from the seed that it revealed", Party::Member(*member))]
    FalseLock { member: u32 },
}

impl Error {
    /// The party whose message is at fault, or `None` where the fault is local.
    ///
    /// This holds only if the caller has established who posted the bytes that it passed in.
    pub fn culprit(&self) -> Option<Party> {
        match *self {
            Self::Blob { from: party, .. } | Self::WeakKey { owner: party } => Some(party),
            Self::Opening { member, .. }
            | Self::FalseLockKey { member }
            | Self::FalseShares { member }
            | Self::FalseSecret { member }
            | Self::FalseMasks { member }
            | Self::FalseLock { member }
            | Self::StepChecksum { member }
            | Self::Transition { member } => Some(Party::Member(member)),
            Self::Packet { .. } | Self::DealtChecksum { .. } | Self::DataChecksum | Self::Total => {
                Some(Party::Dealer)
            }
            Self::Parameters(_)
            | Self::WrongKindOfRound(_)
            | Self::NoViewingKey
            | Self::NoSuchMember { .. }
            | Self::Count { .. }
            | Self::Repeated { .. }
            | Self::OutOfRange { .. }
            | Self::ZeroSecret
            | Self::NotValid
            | Self::Stored { .. }
            | Self::ForeignJoin { .. } => None,
        }
    }
}

/// Fails unless there are exactly `expected` of `what`.
pub(crate) fn expect_count(what: &'static str, expected: usize, found: usize) -> Result<()> {
    if expected == found { Ok(()) } else { Err(Error::Count { what, expected, found }) }
}
