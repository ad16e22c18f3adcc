//! Which rows below the header are data, and whether their fields line up with it.

use super::header::Header;
use super::number::Written;
use crate::error::{Problem, refuse};
use crate::names::{count, quote};
use crate::options::ReadOptions;
use crate::sheet::{Kind, Origin, Row};

/// The rows below the header, without those that `--skip-row` names and the notes at the end.
pub(super) fn data_rows<'a>(
    header: &Header<'a>,
    options: &ReadOptions,
    warnings: &mut Vec<String>,
) -> Vec<Row<'a>> {
    let below = header.grid.rows().filter(|row| row.number > header.row.number);
    let mut rows: Vec<_> = below.filter(|row| !options.skip_rows.contains(&row.number)).collect();

    // Notes are lone sentences, set off from the table by an empty row.
    let is_note = |row: &Row| {
        let mut cells = row.cells();
        cells.len() == 1
            && cells.all(|cell| {
                cell.kind == Kind::Text
                    && cell.text.contains(' ')
                    && Written::parse(cell.text).is_none()
            })
    };
    let tail = rows.iter().rposition(|row| !is_note(row)).map_or(0, |last| last + 1);
    let after_gap = |&i: &usize| i > 0 && rows[i].number - rows[i - 1].number > 1;
    if header.row.cells().len() > 1
        && header.grid.origin != Origin::Json
        && let Some(start) = (tail..rows.len()).find(after_gap)
    {
        for note in rows.drain(start..) {
            let text = note.cells().next().map_or("", |cell| cell.text);
            let place = header.grid.place(note.number);
            warnings.push(format!("{place} was taken for a note, and left out: {}", quote(text)));
        }
    }
    rows
}

/// Checks that no row of a delimited file has gained or lost a field, which shifts its columns.
pub(super) struct Alignment {
    delimiter: Option<u8>,
    named: u32,
    widest: u32,
    short_rows: bool,
}

impl Alignment {
    pub fn new(header: &Header, rows: &[Row], options: &ReadOptions) -> Self {
        let delimiter = match header.grid.origin {
            Origin::Delimited(delimiter) => delimiter,
            _ => None,
        };
        // Some programs end every row but the header with a delimiter.
        let narrowest = rows.iter().map(|row| row.width).min().unwrap_or(0);
        let all_end_empty = rows.iter().all(|row| row.filled_width() <= header.row.width);
        let widest = header.row.width.max(if all_end_empty { narrowest } else { 0 });
        Self { delimiter, named: header.row.filled_width(), widest, short_rows: options.short_rows }
    }

    pub fn check(&self, row: Row) -> Result<(), Problem> {
        let Some(delimiter) = self.delimiter else { return Ok(()) };
        let fields = || count(row.width as usize, "field");
        if row.width > self.widest {
            refuse!(
                "it has {}, and the header has {}; put quotes around any value that holds {}",
                fields(),
                self.named,
                quote(&char::from(delimiter).to_string())
            );
        }
        if row.width < self.named && !self.short_rows {
            refuse!(
                "it has {}, and the header has {}; complete it, give --short-rows if its last \
                 cells are empty, or give --skip-row {} if it is not data",
                fields(),
                self.named,
                row.number
            );
        }
        Ok(())
    }

    /// Whether a quoted field holds what looks like a whole row, as between two stray quotes.
    pub fn swallows_rows(&self, row: Row) -> bool {
        let Some(delimiter) = self.delimiter else { return false };
        let is_row = |line: &str| {
            line.bytes().filter(|&byte| byte == delimiter).count() + 1 >= self.named as usize
        };
        row.cells().any(|cell| cell.text.contains('\n') && is_row(cell.text))
    }
}
