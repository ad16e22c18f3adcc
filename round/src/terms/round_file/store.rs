//! A round file's `store`, as a URL that means the same wherever it is read.

use std::path::Path;

use url::Url;

use crate::{Error, Result};

/// Parses the setting. A relative folder is made absolute, because the members do not run in the round
/// file's `folder`.
pub fn parse(text: &str, folder: &Path) -> Result<Option<String>> {
    let relative = text.strip_prefix("file://").filter(|path| !path.starts_with('/'));
    match (windows_url(relative.unwrap_or(text)), relative) {
        _ if text == "chain" => Ok(None),
        (Some(url), _) => Ok(Some(url)),
        (_, Some(path)) if !path.starts_with("localhost/") => {
            file_url(&folder.join(path)).map(Some)
        }
        _ => Ok(Some(text.into())),
    }
}

/// The URL of a path as Windows shows it, on a drive or a share. Any system can write one.
fn windows_url(path: &str) -> Option<String> {
    let (start, rest) = match path.as_bytes() {
        [b'\\', b'\\', ..] => ("file:///", &path[2..]),
        [drive, b':', b'\\' | b'/', ..] if drive.is_ascii_alphabetic() => ("file://", path),
        _ => return None,
    };
    let mut url = Url::parse("file:///").ok()?;
    url.path_segments_mut()
        .ok()?
        .clear()
        .extend(rest.split(['\\', '/']).filter(|it| !it.is_empty()));
    Some(format!("{start}{}", url.path()))
}

/// The `file://` URL of a folder.
pub fn file_url(folder: &Path) -> Result<String> {
    let absolute = std::path::absolute(folder).map_err(|error| Error::in_file(folder, error))?;
    let url = Url::from_file_path(&absolute)
        .map_err(|()| Error::in_file(folder, "it cannot be written as a file:// URL"))?;
    // Parsing resolves any `..`.
    let url = Url::parse(url.as_str()).unwrap_or(url);
    Ok(match url.host_str() {
        Some(server) => format!("file:////{server}{}", url.path()),
        None => url.into(),
    })
}

#[cfg(test)]
mod tests {
    use cppdd_ledger::Store;

    use super::*;

    #[test]
    fn a_windows_path_makes_terms_that_every_system_can_read() {
        for (written, url) in [
            (r"S:\Pay survey\50% #1", "file:///S:/Pay%20survey/50%25%20%231"),
            ("file://S:/blobs", "file:///S:/blobs"),
            (r"file://S:\blobs\", "file:///S:/blobs"),
            (r"\\files\shared\blobs", "file:////files/shared/blobs"),
        ] {
            assert_eq!(parse(written, Path::new(".")).unwrap().unwrap(), url);
            Store::open(url).unwrap();
        }
        let foreign = if cfg!(windows) { "file:///mnt/blobs" } else { "file:///S:/blobs" };
        let refusal = Store::open_with(foreign, []).unwrap().check().unwrap_err();
        assert!(refusal.to_string().contains("CPPDD_STORE_FOLDER"));
        let here = [("CPPDD_STORE_FOLDER".into(), "blobs".into())];
        Store::open_with(foreign, here).unwrap().check().unwrap();
    }
}
