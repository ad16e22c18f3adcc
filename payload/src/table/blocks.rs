//! Rows at the foot of a table that are no part of it, such as "Reporting year: 2024".
//!
//! Many tables have empty rows between their sections, so a gap alone proves nothing. A block is
//! questioned only if something besides a gap sets it apart, usually labels of another kind.

use std::collections::HashSet;

use super::body::{Body, skipping_rest};
use super::labels::{are_siblings, is_fact, is_grand_total};
use super::totals::Totals;
use crate::error::{Problem, refuse};
use crate::names::quote;
use crate::sheet::{Cell, Row};

/// How many rows on each side of a gap are compared.
const SAMPLE: usize = 20;

pub(super) fn check(body: &Body, totals: &Totals) -> Result<(), Problem> {
    let gaps: Vec<u32> = body.rows.iter().map(|&row| body.gap_above(row)).collect();
    let ends_table = |row: Row| {
        totals.is_of_all_above(row) && body.name(row).is_some_and(|name| is_grand_total(name.text))
    };
    let is_start = |&at: &usize| gaps[at] > 0 || ends_table(body.rows[at - 1]);
    let starts: Vec<usize> = (1..body.rows.len()).filter(is_start).collect();
    let is_data = |row: &&Row| body.figures(**row).next().is_some() && !totals.surely_has(**row);
    let above = &body.rows[..starts.first().copied().unwrap_or(0)];
    let mut table: Vec<Row> = above.iter().filter(is_data).take(SAMPLE).copied().collect();
    let has_headings = above.iter().any(|row| body.figures(*row).next().is_none());

    let (mut usual_gap, mut is_past_total, mut is_headed) = (0, false, false);
    for (&start, &end) in starts.iter().zip(starts.iter().skip(1).chain([&body.rows.len()])) {
        let rows = &body.rows[start..end];
        let block: Vec<Row> = rows.iter().filter(is_data).take(SAMPLE).copied().collect();
        is_past_total |= ends_table(body.rows[start - 1]);
        is_headed |= !has_headings && body.figures(rows[0]).next().is_none();
        let Some(&first) = block.first() else { continue };
        let setting = Setting {
            // A gap is not wide if the next one is the same size: then it just separates sections.
            is_wide_gap: gaps[start] > usual_gap.max(1)
                && !starts
                    .iter()
                    .skip_while(|&&it| it <= start)
                    .take(1)
                    .any(|&it| gaps[it] == gaps[start]),
            is_past_total,
            is_headed,
        };
        let is_settled =
            table.is_empty() || block.iter().any(|&row| body.is_kept(row) || totals.counts(row));
        if let Some(sign) = (!is_settled).then(|| sign(body, &table, &block, setting)).flatten() {
            refuse!(
                "{} seems to start another table or a block of other facts: {sign}. Give {} to \
                 leave that out, or --keep-row {} if it is part of the table",
                body.grid.place(first.number),
                skipping_rest(&body.rows[start..]),
                first.number
            );
        }
        table.extend(block.into_iter().take((4 * SAMPLE).saturating_sub(table.len())));
        (usual_gap, is_past_total, is_headed) = (usual_gap.max(gaps[start]), false, false);
    }
    Ok(())
}

/// What stands between a block and the table above it.
#[derive(Clone, Copy)]
struct Setting {
    is_wide_gap: bool,
    is_past_total: bool,
    /// Whether it has a title, while the table's first rows have none.
    is_headed: bool,
}

/// What shows that `block` does not continue `table`.
fn sign(body: &Body, table: &[Row], block: &[Row], setting: Setting) -> Option<String> {
    let names = |rows: &[Row]| -> Vec<String> {
        rows.iter().filter_map(|&row| Some(body.name(row)?.text.to_owned())).collect()
    };
    let (known, new) = (names(table), names(block));
    let (keys, new_keys) = match body.groups.len() {
        0 | 1 => (known.clone(), new.clone()),
        _ => (all_labels(body, table), all_labels(body, block)),
    };
    let distinct: HashSet<_> = keys.iter().collect();
    if setting.is_headed
        && distinct.len() == keys.len()
        && new_keys.len() > 1
        && new_keys.iter().all(|key| distinct.contains(key))
    {
        return Some("it has a title, and the same labels as the rows above".into());
    }
    let belongs = |name: &String| match body.groups.as_slice() {
        [] => known.iter().any(|other| are_siblings(name, other)),
        all => all.iter().any(|it| it.named(name).is_some() || it.similar(name).is_some()),
    };
    let is_listed = |&row: &Row| {
        let labelled = body.groups.iter().filter(|groups| groups.label(row).is_some()).count();
        labelled > 0 && body.groups_of(row).flatten().count() == labelled
    };
    if new.is_empty() || new.iter().any(belongs) || block.iter().any(is_listed) {
        return None;
    }

    let is_filled =
        |rows: &[Row], column| rows.iter().filter(|it| it.get(column).is_some()).count();
    let lacks_a_column = table[0].cells().any(|cell| {
        table.len() > 1
            && (setting.is_wide_gap || !body.is_slot(cell.column))
            && is_filled(table, cell.column) == table.len()
            && is_filled(block, cell.column) == 0
    });
    // A second table would seldom fill the same three or more columns, so the weakest signs count
    // only in a narrower table.
    let is_narrow = table[0].cells().len() < 3;
    let has_year = |rows: &[Row]| rows.iter().any(|&row| body.figures(row).any(Cell::is_year));
    let is_series = known.len() > 1 && known.iter().all(|name| are_siblings(name, &known[0]));
    let fact =
        new.iter().find(|name| is_fact(name)).filter(|_| !known.iter().any(|it| is_fact(it)));
    let first = quote(fact.unwrap_or(&new[0]));
    let sign = if fact.is_some() || known.is_empty() || has_year(block) && !has_year(table) {
        format!("{first} is not like the rows above")
    } else if setting.is_past_total {
        format!("{first} comes after the table's total")
    } else if body.groups.iter().any(|groups| groups.other.is_none()) && !setting.is_wide_gap {
        return None;
    } else if lacks_a_column {
        format!("{first} comes after a gap, and lacks a column that the rows above have")
    } else if is_narrow && (setting.is_wide_gap || setting.is_headed || is_series) {
        format!("{first} comes after a gap, and is not like the labels above")
    } else {
        return None;
    };
    Some(sign)
}

/// Each row's labels in all the grouping columns, with those that it leaves to the row above.
fn all_labels(body: &Body, rows: &[Row]) -> Vec<String> {
    let labelled = rows.iter().scan(vec![""; body.groups.len()], |labels, &row| {
        for (label, groups) in labels.iter_mut().zip(&body.groups) {
            *label = groups.label(row).map_or(*label, |cell| cell.text);
        }
        Some(labels.join("\n"))
    });
    labelled.collect()
}
