//! A whole round in this process.

use std::path::PathBuf;

use cppdd_coordinator::{Absence, Rehearsal, Stage};
use cppdd_round::{Error, Released, RoundFile};
use pyo3::prelude::*;

use crate::{
    call::call,
    data::{Data, choices},
    error::Result,
    outcome::Release,
};

#[pyfunction]
pub fn rehearse(
    user: &Bound<'_, PyAny>,
    round: PathBuf,
    members: Vec<(PyRefMut<'_, Data>, Option<u64>)>,
    flags: Vec<String>,
    absent: Vec<(String, Option<String>)>,
) -> Result<Release> {
    let mut inputs = Vec::new();
    for (mut data, weight) in members {
        inputs.push((data.take()?, choices(&flags, weight)?));
    }
    call(user, async move |user| {
        let mut rehearsal = Rehearsal::from_data(RoundFile::read(&round)?, &inputs, user)?;
        drop(inputs);
        for (name, after) in absent {
            rehearsal.keep_away(&name, absence(after.as_deref())?)?;
        }
        let view = rehearsal.run(Stage::InProcess, user).await?;
        Release::read(Released::new(view)?, user).await
    })
}

fn absence(after: Option<&str>) -> cppdd_round::Result<Absence> {
    match after {
        None => Ok(Absence::Throughout),
        Some("joined") => Ok(Absence::AfterJoining),
        Some("contributed") => Ok(Absence::AfterContributing),
        Some("confirmed") => Ok(Absence::AfterConfirming),
        Some(other) => Err(Error::Input(format!(
            "a member vanishes once it has \"joined\", \"contributed\" or \"confirmed\", and \
             not {other:?}"
        ))),
    }
}
