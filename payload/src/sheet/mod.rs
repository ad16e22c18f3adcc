//! Files of rows and columns, whatever their format, before any cell has a meaning.

mod delimited;
pub(crate) mod encoding;
mod grid;
mod json;
mod ods_extent;
mod report;
mod workbook;

use std::path::Path;

pub(crate) use grid::{Cell, Grid, Kind, Origin, Row};
pub(crate) use report::{Entry, Format, Report};

use crate::error::{Problem, refuse};
use crate::input::{self, ZIP_MAGIC};
use crate::limits::MAX_TABLE_BYTES;
use crate::names::{fold, quote, quote_all};
use crate::options::ReadOptions;

/// The first bytes of an .xls file, and of any workbook with a password.
const OLE_MAGIC: &[u8] = b"\xd0\xcf\x11\xe0";

/// What the caller expects in a file: the evidence for its encoding and its delimiter.
#[derive(Default)]
pub(crate) struct Expected<'a> {
    /// The names in its header.
    pub header: Vec<&'a str>,
    /// Other text that it may hold.
    pub labels: Vec<&'a str>,
}

/// The file's sheets, or the one that `--sheet` names. The format is told from the contents.
pub(crate) fn load(
    path: &Path,
    options: &ReadOptions,
    expected: &Expected,
    warnings: &mut Vec<String>,
) -> Result<Vec<Grid>, Problem> {
    let bytes = input::read(path, MAX_TABLE_BYTES, "remove unused columns, or add rows up first")?;
    if bytes.starts_with(OLE_MAGIC) {
        refuse!("this is an .xls workbook, or has a password; save it as .xlsx without one");
    }
    let grids = if bytes.starts_with(ZIP_MAGIC) {
        workbook::load(&bytes)?
    } else {
        let names = [expected.header.as_slice(), &expected.labels].concat();
        let text = encoding::decode(&bytes, options, &names, warnings)?;
        drop(bytes);
        let text = without_code_fence(&text);
        if text.trim().is_empty() {
            refuse!("the file is empty; export it again");
        }
        if is_json(&input::extension(path), text) {
            json::load(text)?
        } else {
            vec![delimited::load(text, options, &expected.header)?]
        }
    };
    let grids = select(grids, options)?;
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

fn select(mut grids: Vec<Grid>, options: &ReadOptions) -> Result<Vec<Grid>, Problem> {
    let Some(wanted) = &options.sheet else {
        grids.retain(|grid| !grid.hidden);
        return Ok(grids);
    };
    let names: Vec<&str> = grids.iter().filter_map(|grid| grid.name.as_deref()).collect();
    if names.is_empty() {
        return Ok(grids);
    }
    let by_number = || wanted.parse::<usize>().ok()?.checked_sub(1).filter(|&i| i < names.len());
    let by_spelling = || names.iter().position(|name| fold(name) == fold(wanted));
    match names.iter().position(|name| name == wanted).or_else(by_spelling).or_else(by_number) {
        Some(position) => Ok(vec![grids.swap_remove(position)]),
        None => {
            refuse!("no sheet is named {}; give --sheet one of {}", quote(wanted), quote_all(names))
        }
    }
}
