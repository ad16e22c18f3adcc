//! A round's result, on its way to Python.

use std::path::{Path, PathBuf};

use cppdd_board::Output;
use cppdd_payload::{self as payload, Layout};
use cppdd_round::{Error, Progress, Released, files};
use pyo3::{prelude::*, types::PyByteArray};
use safetensors::SafeTensors;

use crate::{data::Form, error::Result, status};

/// A tensor's name, its type as safetensors names it, its shape and its bytes.
type Array<'py> = (String, String, Vec<usize>, Bound<'py, PyByteArray>);

/// A sum, or one member's figures in the same form.
#[pyclass(module = "cppdd._native", frozen)]
pub struct Outcome {
    outcome: payload::Outcome,
    layout: Layout,
}

impl Outcome {
    pub fn new(outcome: payload::Outcome, layout: &Layout) -> Self {
        Self { outcome, layout: layout.clone() }
    }
}

#[pymethods]
impl Outcome {
    fn form(&self) -> Form {
        Form::of(&self.layout)
    }

    fn text(&self, py: Python<'_>, aligned: bool) -> String {
        py.detach(|| self.outcome.text(aligned))
    }

    fn json(&self, py: Python<'_>) -> String {
        py.detach(|| self.outcome.json().to_string())
    }

    /// The tensors in the terms' order, each in the type that a result's file has.
    fn arrays<'py>(&self, py: Python<'py>) -> Result<Vec<Array<'py>>> {
        let bytes = py.detach(|| self.outcome.to_file(Path::new("result.safetensors")))?;
        let unreadable = |error| Error::Unfinished(format!("cannot convert the result: {error}"));
        let tensors = SafeTensors::deserialize(&bytes).map_err(unreadable)?;
        // A lone tensor may have no name in the terms.
        let names = if tensors.len() == 1 { tensors.names() } else { self.layout.names() };
        let array = |name: &str| {
            let tensor = tensors.tensor(name).map_err(unreadable)?;
            let bytes = PyByteArray::new(py, tensor.data());
            Ok((name.into(), tensor.dtype().to_string(), tensor.shape().into(), bytes))
        };
        names.into_iter().map(array).collect()
    }

    fn save(&self, py: Python<'_>, path: PathBuf, force: bool) -> Result<()> {
        files::check_folder_of(&path)?;
        Ok(py.detach(|| files::write_output(&path, &self.outcome.to_file(&path)?, force))?)
    }
}

/// All that a released round gives.
#[pyclass(module = "cppdd._native")]
pub struct Release {
    #[pyo3(get)]
    status: String,
    total: Option<Outcome>,
    shares: Vec<(String, payload::SharedFile)>,
    /// What is wrong with each of a share's payloads that is left out.
    #[pyo3(get)]
    noise: Vec<String>,
}

impl Release {
    pub async fn read(released: Released, progress: &dyn Progress) -> cppdd_round::Result<Self> {
        let view = released.view();
        progress.note(&view.standing());
        view.attendance().iter().for_each(|line| progress.note(line));
        let (invitation, status) = (view.invitation().clone(), status::json(&view.status()));
        let mut release = Self { status, total: None, shares: Vec::new(), noise: Vec::new() };
        if invitation.terms().options.output == Output::Sum {
            let total = released.total().await?;
            total.warnings().iter().for_each(|warning| progress.warn(warning));
            release.total = Some(Outcome::new(total, invitation.layout()));
            return Ok(release);
        }
        let take = |member: &str, file| {
            match file {
                Ok(file) => release.shares.push((member.into(), file)),
                Err(why) => release.noise.push(format!("the payload of {member} is noise: {why}")),
            }
            Ok(())
        };
        released.each_share(take).await?;
        Ok(release)
    }
}

#[pymethods]
impl Release {
    /// Hands over the sum, which is too large to copy.
    fn take_total(&mut self) -> Option<Outcome> {
        self.total.take()
    }

    /// Each member's name, and the name and contents of its file.
    fn shares(&self) -> Vec<(&str, &str, &[u8])> {
        self.shares.iter().map(|(member, file)| (&**member, &*file.name, &*file.bytes)).collect()
    }

    fn save_shares(&self, folder: PathBuf, force: bool) -> Result<()> {
        for (member, file) in &self.shares {
            Released::write_share(&folder, member, file, force)?;
        }
        Ok(())
    }
}
