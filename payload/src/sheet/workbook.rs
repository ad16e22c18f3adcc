//! xlsx and ods workbooks.

use std::io::{self, BufReader, Cursor, Read};

use calamine::{Data, Ods, Reader, SheetType, SheetVisible, Xlsx};
use zip::ZipArchive;

use super::{Grid, Kind, Origin, ods_extent};
use crate::error::{Problem, refuse};
use crate::input::damaged;
use crate::limits::MAX_UNPACKED_BYTES;

pub(super) fn load(bytes: &[u8]) -> Result<Vec<Grid>, Problem> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    check_unpacked_size(&mut archive)?;
    let has = |suffix: &[u8]| archive.file_names_raw().any(|name| name.ends_with(suffix));
    if has(b"workbook.xml") {
        xlsx(bytes)
    } else if has(b"content.xml") {
        ods_extent::check(BufReader::new(archive.by_name("content.xml").map_err(damaged)?))?;
        ods(bytes)
    } else {
        refuse!("this archive is not an xlsx or ods workbook; save the table as one, or as CSV")
    }
}

/// Checks the sizes that the archive declares, and then that they and its checksums are true.
fn check_unpacked_size(archive: &mut ZipArchive<Cursor<&[u8]>>) -> Result<(), Problem> {
    let mut total = 0_u64;
    for index in 0..archive.len() {
        total = total.saturating_add(archive.by_index_raw(index).map_err(damaged)?.size());
    }
    if total > MAX_UNPACKED_BYTES {
        refuse!(
            "the workbook unpacks to {total} bytes, and the limit is {MAX_UNPACKED_BYTES}; save \
             the one sheet as CSV"
        );
    }
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        let declared = part.size();
        if io::copy(&mut part.take(declared + 1), &mut io::sink()).map_err(damaged)? != declared {
            return Err(damaged("a part does not have its declared size"));
        }
    }
    Ok(())
}

/// An empty grid for each sheet of cells.
fn worksheets(sheets: &[calamine::Sheet]) -> Vec<(String, Grid)> {
    let sheets = sheets.iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let empty = |sheet: &calamine::Sheet| {
        let mut grid = Grid::new(Origin::Workbook, Some(sheet.name.clone()));
        grid.hidden = sheet.visible != SheetVisible::Visible;
        (sheet.name.clone(), grid)
    };
    sheets.map(empty).collect()
}

fn xlsx(bytes: &[u8]) -> Result<Vec<Grid>, Problem> {
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut grids = Vec::new();
    for (name, mut grid) in worksheets(workbook.sheets_metadata()) {
        let mut cells = workbook.worksheet_cells_reader(&name).map_err(damaged)?;
        while let Some(cell) = cells.next_cell_with_formula().map_err(damaged)? {
            push(&mut grid, cell.pos, &cell.value.into(), cell.formula.as_deref())?;
        }
        grids.push(grid);
        Grid::check_together(&grids)?;
    }
    Ok(grids)
}

fn ods(bytes: &[u8]) -> Result<Vec<Grid>, Problem> {
    let mut workbook = Ods::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut grids = Vec::new();
    for (name, mut grid) in worksheets(workbook.sheets_metadata()) {
        let values = workbook.worksheet_range(&name).map_err(damaged)?;
        let formulas = workbook.worksheet_formula(&name).map_err(damaged)?;
        // A formula without a value may lie outside the range of the values.
        let mut filled = positions(&values);
        filled.extend(positions(&formulas));
        filled.sort_unstable();
        filled.dedup();
        for position in filled {
            let formula = formulas.get_value(position).filter(|formula| !formula.is_empty());
            let value = values.get_value(position).unwrap_or(&Data::Empty);
            push(&mut grid, position, value, formula.map(String::as_str))?;
        }
        grids.push(grid);
        Grid::check_together(&grids)?;
    }
    Ok(grids)
}

fn positions<T: calamine::CellType>(range: &calamine::Range<T>) -> Vec<(u32, u32)> {
    let (top, left) = range.start().unwrap_or_default();
    range.used_cells().map(|(row, column, _)| (top + row as u32, left + column as u32)).collect()
}

fn push(
    grid: &mut Grid,
    (row, column): (u32, u32),
    value: &Data,
    formula: Option<&str>,
) -> Result<(), Problem> {
    let number = match formula {
        Some(formula) if totals_column(formula, column) => Kind::ColumnTotal,
        _ => Kind::Number,
    };
    let (kind, text) = match (value, formula) {
        (Data::Empty, None) => return Ok(()),
        (Data::Empty, Some(formula)) => (Kind::Uncomputed, format!("={formula}")),
        (Data::Int(value), _) => (number, value.to_string()),
        // The shortest decimal that gives this float is the one that was typed.
        (Data::Float(value), _) => (number, value.to_string()),
        (Data::DateTime(date), _) => (Kind::Text, iso_date(date)),
        (other, _) => (Kind::Text, other.to_string()),
    };
    grid.push(row.saturating_add(1), column, kind, &text)
}

/// A date as text, which can name a group but is never taken for a number.
fn iso_date(date: &calamine::ExcelDateTime) -> String {
    const LAST_DAY: f64 = 2_958_465.0;
    if !(0.0..=LAST_DAY).contains(&date.as_f64()) {
        return "(a date out of range)".into();
    }
    let (year, month, day, hour, minute, second, _) = date.to_ymd_hms_milli();
    match (hour, minute, second) {
        (0, 0, 0) => format!("{year:04}-{month:02}-{day:02}"),
        _ => format!("{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}"),
    }
}

/// Whether a formula in `column` is just a sum over a range of that column, like `SUM(C2:C9)`.
fn totals_column(formula: &str, column: u32) -> bool {
    let formula = formula.to_ascii_uppercase().replace(['$', '[', ']', '.', ' '], "");
    let formula = formula.trim_start_matches("OF:").trim_start_matches('=');
    if formula.starts_with("SUBTOTAL(") {
        return true;
    }
    let range = formula.strip_prefix("SUM(").and_then(|rest| rest.strip_suffix(')'));
    let letters = rust_xlsxwriter::column_number_to_name(column.min(16_383) as u16);
    let in_column = |cell: &str| cell.trim_end_matches(|c: char| c.is_ascii_digit()) == letters;
    range.and_then(|range| range.split_once(':')).is_some_and(|(a, b)| in_column(a) && in_column(b))
}
