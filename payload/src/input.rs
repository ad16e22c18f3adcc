//! Opening users' files, within limits.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use crate::error::{Problem, refuse};

/// The bytes at a file's start that show its format.
pub(crate) const START_BYTES: u64 = 512;

pub(crate) fn open(path: &Path) -> Result<File, Problem> {
    if path.is_dir() {
        refuse!("this is a folder; name a file");
    }
    File::open(path).map_err(unreadable)
}

/// The whole file, unless it has more than `limit` bytes.
pub(crate) fn read(path: &Path, limit: u64, remedy: &str) -> Result<Vec<u8>, Problem> {
    let file = open(path)?;
    let size = file.metadata().map_err(unreadable)?.len();
    if size > limit {
        refuse!("the file has {size} bytes, and the limit is {limit}; {remedy}");
    }
    // A pipe reports no size.
    let mut bytes = Vec::with_capacity(size as usize);
    file.take(limit + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() as u64 > limit {
        refuse!("the file has more than the limit of {limit} bytes; {remedy}");
    }
    Ok(bytes)
}

/// The first bytes of a regular file. A pipe has none here, since it can be read only once.
pub(crate) fn start_of(path: &Path) -> Vec<u8> {
    let mut start = Vec::new();
    if path.is_file() {
        let read = File::open(path).and_then(|file| file.take(START_BYTES).read_to_end(&mut start));
        // Whoever reads the file in earnest reports why it cannot be.
        start.truncate(read.unwrap_or(0));
    }
    start
}

/// The path's extension in lower case, or nothing.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

pub(crate) fn unreadable(cause: io::Error) -> Problem {
    format!("cannot read the file: {cause}; check its path and permissions")
}

/// A library's complaint about a file, which may quote the file.
pub(crate) fn damaged(cause: impl std::fmt::Display) -> Problem {
    let cause: String = cause.to_string().chars().filter(|c| !c.is_control()).take(200).collect();
    format!("the file is damaged or cut short ({cause}); save or copy it again")
}
