//! What the fuzz targets share.

use std::{
    fs,
    path::{Path, PathBuf},
    sync::LazyLock,
};

use cppdd_payload::{Layout, ReadOptions};
use cppdd_round::RoundFile;
use tempfile::TempDir;

static FOLDER: LazyLock<TempDir> = LazyLock::new(|| TempDir::new().unwrap());

/// Writes `bytes` to a scratch file with this extension.
pub fn file(extension: &str, bytes: &[u8]) -> PathBuf {
    let path = FOLDER.path().join(format!("input.{extension}"));
    fs::write(&path, bytes).unwrap();
    path
}

/// A folder in which a round file finds nothing.
pub fn folder() -> &'static Path {
    FOLDER.path()
}

/// The layout of a round file's text.
pub fn layout(text: &str) -> Layout {
    RoundFile::parse(text, "fuzz", folder()).unwrap().layout().unwrap()
}

/// The benchmark example's layout.
pub static TABLE: LazyLock<Layout> =
    LazyLock::new(|| layout(include_str!("../../examples/benchmark/round.toml")));
/// The pay example's layout.
pub static STATISTICS: LazyLock<Layout> =
    LazyLock::new(|| layout(include_str!("../../examples/pay/round.toml")));
/// The survey example's layout.
pub static TENSOR: LazyLock<Layout> =
    LazyLock::new(|| layout(include_str!("../../examples/survey/round.toml")));
/// The vote example's layout.
pub static BALLOT: LazyLock<Layout> =
    LazyLock::new(|| layout(include_str!("../../examples/vote/round.toml")));

/// Reads a member's file. Whatever is accepted must be valid, and printable.
pub fn read(layout: &Layout, path: &Path) {
    if let Ok(contribution) = layout.read(path, &ReadOptions::default()) {
        layout.validate(&contribution.values).unwrap();
        let outcome = layout.single(contribution.values).unwrap();
        let _ = (outcome.text(true), outcome.json());
    }
}

/// Reads a file under `layout`, and again under the terms that `init` drafts from it.
pub fn read_and_draft(layout: &Layout, extension: &str, bytes: &[u8]) {
    let path = file(extension, bytes);
    read(layout, &path);
    let drafted = cppdd_payload::draft(&path, &ReadOptions::default()).ok();
    let drafted = drafted.and_then(|text| RoundFile::parse(&text, "fuzz", folder()).ok());
    let drafted = drafted.and_then(|file| file.layout().ok());
    // A header may announce a hundred million values; the limits have tests of their own.
    if let Some(drafted) = drafted.filter(|drafted| drafted.len() < 100_000) {
        read(&drafted, &path);
    }
}
