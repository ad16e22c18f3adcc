//! What a sample's columns hold, when there are no terms to say what to look for.

use std::collections::{BTreeMap, HashSet};

use super::groups::Moment;
use super::heading::{Heading, MAX_HEIGHT, has_only_names};
use super::labels::{is_ditto, is_identifier_name, means_no_value, name_words, truth};
use super::notation::spelt_missing;
use crate::choices::Choices;
use crate::decimal::Decimal;
use crate::names::{self, fold};
use crate::options::DecimalMark;
use crate::sheet::{Cell, Grid, Kind, Origin, Row};
use crate::written::{Written, is_currency_sign};

/// The most values that a column may have to be proposed for `group_by`.
const MAX_GROUPS: usize = 50;
/// How many rows are searched for the header.
const SEARCHED_ROWS: usize = 30;

/// Finds the heading: the last rows of names at or above the first of the widest rows. Going by
/// width skips any title.
pub(super) fn heading<'a>(grid: &'a Grid, choices: &Choices) -> Option<Heading<'a>> {
    if let Some(number) = choices.options.header_row {
        return Some(Heading::new(grid, grid.row(number)?).complete());
    }
    let top: Vec<_> = grid.rows().take(SEARCHED_ROWS).collect();
    let widest = top.iter().map(|row| row.cells().len()).max()?;
    // pandas and R leave the header of their index column empty.
    let width = |row: &Row| {
        row.cells().len()
            + usize::from(row.get(0).is_none() && row.filled_width() as usize == widest)
    };
    let first_wide = top.iter().position(|row| width(row) >= widest)?;
    if grid.origin == Origin::Json {
        return Some(Heading::new(grid, top[0]));
    }
    // A row of figures is never a header: its cells would be copied into the terms.
    let bottom = top[..=first_wide].iter().rposition(|&row| has_only_names(row))?;
    let is_plain = |heading: &Heading| {
        let names = heading.names();
        let distinct: HashSet<_> = names.values().collect();
        distinct.len() == names.len() && names.len() + 1 >= widest
    };
    let tops = (bottom.saturating_sub(MAX_HEIGHT - 1)..=bottom).rev();
    let headings = tops.map(|at| Heading::new(grid, top[at]).complete());
    let mut reaching =
        headings.filter(|it| has_only_names(it.top()) && it.bottom().number >= top[bottom].number);
    let nearest = reaching.next()?;
    let taller = reaching
        .next_back()
        .map(|it| it.taller().filter(|it| it.bottom().cells().len() == 1).unwrap_or(it));
    match taller {
        Some(taller) if !is_plain(&nearest) || taller.names().len() > nearest.names().len() => {
            Some(taller)
        }
        _ if nearest.top().cells().len() == 1 && widest > 2 => {
            pandas_heading(grid, &top[..=bottom])
        }
        _ => Some(nearest),
    }
}

/// Two rows of names and then one with only the index's, as pandas writes them.
fn pandas_heading<'a>(grid: &'a Grid, rows: &[Row<'a>]) -> Option<Heading<'a>> {
    let rows = rows.get(rows.len().checked_sub(MAX_HEIGHT)?..)?;
    rows.iter().all(|&row| has_only_names(row)).then(|| Heading { grid, rows: rows.to_vec() })
}

/// For each column, the shortest name that tells it from the others.
pub(super) fn column_names(heading: &Heading) -> Vec<(u32, String)> {
    let names = heading.names();
    let mut uses = BTreeMap::<String, usize>::new();
    names.values().flatten().for_each(|name| *uses.entry(fold(name)).or_default() += 1);
    let name = |(column, over): (u32, Vec<&str>)| {
        let own = over
            .iter()
            .rev()
            .find(|name| uses[&fold(name)] == 1 && name.contains(char::is_alphabetic));
        let name = own.map_or_else(|| over.join(" "), |&own| own.into());
        let name =
            name.split(char::is_control).filter(|it| !it.is_empty()).collect::<Vec<_>>().join(" ");
        (column, name)
    };
    let mut seen = HashSet::from([String::new()]);
    let names = names.clone().into_iter().map(name);
    names
        .filter(|(_, name)| names::check("column", name).is_ok() && seen.insert(fold(name)))
        .collect()
}

/// What a column is good for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Figures,
    /// True and false.
    Truths,
    /// Numbers that it makes no sense to add up.
    Identifiers,
    /// Numbers, and text that could not be read as any.
    Mixed,
    Text,
}

/// What a sample's column holds.
pub(super) struct Profile {
    pub column: u32,
    pub name: String,
    pub role: Role,
    /// The decimals that its numbers need.
    pub decimals: u32,
    /// The sum of their magnitudes, roughly.
    pub size: f64,
    /// Its values, if every row has one and there are few.
    pub groups: Option<Vec<String>>,
}

impl Profile {
    pub fn new(
        grid: &Grid,
        (column, name): (u32, String),
        rows: &[Row],
        choices: &Choices,
    ) -> Self {
        let options = &choices.options;
        let is_value =
            |cell: &Cell| !means_no_value(cell.text) && spelt_missing(options, cell.text).is_none();
        let cells: Vec<_> =
            rows.iter().filter_map(|row| row.get(column)).filter(is_value).collect();
        let mut texts = cells.iter().filter(|cell| cell.kind == Kind::Text);
        let evidence = texts.find_map(|cell| Written::parse(cell.text)?.evidence());
        let custom = match grid.origin {
            Origin::Delimited(Some(b';')) => DecimalMark::Comma,
            _ => DecimalMark::Point,
        };
        let mark = options.decimal.or(evidence).unwrap_or(custom);
        let numbers: Vec<_> = cells.iter().filter_map(|&cell| number(cell, mark)).collect();
        let decimals = numbers.iter().map(Decimal::places).max().unwrap_or(0);
        let role = if !cells.is_empty() && cells.iter().all(|cell| truth(cell.text).is_some()) {
            Role::Truths
        } else if 2 * numbers.len() <= cells.len() {
            Role::Text
        } else if are_identifiers(&name, &cells) {
            Role::Identifiers
        } else if numbers.len() < cells.len() {
            Role::Mixed
        } else {
            Role::Figures
        };
        let size = numbers
            .iter()
            .map(|it| it.to_units(0).map_or(f64::MAX, |it| it.unsigned_abs() as f64))
            .sum();
        Self { column, name, role, decimals, size, groups: groups(grid, column, rows, choices) }
    }
}

fn number(cell: Cell, mark: DecimalMark) -> Option<Decimal> {
    match cell.kind {
        Kind::Number => Decimal::parse(cell.text),
        // The value is unknown until the file is saved again. Assume money, with two decimals.
        Kind::Uncomputed => Decimal::parse("0.01"),
        Kind::Time => None,
        Kind::Text => {
            let written = Written::parse(cell.text)?;
            Some(written.under(mark)?.clone().shifted(if written.percent { -2 } else { 0 }))
        }
    }
}

/// Whether a column's numbers name, count off or date its rows, going by its name and its cells.
fn are_identifiers(name: &str, cells: &[Cell]) -> bool {
    let words = name_words(name);
    let last = words.last().map_or("", String::as_str);
    let is_digits = |cell: &Cell| cell.text.bytes().all(|byte| byte.is_ascii_digit());
    let has_leading_zero = |cell: &Cell| {
        cell.text.len() > 2 && cell.text.starts_with(['0', '+']) && !cell.text.contains(['.', ','])
    };
    let whole = cells.iter().map(|cell| cell.text.trim_end_matches(".0").parse::<u64>().ok());
    let Some(whole) = whole.collect::<Option<Vec<_>>>() else {
        return is_identifier_name(name)
            || cells.iter().any(|it| is_digits(it) && has_leading_zero(it));
    };
    let all_within =
        |least: u64, greatest: u64| whole.iter().all(|it| (least..=greatest).contains(it));
    let is_date = match last {
        _ if words.iter().any(|word| word == "per") => false,
        "year" | "yr" | "fy" | "jahr" => words.len() == 1 || all_within(1900, 2100),
        "month" | "quarter" | "day" | "week" | "period" => {
            words.len() == 1 || last == "month" && all_within(1, 12)
        }
        _ => {
            words.iter().any(|word| ["date", "dob", "timestamp"].contains(&word.as_str()))
                && all_within(10_000, u64::MAX)
        }
    };
    let are_distinct = whole.iter().collect::<HashSet<_>>().len() == whole.len();
    let is_one_word_id = last.ends_with("id")
        && !last.ends_with("aid")
        && !["covid", "valid", "bid"].iter().any(|it| last.ends_with(it));
    let counts_off =
        whole.len() >= 5 && whole.windows(2).all(|pair| pair[0].checked_add(1) == Some(pair[1]));
    let are_long_codes = whole.len() >= 3
        && cells.iter().all(|it| it.text.len() >= 9 && it.text.len() == cells[0].text.len())
        && whole.iter().any(|it| it % 100 != 0);
    is_identifier_name(name)
        || is_date
        || cells.iter().any(|it| is_digits(it) && has_leading_zero(it))
        || are_distinct
            && (is_one_word_id || last.ends_with("code") || counts_off || are_long_codes)
}

fn groups(grid: &Grid, column: u32, rows: &[Row], choices: &Choices) -> Option<Vec<String>> {
    let merges = grid.merges_in(column);
    let mut groups = BTreeMap::new();
    for &row in rows {
        match merges.shown(row).filter(|cell| !is_ditto(cell.text)) {
            None if choices.fill_down => {}
            None => return None,
            Some(cell) => {
                let day = Moment::parse(cell.text).filter(|it| it.seconds == 0).map(|it| it.day);
                let name = day.unwrap_or(cell.text);
                names::check("group", name).ok().filter(|_| !is_figure_with_words(name))?;
                groups.entry(fold(name)).or_insert(name);
            }
        }
        if groups.len() > MAX_GROUPS || groups.contains_key("") {
            return None;
        }
    }
    Some(groups.into_values().map(Into::into).collect())
}

/// Whether a text is a figure such as `48213 p.a.`, which must not reach the terms as a group.
fn is_figure_with_words(text: &str) -> bool {
    let text = text.trim_start_matches(is_currency_sign);
    let words = text.trim_start_matches(|c: char| c.is_ascii_digit() || ",.'".contains(c));
    let digits = text[..text.len() - words.len()].bytes().filter(u8::is_ascii_digit).count();
    digits >= 5 && words.trim_start().starts_with(|c: char| c.is_lowercase() || c == '/')
}
