//! What a round releases.

/// What a round releases.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// The sum of the members' vectors.
    Sum,
    /// Every member's payload.
    Share,
}
