//! Files that are still being written, and those that a killed process left behind.

use std::{
    fs::{self, File, TryLockError},
    io,
    path::{Path, PathBuf},
    thread,
    time::Duration,
};

use cppdd_ledger::disk;
use tempfile::NamedTempFile;

/// How the name of a file that is still being written starts.
pub(crate) const PARTIAL: &str = ".cppdd-partial-";
/// For how long an unlocked file may still have a writer: one that is about to lock it, or one
/// that does not lock, such as the first release.
const GRACE: Duration = Duration::from_secs(2);

/// A file that only its owner can read. It is removed when dropped, unless it was published.
pub struct Partial(NamedTempFile);

impl Partial {
    /// An empty one in `folder`, locked so that no other process takes it for abandoned.
    pub fn in_folder(folder: &Path) -> io::Result<Self> {
        Self::in_private_folder(folder).inspect(|partial| disk::keep_private(partial.0.path()))
    }

    /// The same, where a file is private by being in the folder.
    pub(super) fn in_private_folder(folder: &Path) -> io::Result<Self> {
        let file = tempfile::Builder::new().prefix(PARTIAL).tempfile_in(folder)?;
        // Not every file system has locks.
        let _ = file.as_file().try_lock();
        Ok(Self(file))
    }

    /// The open file.
    pub fn file(&self) -> &File {
        self.0.as_file()
    }

    /// Flushes it, and puts it in the place of `path`, in the same folder.
    pub fn publish(self, path: &Path) -> io::Result<()> {
        disk::sync(self.file())?;
        let folder = self.0.path().parent().map(Path::to_owned).unwrap_or_default();
        self.rename(path)?;
        disk::sync_folder(&folder)
    }

    /// Like [`Self::publish`] with no flush, so that a power cut can undo it.
    pub(super) fn rename(self, path: &Path) -> io::Result<()> {
        disk::persist(self.0, path)
    }
}

/// Removes the half-written files in `folder` that have no writer. They can hold a result or a key.
pub fn sweep(folder: &Path) {
    let is_partial = |entry: &fs::DirEntry| {
        entry.file_name().to_string_lossy().starts_with(PARTIAL)
            && entry.file_type().is_ok_and(|kind| kind.is_file())
    };
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let paths = entries.filter(is_partial).map(|entry| entry.path());
    let left: Vec<PathBuf> = paths.filter(|path| !is_locked(path)).collect();
    if left.iter().any(|path| age(path).is_none_or(|age| age < GRACE)) {
        thread::sleep(GRACE);
    }
    for path in left.iter().filter(|path| !is_locked(path)) {
        // Another user's file is not ours to remove, and must not stop this write.
        let _ = fs::remove_file(path);
    }
}

fn is_locked(path: &Path) -> bool {
    File::open(path)
        .is_ok_and(|file| matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock)))
}

fn age(path: &Path) -> Option<Duration> {
    fs::metadata(path).ok()?.modified().ok()?.elapsed().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sweep_removes_what_was_left_and_spares_what_is_being_written() {
        let folder = tempfile::tempdir().unwrap();
        let path = |name: &str| folder.path().join(name);
        let live = Partial::in_folder(folder.path()).unwrap();
        fs::write(path(&format!("{PARTIAL}left")), "result").unwrap();
        fs::write(path(".other"), "").unwrap();
        sweep(folder.path());
        live.publish(&path("out")).unwrap();
        assert!(path("out").exists() && path(".other").exists());
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 2);
    }
}
