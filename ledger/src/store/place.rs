//! Where a `file://` store is on this machine.
//!
//! Terms are valid on every system, whichever system's path they hold: `file:///mnt/blobs`, a drive's
//! `file:///S:/blobs`, or a Windows share's `file:////server/share/blobs`.

use std::path::PathBuf;

use url::Url;

/// Overrides the path, for a member who has the folder somewhere else.
pub const VARIABLE: &str = "CPPDD_STORE_FOLDER";

/// How to show the folder at `text`, which is `parsed`, and its path if this system can have it.
pub fn of_folder(
    text: &str,
    parsed: &Url,
    variables: impl IntoIterator<Item = (String, String)>,
) -> (String, Option<PathBuf>) {
    let own = variables.into_iter().find(|(name, value)| name == VARIABLE && !value.is_empty());
    if let Some((_, folder)) = own {
        return (format!("{parsed}, here {folder}"), Some(folder.into()));
    }
    // The parser would take the server's name for a folder's.
    let share = text.strip_prefix("file:////").filter(|_| cfg!(windows));
    let share = share.and_then(|rest| Url::parse(&format!("file://{rest}")).ok());
    let url = share.as_ref().unwrap_or(parsed);
    let has_drive = matches!(url.path().as_bytes(), [b'/', drive, b':', b'/', ..] if drive.is_ascii_alphabetic());
    (url.to_string(), url.to_file_path().ok().filter(|_| cfg!(windows) || !has_drive))
}
