//! Naming the formats that people bring by mistake, so that a refusal gives the true cause.

use crate::archive;
use crate::error::Problem;

const AS_TABLE: &str = "save the table as .xlsx or CSV";
const AS_TEXT: &str = "save what it holds as plain text, or a table as .xlsx or CSV";
const AS_TENSORS: &str = "save the tensors as safetensors, or with numpy.savez";
const FROM_PYTORCH: &str = "convert it in Python with \
    safetensors.torch.save_file(model.state_dict(), \"model.safetensors\")";
const UNPACK: &str = "unpack it, and give the file inside";

/// The bytes at the start of some text in which its first tags are looked for.
const START_BYTES: usize = 512;

/// A format's first bytes, its name, and how to turn it into one that is read.
const SIGNATURES: &[(&[u8], &str, &str)] = &[
    (
        b"\xd0\xcf\x11\xe0",
        "an .xls workbook or a .doc document, or has a password",
        "save it as .xlsx without one, or as plain text",
    ),
    (
        b"version https://git-lfs",
        "a Git LFS pointer, and not the file that it stands for",
        "run `git lfs pull` to fetch that",
    ),
    (b"PAR1\x15", "a Parquet file", "convert it with pandas: read_parquet(…).to_csv(…)"),
    (b"ARROW1\0", "an Arrow or Feather file", "convert it with pandas: read_feather(…).to_csv(…)"),
    (b"<stata_dta>", "a Stata file", "save it as CSV with Stata's `export delimited`"),
    (b"$FL2@", "an SPSS file", AS_TABLE),
    (b"$FL3@", "an SPSS file", AS_TABLE),
    (b"\0\0\0\0\0\0\0\0\0\0\0\0\xc2\xea\x81\x60", "a SAS file", AS_TABLE),
    (b"HEADER RECORD*******LIB", "a SAS transport file", AS_TABLE),
    (b"SQLite format 3\0", "an SQLite database", AS_TABLE),
    (b"\0\x01\0\0Standard ", "an Access database", AS_TABLE),
    (b"\x89HDF\r\n", "an HDF5 or Keras file", AS_TENSORS),
    (b"MATLAB 5.0 MAT", "a MATLAB file", AS_TENSORS),
    (b"GGUF\x02\0", "a GGUF model", AS_TENSORS),
    (b"GGUF\x03\0", "a GGUF model", AS_TENSORS),
    (b"\x80\x02\x8a\x0a", "a PyTorch file", FROM_PYTORCH),
    (b"\x80\x04\x95", "a Python pickle", "save a table with to_csv, or tensors with numpy.savez"),
    (b"\x80\x05\x95", "a Python pickle", "save a table with to_csv, or tensors with numpy.savez"),
    (b"\x93NUMPY", "a NumPy array", "give the kind of file that the terms ask for"),
    (b"%PDF-", "a PDF document", AS_TEXT),
    (b"{\\rtf", "an RTF (rich text) document", AS_TEXT),
    (b"\x89PNG\r\n", "a PNG picture", AS_TEXT),
    (b"\xff\xd8\xff", "a JPEG picture", AS_TEXT),
    (b"\x1f\x8b\x08", "compressed with gzip, as .gz files and R's .rds are", UNPACK),
    (b"\xfd7zXZ\0", "compressed with xz", UNPACK),
    (b"\x28\xb5\x2f\xfd", "compressed with Zstandard", UNPACK),
    (b"7z\xbc\xaf", "a 7-Zip archive", UNPACK),
    (b"Rar!\x1a", "a RAR archive", UNPACK),
];

/// The end of the name of a part that only one kind of zip archive has.
const PARTS: &[(&str, &str, &str)] = &[
    ("word/document.xml", "a Word document (.docx)", AS_TEXT),
    ("ppt/presentation.xml", "a PowerPoint presentation", AS_TEXT),
    ("xl/workbook.bin", "a binary Excel workbook (.xlsb)", AS_TABLE),
    ("Document.iwa", "an Apple Numbers or Pages file", AS_TEXT),
    ("data.pkl", "a PyTorch file", FROM_PYTORCH),
    ("model.weights.h5", "a Keras model", AS_TENSORS),
];

/// What a file is and how to convert it, if its `start` shows a format that is not text.
pub(crate) fn identify(start: &[u8]) -> Option<Problem> {
    if start.starts_with(archive::MAGIC) {
        let known = archive::open(start).ok().and_then(|it| identify_archive(it.file_names_raw()));
        let other = "a workbook, a document or another zip archive";
        return Some(known.unwrap_or_else(|| refusal(other, "save what it holds as plain text")));
    }
    let signed = SIGNATURES.iter().find(|(signature, ..)| start.starts_with(signature));
    let (name, remedy) = match (signed, start) {
        (Some(&(_, name, remedy)), _) => (name, remedy),
        // Before release 13, Stata began with its version, the byte order, a 1 and a 0.
        (None, [102..=115, 1 | 2, 1, 0, ..]) if start.get(8) != Some(&b'{') => {
            ("a Stata file", "save it as CSV with Stata's `export delimited`")
        }
        (None, _) => {
            return markup(&String::from_utf8_lossy(&start[..start.len().min(START_BYTES)]));
        }
    };
    Some(refusal(name, remedy))
}

/// The same for a zip archive, from the names of its parts.
pub(crate) fn identify_archive<'a>(mut parts: impl Iterator<Item = &'a [u8]>) -> Option<Problem> {
    parts.find_map(|part| {
        let (_, name, remedy) = PARTS.iter().find(|(end, ..)| part.ends_with(end.as_bytes()))?;
        Some(refusal(name, remedy))
    })
}

/// The same for text that is a web page or XML. Reporting tools save both with the name .xls.
pub(crate) fn markup(text: &str) -> Option<Problem> {
    let start = text.trim_start_matches('\u{feff}').trim_start();
    let start = start[..start.floor_char_boundary(START_BYTES)].to_lowercase();
    let opens = |tags: &[&str]| tags.iter().any(|tag| start.starts_with(tag));
    let name = if opens(&["<?xml", "<workbook"]) && start.contains("office:spreadsheet") {
        "an Excel 2003 XML spreadsheet"
    } else if opens(&["<!doctype html", "<html", "<head", "<body", "<meta", "<table", "<div"])
        || opens(&["<style", "mime-version:"])
        || opens(&["<?xml", "<!--"]) && start.contains("<html")
    {
        "a web page (HTML), whatever its name says"
    } else if opens(&["<?xml"]) {
        "an XML file"
    } else {
        return None;
    };
    Some(refusal(name, "open it in a spreadsheet and save it as .xlsx or CSV, or as plain text"))
}

fn refusal(name: &str, remedy: &str) -> Problem {
    format!("this is {name}; {remedy}")
}
