//! Finding the sheet, the row and the columns that hold the terms' table.

use std::collections::HashMap;

use crate::error::{Problem, refuse};
use crate::names::{Index, fold, list, quote, quote_all};
use crate::options::ReadOptions;
use crate::sheet::{Grid, Origin, Row};

/// The filled rows among which a header is looked for.
const SEARCHED_ROWS: usize = 200;

/// One of the terms' columns, and where the file is to have it.
pub(super) struct Wanted<'a> {
    name: &'a str,
    source: Source<'a>,
}

enum Source<'a> {
    Header(&'a str),
    Position(u32),
}

impl<'a> Wanted<'a> {
    /// The terms' columns, redirected by `--column`.
    pub fn all(names: &[&'a str], options: &'a ReadOptions) -> Result<Vec<Self>, Problem> {
        let mut wanted: Vec<_> =
            names.iter().map(|&name| Self { name, source: Source::Header(name) }).collect();
        let index = Index::new("column", names.iter().copied())?;
        for (name, source) in &options.columns {
            let Some(position) = index.find(name) else {
                refuse!("--column names {}; the terms have {}", quote(name), quote_all(names));
            };
            wanted[position].source = match source.parse::<u32>() {
                Ok(number @ 1..) => Source::Position(number - 1),
                _ => Source::Header(source),
            };
        }
        Ok(wanted)
    }

    /// The text to look for in the header.
    pub fn header(&self) -> Option<&'a str> {
        match self.source {
            Source::Header(text) => Some(text),
            Source::Position(_) => None,
        }
    }
}

/// A header, and the file's column for each wanted one.
pub(super) struct Header<'a> {
    pub grid: &'a Grid,
    pub row: Row<'a>,
    pub columns: Vec<u32>,
}

/// A row that may be the header, and the columns that fit each wanted one.
struct Candidate<'a> {
    grid: &'a Grid,
    row: Row<'a>,
    fits: Vec<Vec<u32>>,
}

impl<'a> Candidate<'a> {
    fn new(grid: &'a Grid, row: Row<'a>, wanted: &[Wanted]) -> Self {
        let mut by_name: HashMap<String, Vec<u32>> = HashMap::new();
        for cell in row.cells() {
            by_name.entry(fold(cell.text)).or_default().push(cell.column);
        }
        let fits = wanted.iter().map(|wanted| match wanted.source {
            Source::Header(text) => by_name.get(&fold(text)).cloned().unwrap_or_default(),
            Source::Position(column) => row.get(column).map(|_| column).into_iter().collect(),
        });
        Self { grid, row, fits: fits.collect() }
    }

    fn missing(&self) -> usize {
        self.fits.iter().filter(|columns| columns.is_empty()).count()
    }

    /// The first row of the sheet that lacks the fewest columns.
    fn best(grid: &'a Grid, wanted: &[Wanted], options: &ReadOptions) -> Option<Self> {
        let rows = grid.rows().filter(|row| options.header_row.is_none_or(|it| it == row.number));
        let searched = if grid.origin == Origin::Json { 1 } else { SEARCHED_ROWS };
        let mut best: Option<Self> = None;
        for candidate in rows.take(searched).map(|row| Self::new(grid, row, wanted)) {
            if candidate.missing() == 0 {
                return Some(candidate);
            }
            if best.as_ref().is_none_or(|best| candidate.missing() < best.missing()) {
                best = Some(candidate);
            }
        }
        best
    }

    fn into_header(self, wanted: &[Wanted]) -> Result<Header<'a>, Problem> {
        let place = match self.grid.origin {
            Origin::Json => "the records' keys".into(),
            _ => self.grid.place(self.row.number),
        };
        if self.missing() > 0 {
            let absent = wanted.iter().zip(&self.fits).filter(|(_, fits)| fits.is_empty());
            refuse!(
                "there is no column {}. The nearest to a header is {place}: {}. Rename the \
                 column, or give --column \"NAME=HEADER\"; if the header was misread, give \
                 --header-row, --delimiter or --encoding",
                quote_all(absent.map(|(wanted, _)| wanted.header().unwrap_or(wanted.name))),
                quote_all(self.row.cells().map(|cell| cell.text))
            );
        }
        let mut readers = HashMap::new();
        for (wanted, fits) in wanted.iter().zip(&self.fits) {
            if fits.len() > 1 {
                refuse!(
                    "{place}: {} is a duplicate header, in columns {}; choose one, as with \
                     --column {}",
                    quote(wanted.name),
                    list(fits.iter().map(|&column| (u64::from(column) + 1).to_string())),
                    quote(&format!("{}={}", wanted.name, u64::from(fits[0]) + 1))
                );
            }
            if let Some(other) = readers.insert(fits[0], wanted.name) {
                refuse!(
                    "{} and {} would be read from the same column; correct --column",
                    quote(other),
                    quote(wanted.name)
                );
            }
        }
        Ok(Header { grid: self.grid, row: self.row, columns: self.fits.concat() })
    }
}

/// The one header that has every wanted column.
pub(super) fn find<'a>(
    grids: &'a [Grid],
    wanted: &[Wanted],
    options: &ReadOptions,
) -> Result<Header<'a>, Problem> {
    if options.header_row.is_none() && wanted.iter().all(|wanted| wanted.header().is_none()) {
        // With no name to look for, a title could pass for the header.
        let first_is_widest = |grid: &Grid| {
            let mut widths = grid.rows().take(SEARCHED_ROWS).map(|row| row.cells().len());
            widths.next().is_none_or(|first| widths.all(|width| width <= first))
        };
        if !grids.iter().all(first_is_widest) {
            refuse!("no name shows which row is the header; give --header-row");
        }
    }
    let candidates: Vec<_> =
        grids.iter().filter_map(|grid| Candidate::best(grid, wanted, options)).collect();
    let complete = candidates.iter().filter(|candidate| candidate.missing() == 0);
    let sheets: Vec<_> = complete.filter_map(|candidate| candidate.grid.name.as_ref()).collect();
    if sheets.len() > 1 {
        refuse!("the sheets {} all fit the terms; choose one with --sheet", quote_all(sheets));
    }
    match (candidates.into_iter().min_by_key(Candidate::missing), options.header_row) {
        (Some(best), _) => best.into_header(wanted),
        (None, Some(row)) => refuse!("row {row} is empty; correct --header-row"),
        (None, None) => refuse!("the file has no filled cells; export it again"),
    }
}
