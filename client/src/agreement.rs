//! What a state folder remembers of a round that its member has agreed to, so that a later visit
//! needs no invitation, file or flag.

use std::path::PathBuf;

use cppdd_board::{Account, Hash};
use cppdd_ledger::{Signer, address};
use cppdd_round::{
    Error, Result,
    state::{Folder, Record, Secret, StateDir},
};
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use crate::vault::Vault;

/// The files that a member named for a round. The paths should be absolute.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Files {
    /// Where its key is.
    pub key: Option<PathBuf>,
    /// Where the result is to go.
    pub out: Option<PathBuf>,
    /// Whether the result may replace other contents there.
    pub force: bool,
}

/// A round that a member has agreed to, and has yet to see to its end.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Agreement {
    /// The member's account.
    pub account: Account,
    /// The round's context, which tells it from every other.
    pub round: Hash,
    /// The files that the member named.
    pub files: Files,
    pub(crate) state: StateDir,
    sealed: Vec<u8>,
}

/// What else it takes to resume. It is encrypted, for the viewing key and any password in a URL.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Particulars {
    pub invitation: String,
    /// The nodes that the member named. If there are none, the invitation's are used.
    pub urls: Vec<String>,
    pub allow_reuse: bool,
    pub edge: Option<String>,
}

impl Particulars {
    fn open(vault: &Vault, round: &Hash, sealed: &[u8]) -> Option<Self> {
        serde_json::from_slice(&vault.open(round, sealed)?).ok()
    }
}

#[derive(Serialize, Deserialize)]
struct Written {
    files: Files,
    particulars: Secret,
}

impl Record for Written {
    const FILE: &'static str = "agreement.json";
    const FORMAT: &'static str = "cppdd-agreement";
}

impl Agreement {
    /// Every agreement in a state folder, or for one that cannot be read, why not.
    pub fn all(state: &StateDir) -> Vec<Result<Self>> {
        let mut found = Vec::new();
        for account in state.accounts() {
            let mut rounds = state.rounds(&account);
            rounds.sort_unstable();
            for round in rounds {
                // A running client may erase the file at any time, so look for it after reading.
                match state.peek::<Written>(&account, &round) {
                    Some(Written { files, particulars }) => {
                        let (state, sealed) = (state.clone(), particulars.expose().into());
                        found.push(Ok(Self { account, round, files, state, sealed }));
                    }
                    None if state.has_file(&account, &round, Written::FILE) => {
                        found.push(Err(damaged(&account, &round)));
                    }
                    None => {}
                }
            }
        }
        found
    }

    pub(crate) fn open(&self, signer: &Signer) -> Result<Particulars> {
        if signer.account() != self.account {
            let (found, due) = (address(&signer.account()), address(&self.account));
            return Err(Error::Input(format!(
                "this round needs the key of {due}, and not that of {found}"
            )));
        }
        let particulars = Particulars::open(&Vault::of(signer), &self.round, &self.sealed);
        particulars.ok_or_else(|| damaged(&self.account, &self.round))
    }
}

/// The agreement to the round whose folder this is, if it has one that can be read.
pub(crate) fn load(folder: &Folder, vault: &Vault, round: &Hash) -> Option<(Files, Particulars)> {
    let Written { files, particulars } = folder.load().ok()??;
    Some((files, Particulars::open(vault, round, particulars.expose())?))
}

pub(crate) fn save(
    folder: &Folder,
    vault: &Vault,
    round: &Hash,
    files: &Files,
    particulars: &Particulars,
) -> Result<()> {
    let text =
        serde_json::to_vec(particulars).map_err(|error| Error::Unfinished(error.to_string()))?;
    let particulars = Secret::new(&vault.seal(round, &Zeroizing::new(text))?);
    folder.save(&Written { files: files.clone(), particulars })
}

pub(crate) fn exists(state: &StateDir, account: &Account, round: &Hash) -> bool {
    state.has_file(account, round, Written::FILE)
}

pub(crate) fn erase(folder: &Folder) -> Result<()> {
    folder.remove_all(Written::FILE)
}

fn damaged(account: &Account, round: &Hash) -> Error {
    Error::Input(format!(
        "{}/{}/{} is damaged or from a newer release; use `run` with that round's invitation",
        address(account),
        hex::encode(round),
        Written::FILE
    ))
}
