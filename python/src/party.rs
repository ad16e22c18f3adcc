//! What a member and a coordinator both need in order to act: a key, nodes and a state folder.

use std::{io, path::PathBuf};

use cppdd_board::Balance;
use cppdd_ledger::{Signer, address, parse_amount};
use cppdd_round::{Invitation, Nodes, Progress, StateDir};
use pyo3::prelude::*;
use zeroize::Zeroizing;

use crate::error::{Raised, Result};

#[pyclass(module = "cppdd._native", frozen)]
pub struct Party {
    pub signer: Signer,
    pub nodes: Nodes,
    pub state: Option<StateDir>,
    pub key_file: Option<PathBuf>,
}

#[pymethods]
impl Party {
    /// `password` is called only for a key file that has one.
    #[new]
    fn new(
        key: Option<PathBuf>,
        suri: Option<&str>,
        password: &Bound<'_, PyAny>,
        urls: Vec<String>,
        state_dir: Option<PathBuf>,
        accept_layout: Option<[u8; 32]>,
    ) -> Result<Self> {
        let signer = match (&key, suri) {
            (None, Some(suri)) => Signer::from_suri(suri)?,
            // The message must not quote it, since it may be the secret itself.
            (Some(path), None) if !path.exists() => {
                return Err(Raised::input(
                    "key= names no file; check the path, or pass a secret URI as suri=",
                ));
            }
            (Some(path), None) => {
                let mut raised = None;
                let signer = Signer::from_file(path, || {
                    let text = password.call0().and_then(|text| text.extract::<String>());
                    text.map(Zeroizing::new).map_err(|error| {
                        raised = Some(error);
                        io::ErrorKind::Interrupted.into()
                    })
                });
                raised.map_or(Ok(()), Err)?;
                signer?
            }
            _ => {
                return Err(Raised::input(
                    "this needs one account to sign with: pass key=FILE, or suri=\"//Alice\" on \
                     the dev chain",
                ));
            }
        };
        let state = state_dir.map(StateDir::new);
        let nodes = Nodes::at(urls).accepting_layout(accept_layout).pinned_in(state.clone());
        let key_file = key.filter(|path| path.is_file() && !path.starts_with("/dev"));
        Ok(Self { signer, nodes, state, key_file })
    }

    #[getter]
    fn address(&self) -> String {
        address(&self.signer.account())
    }
}

/// Writes a new key, and returns its address.
#[pyfunction]
pub fn keygen(path: PathBuf, force: bool) -> Result<String> {
    Ok(address(&cppdd_client::keygen(&path, force)?.account()))
}

pub fn amount(text: Option<&str>) -> Result<Option<Balance>> {
    Ok(text.map(parse_amount).transpose()?)
}

/// The invitation to a period that is open. With none named that is the first, as in the commands.
pub async fn in_period(
    invitation: Invitation,
    period: Option<u32>,
    nodes: &Nodes,
    progress: &dyn Progress,
) -> cppdd_round::Result<Invitation> {
    if let Some(period) = period {
        return nodes.period(invitation, period).await;
    }
    warn_of_later_period(&invitation, nodes, progress).await?;
    Ok(invitation)
}

/// For a caller who named no period, and may have meant the latest.
pub async fn warn_of_later_period(
    invitation: &Invitation,
    nodes: &Nodes,
    progress: &dyn Progress,
) -> cppdd_round::Result<()> {
    if invitation.terms().periods() > 1 {
        let latest = invitation.latest_period(&nodes.board_of(invitation).await?).await?;
        let shown = invitation.terms().period();
        if latest > shown {
            progress.warn(&format!("this is period {shown}; for the latest, pass period={latest}"));
        }
    }
    Ok(())
}
