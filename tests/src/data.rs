//! Data for members to contribute.

use std::{
    env,
    io::{self, Write},
    path::{Path, PathBuf},
};

use crate::{Tool, repository};

/// The pixels of an MNIST digit.
pub const PIXELS: usize = 28 * 28;

/// The payload section for a digit.
pub const DIGIT: &str = "[tensor]\nshape = [28, 28]\ndtype = \"uint8\"";

/// A file of real data. Where it is absent, this says that the test is skipped, or fails in CI.
pub fn shared(name: &str) -> Option<PathBuf> {
    let path = repository().join("../shared/data").join(name);
    if path.is_file() {
        return Some(path);
    }
    assert!(env::var_os("CI").is_none(), "{} is missing", path.display());
    // Unlike `eprintln!`, this is shown for a test that passes.
    let _ = writeln!(io::stderr(), "skipped: ../shared/data/{name} is absent");
    None
}

/// `count` digits from a gzipped CSV of MNIST, evenly spaced from the first.
pub fn digits(path: &Path, count: usize) -> Vec<Vec<u8>> {
    let text = Tool::new("gzip").arg("-dc").arg(path).run().ok().stdout;
    let rows: Vec<_> = text.lines().collect();
    let pixels =
        |row: &str| row.split(',').take(PIXELS).map(|cell| cell.parse().unwrap()).collect();
    (0..count).map(|index| pixels(rows[index * rows.len() / count])).collect()
}

/// A .npy file. `descr` and `shape` are as NumPy writes them, such as `<f4` and `(2, 3)`.
pub fn npy(descr: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': '{descr}', 'fortran_order': False, 'shape': {shape}, }}");
    [b"\x93NUMPY\x01\x00\x76\x00", format!("{header:<117}\n").as_bytes(), data].concat()
}

/// The header and the data of a .npy file.
pub fn split_npy(file: &[u8]) -> (&str, &[u8]) {
    assert_eq!(&file[..8], b"\x93NUMPY\x01\x00");
    let (header, data) = file[10..].split_at(u16::from_le_bytes([file[8], file[9]]).into());
    (str::from_utf8(header).unwrap(), data)
}

/// The values of a .npy file of int64.
pub fn integers(file: &[u8]) -> Vec<i64> {
    let (header, data) = split_npy(file);
    assert!(header.contains("'<i8'"), "{header}");
    data.as_chunks().0.iter().map(|bytes| i64::from_le_bytes(*bytes)).collect()
}

/// Bytes that look random, and depend only on `seed`.
pub fn noise(seed: u64, len: usize) -> Vec<u8> {
    let blocks = (0u64..).flat_map(|block| cppdd_board::hash("test data", &(seed, block)));
    blocks.take(len).collect()
}
