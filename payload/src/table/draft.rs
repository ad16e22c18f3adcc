//! Drafting a table's terms from a sample.

use std::path::Path;

use super::alignment::Alignment;
use super::body::Body;
use super::header::Header;
use super::heading::Heading;
use super::read::read_sheets;
use super::sample::{self, Profile, Role};
use super::tally::Adder;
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

/// The terms as TOML, and what the coordinator should know about them.
pub(crate) fn draft(path: &Path, choices: &Choices) -> Result<(String, Vec<String>), Problem> {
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

    let read = |grouping| {
        read_sheets(&sample.schema(grouping), member_bound(3), &grids, choices, Vec::new())
    };
    let labels =
        sample.columns.iter().filter(|column| !sample.is_summed(column) && column.groups.is_some());
    // A column whose values repeat is surely a grouping; any other is only offered.
    let repeats = |column: &&Profile| {
        column.groups.as_ref().is_some_and(|it| (2..sample.rows).contains(&it.len()))
    };
    let repeating = labels.clone().filter(repeats).min_by_key(|column| column.role != Role::Text);
    let plain = read(None);
    let grouped = repeating.map(|column| (column, read(Some(column))));
    let (chosen, outcome) = match grouped {
        Some((column, outcome)) if outcome.is_ok() || plain.is_err() => (Some(column), outcome),
        _ => (None, plain),
    };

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
    Ok((sample.text(chosen, labels.clone().next()), warnings))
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
        let (schema, header) = (self.schema(None), Header { heading, columns: columns.collect() });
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

    fn schema(&self, grouping: Option<&Profile>) -> TableSchema {
        let grouping = grouping.map(|it| Grouping {
            column: it.name.clone(),
            groups: it.groups.clone().unwrap_or_default(),
        });
        let columns = self.columns.iter().filter(|column| self.is_summed(column));
        let columns = columns.map(|it| Column {
            name: it.name.clone(),
            decimals: decimals(it),
            min: None,
            max: None,
        });
        TableSchema { grouping, columns: columns.collect() }
    }

    /// The terms, grouped by `chosen` or else with the keys for `offered` in a comment.
    fn text(&self, chosen: Option<&Profile>, offered: Option<&Profile>) -> String {
        let mut text = String::from("[table]\n");
        if let Some(Profile { name, groups: Some(groups), .. }) = chosen.or(offered) {
            let off = if chosen.is_some() { "" } else { "# " };
            let groups: Vec<_> = groups.iter().map(|group| toml_string(group)).collect();
            text += "# With these two keys, the result has a sum for each group. List every group\n\
                     # that any member has: a row in another is refused.\n";
            text += &format!(
                "{off}group_by = {}\n{off}groups = [{}]\n",
                toml_string(name),
                groups.join(", ")
            );
        }
        for column in
            self.columns.iter().filter(|it| chosen.is_none_or(|chosen| chosen.column != it.column))
        {
            let (name, decimals) = (toml_string(&column.name), decimals(column));
            let why = match column.role {
                _ if self.is_summed(column) => {
                    text += &format!(
                        "\n[[table.column]]\nname = {name}\ndecimals = {decimals}\n\
                         # min = 0  # min and max refuse a mistyped cell\n"
                    );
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
        text
    }
}

/// The decimals that a column needs, as far as its sum leaves room for them.
fn decimals(column: &Profile) -> u8 {
    let room = (member_bound(MEMBERS) as f64 / column.size.max(1.0)).log10() as u32;
    column.decimals.min(MAX_DECIMALS).min(room) as u8
}
