//! Finding the sheet, the rows and the columns that hold the terms' table.

use std::collections::HashMap;
use std::iter;

use super::heading::{Heading, has_only_names, spellings};
use crate::error::{Problem, refuse};
use crate::names::{Index, fold, list, quote, quote_all};
use crate::options::ReadOptions;
use crate::sheet::{Grid, Origin};

/// How many filled rows are searched for the header.
const SEARCHED_ROWS: usize = 200;

/// One of the terms' columns, and where the file is to have it.
pub(super) struct Wanted<'a> {
    name: &'a str,
    source: Source<'a>,
}

enum Source<'a> {
    Header(&'a str),
    /// Column positions, counted from 0. The cells of all these columns are added up.
    Positions(Vec<u32>),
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
            // A number from 1950 up is taken as a header's text (a year), not as a position.
            let column = |it: &str| it.parse::<u32>().ok().filter(|it| (1..1950).contains(it));
            let columns: Option<Vec<u32>> =
                source.split('+').map(|it| Some(column(it)? - 1)).collect();
            wanted[position].source = columns.map_or(Source::Header(source), Source::Positions);
        }
        Ok(wanted)
    }

    /// The text to look for in the header.
    pub fn header(&self) -> Option<&'a str> {
        match self.source {
            Source::Header(text) => Some(text),
            Source::Positions(_) => None,
        }
    }
}

/// A heading, and the file's columns for each wanted one.
pub(super) struct Header<'a> {
    pub heading: Heading<'a>,
    pub columns: Vec<Vec<u32>>,
}

/// The one header that has every wanted column.
pub(super) fn find<'a>(
    grids: &'a [Grid],
    wanted: &[Wanted],
    options: &ReadOptions,
) -> Result<Header<'a>, Problem> {
    let (hidden, visible): (Vec<_>, Vec<_>) = grids.iter().partition(|grid| grid.hidden);
    if options.header_row.is_none()
        && wanted.iter().all(|wanted| wanted.header().is_none())
        && !visible.iter().all(|grid| starts_with_header(grid))
    {
        refuse!("no name shows which row is the header; give --header-row");
    }
    let best_of = |grids: Vec<&'a Grid>| -> Vec<_> {
        grids.into_iter().filter_map(|grid| Header::best(grid, wanted, options)).collect()
    };
    let fitting = |headers: &[Header<'a>]| -> Vec<&'a String> {
        let complete = headers.iter().filter(|header| header.missing() == 0);
        complete.filter_map(|header| header.heading.grid.name.as_ref()).collect()
    };
    let headers = best_of(visible);
    match fitting(&headers)[..] {
        [] => {
            if let Some(sheet) = fitting(&best_of(hidden)).first().map(|name| quote(name)) {
                refuse!(
                    "only the hidden sheet {sheet} has the terms' columns; give --sheet {sheet} \
                     if it holds the figures to add"
                );
            }
        }
        [_] => {}
        ref all => {
            refuse!("the sheets {} all fit the terms; choose one with --sheet", quote_all(all))
        }
    }
    match (headers.into_iter().min_by_key(Header::missing), options.header_row) {
        (Some(best), _) => best.checked(wanted),
        (None, Some(row)) => refuse!("row {row} is empty; correct --header-row"),
        (None, None) => refuse!("the file has no filled cells; export it again"),
    }
}

/// Whether the first row is clearly a header, not a title: no row below has more cells than it
/// names.
fn starts_with_header(grid: &Grid) -> bool {
    let Some(first) = grid.rows().next() else { return true };
    let heading = Heading::new(grid, first).complete();
    let named = heading.names().len();
    heading.below().take(SEARCHED_ROWS).all(|row| row.cells().len() <= named)
}

impl<'a> Header<'a> {
    fn new(heading: Heading<'a>, wanted: &[Wanted]) -> Self {
        let mut by_name: HashMap<String, Vec<u32>> = HashMap::new();
        for (column, names) in heading.names() {
            for spelling in spellings(&names) {
                let columns = by_name.entry(spelling).or_default();
                columns.extend(Some(column).filter(|_| columns.last() != Some(&column)));
            }
        }
        let columns = wanted.iter().map(|wanted| match &wanted.source {
            Source::Header(text) => by_name.get(&fold(text)).cloned().unwrap_or_default(),
            Source::Positions(all) if all.iter().all(|&it| it < heading.width()) => all.clone(),
            Source::Positions(_) => Vec::new(),
        });
        Self { columns: columns.collect(), heading }
    }

    fn missing(&self) -> usize {
        self.columns.iter().filter(|columns| columns.is_empty()).count()
    }

    /// The sheet's first heading with every column, or else its row that lacks the fewest.
    fn best(grid: &'a Grid, wanted: &[Wanted], options: &ReadOptions) -> Option<Self> {
        let rows = grid.rows().filter(|row| options.header_row.is_none_or(|it| it == row.number));
        let rows = rows.take(if grid.origin == Origin::Json { 1 } else { SEARCHED_ROWS });
        let headings = rows.map(|row| Heading::new(grid, row));
        let mut nearest: Option<Self> = None;
        for header in headings.clone().map(|heading| Self::new(heading, wanted)) {
            if header.missing() == 0 {
                let header =
                    if options.header_row.is_none() { header.past_title(wanted) } else { header };
                return Some(Self::new(header.heading.complete(), wanted));
            }
            if nearest.as_ref().is_none_or(|nearest| header.missing() < nearest.missing()) {
                nearest = Some(header);
            }
        }
        let taller =
            headings.flat_map(|heading| iter::successors(heading.taller(), Heading::taller));
        let mut headers = taller.map(|heading| Self::new(heading.complete(), wanted));
        headers.find(|header| header.missing() == 0).or(nearest)
    }

    /// If this match is only a title that happens to equal a column's name, returns the real header
    /// below it. Otherwise returns `self`.
    fn past_title(self, wanted: &[Wanted]) -> Self {
        if self.heading.top().cells().len() > 1 || wanted.iter().any(|it| it.header().is_none()) {
            return self;
        }
        let rows = self.heading.below().take(SEARCHED_ROWS).take_while(|&row| has_only_names(row));
        let wider = rows.filter(|row| row.cells().len() > 1);
        let mut headers = wider.map(|row| Self::new(Heading::new(self.heading.grid, row), wanted));
        headers.find(|header| header.missing() == 0).unwrap_or(self)
    }

    fn place(&self) -> String {
        match self.heading.grid.origin {
            Origin::Json => "the records' keys".into(),
            _ => self.heading.grid.place(self.heading.top().number),
        }
    }

    /// Refuses a header in which a wanted column is absent, or could be any of several.
    fn checked(mut self, wanted: &[Wanted]) -> Result<Self, Problem> {
        if self.missing() > 0 {
            return Err(self.absence(wanted));
        }
        let mut readers = HashMap::new();
        for (position, wanted) in wanted.iter().enumerate() {
            if wanted.header().is_some() && self.columns[position].len() > 1 {
                self.columns[position] = vec![self.only_one(wanted, &self.columns[position])?];
            }
            for &column in &self.columns[position] {
                if let Some(other) = readers.insert(column, wanted.name) {
                    refuse!(
                        "{} and {} would be read from the same column; correct --column",
                        quote(other),
                        quote(wanted.name)
                    );
                }
            }
        }
        Ok(self)
    }

    fn absence(&self, wanted: &[Wanted]) -> Problem {
        let absent = wanted.iter().zip(&self.columns).filter(|(_, columns)| columns.is_empty());
        let absent: Vec<_> = absent.map(|(it, _)| it.header().unwrap_or(it.name)).collect();
        let top = self.heading.top();
        // pandas and R leave the header of the rows' names empty.
        let has_nameless_first = top.get(0).is_none()
            && self.heading.below().next().is_some_and(|row| row.get(0).is_some());
        let remedy = match absent[..] {
            [only] if has_nameless_first && only == wanted[0].name => format!(
                "If it is the first column, which has no name, give --column {}",
                quote(&format!("{only}=1"))
            ),
            _ => "Rename the column, or give --column \"NAME=HEADER\"; if the header was misread, \
                  give --header-row, --delimiter or --encoding"
                .into(),
        };
        format!(
            "there is no column {}. The nearest to a header is {}: {}. {remedy}",
            quote_all(absent),
            self.place(),
            quote_all(top.cells().map(|cell| cell.text))
        )
    }

    /// The one column to read, of several `columns` that have the wanted name over them.
    fn only_one(&self, wanted: &Wanted, columns: &[u32]) -> Result<u32, Problem> {
        let (place, name) = (self.place(), quote(wanted.name));
        let numbers = |all: &[u32]| all.iter().map(|it| (it + 1).to_string()).collect::<Vec<_>>();
        let option = |all: &[u32]| quote(&format!("{}={}", wanted.name, numbers(all).join("+")));
        let is_written = |&column: &u32| self.heading.top().get(column).is_some();
        if self.heading.rows.len() == 1 && columns.iter().filter(|it| is_written(it)).count() > 1 {
            refuse!(
                "{place}: {name} is a duplicate header, in columns {}; choose one, as with \
                 --column {}, or add them all with --column {}",
                list(numbers(columns)),
                option(&columns[..1]),
                option(columns)
            );
        }
        let filled = columns.iter().copied().filter(|&column| self.heading.has_figures(column));
        let filled: Vec<_> = filled.collect();
        if filled.len() < 2 {
            return Ok(filled.first().copied().unwrap_or(columns[0]));
        }
        let names = self.heading.names();
        let layout = match self.heading.rows.len() {
            1 => format!("{name} is merged over the columns {}", list(numbers(&filled))),
            height => format!(
                "the header has {} rows, and {name} covers the columns {}",
                if height == 2 { "two" } else { "three" },
                quote_all(filled.iter().filter_map(|column| {
                    names.get(column)?.iter().rfind(|it| fold(it) != fold(wanted.name))
                }))
            ),
        };
        refuse!(
            "{place}: {layout}; give --column {} to add the figures of all of them, or only the \
             number of the one that the terms mean",
            option(&filled)
        )
    }
}
