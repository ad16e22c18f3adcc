//! Whether the fields of a delimited file line up with its header.

use std::collections::HashSet;

use super::heading::Heading;
use super::labels::is_identifier_name;
use crate::choices::{Choices, RowNames};
use crate::error::{Problem, refuse};
use crate::names::{count, quote};
use crate::sheet::{Origin, Row};

/// Checks that no row has gained or lost a field, which shifts its columns.
pub(crate) struct Alignment {
    delimiter: Option<u8>,
    /// 1 if each row starts with a name that the header has no field for, and otherwise 0.
    pub shift: u32,
    named: u32,
    widest: u32,
    short_rows: bool,
}

impl Alignment {
    pub fn new(heading: &Heading, rows: &[Row], choices: &Choices) -> Result<Self, Problem> {
        let delimiter = match heading.grid.origin {
            Origin::Delimited(delimiter) => delimiter,
            _ => None,
        };
        let width = heading.width();
        let is_a_field_short = !rows.is_empty() && rows.iter().all(|row| row.width == width + 1);
        let shift = match (delimiter, choices.row_names) {
            (None, _) | (_, Some(RowNames::No)) => false,
            (_, Some(RowNames::Yes)) => rows.iter().any(|row| row.width > width),
            (Some(delimiter), None) => is_a_field_short && has_row_names(heading, rows, delimiter)?,
        };
        let shift = u32::from(shift);
        // Some programs end every row but the header with a delimiter.
        let narrowest = rows.iter().map(|row| row.width).min().unwrap_or(0);
        let all_end_empty = rows.iter().all(|row| row.filled_width() <= width + shift);
        let widest = (width + shift).max(if all_end_empty { narrowest } else { 0 });
        let named = heading.rows.iter().map(|row| row.filled_width()).max().unwrap_or(0) + shift;
        Ok(Self { delimiter, shift, named, widest, short_rows: choices.options.short_rows })
    }

    pub fn is_short(&self, row: Row) -> bool {
        self.delimiter.is_some() && row.width < self.named
    }

    /// Refuses a row with too many or too few fields. If the row `has_figures`, the error does not
    /// suggest skipping it, since that would lose data.
    pub fn check(&self, row: Row, has_figures: bool) -> Result<(), Problem> {
        let Some(delimiter) = self.delimiter else { return Ok(()) };
        let fields = || {
            format!(
                "it has {}, and the header has {}",
                count(row.width as usize, "field"),
                self.named
            )
        };
        if row.width > self.widest {
            let delimiter = quote(&char::from(delimiter).to_string());
            refuse!("{}; put quotes around any value that holds {delimiter}", fields());
        }
        match self.is_short(row) && !self.short_rows {
            true if has_figures => refuse!(
                "{}; complete it, or give --short-rows if the cells that it lacks are its last",
                fields()
            ),
            true => refuse!(
                "{}; complete it, give --short-rows if its last cells are empty, or give \
                 --skip-row {} if it is not data",
                fields(),
                row.number
            ),
            false => Ok(()),
        }
    }
}

/// Whether the extra field of every row is its first, as R's `write.table` has it.
fn has_row_names(heading: &Heading, rows: &[Row], delimiter: u8) -> Result<bool, Problem> {
    let mut names = HashSet::new();
    if !rows.iter().all(|row| row.get(0).is_some_and(|name| names.insert(name.text))) {
        return Ok(false);
    }
    let are_numbers = names.iter().all(|name| name.parse::<u32>().is_ok());
    let are_quoted = rows.iter().all(|row| row.traits().starts_quoted);
    let ends_empty = rows.iter().all(|row| row.filled_width() < row.width);
    let quotes_everything = !ends_empty && rows.iter().all(|row| row.traits().ends_quoted);
    let first_is_id = heading.top().get(0).is_some_and(|cell| is_identifier_name(cell.text));
    // R quotes a row's name even if it is a number, and quotes no other number.
    if are_numbers && are_quoted && !first_is_id && !quotes_everything {
        return Ok(true);
    }
    let place = heading.grid.place(heading.top().number);
    let cause = "the header has one field fewer than every row";
    match ends_empty {
        true if are_numbers && !first_is_id || rows.iter().any(|row| row.traits().ends_quoted) => {
            refuse!(
                "{place}: {cause}; give --row-names yes if each row starts with its name or number, \
                 as R writes them, or --row-names no if each ends with a spare delimiter"
            )
        }
        // With commas, the extra field may be the second half of a number.
        false if delimiter != b',' || are_quoted || are_numbers && !first_is_id => refuse!(
            "{place}: {cause}; give --row-names yes if each row starts with its name or number, as \
             R writes them, or else complete the header"
        ),
        _ => Ok(false),
    }
}
