//! A member's data, and what the terms expect of it.

use std::path::PathBuf;

use clap::{Arg, Args, Command, FromArgMatches};
use cppdd_payload::{self as payload, Choices, Kind, Layout, TensorSpec};
use cppdd_round::{RoundFile, files};
use pyo3::{buffer::PyBuffer, prelude::*};

use crate::error::{Raised, Result};

/// Data that is used once, so that a large model's copy is freed as soon as it has been read.
#[pyclass(module = "cppdd._native")]
pub struct Data(Option<payload::Data>);

#[pymethods]
impl Data {
    #[staticmethod]
    fn file(path: PathBuf) -> Self {
        Self(Some(payload::Data::file(path)))
    }

    #[staticmethod]
    fn contents(name: &str, contents: &[u8]) -> Self {
        Self(Some(payload::Data::bytes(name, contents)))
    }

    /// `specs` has each tensor's name, type and shape. `bytes_of` gives one's bytes by its position.
    #[staticmethod]
    fn tensors(
        name: &str,
        specs: Vec<(String, String, Vec<u64>)>,
        bytes_of: &Bound<'_, PyAny>,
    ) -> Result<Self> {
        let spec = |(name, dtype, shape): (String, String, _)| {
            let Ok(dtype) = serde_json::from_value(dtype.as_str().into()) else {
                return Err(Raised::input(format!(
                    "tensor {name:?} has the type {dtype}; convert it to a float of at most 64 \
                     bits, or to an integer"
                )));
            };
            Ok(TensorSpec { name, dtype, shape })
        };
        let specs = specs.into_iter().map(spec).collect::<Result<Vec<_>>>()?;
        let data = payload::Data::tensors_with(name, &specs, |position, out| -> Result<()> {
            if !out.is_empty() {
                PyBuffer::get(&bytes_of.call1((position,))?)?.copy_to_slice(bytes_of.py(), out)?;
            }
            Ok(())
        })?;
        Ok(Self(Some(data)))
    }

    /// Writes data in memory to a file.
    fn save(&self, py: Python<'_>, path: PathBuf, force: bool) -> Result<()> {
        let bytes = self.0.as_ref().and_then(payload::Data::in_memory);
        let bytes = bytes.ok_or_else(|| Raised::input("this data is not in memory"))?;
        files::check_folder_of(&path)?;
        Ok(py.detach(|| files::write_output(&path, bytes, force))?)
    }
}

impl Data {
    pub fn take(&mut self) -> Result<payload::Data> {
        self.0.take().ok_or_else(|| Raised::input("this data has already been used"))
    }
}

/// The choices that the commands' `flags` for reading a table stand for.
pub fn choices(flags: &[String], weight: Option<u64>) -> Result<Choices> {
    let matches = parser().try_get_matches_from(flags);
    let mut choices = matches.and_then(|it| Choices::from_arg_matches(&it)).map_err(|error| {
        let text = error.to_string();
        let cause = text.split("\n\n").next().unwrap_or_default();
        Raised::input(cause.trim_start_matches("error: ").trim_end())
    })?;
    choices.options.weight = weight;
    Ok(choices)
}

/// The names of those flags.
#[pyfunction]
pub fn read_flags() -> Vec<String> {
    parser().get_arguments().filter_map(Arg::get_long).map(Into::into).collect()
}

fn parser() -> Command {
    Choices::augment_args(Command::new("cppdd").no_binary_name(true).disable_help_flag(true))
}

/// What Python must know of the terms to make sense of a list or a string.
#[pyclass(module = "cppdd._native", frozen, get_all)]
pub struct Form {
    kind: &'static str,
    /// Those of the tensors, or of a ballot's options.
    names: Vec<String>,
}

#[pymethods]
impl Form {
    /// The form of a round file that is to be rehearsed with this many members.
    #[new]
    fn new(py: Python<'_>, round: PathBuf, members: u32) -> Result<Self> {
        let file = py.detach(|| RoundFile::read(&round))?;
        // If the number of members is what is wrong, the rehearsal says so better.
        Ok(Self::of(&file.options.layout(&file.schema, members).or_else(|_| file.layout())?))
    }
}

impl Form {
    pub fn of(layout: &Layout) -> Self {
        let kind = match layout.kind() {
            Kind::Table => "table",
            Kind::Tensors => "tensors",
            Kind::Ballot(_) => "ballot",
            _ => "file",
        };
        Self { kind, names: layout.names().into_iter().map(Into::into).collect() }
    }
}
