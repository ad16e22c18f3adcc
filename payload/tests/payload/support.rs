//! Shorthand for the tests.

use std::fmt::Debug;
use std::io::{Cursor, Write};
use std::path::{Path, PathBuf};

use clap::Parser;
use cppdd_payload::{Contribution, Error, Layout, Mode, Outcome, ReadOptions, Section};
use tempfile::TempDir;

/// Two groups, a column of whole numbers and one of money.
pub const CLINICS: &str = r#"
[table]
group_by = "Region"
groups = ["North", "Zürich"]
column = [{ name = "Staffed Beds", decimals = 0, min = 0 }, { name = "Cost" }]
"#;
pub const CLEAN: &str = "Region,Site,Staffed Beds,Cost\nNorth,Alpha,1200,1234.50\n\
                         Zürich,Beta,35,-20.25\nNorth,Gamma,7,\n";
/// The vector of [`CLEAN`].
pub const VECTOR: [i64; 12] = [1207, 2, 1, 123_450, 1, 1, 35, 1, 1, -2025, 1, 1];

pub fn try_layout(terms: &str, mode: Mode, members: u32) -> Result<Layout, Error> {
    let section: Section = toml::from_str(terms).unwrap();
    Layout::new(section.resolve(Path::new(""))?, mode, members)
}

/// The layout of a `sum` round of three.
pub fn layout(terms: &str) -> Layout {
    try_layout(terms, Mode::Sum, 3).unwrap()
}

/// A file that lasts as long as the folder beside it.
pub fn file(name: &str, bytes: impl AsRef<[u8]>) -> (TempDir, PathBuf) {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join(name);
    std::fs::write(&path, bytes).unwrap();
    (folder, path)
}

/// Options as typed on a command line.
pub fn options(flags: &[&str]) -> ReadOptions {
    #[derive(Parser)]
    #[command(no_binary_name = true)]
    struct Command {
        #[command(flatten)]
        options: ReadOptions,
        #[arg(long)]
        weight: Option<u64>,
    }
    let Command { options, weight } = Command::try_parse_from(flags).unwrap();
    ReadOptions { weight, ..options }
}

/// Reads `bytes` as a file, and checks that a dealer would accept whatever is read.
pub fn read(
    layout: &Layout,
    name: &str,
    bytes: impl AsRef<[u8]>,
    flags: &[&str],
) -> Result<Contribution, Error> {
    let (_folder, path) = file(name, bytes);
    let contribution = layout.read(&path, &options(flags))?;
    assert_eq!(contribution.values.len(), layout.len());
    layout.validate(&contribution.values).unwrap();
    Ok(contribution)
}

pub fn total(layout: &Layout, members: impl IntoIterator<Item = Contribution>) -> Outcome {
    let mut sum = vec![0; layout.len()];
    for member in members {
        sum.iter_mut().zip(member.values).for_each(|(sum, value)| *sum += value);
    }
    layout.total(sum).unwrap()
}

/// Asserts a refusal whose message has all of `words`.
#[track_caller]
pub fn refused<T: Debug>(result: Result<T, Error>, words: &[&str]) {
    let Err(error) = result else { panic!("accepted, but should say {words:?}") };
    assert!(!error.is_io());
    let message = error.to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{message}\nshould say {words:?}");
}

/// An .npy file, written without the crate's help.
pub fn npy(descr: &str, fortran: bool, shape: &str, data: &[u8]) -> Vec<u8> {
    let fortran = if fortran { "True" } else { "False" };
    let header =
        format!("{{'descr': '{descr}', 'fortran_order': {fortran}, 'shape': {shape}, }}\n");
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data]
        .concat()
}

pub fn f32s(values: &[f32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

pub fn zip(parts: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in parts {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}
