//! Reading the small text files that users bring, and writing files whole or not at all.

use std::{
    fs::{self, File},
    io::{self, Read, Write},
    path::Path,
};

use cppdd_ledger::disk;
use cppdd_payload::text::quote;
use serde::{Deserialize, de::DeserializeOwned};

use super::partial;
pub use super::partial::Partial;
use crate::{Error, Result};

const MAX_TEXT: u64 = 64 << 20;

/// Reads UTF-8 or UTF-16.
pub fn read_text(path: &Path) -> Result<String> {
    cppdd_payload::decode_exactly(&read_small(path)?)
        .map_err(|problem| Error::in_file(path, problem))
}

pub(crate) fn read_small(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MAX_TEXT + 1).read_to_end(&mut bytes))
        .map_err(|error| Error::in_file(path, format!("cannot read it: {error}")))?;
    if bytes.len() as u64 > MAX_TEXT {
        return Err(Error::in_file(
            path,
            "it is larger than 64 MiB; check that it is the right file",
        ));
    }
    Ok(bytes)
}

/// Parses a JSON object whose `format` and `version` say that it is version 1 of `format`.
pub fn parse_versioned<T: DeserializeOwned>(text: &[u8], format: &str) -> Result<T, String> {
    parse_up_to(text, format, 1).map(|(_, parsed)| parsed)
}

/// Like [`parse_versioned`], for any version up to `newest`. It also returns the version.
pub(crate) fn parse_up_to<T: DeserializeOwned>(
    text: &[u8],
    format: &str,
    newest: u32,
) -> Result<(u32, T), String> {
    #[derive(Deserialize)]
    struct Header {
        format: String,
        version: u32,
    }
    // serde_json may quote a value in its message, and these files hold secrets.
    let damaged = |error: serde_json::Error| {
        format!(
            "it is damaged, or is no {format} file (line {}, column {})",
            error.line(),
            error.column()
        )
    };
    match serde_json::from_slice(text).map_err(damaged)? {
        Header { format: found, .. } if found != format => {
            Err(format!("it is a {} file, not a {format} file", quote(&found)))
        }
        Header { version, .. } if (1..=newest).contains(&version) => {
            Ok((version, serde_json::from_slice(text).map_err(damaged)?))
        }
        Header { version, .. } => {
            Err(format!("it has format version {version}, which needs a newer release of CPPDD"))
        }
    }
}

/// Makes a folder, and any above it, that only this user can open.
pub fn create_private_folder(path: &Path) -> io::Result<()> {
    create_folder(path, true)
}

pub(super) fn create_folder(path: &Path, is_durable: bool) -> io::Result<()> {
    let mut builder = fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    let is_missing = |up: &&Path| !up.as_os_str().is_empty() && !up.exists();
    let missing: Vec<&Path> = path.ancestors().take_while(is_missing).collect();
    builder.recursive(true).create(path)?;
    missing.last().into_iter().for_each(|topmost| disk::keep_private(topmost));
    missing
        .into_iter()
        .filter(|_| is_durable)
        .try_for_each(|created| disk::sync_folder(folder_of(created)))
}

/// Replaces `path` in one step, with a file that only its owner can read. After a crash or on a
/// full disk, the earlier file is still whole.
pub fn write_whole(path: &Path, bytes: &[u8]) -> Result<()> {
    let write = || -> io::Result<()> {
        let partial = Partial::in_folder(folder_of(path))?;
        partial.file().write_all(bytes)?;
        partial.publish(path)
    };
    write().map_err(|error| Error::writing(path, &error))
}

/// Removes what a killed process left half written where the output `path` goes.
pub fn sweep_beside(path: &Path) {
    partial::sweep(folder_of(&fs::canonicalize(path).unwrap_or(path.into())));
}

/// Writes a file that the user asked for. One with other contents stays, unless `force` is set.
pub fn write_output(path: &Path, bytes: &[u8], force: bool) -> Result<()> {
    sweep_beside(path);
    match fs::metadata(path) {
        Err(_) => write_whole(path, bytes),
        Ok(found) if found.is_dir() => Err(Error::in_file(path, "it is a folder; name a file")),
        // A pipe or a device is written to, not replaced.
        Ok(found) if !found.is_file() => {
            fs::write(path, bytes).map_err(|error| Error::writing(path, &error))
        }
        Ok(found)
            if found.len() == bytes.len() as u64
                && fs::read(path).is_ok_and(|old| old == bytes) =>
        {
            Ok(())
        }
        Ok(_) if force => write_whole(&fs::canonicalize(path).unwrap_or(path.into()), bytes),
        Ok(_) => Err(exists(path)),
    }
}

/// Refuses, before any work is done, an output whose folder is missing.
pub fn check_folder_of(path: &Path) -> Result<()> {
    if folder_of(path).is_dir() {
        return Ok(());
    }
    Err(Error::in_file(path, "its folder does not exist; create it, or choose another --out"))
}

/// Refuses, before any work is done, an output that cannot be written as a new file.
pub fn check_new_output(path: &Path, force: bool) -> Result<()> {
    check_folder_of(path)?;
    sweep_beside(path);
    if path.is_dir() {
        Err(Error::in_file(path, "it is a folder; name a file"))
    } else if path.is_file() && !force {
        Err(exists(path))
    } else {
        Ok(())
    }
}

fn exists(path: &Path) -> Error {
    Error::in_file(path, "it exists with other contents; choose another --out, or pass --force")
}

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_output_is_never_clobbered_unasked() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out");
        write_output(&path, b"one", false).unwrap();
        write_output(&path, b"one", false).unwrap();
        assert_eq!(write_output(&path, b"two", false).unwrap_err().exit_status(), 2);
        assert_eq!(fs::read(&path).unwrap(), b"one");
        write_output(&path, b"two", true).unwrap();
        assert_eq!(fs::read(&path).unwrap(), b"two");
    }

    #[test]
    fn byte_order_marks_are_followed() {
        let file = tempfile::NamedTempFile::new().unwrap();
        for bytes in [&b"\xef\xbb\xbfa=1"[..], b"\xff\xfea\0=\x001\0", b"\xfe\xff\0a\0=\x001"] {
            fs::write(&file, bytes).unwrap();
            assert_eq!(read_text(file.path()).unwrap(), "a=1");
        }
    }

    #[test]
    fn a_later_version_is_named_and_no_value_is_quoted() {
        let parse = |text: &str| parse_versioned::<serde_json::Value>(text.as_bytes(), "x");
        assert!(parse(r#"{"format":"x","version":2}"#).unwrap_err().contains("version 2"));
        assert!(!parse(r#"{"format":"x","version":"secret"}"#).unwrap_err().contains("secret"));
    }
}
