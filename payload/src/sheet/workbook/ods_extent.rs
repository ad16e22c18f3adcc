//! How far an ods file's repeated rows and cells expand.
//!
//! calamine makes each sheet a full rectangle in memory, so a small file can ask for gigabytes.

use super::xml::Node;
use crate::error::{Problem, refuse};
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

/// Follows a `content.xml`, and refuses one whose sheets would pass the limits once expanded.
#[derive(Default)]
pub(super) struct Extent {
    sheet: Sheet,
    earlier_cells: u64,
    bytes: u64,
}

impl Extent {
    pub fn take(&mut self, node: &Node) -> Result<(), Problem> {
        let len = self.advance(node);
        if len == 0 {
            return Ok(());
        }
        let sheet = &mut self.sheet;
        (sheet.height, sheet.width) = (sheet.row, sheet.width.max(sheet.column));
        let copies = sheet.row_repeats.saturating_mul(sheet.column_repeats);
        self.bytes = self.bytes.saturating_add(len.saturating_mul(copies));
        if sheet.height > MAX_ROWS
            || sheet.width > MAX_COLUMNS
            || self.earlier_cells + sheet.height * sheet.width > MAX_CELLS as u64
            || self.bytes > MAX_UNPACKED_BYTES
        {
            refuse!(
                "a sheet reaches row {} and column {}, which is past the limit of {MAX_CELLS} \
                 cells or {MAX_UNPACKED_BYTES} bytes; clear the stray cells, or save the one \
                 sheet as CSV",
                sheet.height,
                sheet.width
            );
        }
        Ok(())
    }

    /// Moves past a piece of XML, and gives the bytes that it puts in the current cell.
    fn advance(&mut self, node: &Node) -> u64 {
        let attributes = match *node {
            Node::Open(_, attributes) => attributes,
            Node::Text(text) => return text.trim().len() as u64,
            Node::Close(_) => return 0,
        };
        // Names have their prefixes here, since this must count exactly what calamine expands.
        let count = |name| attributes.prefixed(name).and_then(|it| it.parse().ok()).unwrap_or(1);
        let sheet = &mut self.sheet;
        match attributes.owner() {
            "table:table" => {
                self.earlier_cells += sheet.height * sheet.width;
                *sheet = Sheet::default();
                0
            }
            "table:table-row" => {
                sheet.row_repeats = count("table:number-rows-repeated");
                sheet.row = sheet.row.saturating_add(sheet.row_repeats);
                (sheet.column, sheet.column_repeats) = (0, 0);
                0
            }
            "table:table-cell" | "table:covered-table-cell" => {
                sheet.column_repeats = count("table:number-columns-repeated");
                sheet.column = sheet.column.saturating_add(sheet.column_repeats);
                attributes.len_of(|key| key.starts_with("office:") || key == "table:formula") as u64
            }
            "text:s" => count("text:c"),
            _ => 0,
        }
    }
}
