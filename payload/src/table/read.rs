//! A member's table, from its file to its vector.

use super::body::Body;
use super::header::{self, Wanted};
use super::tally::Adder;
use super::terms::Table;
use super::totals::Totals;
use super::vector::Tallies;
use super::{blocks, headers_below, idle};
use crate::choices::Choices;
use crate::data::Data;
use crate::error::Problem;
use crate::names::{count, row_list};
use crate::reading::{Breakdown, Reading};
use crate::sheet::{self, Expected, Grid, Origin};

pub(crate) fn read(
    schema: &Table,
    bound: i64,
    data: &Data,
    choices: &Choices,
) -> Result<Reading, Problem> {
    let mut warnings = Vec::new();
    let grids = load(schema, data, choices, &mut warnings)?;
    read_sheets(schema, bound, &grids, choices, warnings)
}

/// A file's sheets. The terms' names are the evidence for its encoding and its delimiter.
pub(crate) fn load(
    schema: &Table,
    data: &Data,
    choices: &Choices,
    warnings: &mut Vec<String>,
) -> Result<Vec<Grid>, Problem> {
    let wanted = Wanted::all(&schema.header().collect::<Vec<_>>(), &choices.options)?;
    let names = wanted.iter().filter_map(Wanted::header).collect();
    let expected = Expected { header: names, labels: schema.labels().collect() };
    sheet::load(data, choices, &expected, warnings)
}

/// Like `read`, for a file that is already loaded. `warnings` are those that loading it gave.
pub(crate) fn read_sheets(
    schema: &Table,
    bound: i64,
    grids: &[Grid],
    choices: &Choices,
    mut warnings: Vec<String>,
) -> Result<Reading, Problem> {
    let mut breakdown = Breakdown::default();
    let tallies = match grids {
        // An empty list of records has no keys to stand for a header.
        [grid] if grid.origin == Origin::Json && grid.rows().next().is_none() => {
            Tallies::new(schema)
        }
        _ => {
            let wanted = Wanted::all(&schema.header().collect::<Vec<_>>(), &choices.options)?;
            let header = header::find(grids, &wanted, &choices.options)?;
            let body = Body::new(schema, header, choices, &mut breakdown, &mut warnings)?;
            add_up(schema, &body, &mut breakdown, &mut warnings)?
        }
    };
    if tallies.is_empty() {
        warnings.push("the table has no values, so it adds nothing to the result".into());
    }
    breakdown.left_out.sort_by_key(|left_out| left_out.rows.first().copied());
    Ok(Reading { breakdown, ..Reading::new(tallies.finish(bound)?, warnings) })
}

fn add_up<'a>(
    schema: &'a Table,
    body: &Body<'a>,
    breakdown: &mut Breakdown,
    warnings: &mut Vec<String>,
) -> Result<Tallies<'a>, Problem> {
    headers_below::check(body)?;
    let mut adder = Adder::new(schema, body);
    let figures = adder.figures();
    let totals = Totals::find(body, &figures);
    blocks::check(body, &totals)?;
    for (at, &row) in body.rows.iter().enumerate() {
        adder.take(row, figures.groups(at), &totals, breakdown)?;
    }
    adder.used.total_rows = !totals.is_empty();
    breakdown.sheet.clone_from(&body.grid.name);
    breakdown.columns = adder.ranges();

    warnings.extend(covered_warning(body));
    warnings.extend(totals.warnings(body));
    warnings.extend(adder.warnings());
    warnings.extend(idle::warnings(body, &adder.used, breakdown));
    Ok(adder.tallies)
}

fn covered_warning(body: &Body) -> Option<String> {
    let is_figure =
        |&&(row, column): &&(u32, u32)| row > body.heading.bottom().number && body.is_slot(column);
    let mut rows: Vec<u32> =
        body.grid.covered.iter().filter(is_figure).map(|&(row, _)| row).collect();
    let values = count(rows.len(), "value");
    rows.dedup();
    (!rows.is_empty()).then(|| {
        format!(
            "left out {values} that merged cells hide, in {}: {}",
            count(rows.len(), "row"),
            row_list(&rows)
        )
    })
}
