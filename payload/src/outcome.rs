//! A result, and its forms for terminals, programs and files.

use std::fmt;
use std::path::Path;

use serde_json::{Value, json};

use crate::error::Error;
use crate::input;
use crate::limits::MAX_FILE_BYTES;
use crate::names::{count, list, quote};
use crate::share::SharedFile;
use crate::sheet::{Entry, Format, Report};
use crate::tensor::Tensors;

/// The result of a round, or one member's payload in the same form.
#[derive(Clone)]
pub struct Outcome(pub(crate) Body);

#[derive(Clone)]
pub(crate) enum Body {
    Table { rows: Vec<TableRow>, own: bool },
    Ballot(Vec<Votes>),
    Tensors(Tensors),
    File(SharedFile),
}

/// An [`Outcome`] as data, to draw or to compute with.
#[derive(Clone, Debug, PartialEq)]
pub enum View<'a> {
    /// A table's cells, by group and then column in the terms' order.
    Table(&'a [TableRow]),
    /// The votes for each option, in the terms' order.
    Ballot(&'a [Votes]),
    /// The tensors, in the terms' order.
    Tensors(Vec<TensorValues>),
    /// A shared file.
    File(&'a SharedFile),
}

/// The result for one group and column.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TableRow {
    /// The group; empty if the table has none.
    pub group: String,
    /// The column.
    pub column: String,
    /// The exact sum, with the column's decimals. It parses as an `f64`.
    pub sum: String,
    /// The number of cells that had a value.
    pub count: u64,
    /// The mean with four more decimals, unless `count` is 0.
    pub mean: Option<String>,
    /// The number of members who had a value.
    pub members: u64,
}

/// The result for one option.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Votes {
    /// The option.
    pub option: String,
    /// The number of members who chose it.
    pub votes: u64,
}

/// One tensor of a result.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TensorValues {
    /// Its name.
    pub name: String,
    /// Its dimensions; none for a scalar.
    pub shape: Vec<usize>,
    /// Its values in row-major order. Integers past 2⁵³ are rounded here, and only here.
    pub values: Vec<f64>,
}

impl fmt::Debug for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Outcome").finish_non_exhaustive()
    }
}

impl Outcome {
    /// The result as data.
    pub fn view(&self) -> View<'_> {
        match &self.0 {
            Body::Table { rows, .. } => View::Table(rows),
            Body::Ballot(votes) => View::Ballot(votes),
            Body::Tensors(tensors) => View::Tensors(tensors.view()),
            Body::File(file) => View::File(file),
        }
    }

    /// What a reader should know: the cells of a total that do not hide their contributors.
    pub fn warnings(&self) -> Vec<String> {
        let Body::Table { rows, own: false } = &self.0 else { return Vec::new() };
        let exposed: Vec<_> = rows.iter().filter(|row| matches!(row.members, 1 | 2)).collect();
        if exposed.is_empty() {
            return Vec::new();
        }
        let cells = exposed.iter().map(|row| match row.group.as_str() {
            "" => quote(&row.column),
            group => format!("{} / {}", quote(group), quote(&row.column)),
        });
        vec![format!(
            "only one or two members contributed to {}, where the sum does not hide their \
             figures: {}",
            count(exposed.len(), "cell"),
            list(cells)
        )]
    }

    /// The result for standard output, ending in a line break: CSV, or columns if `aligned`.
    pub fn text(&self, aligned: bool) -> String {
        match &self.0 {
            Body::Table { rows, .. } => table_report(rows).text(aligned),
            Body::Ballot(votes) => ballot_report(votes).text(aligned),
            Body::Tensors(tensors) => tensors.text(aligned),
            Body::File(file) => format!("{}: {}\n", file.name, count(file.bytes.len(), "byte")),
        }
    }

    /// The result for programs. A table's sums and means are strings, so that no parser rounds them.
    pub fn json(&self) -> Value {
        match &self.0 {
            Body::Table { rows, .. } => {
                let rows = rows.iter().map(|row| {
                    json!({
                        "group": row.group, "column": row.column, "sum": row.sum,
                        "count": row.count, "mean": row.mean, "members": row.members,
                    })
                });
                rows.collect()
            }
            Body::Ballot(votes) => {
                votes.iter().map(|it| json!({ "option": it.option, "votes": it.votes })).collect()
            }
            Body::Tensors(tensors) => tensors.json(),
            Body::File(file) => json!({ "name": file.name, "size": file.bytes.len() }),
        }
    }

    /// The result in the format that the path's extension names; the same bytes every time.
    pub fn to_file(&self, path_for_format: &Path) -> Result<Vec<u8>, Error> {
        let report = match &self.0 {
            Body::Table { rows, .. } => table_report(rows),
            Body::Ballot(votes) => ballot_report(votes),
            Body::Tensors(tensors) => return tensors.to_file(path_for_format),
            Body::File(file) => return Ok(file.bytes.clone()),
        };
        match Format::of(path_for_format)? {
            Format::Delimited(delimiter) => Ok(report.delimited(delimiter).into_bytes()),
            Format::Xlsx => report.xlsx("Result"),
            Format::Json => Ok(format!("{:#}\n", self.json()).into_bytes()),
        }
    }

    /// Whether the file at `path`, in any format of [`Self::to_file`], holds this result.
    pub fn matches(&self, path: &Path) -> Result<bool, Error> {
        let report = match &self.0 {
            Body::Table { rows, .. } => table_report(rows),
            Body::Ballot(votes) => ballot_report(votes),
            Body::Tensors(tensors) => return tensors.matches(path),
            Body::File(file) => return Ok(read_claim(path)? == file.bytes),
        };
        match Format::of(path)? {
            Format::Json => json_matches(&self.json(), path),
            _ => report.matches(path).map_err(Error::input(path)),
        }
    }
}

fn read_claim(path: &Path) -> Result<Vec<u8>, Error> {
    input::read(path, 2 * MAX_FILE_BYTES, "name the result's file").map_err(Error::input(path))
}

/// Whether the file holds `expected`, whatever its spacing and the order of its keys.
pub(crate) fn json_matches(expected: &Value, path: &Path) -> Result<bool, Error> {
    let parse = |bytes: &[u8]| {
        let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
        serde_json::from_slice::<Value>(bytes).map_err(input::damaged).map_err(Error::input(path))
    };
    // Both sides pass through the parser, which may round a float's last digit.
    Ok(parse(&read_claim(path)?)? == parse(expected.to_string().as_bytes())?)
}

fn table_report(rows: &[TableRow]) -> Report {
    let rows = rows.iter().map(|row| {
        vec![
            Entry::text(&row.group),
            Entry::text(&row.column),
            Entry::number(&row.sum),
            Entry::number(row.count),
            row.mean.as_ref().map_or(Entry::text(""), Entry::number),
            Entry::number(row.members),
        ]
    });
    Report::new(["group", "column", "sum", "count", "mean", "members"], rows)
}

fn ballot_report(votes: &[Votes]) -> Report {
    let rows = votes.iter().map(|it| vec![Entry::text(&it.option), Entry::number(it.votes)]);
    Report::new(["option", "votes"], rows)
}
