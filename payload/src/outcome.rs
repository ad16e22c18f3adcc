//! A result, and its forms for terminals, programs and files.

use std::fmt;
use std::path::Path;

use serde_json::{Value, json};

use crate::claim::{json_matches, read_claim};
use crate::error::Error;
use crate::figures::{TableRow, TensorValues, Votes};
use crate::names::count;
use crate::share::SharedFile;
use crate::sheet::{Entry, Format, Handout, Report, xlsx};
use crate::table::Summary;
use crate::tensor::Tensors;

/// The result of a round, or one member's payload in the same form.
#[derive(Clone)]
pub struct Outcome(pub(crate) Body);

#[derive(Clone)]
pub(crate) enum Body {
    Table(Box<Summary>),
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
            Body::Table(summary) => View::Table(&summary.rows),
            Body::Ballot(votes) => View::Ballot(votes),
            Body::Tensors(tensors) => View::Tensors(tensors.view()),
            Body::File(file) => View::File(file),
        }
    }

    /// What a reader should know: the cells of a total that do not hide their contributors, and
    /// those that are withheld.
    pub fn warnings(&self) -> Vec<String> {
        self.summary().map(Summary::warnings).unwrap_or_default()
    }

    /// For each cell of a table that has a histogram, a line with the rows in each bin.
    pub fn histograms(&self) -> Vec<String> {
        self.summary().map(Summary::histograms).unwrap_or_default()
    }

    /// A table's result with a member's [own](crate::Layout::single) figures beside it, in further
    /// columns. It is then as private as they are.
    pub fn beside(self, own: Self) -> Result<Self, Error> {
        let both = match (self.0, own.0) {
            (Body::Table(all), Body::Table(own)) => all.beside(*own),
            _ => None,
        };
        both.map(|both| Self(Body::Table(both.into()))).ok_or_else(|| {
            Error::Terms("a member's figures can be compared only with their table's sum".into())
        })
    }

    /// The rows that stand [beside](Self::beside) the result's, in the same order.
    pub fn own_rows(&self) -> Option<&[TableRow]> {
        self.summary()?.own.as_deref()
    }

    /// The result for standard output, ending in a line break: CSV, or columns if `aligned`.
    pub fn text(&self, aligned: bool) -> String {
        match &self.0 {
            Body::Table(summary) => summary.report(aligned).text(aligned),
            Body::Ballot(votes) => ballot_report(votes).text(aligned),
            Body::Tensors(tensors) => tensors.text(aligned),
            Body::File(file) => format!("{}: {}\n", file.name, count(file.bytes.len(), "byte")),
        }
    }

    /// The result for programs. A table's sums and means are strings, so that no parser rounds them.
    pub fn json(&self) -> Value {
        match &self.0 {
            Body::Table(summary) => summary.json(),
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
            Body::Table(summary) => summary.report(false),
            Body::Ballot(votes) => ballot_report(votes),
            Body::Tensors(tensors) => return tensors.to_file(path_for_format),
            Body::File(file) => return Ok(file.bytes.clone()),
        };
        match Format::of(path_for_format)? {
            Format::Delimited(delimiter) => Ok(report.delimited(delimiter).into_bytes()),
            Format::Xlsx => xlsx("Result", &report, self.handout().as_ref()),
            Format::Json => Ok(format!("{:#}\n", self.json()).into_bytes()),
        }
    }

    /// Whether the file at `path`, in any format of [`Self::to_file`], holds this result.
    pub fn matches(&self, path: &Path) -> Result<bool, Error> {
        let report = match &self.0 {
            Body::Table(summary) => summary.report(false),
            Body::Ballot(votes) => ballot_report(votes),
            Body::Tensors(tensors) => return tensors.matches(path),
            Body::File(file) => return Ok(read_claim(path)? == file.bytes),
        };
        match Format::of(path)? {
            Format::Json => json_matches(&self.json(), path),
            _ => {
                let handout = self.handout().map(|handout| handout.rows);
                report.matches(path, handout.as_ref()).map_err(Error::input(path))
            }
        }
    }

    fn summary(&self) -> Option<&Summary> {
        if let Body::Table(summary) = &self.0 { Some(summary) } else { None }
    }

    fn handout(&self) -> Option<Handout> {
        self.summary()?.handout().filter(Handout::fits)
    }
}

fn ballot_report(votes: &[Votes]) -> Report {
    let rows = votes.iter().map(|it| vec![Entry::text(&it.option), Entry::number(it.votes)]);
    Report::new(["option", "votes"], rows)
}
