//! What the page knows for as long as its program runs.

use std::{collections::HashMap, sync::Arc};

use cppdd_board::Account;
use cppdd_round::{Nodes, Result, StateDir, cli::PartyArgs};
use parking_lot::Mutex;

use super::{
    keyring::{Key, Keyring},
    session::Session,
};

pub struct App {
    pub state: StateDir,
    pub keyring: Keyring,
    /// The nodes that the command line named, if it named any.
    nodes: Nodes,
    sessions: Mutex<Sessions>,
}

#[derive(Default)]
struct Sessions {
    all: HashMap<Account, Arc<Session>>,
    in_use: Option<Arc<Session>>,
}

impl App {
    /// Takes up the key that the flags name, or else the one that was last chosen.
    pub async fn start(party: &PartyArgs) -> Result<Arc<Self>> {
        let state = party.state.dir()?;
        let is_named = party.state.given().is_some() || StateDir::home().is_some();
        let keyring = Keyring::new(&state, is_named);
        let key = match party.key.file().map(|path| Key::read(path, "")) {
            Some(Ok(key)) => Some(key),
            _ if party.key.is_given() => {
                let file = party.key.file().and_then(crate::online::lasting);
                Some(Key { signer: party.key.signer()?, file, is_locked: true })
            }
            _ => keyring.last_chosen(),
        };
        let app = Self { state, keyring, nodes: party.nodes(), sessions: Mutex::default() };
        // Every key's rounds go on, whichever key is in use.
        for key in app.keyring.unlocked() {
            app.open(key).await?;
        }
        if let Some(key) = key {
            app.act_as(key).await?;
        }
        Ok(app.into())
    }

    /// The member whose key is in use, if one is.
    pub fn session(&self) -> Option<Arc<Session>> {
        self.sessions.lock().in_use.clone()
    }

    pub async fn act_as(&self, key: Key) -> Result<()> {
        let session = self.open(key).await?;
        self.sessions.lock().in_use = Some(session);
        Ok(())
    }

    async fn open(&self, key: Key) -> Result<Arc<Session>> {
        let account = key.signer.account();
        if let Some(known) = self.sessions.lock().all.get(&account) {
            return Ok(known.clone());
        }
        let session = Session::open(key, self.state.clone(), self.nodes.clone()).await?;
        Ok(self.sessions.lock().all.entry(account).or_insert(session).clone())
    }
}
