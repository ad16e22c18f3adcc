//! A member's table, from its file to its vector.

use super::body::Body;
use super::header::{self, Wanted};
use super::tally::{Adder, Tally};
use super::terms::{STRIDE, cell_name};
use super::totals::Totals;
use super::{blocks, headers_below, idle};
use crate::choices::Choices;
use crate::data::Data;
use crate::decimal::fixed;
use crate::error::{Problem, refuse};
use crate::names::{count, row_list};
use crate::reading::{Breakdown, Reading};
use crate::schema::TableSchema;
use crate::sheet::{self, Expected, Grid, Origin};

pub(crate) fn read(
    schema: &TableSchema,
    bound: i64,
    data: &Data,
    choices: &Choices,
) -> Result<Reading, Problem> {
    let wanted = Wanted::all(&schema.header().collect::<Vec<_>>(), &choices.options)?;
    let names = wanted.iter().filter_map(Wanted::header).collect();
    let expected = Expected { header: names, labels: schema.groups() };
    let mut warnings = Vec::new();
    let grids = sheet::load(data, choices, &expected, &mut warnings)?;
    read_sheets(schema, bound, &grids, choices, warnings)
}

/// Like `read`, for a file that is already loaded. `warnings` are those that loading it gave.
pub(crate) fn read_sheets(
    schema: &TableSchema,
    bound: i64,
    grids: &[Grid],
    choices: &Choices,
    mut warnings: Vec<String>,
) -> Result<Reading, Problem> {
    let mut breakdown = Breakdown::default();
    let tallies = match grids {
        // An empty list of records has no keys to stand for a header.
        [grid] if grid.origin == Origin::Json && grid.rows().next().is_none() => {
            vec![(0, 0); schema.cells().count()]
        }
        _ => {
            let wanted = Wanted::all(&schema.header().collect::<Vec<_>>(), &choices.options)?;
            let header = header::find(grids, &wanted, &choices.options)?;
            let body = Body::new(schema, header, choices, &mut breakdown, &mut warnings)?;
            add_up(schema, &body, &mut breakdown, &mut warnings)?
        }
    };
    if tallies.iter().all(|&(_, cells)| cells == 0) {
        warnings.push("the table has no values, so it adds nothing to the result".into());
    }
    breakdown.left_out.sort_by_key(|left_out| left_out.rows.first().copied());
    Ok(Reading { breakdown, ..Reading::new(vector(schema, bound, tallies)?, warnings) })
}

fn add_up<'a>(
    schema: &'a TableSchema,
    body: &Body<'a>,
    breakdown: &mut Breakdown,
    warnings: &mut Vec<String>,
) -> Result<Vec<Tally>, Problem> {
    headers_below::check(body)?;
    let mut adder = Adder::new(schema, body);
    let figures = adder.figures();
    let totals = Totals::find(body, &figures);
    blocks::check(body, &totals)?;
    for (&row, &group) in body.rows.iter().zip(&figures.groups) {
        adder.take(row, group, &totals, breakdown)?;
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

fn vector(schema: &TableSchema, bound: i64, tallies: Vec<Tally>) -> Result<Vec<i64>, Problem> {
    let mut values = Vec::with_capacity(tallies.len() * STRIDE);
    for ((group, column), (sum, cells)) in schema.cells().zip(tallies) {
        if sum.abs() > bound.into() {
            refuse!(
                "{} adds up to {}, and the terms allow a member at most ±{}; check the figures, \
                 or ask the coordinator for fewer decimals or a larger unit",
                cell_name(group, column),
                fixed(sum, column.decimals),
                fixed(bound, column.decimals)
            );
        }
        values.extend([sum as i64, cells, cells.min(1)]);
    }
    Ok(values)
}
