//! A folder to work in.

use std::{
    fs,
    path::{Path, PathBuf},
};

use tempfile::TempDir;

use crate::{Tool, binary};

/// A temporary folder, which is the working folder of the tools that it starts.
pub struct Desk(TempDir);

impl Desk {
    /// An empty one.
    pub fn new() -> Self {
        Self(TempDir::with_prefix("cppdd-").unwrap())
    }

    /// The folder.
    pub fn root(&self) -> &Path {
        self.0.path()
    }

    /// A path in it.
    pub fn path(&self, name: &str) -> PathBuf {
        self.root().join(name)
    }

    /// Writes a file, with any folders that it needs.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    /// Reads a file.
    #[track_caller]
    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    /// Reads a text file.
    #[track_caller]
    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    /// Every file under a folder, at any depth, in order.
    pub fn files(&self, name: &str) -> Vec<PathBuf> {
        let (mut files, mut pending) = (Vec::new(), vec![self.path(name)]);
        while let Some(path) = pending.pop() {
            match fs::read_dir(&path) {
                Ok(entries) => pending.extend(entries.map(|entry| entry.unwrap().path())),
                Err(_) => files.extend(path.is_file().then_some(path)),
            }
        }
        files.sort();
        files
    }

    /// `cppdd-client` with the words of `line`.
    pub fn client(&self, line: &str) -> Tool {
        self.tool("cppdd-client", line)
    }

    /// `cppdd-coordinator` with the words of `line`.
    pub fn coordinator(&self, line: &str) -> Tool {
        self.tool("cppdd-coordinator", line)
    }

    /// `cppdd-audit` with the words of `line`.
    pub fn audit(&self, line: &str) -> Tool {
        self.tool("cppdd-audit", line)
    }

    fn tool(&self, name: &str, line: &str) -> Tool {
        Tool::new(binary(name)).args(line).dir(self.root()).env("CPPDD_HOME", self.path("home"))
    }
}

impl Default for Desk {
    fn default() -> Self {
        Self::new()
    }
}
