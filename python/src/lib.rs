//! `cppdd._native`: the role libraries, as the package `cppdd` calls them.
//!
//! This half converts values and runs the libraries' futures. The half in Python has the public
//! names, knows NumPy, PyTorch and pandas, and talks to the user. Neither holds a rule of a round.

mod audit;
mod call;
mod coordinator;
mod data;
mod draft;
mod error;
mod listener;
mod member;
mod outcome;
mod party;
mod rehearse;
mod status;

#[pyo3::pymodule(name = "_native")]
mod native {
    #[pymodule_export]
    use crate::{
        audit::verify,
        coordinator::Coordinator,
        data::{Data, Form, read_flags},
        draft::{propose, write_round_file},
        member::Member,
        outcome::{Outcome, Release},
        party::{Party, keygen},
        rehearse::rehearse,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
