//! A share's payloads on disk.

use std::{fs, io, path::Path};

use cppdd_payload::SharedFile;

use super::{
    files,
    partial::{self, PARTIAL},
};
use crate::{Error, Result};

/// The name of a member's folder: its own, with a `_` in front if that would hide the folder.
///
/// A name such as `_.a` gets one too, so that no two members share a folder.
pub fn folder_name(member: &str) -> String {
    let is_dotted = member.trim_start_matches('_').starts_with('.');
    format!("{}{member}", if is_dotted { "_" } else { "" })
}

/// Writes a payload into its member's folder. Unless `force` is set, the folder may hold no other
/// file, so that a payload from an earlier round is not mistaken for this round's.
pub fn write(out: &Path, member: &str, file: &SharedFile, force: bool) -> Result<()> {
    let folder = &out.join(folder_name(member));
    let path = folder.join(&file.name);
    // Others chose both names, so neither may lead anywhere else.
    refuse_unless(folder, fs::FileType::is_dir)?;
    refuse_unless(&path, fs::FileType::is_file)?;

    let failed = |error: io::Error| Error::writing(folder, &error);
    fs::create_dir_all(folder).map_err(failed)?;
    partial::sweep(folder);
    for entry in fs::read_dir(folder).map_err(failed)? {
        let name = entry.map_err(failed)?.file_name();
        if name != *file.name && !name.to_string_lossy().starts_with(PARTIAL) && !force {
            return Err(Error::in_file(
                folder,
                "it exists with other contents; choose another --out, or pass --force to write \
                 beside them",
            ));
        }
    }
    files::write_output(&path, &file.bytes, force)
}

fn refuse_unless(path: &Path, is_right: fn(&fs::FileType) -> bool) -> Result<()> {
    match fs::symlink_metadata(path) {
        Ok(found) if !is_right(&found.file_type()) => Err(Error::in_file(
            path,
            "a link or another kind of file is in the way; move it, or choose another --out",
        )),
        _ => Ok(()),
    }
}
