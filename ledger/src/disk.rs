//! What file systems differ in.

use std::{fs::File, io, path::Path};

/// Flushes a file or a folder to its disk, as far as its file system can.
///
/// SMB on macOS, and many mounts when given a folder, answer that they cannot. That is no failure
/// of the write.
pub fn sync(file: &File) -> io::Result<()> {
    let outcome = file.sync_all();
    // On macOS, `sync_all` asks for more than `fsync` does, which a share may still support.
    #[cfg(unix)]
    let outcome = outcome.or_else(|error| match is_unsupported(&error) {
        true => Ok(rustix::fs::fsync(file)?),
        false => Err(error),
    });
    outcome.or_else(|error| if is_unsupported(&error) { Ok(()) } else { Err(error) })
}

/// Flushes a folder's list of files, so that a new name in it survives a power cut.
pub fn sync_folder(folder: &Path) -> io::Result<()> {
    match File::open(folder) {
        Ok(folder) if cfg!(unix) => sync(&folder),
        // Windows opens no folder as a file, and a drop box may be written to but not read.
        Err(error) if cfg!(unix) && error.kind() != io::ErrorKind::PermissionDenied => Err(error),
        _ => Ok(()),
    }
}

/// The bytes that can still be written under `path`, which need not exist, if its file system says.
pub fn free_space(path: &Path) -> Option<u64> {
    let path = std::path::absolute(path).ok()?;
    let disk = fs4::statvfs(path.ancestors().find(|folder| folder.exists())?).ok()?;
    // Some network file systems report no size at all.
    (disk.total_space() > 0).then(|| disk.available_space())
}

fn is_unsupported(error: &io::Error) -> bool {
    #[cfg(unix)]
    {
        use rustix::io::Errno;
        let codes = [Errno::INVAL, Errno::NOSYS, Errno::NOTSUP, Errno::NOTTY, Errno::OPNOTSUPP];
        Errno::from_io_error(error).is_some_and(|code| codes.contains(&code))
    }
    #[cfg(not(unix))]
    {
        // ERROR_INVALID_FUNCTION and ERROR_NOT_SUPPORTED.
        matches!(error.raw_os_error(), Some(1 | 50))
    }
}
