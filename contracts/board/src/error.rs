//! Why the board refuses a call.

use parity_scale_codec::{Decode, Encode};
use scale_info::TypeInfo;

/// Why the board refused a call. A refused call changes nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, TypeInfo, thiserror::Error)]
#[allow(missing_docs, reason = "each message says it")]
#[non_exhaustive]
pub enum Error {
    #[error("there is no such round")]
    NoSuchRound,
    #[error("this coordinator has already opened a round with these terms")]
    AlreadyOpen,
    #[error(
        "a sum needs at least 3 members, since 2 would read each other's data; a share needs 2"
    )]
    TooFewMembers,
    #[error("a roster has at most 2048 members")]
    TooManyMembers,
    #[error("a relay release needs a dealer, who alone can compute its states in advance")]
    RelayNeedsDealer,
    #[error(
        "a relay takes no deposit, since a member cannot check its step checksum in advance and a \
         bad dealer could frame it"
    )]
    RelayTakesNoDeposit,
    #[error("a deadline lies between 10 seconds and 30 days")]
    DeadlineOutOfRange,
    #[error("the deposits together would overflow a balance")]
    DepositTooLarge,
    #[error("an account is on the roster twice")]
    DuplicateMember,
    #[error("the dealer sees every input, so it cannot be a member")]
    DealerIsMember,
    #[error("a public round's terms go on the board before its roster")]
    TermsMissing,
    #[error("the caller is not the round's coordinator")]
    NotCoordinator,
    #[error("the caller is not on the roster")]
    NotMember,
    #[error("the round is not in the phase for this call")]
    WrongPhase,
    #[error("it is another member's turn")]
    OutOfTurn,
    #[error("this has been done already")]
    AlreadyDone,
    #[error("a batch or a chunk does not follow the one before it")]
    OutOfOrder,
    #[error("a batch, chunk, packet or opening is empty or too long")]
    BadLength,
    #[error("the caller cannot write to this slot")]
    BadSlot,
    #[error("the join's values are not those that this kind of round needs")]
    WrongJoin,
    #[error("a key has low order")]
    LowOrderKey,
    #[error("the signature is not valid")]
    BadSignature,
    #[error("the amount sent is not the amount due")]
    WrongAmount,
    #[error("that party cannot be accused")]
    BadAccusation,
    #[error("the deadline has not passed")]
    NotOverdue,
    #[error("only a round with a dealer has a data checksum")]
    NoDataChecksum,
    #[error("the caller has nothing to withdraw")]
    NothingToWithdraw,
    #[error("the payment failed")]
    TransferFailed,
    #[error("the record is not what the rules give")]
    FalseRecord,
}
