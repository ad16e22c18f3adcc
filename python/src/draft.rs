//! Drafting a round file.

use std::path::{Path, PathBuf};

use cppdd_payload::Choices;
use cppdd_round::{Error, RoundFile, files};
use pyo3::prelude::*;

use crate::{call::call, error::Result};

/// The text of a round file that fits a sample.
#[pyfunction]
pub fn propose(user: &Bound<'_, PyAny>, sample: PathBuf) -> Result<String> {
    call(user, async move |user| {
        cppdd_coordinator::propose(&sample, Some(&Choices::default()), user)
    })
}

/// Writes a round file, unless its terms are invalid.
#[pyfunction]
pub fn write_round_file(path: PathBuf, text: &str, force: bool) -> Result<()> {
    let folder = Path::new(".").join(path.parent().unwrap_or(&path));
    let layout = RoundFile::parse(text, "", &folder).and_then(|it| it.layout());
    layout.map_err(|error| Error::in_file(&path, error))?;
    Ok(files::write_output(&path, text.as_bytes(), force)?)
}
