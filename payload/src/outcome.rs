//! A result, and its forms for terminals, programs and files.

use std::fmt;
use std::path::Path;

use serde_json::{Value, json};

use crate::claim::{json_matches, read_claim};
use crate::error::Error;
use crate::figures::{TableRow, TensorValues, Votes};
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
