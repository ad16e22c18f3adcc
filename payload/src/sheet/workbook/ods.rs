//! ods workbooks.

use std::collections::HashMap;
use std::io::Cursor;
use std::ops::Range;

use calamine::{Data, Ods, Reader};

use super::looks::Looks;
use super::ods_extent::Extent;
use super::ods_styles::Styles;
use super::sheet::Builder;
use super::xml::{Attributes, Node, walk};
use crate::archive::Archive;
use crate::error::{Problem, refuse};
use crate::input::damaged;
use crate::sheet::grid::{Area, Grid};
use crate::sheet::style::{Font, Runs, unit_name};

pub(super) fn load(bytes: &[u8], archive: &mut Archive) -> Result<Vec<Grid>, Problem> {
    walk(archive, "META-INF/manifest.xml", |node| match node {
        Node::Open("encryption-data", _) => {
            refuse!("the workbook has a password; save a copy without one")
        }
        _ => Ok(()),
    })?;
    let (mut scan, mut extent) = (Scan::default(), Extent::default());
    walk(archive, "styles.xml", |node| {
        scan.styles.take(&node);
        Ok(())
    })?;
    walk(archive, "content.xml", |node| extent.take(&node).and_then(|()| scan.take(&node)))?;

    let mut workbook = Ods::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut grids = Vec::new();
    for sheet in workbook.sheets_metadata().to_vec() {
        let values = workbook.worksheet_range(&sheet.name).map_err(damaged)?;
        let formulas = workbook.worksheet_formula(&sheet.name).map_err(damaged)?;
        // A formula without a value may lie outside the range of the values.
        let mut filled = positions(&values);
        filled.extend(positions(&formulas));
        filled.sort_unstable();
        filled.dedup();
        let mut builder = Builder::new(&sheet, scan.sheets.remove(&sheet.name).unwrap_or_default());
        for position in filled {
            let formula = formulas.get_value(position).filter(|formula| !formula.is_empty());
            let value = values.get_value(position).unwrap_or(&Data::Empty);
            builder.push(position, value, formula.map(String::as_str))?;
        }
        grids.push(builder.finish(false));
        Grid::check_together(&grids)?;
    }
    Ok(grids)
}

fn positions<T: calamine::CellType>(range: &calamine::Range<T>) -> Vec<(u32, u32)> {
    let (top, left) = range.start().unwrap_or_default();
    range.used_cells().map(|(row, column, _)| (top + row as u32, left + column as u32)).collect()
}

/// Collects how each sheet of a `content.xml` is shown.
#[derive(Default)]
struct Scan {
    styles: Styles,
    sheets: HashMap<String, Looks>,
    sheet: Sheet,
    cell: Option<Cell>,
    is_in_comment: bool,
}

#[derive(Default)]
struct Sheet {
    name: String,
    looks: Looks,
    /// The column at which each run of columns ends, and the style of its cells that name none.
    column_styles: Vec<(u32, String)>,
    row_style: Option<String>,
    /// The depth in the outline.
    level: u8,
    /// The current rows and columns, from 0.
    rows: Range<u32>,
    columns: Range<u32>,
}

struct Cell {
    style: String,
    currency: Option<String>,
    is_percentage: bool,
    /// The fonts of the spans that are open.
    spans: Vec<Font>,
    runs: Runs,
}

impl Scan {
    fn take(&mut self, node: &Node) -> Result<(), Problem> {
        let sheet = &mut self.sheet;
        match (node, &mut self.cell) {
            (Node::Open("annotation", _), _) => self.is_in_comment = true,
            (Node::Close("annotation"), _) => self.is_in_comment = false,
            _ if self.is_in_comment => {}
            (&Node::Open("table", attributes), _) => {
                let name = attributes.text("name").unwrap_or_default().into();
                *sheet = Sheet { name, ..Sheet::default() };
            }
            (Node::Close("table"), _) => {
                let Sheet { name, looks, .. } = std::mem::take(sheet);
                self.sheets.insert(name, looks);
            }
            (&Node::Open("table-column", attributes), _) => sheet.add_columns(attributes),
            (Node::Open("table-row-group", _), _) => sheet.level = sheet.level.saturating_add(1),
            (Node::Close("table-row-group"), _) => sheet.level = sheet.level.saturating_sub(1),
            (&Node::Open("table-row", attributes), _) => sheet.start_rows(attributes),
            (&Node::Open("table-cell" | "covered-table-cell", attributes), _) => {
                self.cell = sheet.start_cells(attributes);
            }
            (Node::Close("table-cell" | "covered-table-cell"), _) => self.end_cells()?,
            (&Node::Open("span", attributes), Some(cell)) => {
                let own = || self.styles.font(&cell.style, Font::default());
                let outer = cell.spans.last().copied().unwrap_or_else(own);
                let name = attributes.text("style-name").unwrap_or_default();
                cell.spans.push(self.styles.font(&name, outer));
            }
            (Node::Close("span"), Some(cell)) => drop(cell.spans.pop()),
            (Node::Text(text), Some(cell)) => cell.runs.add(text, cell.spans.last().copied()),
            _ => self.styles.take(node),
        }
        Ok(())
    }

    fn end_cells(&mut self) -> Result<(), Problem> {
        let Some(cell) = self.cell.take() else { return Ok(()) };
        let mut format = self.styles.number_format(&cell.style);
        format.percent |= cell.is_percentage;
        if let (Some(currency), "") = (&cell.currency, format.unit.as_str()) {
            format.unit = unit_name(currency);
        }
        let font = self.styles.font(&cell.style, Font::default());
        let style = cell.runs.style(font, self.styles.indent(&cell.style), format);
        let style = self.sheet.looks.intern(style)?;
        self.sheet.looks.set(self.sheet.columns.clone(), style)
    }
}

impl Sheet {
    fn add_columns(&mut self, attributes: Attributes) {
        let start = self.column_styles.last().map_or(0, |&(end, _)| end);
        let style = attributes.text("default-cell-style-name").unwrap_or_default().into();
        self.column_styles
            .push((repeated(start, attributes, "number-columns-repeated").end, style));
    }

    fn start_rows(&mut self, attributes: Attributes) {
        self.rows = repeated(self.rows.end, attributes, "number-rows-repeated");
        self.columns = 0..0;
        self.row_style = attributes.text("default-cell-style-name").map(Into::into);
        let is_hidden = attributes.text("visibility").is_some_and(|it| it != "visible");
        let numbers = self.rows.start.saturating_add(1)..self.rows.end.saturating_add(1);
        self.looks.start_rows(numbers, is_hidden, self.level);
    }

    /// The cell that starts here, unless it is empty.
    fn start_cells(&mut self, attributes: Attributes) -> Option<Cell> {
        self.columns = repeated(self.columns.end, attributes, "number-columns-repeated");
        let (top, left) = (self.rows.start.saturating_add(1), self.columns.start);
        let rows = repeated(top, attributes, "number-rows-spanned");
        let columns = repeated(left, attributes, "number-columns-spanned");
        if rows.len() > 1 || columns.len() > 1 {
            self.looks
                .merges
                .push(Area { rows: top..=rows.end - 1, columns: left..=columns.end - 1 });
        }

        let kind = attributes.text("value-type")?;
        let column = self.column_styles.partition_point(|&(end, _)| end <= left);
        let style = (attributes.text("style-name").map(Into::into))
            .or_else(|| self.row_style.clone())
            .or_else(|| Some(self.column_styles.get(column)?.1.clone()));
        Some(Cell {
            style: style.unwrap_or_default(),
            currency: attributes.text("currency").map(Into::into),
            is_percentage: kind == "percentage",
            spans: Vec::new(),
            runs: Runs::default(),
        })
    }
}

/// As many positions from `start` on as the attribute `name` counts, or else one.
fn repeated(start: u32, attributes: Attributes, name: &str) -> Range<u32> {
    start..start.saturating_add(attributes.number(name).unwrap_or(1).max(1))
}
