//! What the page knows for as long as its program runs.

use std::sync::Arc;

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
    session: Mutex<Option<Arc<Session>>>,
}

impl App {
    /// Takes up the key that the flags name, or else the one that was last chosen.
    pub async fn start(party: &PartyArgs) -> Result<Arc<Self>> {
        let state = party.state.dir()?;
        let is_named = party.state.given().is_some() || std::env::var_os("CPPDD_HOME").is_some();
        let keyring = Keyring::new(&state, is_named);
        let key = match party.key.file().map(|path| Key::read(path, "")) {
            Some(Ok(key)) => Some(key),
            _ if party.key.is_given() => {
                let file = party.key.file().and_then(crate::online::lasting);
                Some(Key { signer: party.key.signer()?, file, is_locked: true })
            }
            _ => keyring.last_chosen(),
        };
        let app = Self { state, keyring, nodes: party.nodes(), session: None.into() };
        if let Some(key) = key {
            app.act_as(key).await?;
        }
        Ok(app.into())
    }

    /// The member whose key is in use, if one is.
    pub fn session(&self) -> Option<Arc<Session>> {
        self.session.lock().clone()
    }

    /// Turns to a key. Whatever is being done for the one before goes on.
    pub async fn act_as(&self, key: Key) -> Result<()> {
        if self.session().is_none_or(|session| session.key.address() != key.address()) {
            let session = Session::open(key, self.state.clone(), self.nodes.clone()).await?;
            *self.session.lock() = Some(session);
        }
        Ok(())
    }
}
