//! What file systems differ in.

use std::{
    env,
    ffi::OsString,
    fs::{self, File},
    io,
    path::Path,
    process::{Command, Stdio},
    thread,
    time::Duration,
};

use tempfile::NamedTempFile;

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

/// Gives a temporary file its lasting name, in place of any file that has it.
pub fn persist(file: NamedTempFile, path: &Path) -> io::Result<()> {
    if !cfg!(windows) {
        return file.persist(path).map(drop).map_err(|failed| failed.error);
    }
    // A lock on Windows keeps readers out, so the file is closed first. A virus scanner, or a reader of
    // the old file, can still hold either name for a moment.
    const SHARING_VIOLATION: i32 = 32;
    let draft = file.into_temp_path().keep().map_err(|failed| failed.error)?;
    let is_busy = |error: &io::Error| {
        error.kind() == io::ErrorKind::PermissionDenied
            || error.raw_os_error() == Some(SHARING_VIOLATION)
    };
    let mut pauses = (0..9).map(|doublings| Duration::from_millis(10 << doublings));
    loop {
        let Err(error) = fs::rename(&draft, path) else { return Ok(()) };
        match pauses.next().filter(|_| is_busy(&error)) {
            Some(pause) => thread::sleep(pause),
            None => return fs::remove_file(&draft).and(Err(error)),
        }
    }
}

/// On Windows, takes a new file or folder from every account but this one, as far as its file system
/// can. Elsewhere, the mode with which it was made has done that.
pub fn keep_private(path: &Path) {
    let variables = ["SystemRoot", "USERDOMAIN", "USERNAME"].map(env::var_os);
    let (true, [Some(system), Some(domain), Some(user)]) = (cfg!(windows), variables) else {
        return;
    };
    let rights = if path.is_dir() { ":(OI)(CI)F" } else { ":F" };
    let grant: OsString = [domain, "\\".into(), user, rights.into()].into_iter().collect();
    let icacls = |arguments: &[&std::ffi::OsStr]| {
        let mut command = Command::new(Path::new(&system).join("System32\\icacls.exe"));
        let output = command.arg(path).args(arguments).stdin(Stdio::null()).output();
        output.is_ok_and(|output| output.status.success())
    };
    // The rights that it inherits go only once this account is known to keep its own.
    if !(icacls(&["/grant:r".as_ref(), &grant]) && icacls(&["/inheritance:r".as_ref()])) {
        tracing::warn!(path = %path.display(), "it keeps the permissions of its folder");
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
