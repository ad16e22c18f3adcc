//! The libraries' errors as the package's exceptions.

use cppdd_round::Error;
use pyo3::{PyErr, import_exception};

import_exception!(cppdd._errors, AbortedError);
import_exception!(cppdd._errors, InputError);
import_exception!(cppdd._errors, UnfinishedError);
import_exception!(cppdd._errors, VerificationError);
import_exception!(cppdd._errors, WaitingError);

pub type Result<T> = std::result::Result<T, Raised>;

/// An exception. It lets `?` take the errors of Python and of the libraries alike.
pub struct Raised(PyErr);

impl Raised {
    pub fn input(message: impl Into<String>) -> Self {
        Error::Input(message.into()).into()
    }
}

impl From<Error> for Raised {
    fn from(error: Error) -> Self {
        let message = error.to_string();
        Self(match (&error, error.exit_status()) {
            (Error::Waiting(_), _) => WaitingError::new_err(message),
            (_, 2) => InputError::new_err(message),
            (_, 3) => AbortedError::new_err(message),
            (_, 4) => VerificationError::new_err(message),
            _ => UnfinishedError::new_err(message),
        })
    }
}

impl From<cppdd_ledger::Error> for Raised {
    fn from(error: cppdd_ledger::Error) -> Self {
        Error::from(error).into()
    }
}

impl From<cppdd_payload::Error> for Raised {
    fn from(error: cppdd_payload::Error) -> Self {
        Error::from(error).into()
    }
}

impl From<PyErr> for Raised {
    fn from(error: PyErr) -> Self {
        Self(error)
    }
}

impl From<Raised> for PyErr {
    fn from(raised: Raised) -> Self {
        raised.0
    }
}
