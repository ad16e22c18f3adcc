//! The keys that were made on the page, or brought to it. Each is an ordinary key file.

use std::{
    fs, io,
    path::{Path, PathBuf},
};

use cppdd_ledger::{Signer, address, parse_address};
use cppdd_round::{Error, Result, StateDir, files};
use zeroize::Zeroizing;

/// The file that holds the address of the key that was last chosen.
const CHOSEN: &str = "chosen";

/// A key, and the file that it is in, if it is in one.
#[derive(Clone)]
pub struct Key {
    pub signer: Signer,
    pub file: Option<PathBuf>,
    /// Whether the file has a password.
    pub is_locked: bool,
}

impl Key {
    /// Reads a key file. `password` is used if the file has one.
    pub fn read(path: &Path, password: &str) -> Result<Self> {
        let mut is_locked = false;
        let signer = Signer::from_file(path, || {
            is_locked = true;
            let needed = || io::Error::other("this key has a password; type it in");
            (!password.is_empty()).then(|| Zeroizing::new(password.into())).ok_or_else(needed)
        });
        let signer = signer.map_err(|error| match error {
            cppdd_ledger::Error::KeyFile { cause, .. } => {
                Error::Input(format!("the key cannot be used: {cause}"))
            }
            other => other.into(),
        })?;
        Ok(Self { signer, file: std::path::absolute(path).ok(), is_locked })
    }

    /// Whether the background service can read it.
    pub fn can_run_alone(&self) -> bool {
        self.file.is_some() && !self.is_locked
    }

    pub fn address(&self) -> String {
        address(&self.signer.account())
    }
}

pub struct Keyring(PathBuf);

impl Keyring {
    /// The state's encryption rests on the key, so the two are kept apart unless the user has named
    /// one folder for everything, or has keys there and nowhere else.
    pub fn new(state: &StateDir, is_named: bool) -> Self {
        let apart = dirs::config_local_dir().filter(|_| !is_named).map(|it| it.join("cppdd-keys"));
        let inside = state.path().join("keys");
        Self(apart.filter(|apart| apart.is_dir() || !inside.is_dir()).unwrap_or(inside))
    }

    /// The address of every key here, in order.
    pub fn addresses(&self) -> Vec<String> {
        let names = fs::read_dir(&self.0).into_iter().flatten().flatten().map(|it| it.file_name());
        let stems = names.filter_map(|name| Some(name.to_str()?.strip_suffix(".key")?.to_owned()));
        let mut addresses: Vec<_> = stems.filter(|stem| parse_address(stem).is_ok()).collect();
        addresses.sort_unstable();
        addresses
    }

    /// Every key here that needs no password.
    pub fn unlocked(&self) -> Vec<Key> {
        self.addresses().iter().filter_map(|address| self.read(address, "").ok()).collect()
    }

    /// The key that was last chosen, unless it needs a password.
    pub fn last_chosen(&self) -> Option<Key> {
        self.read(fs::read_to_string(self.0.join(CHOSEN)).ok()?.trim(), "").ok()
    }

    pub fn choose(&self, address: &str, password: &str) -> Result<Key> {
        let key = self.read(address, password)?;
        files::write_whole(&self.0.join(CHOSEN), address.as_bytes()).map(|()| key)
    }

    pub fn make(&self) -> Result<Key> {
        self.import(Signer::generate()?.1.as_bytes(), "")
    }

    /// Keeps a copy of a key file, as it is, and chooses it.
    pub fn import(&self, contents: &[u8], password: &str) -> Result<Key> {
        files::create_private_folder(&self.0).map_err(|error| Error::writing(&self.0, &error))?;
        let draft = self.0.join("draft");
        files::write_whole(&draft, contents)?;
        let key = Key::read(&draft, password);
        fs::remove_file(&draft).map_err(|error| Error::writing(&draft, &error))?;
        let address = key?.address();
        files::write_whole(&self.path(&address)?, contents)?;
        self.choose(&address, password)
    }

    fn read(&self, address: &str, password: &str) -> Result<Key> {
        Key::read(&self.path(address)?, password)
    }

    fn path(&self, given: &str) -> Result<PathBuf> {
        Ok(self.0.join(format!("{}.key", address(&parse_address(given)?))))
    }
}
