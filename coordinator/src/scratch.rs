//! A rehearsal's temporary folder.

use std::{
    env,
    fs::{self, File},
    io,
    path::Path,
};

use tempfile::TempDir;

const PREFIX: &str = "cppdd-rehearsal-";
/// The file that is locked for as long as the folder is in use.
const LOCK: &str = "in-use";

/// A folder that is removed when dropped or, if its process is killed, by the next rehearsal.
pub struct Scratch {
    _lock: File,
    folder: TempDir,
}

impl Scratch {
    pub fn new() -> io::Result<Self> {
        remove_abandoned();
        let folder = tempfile::Builder::new().prefix(PREFIX).tempdir()?;
        // The file gets its name only once it is locked, and none if it cannot be.
        let file = tempfile::NamedTempFile::new_in(&folder)?;
        let _lock = match file.as_file().try_lock() {
            Ok(()) => file.persist(folder.path().join(LOCK))?,
            Err(_) => file.into_file(),
        };
        Ok(Self { _lock, folder })
    }

    pub fn path(&self) -> &Path {
        self.folder.path()
    }
}

fn remove_abandoned() {
    for entry in fs::read_dir(env::temp_dir()).into_iter().flatten().flatten() {
        let lock = entry.path().join(LOCK);
        if entry.file_name().to_string_lossy().starts_with(PREFIX)
            && lock.is_file()
            && File::open(lock).is_ok_and(|file| file.try_lock_shared().is_ok())
        {
            // Another user's folder is not ours to remove.
            let _ = fs::remove_dir_all(entry.path());
        }
    }
}
