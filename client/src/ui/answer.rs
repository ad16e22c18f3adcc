//! What a member can say about its file.
//!
//! Each answer stands for flags of `cppdd-client check`, and the command's own parser reads them. So
//! the page can settle exactly what the command can, in the same way.

use clap::Parser;
use cppdd_payload::Choices;
use cppdd_round::{Error, Result};
use serde::{Deserialize, Serialize};

use crate::args::Read;

/// Something that a member says about its file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Answer {
    /// In the member's words.
    pub label: String,
    /// Each as `--flag` or `--flag=value`.
    pub flags: Vec<String>,
}

impl Answer {
    pub fn new(label: impl Into<String>, flag: &str, value: &str) -> Self {
        Self { label: label.into(), flags: vec![format!("{flag}={value}")] }
    }

    /// What a flag means, if `value` is one that it takes.
    pub fn of_flag(flag: &str, value: &str) -> Option<Self> {
        let are_rows = !value.is_empty() && value.split(',').all(|row| row.parse::<u32>().is_ok());
        let rows = match value.contains(',') {
            true => format!("rows {}", value.replace(',', ", ")),
            false => format!("row {value}"),
        };
        let switch = |label: &str| Some(Self { label: label.into(), flags: vec![flag.into()] });
        let label = match (flag, value) {
            ("--fill-down", _) => return switch("A row with no group is in the group above it"),
            ("--short-rows", _) => return switch("Its last cells are just empty"),
            ("--total-rows", "skip") => "These are totals: leave them out".into(),
            ("--total-rows", "keep") => "These are not totals: add them".into(),
            ("--struck-out", "skip") => "Leave out what is struck out".into(),
            ("--struck-out", "keep") => "Add what is struck out".into(),
            ("--decimal", "point") => "My decimals have a point, as in 1,234.5".into(),
            ("--decimal", "comma") => "My decimals have a comma, as in 1.234,5".into(),
            ("--percent", "points") => "12% counts as 12".into(),
            ("--percent", "fraction") => "12% counts as 0.12".into(),
            ("--row-names", "yes") => "Each row starts with its name or number".into(),
            ("--row-names", "no") => "Each row ends with a spare separator".into(),
            ("--quotes", "text") => "The quotation marks are just text".into(),
            ("--quotes", "multiline") => "One cell has several lines".into(),
            ("--skip-row", _) if are_rows => format!("Leave out {rows}"),
            ("--keep-row", _) if are_rows => format!("Add {rows} as data"),
            ("--last-row", _) if are_rows => format!("Leave out everything below {rows}"),
            ("--header-row", _) if are_rows => format!("The column names are in {rows}"),
            ("--missing", text) => format!("“{text}” means that there is no value"),
            ("--sheet", name) if !name.is_empty() => format!("Use the sheet “{name}”"),
            ("--column", _) => {
                let (name, positions) = value.rsplit_once('=')?;
                let position =
                    |text: &str| Some(letters(text.parse::<usize>().ok()?.checked_sub(1)?));
                match positions.split('+').map(position).collect::<Option<Vec<_>>>()?.as_slice() {
                    [only] => format!("“{name}” is my column {only}"),
                    several => format!("“{name}” is in all of my columns {}", several.join(", ")),
                }
            }
            _ => return None,
        };
        Some(Self::new(label, flag, value))
    }

    /// The choices that these answers make. Where two conflict, the later holds.
    pub fn choices(answers: &[Self]) -> Result<Choices> {
        #[derive(Parser)]
        #[command(no_binary_name = true, args_override_self = true, disable_help_flag = true)]
        struct Flags {
            #[command(flatten)]
            read: Read,
        }
        let flags = Flags::try_parse_from(answers.iter().flat_map(|answer| &answer.flags));
        let refusal = |_| Error::Input("that is not an answer that this question can have".into());
        Ok(flags.map_err(refusal)?.read.choices())
    }
}

/// What a spreadsheet calls the column at this position from 0.
pub fn letters(column: usize) -> String {
    let before = (column / 26).checked_sub(1).map(letters).unwrap_or_default();
    format!("{before}{}", char::from(b'A' + (column % 26) as u8))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_have_a_spreadsheet_s_letters() {
        assert_eq!([0, 25, 26, 701, 702].map(letters), ["A", "Z", "AA", "ZZ", "AAA"]);
    }
}
