//! One sheet's filled cells, stored compactly: memory follows the contents, not the extent.

use std::ops::{Range, RangeInclusive};

use super::style::Style;
use crate::error::{Problem, refuse};
use crate::limits::{MAX_CELLS, MAX_UNPACKED_BYTES};
use crate::names::{is_invisible, quote};
use crate::written::Written;

/// The kind of file that a grid came from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Origin {
    /// Text, with its delimiter unless it has only one column.
    Delimited(Option<u8>),
    Workbook,
    /// JSON. Its keys are row 0, and its records count from 1.
    Json,
}

/// What the file itself says about a cell.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    /// Text, which may spell a number in any notation.
    Text,
    /// A number, as programs write it.
    Number,
    /// A duration or a time of day.
    Time,
    /// A formula that was saved without its value, or with a 0 in its place.
    Uncomputed,
}

/// What a cell's formula does, from the least like a total to the most.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Formula {
    /// The cell has none.
    #[default]
    None,
    Other,
    /// It adds something up, or takes a cell of its own column.
    Adding,
    /// It does nothing but summarise other rows of its own column.
    Total,
}

/// A rectangle of cells. Rows count from 1 and columns from 0.
#[derive(Clone, PartialEq)]
pub(crate) struct Area {
    pub rows: RangeInclusive<u32>,
    pub columns: RangeInclusive<u32>,
}

pub(crate) struct Grid {
    pub origin: Origin,
    /// The sheet's name, in a file that can hold several.
    pub name: Option<String>,
    pub hidden: bool,
    /// The styles to which cells refer. The first is the plain one.
    pub styles: Vec<Style>,
    /// The merged cells, from top to bottom. Each shows its first cell.
    pub merges: Vec<Area>,
    /// The row and column of each value that a merged cell hides. The grid does not hold them.
    pub covered: Vec<(u32, u32)>,
    text: String,
    cells: Vec<StoredCell>,
    rows: Vec<StoredRow>,
}

/// What a workbook knows of a cell beyond its text.
#[derive(Clone, Copy)]
pub(crate) struct Traits {
    pub kind: Kind,
    pub formula: Formula,
    /// A position in [`Grid::styles`].
    pub style: u16,
}

impl From<Kind> for Traits {
    fn from(kind: Kind) -> Self {
        Self { kind, formula: Formula::None, style: 0 }
    }
}

/// What a file says about a row as a whole.
#[derive(Clone, Copy, Default)]
pub(crate) struct RowTraits {
    pub hidden: bool,
    /// Its depth in an outline, plus the indentation of its first cell.
    pub depth: u8,
    /// Whether its first field is in quotes, in a delimited file.
    pub starts_quoted: bool,
    /// Whether its last field is in quotes.
    pub ends_quoted: bool,
}

struct StoredCell {
    column: u32,
    text: Range<u32>,
    traits: Traits,
}

struct StoredRow {
    number: u32,
    width: u32,
    traits: RowTraits,
    cells: Range<u32>,
}

/// A row with at least one filled cell.
#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    /// As a spreadsheet shows it.
    pub number: u32,
    /// Its fields, empty ones included.
    pub width: u32,
    stored: &'a StoredRow,
    grid: &'a Grid,
}

/// A filled cell, without the space around it.
#[derive(Clone, Copy)]
pub(crate) struct Cell<'a> {
    /// From 0.
    pub column: u32,
    pub text: &'a str,
    pub kind: Kind,
    pub formula: Formula,
    pub style: &'a Style,
}

impl Grid {
    pub fn new(origin: Origin, name: Option<String>) -> Self {
        Self {
            origin,
            name,
            hidden: false,
            styles: vec![Style::default()],
            merges: Vec::new(),
            covered: Vec::new(),
            text: String::new(),
            cells: Vec::new(),
            rows: Vec::new(),
        }
    }

    /// Adds a cell. Cells come row by row, from left to right.
    pub fn push(
        &mut self,
        row: u32,
        column: u32,
        traits: impl Into<Traits>,
        text: &str,
    ) -> Result<(), Problem> {
        let (traits, spaces) = (traits.into(), text.chars().take_while(|c| c.is_whitespace()));
        let text = text.trim_matches(|c: char| c.is_whitespace() || is_invisible(c));
        let width = column.saturating_add(1);
        let last = self.rows.last().map(|last| (last.number, last.width));
        if last.is_some_and(|last| last >= (row, width)) {
            refuse!("the cells of row {row} are out of order; save the file again");
        }
        if self.cells.len() >= MAX_CELLS || self.text.len() + text.len() > MAX_TEXT_BYTES {
            return Err(too_large());
        }
        if !text.is_empty() {
            let (start, cell) = (self.text.len() as u32, self.cells.len() as u32);
            self.text.push_str(text);
            self.cells.push(StoredCell { column, text: start..self.text.len() as u32, traits });
            if last.is_none_or(|(number, _)| number != row) {
                // Spaces before a number only align it.
                let spaces = if text.starts_with(char::is_alphabetic) { spaces.count() } else { 0 };
                let indent = self.styles[usize::from(traits.style)].indent;
                let depth = indent.saturating_add(spaces.try_into().unwrap_or(u8::MAX));
                let traits = RowTraits { depth, ..RowTraits::default() };
                self.rows.push(StoredRow { number: row, width, traits, cells: cell..cell });
            }
        }
        if let Some(last) = self.rows.last_mut().filter(|last| last.number == row) {
            last.width = width;
            last.cells.end = self.cells.len() as u32;
        }
        Ok(())
    }

    /// Each row's number and traits, to be completed.
    pub fn traits_mut(&mut self) -> impl DoubleEndedIterator<Item = (u32, &mut RowTraits)> {
        self.rows.iter_mut().map(|row| (row.number, &mut row.traits))
    }

    /// Corrects the kind of a filled cell.
    pub fn set_kind(&mut self, row: u32, column: u32, kind: Kind) {
        let Some(row) = self.row(row) else { return };
        let start = row.stored.cells.start as usize;
        if let Ok(offset) = row.stored_cells().binary_search_by_key(&column, |cell| cell.column) {
            self.cells[start + offset].traits.kind = kind;
        }
    }

    /// Checks that several sheets together keep to the limits of one.
    pub fn check_together(grids: &[Self]) -> Result<(), Problem> {
        let cells: usize = grids.iter().map(|grid| grid.cells.len()).sum();
        let text: usize = grids.iter().map(|grid| grid.text.len()).sum();
        if cells > MAX_CELLS || text > MAX_TEXT_BYTES { Err(too_large()) } else { Ok(()) }
    }

    pub fn rows(&self) -> impl DoubleEndedIterator<Item = Row<'_>> + Clone {
        self.rows_from(0)
    }

    /// The rows with this number or a higher one.
    pub fn rows_from(&self, number: u32) -> impl DoubleEndedIterator<Item = Row<'_>> + Clone {
        let rows = self.rows[self.rows.partition_point(|row| row.number < number)..].iter();
        rows.map(|stored| Row { number: stored.number, width: stored.width, stored, grid: self })
    }

    pub fn row(&self, number: u32) -> Option<Row<'_>> {
        self.rows_from(number).next().filter(|row| row.number == number)
    }

    /// The number of the last filled row above row `number`.
    pub fn number_above(&self, number: u32) -> Option<u32> {
        self.rows[..self.rows.partition_point(|row| row.number < number)].last().map(|it| it.number)
    }

    /// The merged cells that reach into `column`.
    pub fn merges_in(&self, column: u32) -> Merges<'_> {
        let areas = self.merges.iter().filter(|area| area.columns.contains(&column)).collect();
        Merges { grid: self, column, areas }
    }

    /// A row's place, for a message.
    pub fn place(&self, row: u32) -> String {
        match &self.name {
            Some(name) => format!("sheet {}, row {row}", quote(name)),
            None => format!("row {row}"),
        }
    }
}

const MAX_TEXT_BYTES: usize = MAX_UNPACKED_BYTES as usize;

fn too_large() -> Problem {
    format!(
        "the table is past the limit of {MAX_CELLS} filled cells or {MAX_TEXT_BYTES} bytes of \
         text; remove unused columns, or add rows up first"
    )
}

/// The merged cells of one column.
pub(crate) struct Merges<'a> {
    grid: &'a Grid,
    column: u32,
    areas: Vec<&'a Area>,
}

impl<'a> Merges<'a> {
    /// The merged cell that includes this column's cell in `row`.
    pub fn at(&self, row: u32) -> Option<&'a Area> {
        let started = &self.areas[..self.areas.partition_point(|area| *area.rows.start() <= row)];
        started.last().copied().filter(|area| area.rows.contains(&row))
    }

    /// What a person sees in this column of `row`.
    pub fn shown(&self, row: Row<'a>) -> Option<Cell<'a>> {
        row.get(self.column).or_else(|| {
            let area = self.at(row.number)?;
            self.grid.row(*area.rows.start())?.get(*area.columns.start())
        })
    }
}

impl<'a> Row<'a> {
    pub fn cells(self) -> impl DoubleEndedIterator<Item = Cell<'a>> + ExactSizeIterator + Clone {
        self.stored_cells().iter().map(move |cell| self.view(cell))
    }

    pub fn get(self, column: u32) -> Option<Cell<'a>> {
        let cells = self.stored_cells();
        Some(self.view(&cells[cells.binary_search_by_key(&column, |cell| cell.column).ok()?]))
    }

    /// The columns up to its last filled one.
    pub fn filled_width(self) -> u32 {
        self.stored_cells().last().map_or(0, |cell| cell.column.saturating_add(1))
    }

    pub fn traits(self) -> RowTraits {
        self.stored.traits
    }

    fn stored_cells(self) -> &'a [StoredCell] {
        &self.grid.cells[self.stored.cells.start as usize..self.stored.cells.end as usize]
    }

    fn view(self, cell: &StoredCell) -> Cell<'a> {
        let Traits { kind, formula, style } = cell.traits;
        let text = &self.grid.text[cell.text.start as usize..cell.text.end as usize];
        Cell {
            column: cell.column,
            text,
            kind,
            formula,
            style: &self.grid.styles[usize::from(style)],
        }
    }
}

impl Cell<'_> {
    /// Whether it holds a number, in whatever notation, or a formula that will give one.
    pub fn is_number(self) -> bool {
        match self.kind {
            Kind::Number | Kind::Uncomputed => true,
            Kind::Text => Written::is_number(self.text),
            Kind::Time => false,
        }
    }

    /// Whether it holds a whole number that is likelier a year than a figure.
    pub fn is_year(self) -> bool {
        self.text.parse().is_ok_and(|year: u16| (1950..=2099).contains(&year))
    }
}
