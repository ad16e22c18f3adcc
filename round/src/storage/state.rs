//! Where a party keeps what it must not lose or show.

use std::{
    fs::{self, File, TryLockError},
    io::{self, Write},
    path::{Path, PathBuf},
};

use cppdd_board::{Account, Hash};
use cppdd_ledger::{address, disk, parse_address};
use hex::FromHex;
use serde::{Serialize, de::DeserializeOwned};
use zeroize::Zeroizing;

use super::{
    files,
    partial::{PARTIAL, Partial},
};
use crate::{Error, Result};

const HELD: &str = "another process is already running this round for this account";

/// The folder that holds a user's state: a folder for each account, and in it one for each round.
#[derive(Clone, Debug)]
pub struct StateDir {
    path: PathBuf,
    /// Whether each write is flushed to the disk.
    is_durable: bool,
}

impl StateDir {
    /// The state under `path`. Nothing is created until it is needed.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), is_durable: true }
    }

    /// The same folder, for state that need not outlast this process, such as a rehearsal's.
    #[doc(hidden)]
    #[must_use]
    pub fn unflushed(self) -> Self {
        Self { is_durable: false, ..self }
    }

    /// The folder that the commands use: `$CPPDD_HOME`, or else the platform's state folder.
    pub fn for_user() -> Result<Self> {
        let platform = || Some(dirs::state_dir().or_else(dirs::data_local_dir)?.join("cppdd"));
        Self::home().or_else(platform).map(Self::new).ok_or_else(|| {
            Error::Input("this user has no state folder; pass --state-dir or set CPPDD_HOME".into())
        })
    }

    /// The folder that `$CPPDD_HOME` names, unless that is unset or empty.
    #[doc(hidden)]
    pub fn home() -> Option<PathBuf> {
        std::env::var_os("CPPDD_HOME").filter(|home| !home.is_empty()).map(PathBuf::from)
    }

    /// Locks an account's folder for a round, or fails if another process holds it.
    #[doc(hidden)]
    pub fn lock_round(&self, account: &Account, round: &Hash) -> Result<Folder> {
        let folder = Folder::open(self.round_path(account, round), self.is_durable)?;
        match folder.lock.try_lock() {
            Ok(()) => folder.swept(),
            Err(TryLockError::WouldBlock) => Err(Error::Unfinished(format!(
                "{HELD} (it holds the lock in {}); let it finish, or stop it first",
                folder.path.display()
            ))),
            Err(TryLockError::Error(error)) => Err(Error::writing(&folder.path, &error)),
        }
    }

    /// Whether an error is that of [`Self::lock_round`] for a lock that is held.
    #[doc(hidden)]
    pub fn is_held(error: &Error) -> bool {
        matches!(error, Error::Unfinished(message) if message.starts_with(HELD))
    }

    /// Whether an account has a folder for a round.
    #[doc(hidden)]
    pub fn has_round(&self, account: &Account, round: &Hash) -> bool {
        self.round_path(account, round).is_dir()
    }

    /// Locks the folder that all of an account's rounds share, waiting for it if need be.
    #[doc(hidden)]
    pub async fn lock_account(&self, account: &Account) -> Result<Folder> {
        Folder::open(self.path.join(address(account)), self.is_durable)?.await_lock().await
    }

    /// The folder itself.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Leaves an empty file in a round's folder. It needs no lock, so a running process sees it.
    #[doc(hidden)]
    pub fn mark(&self, account: &Account, round: &Hash, name: &str) -> Result<()> {
        let folder = Folder::open(self.round_path(account, round), self.is_durable)?;
        let path = folder.path.join(name);
        let create = || private_file().open(&path).and_then(|_| disk::sync_folder(&folder.path));
        create().map_err(|error| Error::writing(&path, &error))
    }

    /// Whether a round's folder has this file.
    #[doc(hidden)]
    pub fn has_file(&self, account: &Account, round: &Hash, name: &str) -> bool {
        self.round_path(account, round).join(name).exists()
    }

    /// The accounts that have a folder here.
    #[doc(hidden)]
    pub fn accounts(&self) -> Vec<Account> {
        let entries = fs::read_dir(&self.path).into_iter().flatten().flatten();
        entries.filter_map(|entry| parse_address(entry.file_name().to_str()?).ok()).collect()
    }

    /// The rounds for which an account has a folder.
    #[doc(hidden)]
    pub fn rounds(&self, account: &Account) -> Vec<Hash> {
        let entries =
            fs::read_dir(self.path.join(address(account))).into_iter().flatten().flatten();
        entries.filter_map(|entry| Hash::from_hex(entry.file_name().to_str()?).ok()).collect()
    }

    /// A round's record as it is now, without its lock, if it can be read.
    #[doc(hidden)]
    pub fn peek<T: Record>(&self, account: &Account, round: &Hash) -> Option<T> {
        let bytes = Zeroizing::new(fs::read(self.round_path(account, round).join(T::FILE)).ok()?);
        Some(files::parse_up_to(&bytes, T::FORMAT, T::VERSION).ok()?.1)
    }

    pub(super) fn has_chain(&self, genesis: &Hash) -> bool {
        self.chain_path(genesis).is_dir()
    }

    pub(super) async fn lock_chain(&self, genesis: &Hash) -> Result<Folder> {
        Folder::open(self.chain_path(genesis), self.is_durable)?.await_lock().await
    }

    fn chain_path(&self, genesis: &Hash) -> PathBuf {
        self.path.join("chains").join(hex::encode(genesis))
    }

    fn round_path(&self, account: &Account, round: &Hash) -> PathBuf {
        self.path.join(address(account)).join(hex::encode(round))
    }
}

/// A private folder, locked for as long as this value lives. Each write is whole and durable.
#[derive(Debug)]
pub struct Folder {
    path: PathBuf,
    lock: File,
    is_durable: bool,
}

impl Folder {
    fn open(path: PathBuf, is_durable: bool) -> Result<Self> {
        let open = || -> io::Result<File> {
            files::create_folder(&path, is_durable)?;
            private_file().open(path.join("lock"))
        };
        let lock = open().map_err(|error| Error::writing(&path, &error))?;
        Ok(Self { path, lock, is_durable })
    }

    async fn await_lock(self) -> Result<Self> {
        loop {
            match self.lock.try_lock() {
                Ok(()) => return self.swept(),
                Err(TryLockError::WouldBlock) => {
                    tokio::time::sleep(std::time::Duration::from_millis(20)).await;
                }
                Err(TryLockError::Error(error)) => return Err(Error::writing(&self.path, &error)),
            }
        }
    }

    /// Removes what a killed process left half written, which may hold a secret.
    fn swept(self) -> Result<Self> {
        self.remove_all(PARTIAL)?;
        Ok(self)
    }

    /// A file's bytes, if it exists.
    pub fn read(&self, name: &str) -> Result<Option<Vec<u8>>> {
        let path = self.path.join(name);
        match fs::read(&path) {
            Ok(bytes) => Ok(Some(bytes)),
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            Err(error) => {
                Err(Error::Unfinished(format!("cannot read {}: {error}", path.display())))
            }
        }
    }

    /// Writes a file.
    pub fn write(&self, name: &str, bytes: &[u8]) -> Result<()> {
        self.write_with(name, |file| file.write_all(bytes))
    }

    /// Writes a file whose bytes `fill` gives a piece at a time.
    pub fn write_with(
        &self,
        name: &str,
        fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        let path = self.path.join(name);
        let write = || {
            let partial = Partial::in_private_folder(&self.path)?;
            fill(&mut partial.file())?;
            if self.is_durable { partial.publish(&path) } else { partial.rename(&path) }
        };
        write().map_err(|error| Error::writing(&path, &error))
    }

    /// Removes every file whose name starts with `prefix`.
    pub fn remove_all(&self, prefix: &str) -> Result<()> {
        let remove = || -> io::Result<()> {
            for entry in fs::read_dir(&self.path)? {
                let entry = entry?;
                if entry.file_name().to_string_lossy().starts_with(prefix) {
                    fs::remove_file(entry.path())?;
                }
            }
            Ok(())
        };
        remove().map_err(|error| Error::writing(&self.path, &error))
    }

    /// The record of type `T`, if one was saved.
    pub fn load<T: Record>(&self) -> Result<Option<T>> {
        Ok(self.load_with_version()?.map(|(_, record)| record))
    }

    /// Like [`Self::load`], with the version in which the record was saved.
    pub fn load_with_version<T: Record>(&self) -> Result<Option<(u32, T)>> {
        let Some(bytes) = self.read(T::FILE)?.map(Zeroizing::new) else { return Ok(None) };
        let record = files::parse_up_to(&bytes, T::FORMAT, T::VERSION);
        record.map(Some).map_err(|problem| self.damaged(T::FILE, &problem))
    }

    /// Saves the record of type `T`.
    pub fn save<T: Record>(&self, record: &T) -> Result<()> {
        #[derive(Serialize)]
        struct Versioned<'a, T> {
            format: &'static str,
            version: u32,
            #[serde(flatten)]
            record: &'a T,
        }
        let bytes = serde_json::to_vec_pretty(&Versioned {
            format: T::FORMAT,
            version: T::VERSION,
            record,
        })
        .map_err(|error| Error::writing(&self.path, &error.into()))?;
        self.write(T::FILE, &Zeroizing::new(bytes))
    }

    /// The error for a file here that cannot be used.
    pub fn damaged(&self, name: &str, problem: &str) -> Error {
        Error::in_file(
            &self.path.join(name),
            format!("{problem}; restore it only from a copy made since its last change"),
        )
    }
}

/// Opens or creates a file that only its owner can use.
fn private_file() -> fs::OpenOptions {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    // Windows cannot lock a file that is open only for appending.
    options.create(true).truncate(false).read(true).write(true);
    options
}

impl Drop for Folder {
    fn drop(&mut self) {
        // Unlock explicitly. A child process that another thread is starting briefly shares this
        // file descriptor, so closing the file might not release the lock.
        let _ = self.lock.unlock();
    }
}

/// A JSON file of stored state.
pub trait Record: Serialize + DeserializeOwned {
    /// The file's name.
    const FILE: &'static str;
    /// The format's name, stored in the file beside its version.
    const FORMAT: &'static str;
    /// The version that is written. The type must also read every earlier one.
    const VERSION: u32 = 1;
}

/// Secret bytes in a [`Record`]. They are wiped when dropped, and never printed.
#[derive(Clone, Serialize, serde::Deserialize, zeroize::Zeroize, zeroize::ZeroizeOnDrop)]
pub struct Secret(#[serde(with = "hex")] Vec<u8>);

impl Secret {
    /// A copy of `bytes`.
    pub fn new(bytes: &[u8]) -> Self {
        Self(bytes.to_vec())
    }

    /// The bytes.
    pub fn expose(&self) -> &[u8] {
        &self.0
    }
}

/// A hash in a [`Record`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, serde::Deserialize)]
pub struct Digest(#[serde(with = "hex")] pub Hash);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_round_is_locked_for_one_account_only() {
        let root = tempfile::tempdir().unwrap();
        let state = StateDir::new(root.path());
        let held = state.lock_round(&[1; 32], &[7; 32]).unwrap();
        assert!(state.lock_round(&[1; 32], &[7; 32]).unwrap_err().to_string().contains("already"));
        state.lock_round(&[2; 32], &[7; 32]).unwrap();
        state.lock_round(&[1; 32], &[8; 32]).unwrap();
        drop(held);
        state.lock_round(&[1; 32], &[7; 32]).unwrap();
    }

    #[cfg(unix)]
    #[test]
    fn state_is_private_and_half_written_files_go() {
        use std::os::unix::fs::PermissionsExt;
        let root = tempfile::tempdir().unwrap();
        let state = StateDir::new(root.path().join("new"));
        let folder = state.lock_round(&[1; 32], &[7; 32]).unwrap();
        folder.write("secret", b"s").unwrap();
        folder.write(&format!("{PARTIAL}x"), b"s").unwrap();
        let mode = |path: &Path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
        assert_eq!((mode(&folder.path), mode(&folder.path.join("secret"))), (0o700, 0o600));

        drop(folder);
        let folder = state.lock_round(&[1; 32], &[7; 32]).unwrap();
        assert_eq!(folder.read(&format!("{PARTIAL}x")).unwrap(), None);
        assert_eq!(folder.read("secret").unwrap().unwrap(), b"s");
    }
}
