//! Drafting a payload's terms from a sample file.

use std::path::Path;

use crate::choices::Choices;
use crate::error::{Error, Problem, refuse};
use crate::limits::MAX_FILE_BYTES;
use crate::options::ReadOptions;
use crate::table::Keys;
use crate::{input, table, tensor};

const TABLES: [&str; 11] =
    ["csv", "tsv", "tab", "txt", "xlsx", "xlsm", "xls", "ods", "json", "jsonl", "ndjson"];
const TENSORS: [&str; 3] = ["npy", "npz", "safetensors"];
/// Tables and models in formats that are not read. Nobody means to hand these over whole.
const OTHER_DATA: [&str; 24] = [
    "pt", "pth", "bin", "ckpt", "onnx", "h5", "hdf5", "keras", "gguf", "pb", "tflite", "pkl",
    "pickle", "joblib", "mat", "parquet", "feather", "arrow", "dta", "sav", "sas7bdat", "rds",
    "xlsb", "numbers",
];

/// The payload's part of a round file, drafted from a sample.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Proposal {
    /// Commented TOML. It holds the sample's names and groups, and none of its figures.
    pub text: String,
    /// What was left out, and why a file like the sample would be refused, if it would.
    pub warnings: Vec<String>,
    /// The columns whose `min` and `max` are left for the coordinator to fill in.
    pub unbounded: Vec<String>,
}

impl Proposal {
    /// Terms that add up tables or tensors like the sample. Any other file is refused.
    pub fn for_sum(sample: &Path, choices: &Choices) -> Result<Self, Error> {
        Self::with_keys(sample, choices, Keys::All)
    }

    fn with_keys(sample: &Path, choices: &Choices, keys: Keys) -> Result<Self, Error> {
        let extension = input::extension(sample);
        let is = |list: &[&str]| list.contains(&extension.as_str());
        let drafted = match is(&TENSORS) || tensor::is_tensor_file(sample) {
            true => tensor::draft(sample).map(|(text, warnings)| (text, warnings, Vec::new())),
            false => table::draft(sample, choices, keys),
        };
        let explain = |problem: Problem| match (is(&TABLES) || is(&TENSORS), is(&OTHER_DATA)) {
            (true, _) => problem,
            (_, true) => format!(
                "{problem}. A sample is a table (CSV, xlsx, ods or JSON) or tensors (npy, npz or \
                 safetensors)"
            ),
            _ => format!(
                "{problem}. Only tables and tensors can be added up; if every member is to receive \
                 every whole file, as with sealed bids, give --share"
            ),
        };
        let (text, warnings, unbounded) = drafted.map_err(explain).map_err(Error::input(sample))?;
        Ok(Self { text, warnings, unbounded })
    }

    /// Terms under which every member receives every member's whole file.
    pub fn for_share(sample: &Path) -> Result<Self, Error> {
        let text = file(sample).map_err(Error::input(sample))?;
        Ok(Self { text, warnings: Vec::new(), unbounded: Vec::new() })
    }
}

/// The text of a [`Proposal`]: for a sum if the sample's extension is a table's, a tensor's or a
/// model's, and otherwise for a share. A table has one grouping column at most, and no `min_members`.
pub fn draft(sample: &Path, options: &ReadOptions) -> Result<String, Error> {
    let extension = input::extension(sample);
    let is_data = [&TABLES[..], &TENSORS, &OTHER_DATA].concat().contains(&extension.as_str());
    match is_data {
        true => Ok(Proposal::with_keys(sample, &options.clone().into(), Keys::FirstRelease)?.text),
        false => Ok(Proposal::for_share(sample)?.text),
    }
}

fn file(sample: &Path) -> Result<String, Problem> {
    let size = input::open(sample)?.metadata().map_err(input::unreadable)?.len();
    if size > MAX_FILE_BYTES {
        refuse!("the file has {size} bytes, and the limit is {MAX_FILE_BYTES}; split it");
    }
    let kibibytes = (2 * size).next_power_of_two().clamp(1 << 10, MAX_FILE_BYTES) >> 10;
    Ok(format!(
        "# Files are shared, not added up: this needs output = \"share\".\n\
         [file]\n\
         max_size = \"{kibibytes}KiB\"  # every file is padded to this size\n"
    ))
}
