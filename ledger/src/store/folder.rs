//! A store in a folder, which the members share.

use std::{
    fs::{self, File},
    io::{self, Read, Write},
    path::Path,
};

use super::{Failure, allocate};

pub fn put(folder: &Path, name: &str, blob: &[u8]) -> Result<(), Failure> {
    let path = folder.join(name);
    fs::create_dir_all(folder)?;
    let mut builder = tempfile::Builder::new();
    // Other accounts read the blob, so the umask decides, as for any ordinary file.
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    let mut file = builder.prefix(".part-").tempfile_in(folder)?;
    file.write_all(blob)?;
    file.as_file().sync_all()?;
    file.persist(path).map_err(|failed| failed.error)?;
    // Not every platform or network file system can sync a folder.
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
    Ok(())
}

pub fn get(folder: &Path, name: &str, len: usize) -> Result<Vec<u8>, Failure> {
    let path = folder.join(name);
    let metadata = match fs::metadata(&path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Err(Failure::Missing),
        outcome => outcome?,
    };
    // Opening a named pipe would wait for ever.
    if !metadata.is_file() {
        return Err(Failure::Corrupt);
    }
    let mut blob = allocate(metadata.len(), len)?;
    File::open(path)?.take(len as u64).read_to_end(&mut blob)?;
    Ok(blob)
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Other(error.to_string())
    }
}
