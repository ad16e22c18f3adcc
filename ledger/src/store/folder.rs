//! A store in a folder, which the members share.

use std::{
    fs::{self, File},
    io::{self, Read, Seek, SeekFrom, Write},
    ops::Range,
    path::Path,
};

use super::{Failure, allocate};
use crate::disk;

const ABSENT: &str = "its folder is not there; mount it or create it";

pub fn probe(folder: &Path, len: u64) -> Result<(), Failure> {
    // A drive that is not mounted leaves no folder, or an empty one. Blobs written under that would
    // stay on this machine.
    let has_files = |folder| fs::read_dir(folder).is_ok_and(|mut files| files.next().is_some());
    if !folder.is_dir() && !folder.parent().is_some_and(has_files) {
        return Err(Failure::Other(ABSENT.into()));
    }
    let unwritable = |error| Failure::Other(format!("this user cannot write to it: {error}"));
    fs::create_dir_all(folder).and_then(|()| tempfile::tempfile_in(folder)).map_err(unwritable)?;
    match disk::free_space(folder) {
        Some(free) if free < len => {
            Err(Failure::Other(format!("it has room for {free} bytes, and a blob takes {len}")))
        }
        _ => Ok(()),
    }
}

pub fn put(folder: &Path, name: &str, blob: &[u8]) -> Result<(), Failure> {
    fs::create_dir_all(folder)?;
    // The draft is named after its blob, so that the next try removes what a killed one left.
    let draft = format!(".part-{name}");
    let _ = fs::remove_file(folder.join(&draft));
    let mut builder = tempfile::Builder::new();
    // Other accounts read the blob, so the umask decides, as for any ordinary file.
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    let mut file = builder.prefix(&draft).rand_bytes(0).tempfile_in(folder)?;
    file.write_all(blob)?;
    disk::sync(file.as_file())?;
    disk::persist(file, &folder.join(name))?;
    Ok(disk::sync_folder(folder)?)
}

pub fn get(folder: &Path, name: &str, len: usize, span: Range<usize>) -> Result<Vec<u8>, Failure> {
    let path = folder.join(name);
    let metadata = match fs::metadata(&path) {
        Err(_) if !folder.is_dir() => return Err(Failure::Other(ABSENT.into())),
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Err(Failure::Missing),
        outcome => outcome?,
    };
    // Opening a named pipe would wait for ever.
    if !metadata.is_file() {
        return Err(Failure::Corrupt);
    }
    let mut blob = allocate(metadata.len(), len, &span)?;
    let mut file = File::open(path)?;
    file.seek(SeekFrom::Start(span.start as u64))?;
    file.take(span.len() as u64).read_to_end(&mut blob)?;
    Ok(blob)
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Other(error.to_string())
    }
}
