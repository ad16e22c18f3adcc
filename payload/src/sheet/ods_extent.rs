//! How far an ods file's repeated rows and cells expand.
//!
//! calamine makes each sheet a full rectangle in memory, so a small file can ask for gigabytes.

use std::io::BufRead;

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use crate::error::{Problem, refuse};
use crate::input::damaged;
use crate::limits::{MAX_CELLS, MAX_UNPACKED_BYTES};

/// Past these, calamine leaves cells out without an error.
const MAX_ROWS: u64 = 1 << 20;
const MAX_COLUMNS: u64 = 1 << 14;

/// A sheet as far as it has been read.
#[derive(Default)]
struct Sheet {
    row: u64,
    row_repeats: u64,
    column: u64,
    column_repeats: u64,
    /// The rectangle that reaches its last filled row and column.
    height: u64,
    width: u64,
}

/// Refuses a `content.xml` whose sheets would pass the limits once expanded.
pub(super) fn check(content: impl BufRead) -> Result<(), Problem> {
    let (mut reader, mut buffer) = (Reader::from_reader(content), Vec::new());
    let mut sheet = Sheet::default();
    let (mut earlier_cells, mut bytes) = (0_u64, 0_u64);
    loop {
        buffer.clear();
        let len = match reader.read_event_into(&mut buffer).map_err(damaged)? {
            Event::Eof => return Ok(()),
            Event::Start(tag) | Event::Empty(tag) => match tag.name().0 {
                "table:table" => {
                    earlier_cells += sheet.height * sheet.width;
                    sheet = Sheet::default();
                    0
                }
                "table:table-row" => {
                    sheet.row_repeats = number(&tag, "table:number-rows-repeated");
                    sheet.row = sheet.row.saturating_add(sheet.row_repeats);
                    (sheet.column, sheet.column_repeats) = (0, 0);
                    0
                }
                "table:table-cell" | "table:covered-table-cell" => {
                    sheet.column_repeats = number(&tag, "table:number-columns-repeated");
                    sheet.column = sheet.column.saturating_add(sheet.column_repeats);
                    contents_len(&tag)
                }
                "text:s" => number(&tag, "text:c"),
                _ => 0,
            },
            Event::Text(text) => text.trim().len() as u64,
            _ => 0,
        };
        if len == 0 {
            continue;
        }
        (sheet.height, sheet.width) = (sheet.row, sheet.width.max(sheet.column));
        let copies = sheet.row_repeats.saturating_mul(sheet.column_repeats);
        bytes = bytes.saturating_add(len.saturating_mul(copies));
        if sheet.height > MAX_ROWS
            || sheet.width > MAX_COLUMNS
            || earlier_cells + sheet.height * sheet.width > MAX_CELLS as u64
            || bytes > MAX_UNPACKED_BYTES
        {
            refuse!(
                "a sheet reaches row {} and column {}, which is past the limit of {MAX_CELLS} \
                 cells or {MAX_UNPACKED_BYTES} bytes; clear the stray cells, or save the one \
                 sheet as CSV",
                sheet.height,
                sheet.width
            );
        }
    }
}

/// A count, which is 1 where it is absent. calamine reports one that is malformed.
fn number(tag: &BytesStart, name: &str) -> u64 {
    let found = tag.try_get_attribute(name).ok().flatten();
    found.and_then(|attribute| attribute.value.parse().ok()).unwrap_or(1)
}

/// The length of the value and the formula that a cell's own tag holds.
fn contents_len(cell: &BytesStart) -> u64 {
    let attributes = cell.attributes().flatten();
    let contents =
        attributes.filter(|a| a.key.0.starts_with("office:") || a.key.0 == "table:formula");
    contents.map(|attribute| attribute.value.len() as u64).sum()
}
