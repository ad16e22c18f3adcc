//! Drafting a table's terms from a sample.

use std::path::Path;

use super::alignment::Alignment;
use super::body::Body;
use super::header::Header;
use super::heading::Heading;
use super::read::read_sheets;
use super::sample::{self, Profile, Role};
use super::tally::Adder;
use super::terms::Table;
use super::totals::Totals;
use crate::choices::{Choices, StruckOut};
use crate::data::Data;
use crate::error::{Problem, refuse};
use crate::limits::member_bound;
use crate::names::{quote, quote_all, toml_string};
use crate::options::TotalRows;
use crate::reading::Breakdown;
use crate::schema::{Column, Grouping, TableSchema};
use crate::sheet::{self, Expected, Grid, Row};

/// The most decimals that are proposed.
const MAX_DECIMALS: u32 = 6;
/// The proposed decimals leave room for a sum over this many members.
const MEMBERS: u32 = 1000;

/// The most groups that a second grouping column may bring the table to.
const MAX_GROUPS: usize = 200;

/// Which keys a draft may set.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Keys {
    All,
    /// Only those of the first release, for a program that adds up its vectors in one sum.
    FirstRelease,
}

/// The terms as TOML, what the coordinator should know about them, and the names of their columns.
pub(crate) fn draft(
    path: &Path,
    choices: &Choices,
    keys: Keys,
) -> Result<(String, Vec<String>, Vec<String>), Problem> {
    let grids = sheet::load(&Data::file(path), choices, &Expected::default(), &mut Vec::new())?;
    let mut samples = Vec::new();
    for grid in grids.iter().filter(|grid| !grid.hidden) {
        samples.extend(Sample::new(grid, choices)?);
    }
    let sample = match samples.as_slice() {
        [only] => only,
        [] => refuse!(
            "no column of figures was found below a header; give a sample with a few rows, or \
             say where they are with --header-row, --delimiter or --sheet"
        ),
        all => refuse!(
            "the sheets {} all hold tables; choose one with --sheet",
            quote_all(all.iter().filter_map(|sample| sample.grid.name.as_ref()))
        ),
    };

    let read = |groupings: &[&Profile]| {
        read_sheets(&sample.schema(groupings), member_bound(3), &grids, choices, Vec::new())
    };
    let labels =
        sample.columns.iter().filter(|column| !sample.is_summed(column) && column.groups.is_some());
    // A column whose values repeat is surely a grouping; any other is only offered.
    let repeats = |column: &&Profile| {
        column.groups.as_ref().is_some_and(|it| (2..sample.rows).contains(&it.len()))
    };
    let mut repeating: Vec<_> = labels.clone().filter(repeats).collect();
    repeating.sort_by_key(|column| column.role != Role::Text);
    let groups = |column: &Profile| column.groups.as_ref().map_or(1, Vec::len);
    // A second one splits the groups, so it must be one whose values come often.
    let has_second = matches!(repeating[..], [first, second, ..] if keys == Keys::All
        && second.role == Role::Text
        && groups(first) * groups(second) <= MAX_GROUPS
        && 2 * groups(second) <= sample.rows);
    repeating.truncate(if has_second { 2 } else { 1 });
    // The most grouping columns under which the sample can be read, or else all of them.
    let tried = (0..=repeating.len()).rev().map(|count| &repeating[..count]);
    let readable = tried.map(|it| (it, read(it))).find(|(_, outcome)| outcome.is_ok());
    let (chosen, outcome) = readable.unwrap_or_else(|| (&repeating, read(&repeating)));

    let mixed = sample.columns.iter().filter(|it| it.role == Role::Mixed && !sample.is_summed(it));
    let mut warnings: Vec<_> = mixed
        .map(|it| {
            format!("column {} has text among its numbers, and was left out", quote(&it.name))
        })
        .collect();
    warnings.extend(
        outcome
            .err()
            .map(|problem| format!("a file like the sample will be refused as it is: {problem}")),
    );
    let names = sample.schema(&[]).columns.into_iter().map(|column| column.name).collect();
    Ok((sample.text(chosen, labels.clone().next(), keys), warnings, names))
}

/// A sheet that has a column of figures.
struct Sample<'a> {
    grid: &'a Grid,
    columns: Vec<Profile>,
    /// Which columns are added up.
    summed: Role,
    rows: usize,
}

impl<'a> Sample<'a> {
    fn new(grid: &'a Grid, choices: &Choices) -> Result<Option<Self>, Problem> {
        let Some(heading) = sample::heading(grid, choices) else { return Ok(None) };
        let is_wanted = |row: &Row| {
            !choices.options.skip_rows.contains(&row.number)
                && choices.last_row.is_none_or(|last| row.number <= last)
        };
        let rows: Vec<_> = heading.below().filter(is_wanted).collect();
        let shift = Alignment::new(&heading, &rows, choices)?.shift;
        let names = sample::column_names(&heading);
        let profile = |rows: &[Row]| {
            let shifted = names.iter().map(|(column, name)| (column + shift, name.clone()));
            let columns: Vec<_> =
                shifted.map(|column| Profile::new(grid, column, rows, choices)).collect();
            let mut roles = [Role::Figures, Role::Mixed, Role::Truths].into_iter();
            let summed = roles.find(|&role| columns.iter().any(|column| column.role == role))?;
            Some(Self { grid, columns, summed, rows: rows.len() })
        };
        // Profile twice: all the rows show which columns have figures, those columns show which
        // rows are data, and the data rows alone give the final profile.
        let Some(rough) = profile(&rows) else { return Ok(None) };
        let data = rough.data_rows(heading, shift, choices)?;
        let rows: Vec<_> =
            rows.into_iter().filter(|row| data.binary_search(&row.number).is_ok()).collect();
        Ok(profile(&rows).or(Some(rough)))
    }

    /// The numbers of the rows that have a figure and are no totals.
    fn data_rows(
        &self,
        heading: Heading,
        shift: u32,
        choices: &Choices,
    ) -> Result<Vec<u32>, Problem> {
        let mut choices = choices.clone();
        choices.struck_out.get_or_insert(StruckOut::Keep);
        let columns =
            self.columns.iter().filter(|it| self.is_summed(it)).map(|it| vec![it.column - shift]);
        let (schema, header) = (self.schema(&[]), Header { heading, columns: columns.collect() });
        let body =
            Body::new(&schema, header, &choices, &mut Breakdown::default(), &mut Vec::new())?;
        let figures = Adder::new(&schema, &body).figures();
        let totals = Totals::find(&body, &figures);
        let is_header = |row: Row| {
            body.figures(row).all(|it| {
                body.heading.bottom().get(it.column).is_some_and(|name| name.text == it.text)
            })
        };
        let keeps_totals = choices.options.total_rows == Some(TotalRows::Keep);
        let is_data = |&&row: &&Row| (keeps_totals || !totals.has(row)) && !is_header(row);
        Ok(body.rows.iter().filter(is_data).map(|row| row.number).collect())
    }

    fn is_summed(&self, column: &Profile) -> bool {
        column.role == self.summed
    }

    fn schema(&self, groupings: &[&Profile]) -> Table {
        let grouping = |it: &&Profile| Grouping {
            column: it.name.clone(),
            groups: it.groups.clone().unwrap_or_default(),
        };
        let columns = self.columns.iter().filter(|column| self.is_summed(column));
        let columns = columns.map(|it| Column {
            name: it.name.clone(),
            decimals: decimals(it),
            min: None,
            max: None,
        });
        let plain = TableSchema { grouping: None, columns: columns.collect() };
        Table { groupings: groupings.iter().map(grouping).collect(), ..plain.into() }
    }

    /// The terms, grouped by `chosen` or else with the keys for `offered` in a comment.
    fn text(&self, chosen: &[&Profile], offered: Option<&Profile>, keys: Keys) -> String {
        let mut text = String::from("[table]\n");
        text += &match (chosen, offered) {
            ([], None) => String::new(),
            ([], Some(offered)) => grouping_keys(&[offered], "# "),
            _ => grouping_keys(chosen, ""),
        };
        text += &format!(
            "# A figure to which fewer members contribute is withheld. Pay surveys often ask for 5.\n\
             {}min_members = 3\n",
            if keys == Keys::All { "" } else { "# " }
        );
        let is_chosen = |column: &Profile| chosen.iter().any(|it| it.column == column.column);
        for column in self.columns.iter().filter(|it| !is_chosen(it)) {
            let (name, decimals) = (toml_string(&column.name), decimals(column));
            let why = match column.role {
                _ if self.is_summed(column) => {
                    text += &format!("\n[[table.column]]\nname = {name}\ndecimals = {decimals}\n");
                    text += COLUMN_KEYS;
                    continue;
                }
                Role::Identifiers => "it looks like a label",
                Role::Mixed => "it has text among its numbers",
                Role::Truths => "it says true and false, which would count as 1 and 0",
                Role::Figures | Role::Text => continue,
            };
            text += &format!(
                "\n# Left out, as {why}:\n# [[table.column]]\n# name = {name}\n# decimals = {decimals}\n"
            );
        }
        let mut summed = self.columns.iter().filter(|it| self.is_summed(it));
        if let Some((first, second)) = summed.next().zip(summed.next()) {
            text += &format!(
                "\n# One column's total divided by another's:\n# [[table.ratio]]\n# name = {}\n\
                 # numerator = {}\n# denominator = {}\n",
                toml_string(&format!("{} per {}", second.name, first.name)),
                toml_string(&second.name),
                toml_string(&first.name)
            );
        }
        text
    }
}

/// No bound is drafted, since it would tell every member something of the sample's figures.
const COLUMN_KEYS: &str = "\
# Fill in min and max, the least and the most that any member's row can hold. They refuse a
# mistyped cell, and quantiles need them.
# min = 0
# max =
# quantiles = [0.25, 0.5, 0.75]  # read from a histogram, which is released too
# bin =                          # the width of its bins, to which quantiles are rounded down
# sd = true
";

/// `group_by` and `groups` for these columns, each line starting with `prefix`.
fn grouping_keys(columns: &[&Profile], prefix: &str) -> String {
    let array = |items: Vec<String>| format!("[{}]", items.join(", "));
    let list =
        |it: &&Profile| array(it.groups.iter().flatten().map(|it| toml_string(it)).collect());
    let (names, lists) = match columns {
        [only] => (toml_string(&only.name), list(only)),
        _ => (
            array(columns.iter().map(|column| toml_string(&column.name)).collect()),
            array(columns.iter().map(list).collect()),
        ),
    };
    format!(
        "# With these two keys, the result has figures for each group. List every group that any\n\
         # member has: a row in another is refused, unless `other` names a group for it.\n\
         {prefix}group_by = {names}\n{prefix}groups = {lists}\n# other = \"Other\"\n"
    )
}

/// The decimals that a column needs, as far as its sum leaves room for them.
fn decimals(column: &Profile) -> u8 {
    let room = (member_bound(MEMBERS) as f64 / column.size.max(1.0)).log10() as u32;
    column.decimals.min(MAX_DECIMALS).min(room) as u8
}
