//! A model that is saved as several safetensors files and an index of them.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use crate::error::{Problem, refuse};
use crate::input;
use crate::limits::MAX_HEADER_BYTES;
use crate::names::quote;

/// A `model.safetensors.index.json`.
#[derive(Deserialize)]
pub(super) struct Index {
    /// The name of the file that holds each tensor.
    pub weight_map: BTreeMap<String, String>,
    #[serde(skip)]
    folder: PathBuf,
}

impl Index {
    /// The index that `path` is, or that the folder at `path` holds, if there is one.
    pub fn find(path: &Path) -> Option<Self> {
        if path.is_dir() {
            let files = fs::read_dir(path).ok()?.flatten().map(|entry| entry.path());
            let is_index = |it: &PathBuf| {
                it.is_file() && it.to_string_lossy().ends_with(".safetensors.index.json")
            };
            let [only] = <[_; 1]>::try_from(files.filter(is_index).collect::<Vec<_>>()).ok()?;
            return Self::find(&only);
        }
        let start = input::start_of(path);
        let is_json =
            start.trim_ascii_start().starts_with(b"{") || start.starts_with("\u{feff}".as_bytes());
        let bytes = is_json.then(|| input::read(path, MAX_HEADER_BYTES, "").ok())??;
        let index =
            serde_json::from_slice(bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes));
        Some(Self { folder: path.parent()?.to_owned(), ..index.ok()? })
    }

    /// Each shard's name and path, in order.
    pub fn shards(&self) -> Result<Vec<(&str, PathBuf)>, Problem> {
        let names: BTreeSet<&str> = self.weight_map.values().map(String::as_str).collect();
        let locate = |name| {
            if Path::new(name).file_name().is_none_or(|only| only != name)
                || str::contains(name, '\\')
            {
                refuse!(
                    "the index names the shard {} in another folder; put it beside the index",
                    quote(name)
                );
            }
            let path = self.folder.join(name);
            if !path.is_file() {
                refuse!("the shard {} is missing; put it beside the index", quote(name));
            }
            Ok((name, path))
        };
        names.into_iter().map(locate).collect()
    }
}
