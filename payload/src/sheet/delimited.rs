//! CSV and its relatives.

use std::collections::{BTreeMap, HashSet};
use std::io::Read;

use csv::{ReaderBuilder, StringRecord};

use super::grid::{Grid, Kind, Origin};
use super::quotes;
use crate::choices::{Choices, Quotes};
use crate::error::{Problem, refuse};
use crate::input::damaged;
use crate::names::fold;
use crate::written::Written;

/// The candidate delimiters, from the most to the least likely to appear by chance. In a tie, the
/// later one wins.
const DELIMITERS: [u8; 4] = *b",|;\t";
/// Stands in for the delimiter of a file with one column; it is not in ordinary text.
const NO_DELIMITER: u8 = 0x1f;
/// The records that are looked at to choose the delimiter.
const SAMPLE: usize = 200;
/// A marker appended to the text as a last record. If it ends up inside another record, a quote was
/// never closed.
const END: &str = "\u{1e}";

pub(super) fn load(text: &str, choices: &Choices, header: &[&str]) -> Result<Grid, Problem> {
    let (declared, text) = declared_delimiter(text);
    let detected = || after_row_name(text).or_else(|| detect(text, header));
    let delimiter = choices.options.delimiter.or(declared).or_else(detected);
    let mut grid = Grid::new(Origin::Delimited(delimiter), None);
    let delimiter = delimiter.unwrap_or(NO_DELIMITER);
    if choices.quotes == Some(Quotes::Text) {
        for (line, row) in text.lines().zip(1..) {
            push(&mut grid, row, line, quotes::fields(line, delimiter.into()))?;
        }
        return Ok(grid);
    }

    let ending = format!("\n{END}");
    let mut reader = reader(text.as_bytes().chain(ending.as_bytes()), delimiter);
    let (mut record, mut row, mut width) = (StringRecord::new(), 0, 0);
    while reader.read_record(&mut record).map_err(damaged)? {
        let start = record.position().map_or(0, |position| position.byte() as usize);
        let end = text.len().min(reader.position().byte() as usize);
        let source = text.get(start..end).unwrap_or_default();
        // The reader passes over empty lines, which a spreadsheet counts as rows.
        row += 1 + source.bytes().take_while(|&byte| byte == b'\n').count() as u32;
        let source = source.trim_matches('\n');
        if record.as_slice().ends_with(&ending) {
            refuse!(
                "row {row}: a quote (\") opens and never closes; give --quotes text if it is a \
                 ditto mark or other text, or else close it"
            );
        }
        if choices.quotes.is_none()
            && quotes::hides_rows(source, record.len(), width, delimiter.into())
        {
            refuse!(
                "row {row}: a quote (\") swallows the fields or rows up to the next quote; give \
                 --quotes text if they are ditto marks or other text, or --quotes multiline if \
                 all that is one value"
            );
        }
        width = width.max(record.len());
        push(&mut grid, row, source, &record)?;
    }
    Ok(grid)
}

/// Adds the `fields` that were read from `source`.
fn push(
    grid: &mut Grid,
    row: u32,
    source: &str,
    fields: impl IntoIterator<Item = impl AsRef<str>>,
) -> Result<(), Problem> {
    for (field, column) in fields.into_iter().zip(0..) {
        let field = field.as_ref();
        // The CSV reader keeps the quotes of a field that starts with a space, so remove them here.
        let quoted = field.strip_prefix(' ').and_then(|field| field.trim().strip_prefix('"'));
        let field = quoted.and_then(|field| field.strip_suffix('"')).unwrap_or(field);
        grid.push(row, column, Kind::Text, field)?;
    }
    if let Some((_, traits)) = grid.traits_mut().next_back().filter(|(last, _)| *last == row) {
        (traits.starts_quoted, traits.ends_quoted) =
            (source.starts_with('"'), source.ends_with('"'));
    }
    Ok(())
}

/// Detects the delimiter of a table written by R from what follows the first row's name. The header
/// cannot show it if it is a space (R's default), or if the table has only one column.
fn after_row_name(text: &str) -> Option<u8> {
    let mut lines = text.lines();
    let names = lines.next()?.strip_prefix('"')?.strip_suffix('"')?;
    let (_, rest) = lines.next()?.strip_prefix('"')?.split_once('"')?;
    let is_header = !names.replace("\" \"", "").contains('"');
    match *rest.trim_end().as_bytes() {
        [b' ', ..] if is_header => Some(b' '),
        [delimiter, _, ..] if DELIMITERS.contains(&delimiter) && !names.contains('"') => {
            // A lone title above a quoted header is no such table.
            Written::is_number(&rest[1..]).then_some(delimiter)
        }
        _ => None,
    }
}

fn reader<R: Read>(text: R, delimiter: u8) -> csv::Reader<R> {
    ReaderBuilder::new().has_headers(false).flexible(true).delimiter(delimiter).from_reader(text)
}

/// The delimiter that Excel's `sep=;` line declares, if there is one, and the text after that line.
fn declared_delimiter(text: &str) -> (Option<u8>, &str) {
    let (line, rest) = text.split_at(text.find('\n').unwrap_or(0));
    match line.trim_matches('"').as_bytes() {
        [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', delimiter] => (Some(*delimiter), rest),
        _ => (None, text),
    }
}

/// The delimiter under which a row holds most of the expected header, or else the one that gives
/// the most rows of one width. `None` if the table has a single column.
fn detect(text: &str, header: &[&str]) -> Option<u8> {
    if header.is_empty() && is_one_column(text) {
        return None;
    }
    let header: Vec<String> = header.iter().map(|name| fold(name)).collect();
    let candidates = DELIMITERS.map(|delimiter| {
        let records = reader(text.as_bytes(), delimiter).into_records().take(SAMPLE);
        let mut best_row = (0, 0);
        let mut widths = BTreeMap::new();
        for record in records.flatten() {
            let names: HashSet<_> =
                record.iter().map(|it| fold(it.trim().trim_matches('"'))).collect();
            let found = header.iter().filter(|name| names.contains(*name)).count();
            if found > 0 {
                best_row = best_row.max((found, record.len()));
            }
            if found > 0 && found == header.len() && record.len() > 1 {
                break;
            }
            if record.len() > 1 {
                *widths.entry(record.len()).or_insert(0) += 1;
            }
        }
        (best_row, widths.into_values().max().unwrap_or(0), delimiter)
    });
    let best = candidates.into_iter().max_by_key(|&(best_row, regular, _)| (best_row, regular));
    let ((found, width), regular, delimiter) = best?;
    (if found > 0 { width > 1 } else { regular > 0 }).then_some(delimiter)
}

/// Whether the text is a lone name above lone numbers, whose commas are then not delimiters.
fn is_one_column(text: &str) -> bool {
    let mut lines = text.trim_start().lines().take(SAMPLE);
    lines.next().is_some_and(|name| !name.bytes().any(|byte| DELIMITERS.contains(&byte)))
        && lines.all(|line| line.bytes().all(|byte| b"0123456789.,+- ".contains(&byte)))
}
