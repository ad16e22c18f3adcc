//! What can go wrong, sorted by what the user does about it.

use std::{fmt::Display, io, path::Path};

use cppdd_board::Party;
use cppdd_ledger::Kind;

/// The result of anything that a role does.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failure, with a message that gives its cause and, where there is one, the remedy.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The work could not be finished, and can be tried again.
    #[error("{0}")]
    Unfinished(String),
    /// Nothing is wrong: the member has done what was due, and the round is waiting for others.
    #[error("{0}")]
    Waiting(String),
    /// An argument or a file is wrong.
    #[error("{0}")]
    Input(String),
    /// There is no result, because the round was aborted.
    #[error("{0}")]
    Aborted(String),
    /// Something that a node or the coordinator showed is not true.
    #[error("{0}")]
    Verification(String),
    /// Something that a party posted is missing or malformed.
    #[error("{message}")]
    Fault {
        /// Who posted it.
        party: Party,
        /// What is wrong with it.
        message: String,
    },
}

impl Error {
    /// The exit status that reports this error.
    pub fn exit_status(&self) -> u8 {
        match self {
            Self::Unfinished(_) | Self::Waiting(_) => 1,
            Self::Input(_) => 2,
            Self::Aborted(_) => 3,
            Self::Verification(_) | Self::Fault { .. } => 4,
        }
    }

    /// A file that the user named cannot be used.
    pub fn in_file(path: &Path, problem: impl Display) -> Self {
        Self::Input(format!("{}: {problem}", path.display()))
    }

    /// A file cannot be written.
    pub fn writing(path: &Path, error: &io::Error) -> Self {
        Self::Unfinished(format!(
            "cannot write {}: {error}. Nothing was lost: put that right and run the command again",
            path.display()
        ))
    }
}

impl From<cppdd_ledger::Error> for Error {
    fn from(error: cppdd_ledger::Error) -> Self {
        let message = error.to_string();
        match error.kind() {
            Kind::Input => Self::Input(message),
            Kind::Untrusted => Self::Verification(message),
            Kind::Unavailable => Self::Unfinished(message),
        }
    }
}

impl From<cppdd_payload::Error> for Error {
    fn from(error: cppdd_payload::Error) -> Self {
        let message = error.to_string();
        if error.is_io() { Self::Unfinished(message) } else { Self::Input(message) }
    }
}
