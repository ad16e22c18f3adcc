//! A share's payloads on disk.

use std::{fs, io, path::Path};

use cppdd_payload::SharedFile;

use super::files;
use crate::{Error, Result};

/// Writes a payload into its member's folder. Unless `force` is set, the folder may hold no other
/// file, so that a payload from an earlier round is not mistaken for this round's.
pub fn write(folder: &Path, file: &SharedFile, force: bool) -> Result<()> {
    let failed = |error: io::Error| Error::writing(folder, &error);
    fs::create_dir_all(folder).map_err(failed)?;
    let path = folder.join(&file.name);
    for entry in fs::read_dir(folder).map_err(failed)? {
        let other = entry.map_err(failed)?.path();
        let is_partial = other
            .file_name()
            .is_some_and(|name| name.to_string_lossy().starts_with(files::PARTIAL));
        if other != path && !is_partial && !force {
            return Err(Error::in_file(
                folder,
                "it exists with other contents; choose another --out, or pass --force to \
                     write beside them",
            ));
        }
    }
    files::write_output(&path, &file.bytes, force)
}
