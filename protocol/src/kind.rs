//! The header that starts every blob and every stored secret.

use alloc::vec::Vec;
use core::fmt;

/// The length of the header.
pub const HEADER_LEN: usize = 8;

pub(crate) const MAGIC: &[u8; 6] = b"cppdd\0";
pub(crate) const VERSION: u8 = 1;

/// What some bytes hold. The discriminant is the header's last byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// yᵢ, a dealerless member's contribution.
    Masked = 1,
    /// xᵢ, a member's input, sealed to the dealer.
    Input = 2,
    /// Oᵢ, a member's obfuscated input, sealed by the dealer until the release.
    Sealed = 3,
    /// The dealer's [`Bundle`](crate::Bundle).
    Bundle = 4,
    /// A vector that its holder keeps, such as the locked state L₀.
    State = 5,
    /// A stored [`SecretKey`](crate::SecretKey).
    SecretKey = 6,
    /// Stored [`dealerless::Secrets`](crate::dealerless::Secrets).
    DealerlessSecrets = 7,
    /// Stored [`member::Secrets`](crate::member::Secrets).
    DealtSecrets = 8,
    /// A member's shares of its seed, each sealed to one member.
    Shares = 9,
    /// A stored [`threshold::Sealed`](crate::threshold::Sealed).
    AllShares = 10,
    /// A member's contribution to a sliced round: a [`slices::Index`](crate::slices::Index).
    Index = 11,
    /// yᵢ in slices: a [`slices::Body`](crate::slices::Body).
    Body = 12,
    /// One slice of the locked state, as the member with that number added it up.
    SliceSum = 13,
    /// A member's contribution to a [proved](crate::proved) round.
    Proved = 14,
}

impl Kind {
    pub(crate) fn header(self) -> [u8; HEADER_LEN] {
        let [a, b, c, d, e, f] = *MAGIC;
        [a, b, c, d, e, f, VERSION, self as u8]
    }

    /// A buffer for `len` bytes in all, with the header written.
    pub(crate) fn start(self, len: usize) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(len);
        bytes.extend_from_slice(&self.header());
        bytes
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Masked => "masked vector",
            Self::Input => "sealed input",
            Self::Sealed => "sealed vector",
            Self::Bundle => "bundle",
            Self::Index => "index of slices",
            Self::Body => "masked vector in slices",
            Self::Proved => "proved vector",
            Self::SliceSum => "sum of a slice",
            Self::State => "state",
            Self::Shares | Self::AllShares => "list of sealed shares",
            Self::SecretKey => "secret key",
            Self::DealerlessSecrets | Self::DealtSecrets => "set of round secrets",
        })
    }
}
