//! Writing rows and columns: results and templates.

use std::borrow::Cow;
use std::path::Path;

use unicode_width::UnicodeWidthStr;

use super::grid::Grid;
use super::load::{Expected, load};
use crate::choices::Choices;
use crate::data::Data;
use crate::decimal::Decimal;
use crate::error::{Error, Problem};
use crate::input;

/// The digits that a spreadsheet keeps of a number.
const SPREADSHEET_DIGITS: usize = 15;

/// A format in which a table can be written.
#[derive(Clone, Copy)]
pub(crate) enum Format {
    Delimited(char),
    Xlsx,
    Json,
}

impl Format {
    pub fn of(path: &Path) -> Result<Self, Error> {
        match input::extension(path).as_str() {
            "csv" | "txt" | "" => Ok(Self::Delimited(',')),
            "tsv" => Ok(Self::Delimited('\t')),
            "xlsx" => Ok(Self::Xlsx),
            "json" => Ok(Self::Json),
            _ => Err(Error::format(
                path,
                "a table cannot be written in this format; end the name in .csv, .tsv, .xlsx or \
                 .json",
            )),
        }
    }
}

/// A cell to be written.
pub(crate) struct Entry {
    pub(super) text: String,
    pub(super) is_number: bool,
    pub(super) is_right_aligned: bool,
    /// The most decimals that a workbook shows of it.
    most_places: usize,
}

impl Entry {
    pub fn text(text: &str) -> Self {
        Self {
            text: text.into(),
            is_number: false,
            is_right_aligned: false,
            most_places: usize::MAX,
        }
    }

    pub fn number(number: impl ToString) -> Self {
        Self { text: number.to_string(), is_number: true, ..Self::text("") }.over_figures()
    }

    /// The same text, lined up with the numbers in its column.
    pub fn over_figures(self) -> Self {
        Self { is_right_aligned: true, ..self }
    }

    /// The same number, of which a workbook shows only so many decimals.
    pub fn shown_to(self, most_places: usize) -> Self {
        Self { most_places, ..self }
    }

    pub(super) fn places(&self) -> usize {
        self.text.split_once('.').map_or(0, |(_, fraction)| fraction.len().min(self.most_places))
    }

    /// The number, if a spreadsheet keeps all its digits.
    pub(super) fn as_float(&self) -> Option<f64> {
        let digits = Decimal::parse(&self.text).filter(|_| self.is_number)?.significant_digits();
        self.text.parse().ok().filter(|_| digits <= SPREADSHEET_DIGITS)
    }

    /// The text, behind an apostrophe if a spreadsheet would run it as a formula.
    fn inert(&self) -> Cow<'_, str> {
        let is_formula = self.text.trim_start().starts_with(['=', '+', '-', '@'])
            && Decimal::parse(&self.text).is_none();
        if is_formula { format!("'{}", self.text).into() } else { self.text.as_str().into() }
    }

    fn is_spelt(&self, found: &str) -> bool {
        let same_number =
            || Decimal::parse(found).is_some_and(|it| Some(it) == Decimal::parse(&self.text));
        found == self.text.trim() || found == self.inert().trim() || self.is_number && same_number()
    }
}

/// Rows to be written, of which the first may be a header.
#[derive(Default)]
pub(crate) struct Report(pub Vec<Vec<Entry>>);

impl Report {
    pub fn new<'a>(
        header: impl IntoIterator<Item = &'a str>,
        rows: impl IntoIterator<Item = Vec<Entry>>,
    ) -> Self {
        Self(std::iter::once(header.into_iter().map(Entry::text).collect()).chain(rows).collect())
    }

    pub fn text(&self, aligned: bool) -> String {
        if aligned { self.aligned() } else { self.delimited(',') }
    }

    pub fn delimited(&self, delimiter: char) -> String {
        let field = |entry: &Entry| match entry.inert() {
            // Quote semicolons too: a spreadsheet may split there, and run the rest as a formula.
            text if text.contains([delimiter, '"', ';']) => {
                format!("\"{}\"", text.replace('"', "\"\""))
            }
            text => text.into_owned(),
        };
        let delimiter = delimiter.to_string();
        let line = |row: &Vec<Entry>| row.iter().map(field).collect::<Vec<_>>().join(&delimiter);
        self.0.iter().map(|row| line(row) + "\n").collect()
    }

    /// Each column's width, and whether it holds numbers.
    pub(super) fn columns(&self) -> Vec<(usize, bool)> {
        let mut columns = vec![(0, false); self.0.first().map_or(0, Vec::len)];
        for row in &self.0 {
            for ((width, numeric), entry) in columns.iter_mut().zip(row) {
                *width = entry.text.width().max(*width);
                *numeric |= entry.is_number;
            }
        }
        columns
    }

    fn aligned(&self) -> String {
        let columns = self.columns();
        let line = |row: &Vec<Entry>| {
            let cells = row.iter().zip(&columns).map(|(entry, &(width, numeric))| {
                let (text, padding) = (&entry.text, " ".repeat(width - entry.text.width()));
                if numeric { padding + text } else { format!("{text}{padding}") }
            });
            cells.collect::<Vec<_>>().join("  ").trim_end().to_owned() + "\n"
        };
        self.0.iter().map(line).collect()
    }

    /// Whether the file holds these rows, and the handout if there is one, and nothing else. 1.50
    /// may be written as 1.5.
    pub fn matches(&self, path: &Path, handout: Option<&Self>) -> Result<bool, Problem> {
        let header = self.0.first().into_iter().flatten().take(16);
        let header = header.map(|entry| entry.text.as_str()).collect();
        let expected = Expected { header, labels: Vec::new() };
        let grids = load(&Data::file(path), &Choices::default(), &expected, &mut Vec::new())?;
        let filled: Vec<_> =
            grids.iter().filter(|grid| !grid.hidden && grid.rows().next().is_some()).collect();
        Ok(match (filled.as_slice(), handout) {
            ([only], _) => self.equals(only),
            ([first, second], Some(handout)) => self.equals(first) && handout.equals(second),
            _ => false,
        })
    }

    fn equals(&self, grid: &Grid) -> bool {
        let filled = || self.0.iter().filter(|entries| !entries.is_empty());
        grid.rows().count() == filled().count()
            && grid.rows().zip(filled()).all(|(row, entries)| {
                let found = |column| row.get(column).map_or("", |cell| cell.text);
                row.filled_width() as usize <= entries.len()
                    && entries.iter().zip(0..).all(|(entry, column)| entry.is_spelt(found(column)))
            })
    }
}
