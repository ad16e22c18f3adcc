//! Writing rows and columns: results and templates.

use std::borrow::Cow;
use std::path::Path;

use rust_xlsxwriter::{DocProperties, ExcelDateTime, Workbook, XlsxError};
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
    text: String,
    is_number: bool,
}

impl Entry {
    pub fn text(text: &str) -> Self {
        Self { text: text.to_owned(), is_number: false }
    }

    pub fn number(number: impl ToString) -> Self {
        Self { text: number.to_string(), is_number: true }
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
    fn columns(&self) -> Vec<(usize, bool)> {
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

    pub fn xlsx(&self, sheet_name: &str) -> Result<Vec<u8>, Error> {
        self.workbook(sheet_name).map_err(Error::write)
    }

    fn workbook(&self, sheet_name: &str) -> Result<Vec<u8>, XlsxError> {
        let mut workbook = Workbook::new();
        // A fixed date, so that equal results are equal files.
        let created = ExcelDateTime::from_ymd(2000, 1, 1)?;
        workbook.set_properties(&DocProperties::new().set_creation_datetime(&created));
        let sheet = workbook.add_worksheet().set_name(sheet_name)?.set_freeze_panes(1, 0)?;
        let style = rust_xlsxwriter::Format::new;
        for ((width, _), column) in self.columns().into_iter().zip(0..=u16::MAX) {
            sheet.set_column_width(column, width.clamp(8, 60) as f64 + 2.0)?;
        }
        for (entries, row) in self.0.iter().zip(0..) {
            for (entry, column) in entries.iter().zip(0..=u16::MAX) {
                let fits = entry.is_number
                    && Decimal::parse(&entry.text)
                        .is_some_and(|number| number.significant_digits() <= SPREADSHEET_DIGITS);
                match entry.text.parse::<f64>() {
                    Ok(number) if fits => {
                        let places = entry.text.split_once('.').map_or(0, |it| it.1.len());
                        let style = style().set_num_format(format!("{:.places$}", 0.0));
                        sheet.write_number_with_format(row, column, number, &style)?
                    }
                    _ if row == 0 => {
                        sheet.write_with_format(row, column, &entry.text, &style().set_bold())?
                    }
                    _ => sheet.write_string(row, column, &entry.text)?,
                };
            }
        }
        workbook.save_to_buffer()
    }

    /// Whether the file holds these rows and nothing else. 1.50 may be written as 1.5.
    pub fn matches(&self, path: &Path) -> Result<bool, Problem> {
        let header = self.0.first().into_iter().flatten().take(16);
        let header = header.map(|entry| entry.text.as_str()).collect();
        let expected = Expected { header, labels: Vec::new() };
        let grids = load(&Data::file(path), &Choices::default(), &expected, &mut Vec::new())?;
        let filled: Vec<_> =
            grids.iter().filter(|grid| !grid.hidden && grid.rows().next().is_some()).collect();
        Ok(matches!(filled.as_slice(), [grid] if self.equals(grid)))
    }

    fn equals(&self, grid: &Grid) -> bool {
        grid.rows().count() == self.0.len()
            && grid.rows().zip(&self.0).all(|(row, entries)| {
                let found = |column| row.get(column).map_or("", |cell| cell.text);
                row.filled_width() as usize <= entries.len()
                    && entries.iter().zip(0..).all(|(entry, column)| entry.is_spelt(found(column)))
            })
    }
}
