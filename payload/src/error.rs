//! The crate's one error type.

use std::path::{Path, PathBuf};

/// What went wrong. Its `Display` is the whole message for the user, remedy included.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The payload's terms are invalid.
    #[error("{0}")]
    Terms(String),
    /// A file cannot be read, or does not fit the terms.
    #[error("{}: {problem}", path.display())]
    Input {
        /// The file.
        path: PathBuf,
        /// The place in the file, the cause and the remedy.
        problem: String,
    },
    /// A vector is not one that the terms allow. The message holds none of its values.
    #[error("{0}")]
    Vector(String),
    /// An output cannot take the format that its path names.
    #[error("{}: {problem}", path.display())]
    Format {
        /// The output's path.
        path: PathBuf,
        /// The cause and the remedy.
        problem: String,
    },
    /// Writing an output failed.
    #[error("cannot write the output: {0}")]
    Write(String),
}

impl Error {
    /// Whether writing an output failed, as opposed to the input or the arguments being bad.
    pub fn is_io(&self) -> bool {
        matches!(self, Self::Write(_))
    }

    pub(crate) fn input(path: &Path) -> impl Fn(Problem) -> Self {
        move |problem| Self::Input { path: path.to_owned(), problem }
    }

    pub(crate) fn format(path: &Path, problem: impl Into<Problem>) -> Self {
        Self::Format { path: path.to_owned(), problem: problem.into() }
    }

    pub(crate) fn write(cause: impl std::fmt::Display) -> Self {
        Self::Write(cause.to_string())
    }
}

/// A cause and its remedy, before the caller has said which file or vector it concerns.
pub(crate) type Problem = String;

/// Returns early with a formatted [`Problem`].
macro_rules! refuse {
    ($($message:tt)*) => { return Err(format!($($message)*)) };
}
pub(crate) use refuse;
