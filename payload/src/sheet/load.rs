//! From a file to its sheets.

use super::grid::{Grid, Origin};
use super::{delimited, encoding, json, workbook};
use crate::choices::Choices;
use crate::data::Data;
use crate::error::{Problem, refuse};
use crate::limits::MAX_TABLE_BYTES;
use crate::names::{fold, quote, quote_all};
use crate::{archive, input};

/// What the caller expects in a file: the evidence for its encoding and its delimiter.
#[derive(Default)]
pub(crate) struct Expected<'a> {
    /// The names in its header.
    pub header: Vec<&'a str>,
    /// Other text that it may hold.
    pub labels: Vec<&'a str>,
}

/// The file's sheets, hidden ones included, or the one that `--sheet` names.
/// The format is told from the contents.
pub(crate) fn load(
    data: &Data,
    choices: &Choices,
    expected: &Expected,
    warnings: &mut Vec<String>,
) -> Result<Vec<Grid>, Problem> {
    let bytes = data.read(MAX_TABLE_BYTES, "remove unused columns, or add rows up first")?;
    let grids = if bytes.starts_with(archive::MAGIC) {
        workbook::load(bytes)?
    } else {
        let names = [expected.header.as_slice(), &expected.labels].concat();
        let text = encoding::decode(&bytes, &choices.options, &names, warnings)?;
        drop(bytes);
        let text = without_code_fence(&text);
        if text.trim().is_empty() {
            refuse!("the file is empty; export it again");
        }
        if is_json(&input::extension(data.name()), text) {
            json::load(text, &expected.header)?
        } else {
            vec![delimited::load(text, choices, &expected.header)?]
        }
    };
    let grids = select(grids, choices)?;
    let records = grids.iter().filter(|grid| grid.origin == Origin::Json);
    warnings.extend(records.filter_map(|grid| json::misspelt_key(grid, &expected.header)));
    Ok(grids)
}

fn is_json(extension: &str, text: &str) -> bool {
    let mut start = text.chars().filter(|c| !c.is_whitespace());
    matches!(extension, "json" | "jsonl" | "ndjson")
        || matches!((start.next(), start.next()), (Some('['), Some('{')) | (Some('{'), Some('"')))
}

/// Text copied from a chat or a README, without the fence around it. Lines keep their numbers.
fn without_code_fence(text: &str) -> &str {
    let inside = || {
        let rest = text.strip_prefix("```")?;
        rest[rest.find('\n')?..].trim_end().strip_suffix("```")
    };
    inside().unwrap_or(text)
}

fn select(mut grids: Vec<Grid>, choices: &Choices) -> Result<Vec<Grid>, Problem> {
    let Some(wanted) = &choices.options.sheet else { return Ok(grids) };
    let names: Vec<&str> = grids.iter().filter_map(|grid| grid.name.as_deref()).collect();
    if names.is_empty() {
        return Ok(grids);
    }
    let by_number = || wanted.parse::<usize>().ok()?.checked_sub(1).filter(|&i| i < names.len());
    let by_spelling = || names.iter().position(|name| fold(name) == fold(wanted));
    match names.iter().position(|name| name == wanted).or_else(by_spelling).or_else(by_number) {
        Some(position) => {
            let mut grid = grids.swap_remove(position);
            grid.hidden = false;
            Ok(vec![grid])
        }
        None => {
            refuse!("no sheet is named {}; give --sheet one of {}", quote(wanted), quote_all(names))
        }
    }
}
