//! Warnings about options that matched nothing in the file. Such an option may be mistyped, and so
//! leave a wrong row in the sum.

use super::body::{Body, reason};
use crate::choices::Choices;
use crate::names::{quote, row_list};
use crate::reading::Breakdown;
use crate::sheet::{Origin, Struck};

/// The options that made a difference while the rows were added.
#[derive(Default)]
pub(super) struct Used {
    /// For each `--missing` text.
    pub missing: Vec<bool>,
    pub total_rows: bool,
    pub percent: bool,
    pub decimal: bool,
    pub fill_down: bool,
    pub short_rows: bool,
}

pub(super) fn warnings(body: &Body, used: &Used, breakdown: &Breakdown) -> Vec<String> {
    let Choices { options, keep_rows, last_row, fill_down, struck_out, row_names, quotes } =
        body.choices;
    let grid = body.grid;
    let is_delimited = matches!(grid.origin, Origin::Delimited(_));
    let has_struck = grid.styles.iter().any(|style| style.struck != Struck::No);
    let is_a_field_short = body.rows.iter().any(|row| row.width > body.heading.width());
    let flags = [
        ("--total-rows", options.total_rows.is_some() && !used.total_rows),
        ("--percent", options.percent.is_some() && !used.percent),
        ("--decimal", options.decimal.is_some() && !used.decimal),
        ("--short-rows", options.short_rows && !used.short_rows),
        ("--sheet", options.sheet.is_some() && grid.name.is_none()),
        ("--encoding", options.encoding.is_some() && grid.origin == Origin::Workbook),
        ("--delimiter", options.delimiter.is_some() && !is_delimited),
        ("--fill-down", *fill_down && !used.fill_down),
        ("--struck-out", struck_out.is_some() && !has_struck),
        ("--row-names", row_names.is_some() && !(is_delimited && is_a_field_short)),
        ("--quotes", quotes.is_some() && !is_delimited),
        (
            "--last-row",
            last_row.is_some() && breakdown.rows_left_out(reason::BELOW_LAST).is_empty(),
        ),
    ];
    let mut idle: Vec<String> =
        flags.iter().filter(|(_, idle)| *idle).map(|(flag, _)| (*flag).into()).collect();
    let missing = options.missing.iter().zip(&used.missing).filter(|(_, used)| !**used);
    idle.extend(missing.map(|(text, _)| format!("--missing {}", quote(text))));

    let skipped =
        [reason::SKIPPED, reason::HEADER, reason::ABOVE].map(|it| breakdown.rows_left_out(it));
    for (flag, named, matched) in [
        ("--skip-row", &options.skip_rows, &skipped[..]),
        ("--keep-row", keep_rows, &[&breakdown.added[..]]),
    ] {
        let is_unmatched = |row: &u32| matched.iter().all(|rows| rows.binary_search(row).is_err());
        let mut rows: Vec<u32> = named.iter().copied().filter(is_unmatched).collect();
        rows.sort_unstable();
        rows.dedup();
        idle.extend((!rows.is_empty()).then(|| format!("{flag} {}", row_list(&rows))));
    }
    idle.into_iter()
        .map(|option| format!("{option} matched nothing in the file; check it"))
        .collect()
}
