//! A table's result: its figures by group, and a chart of each column's quartiles.

use std::ops::Deref;

use cppdd_payload::TableRow;
use maud::{Markup, html};

use super::{
    chart::{self, Scale, grouped},
    phrases::omitted,
};

/// The most rows of a table that the page shows.
pub const ROWS: usize = 3000;
/// The most groups whose bars can be compared without a chart above them.
const AT_A_GLANCE: usize = 24;

type Label = fn(&TableRow) -> &String;

/// A row of the result and, on a member's own machine, that member's.
#[derive(Clone, Copy)]
struct Line<'a> {
    row: &'a TableRow,
    own: Option<&'a TableRow>,
}

impl Deref for Line<'_> {
    type Target = TableRow;

    fn deref(&self) -> &TableRow {
        self.row
    }
}

/// Renders one table for each column, since columns may have different units. A result without
/// groups gets a single table.
pub fn table(rows: &[TableRow], own: Option<&[TableRow]>) -> Markup {
    let line = |(at, row)| Line { row, own: own.and_then(|own| own.get(at)) };
    let rows: Vec<_> = rows.iter().enumerate().map(line).collect();
    let Some(first) = rows.first() else { return html! {} };
    if first.group.is_empty() {
        let by_column: Label = |row| &row.column;
        return html! {
            @for &row in rows.iter().take(ROWS) { (quartiles("Column", &[row], ROWS, by_column)) }
            (cells("Column", &rows, ROWS, by_column))
        };
    }
    let columns = rows.iter().take_while(|row| row.group == first.group).count();
    let shown = columns.min(ROWS / AT_A_GLANCE);
    html! {
        @for (column, head) in rows.iter().take(shown).enumerate() {
            @let groups: Vec<_> = rows.iter().skip(column).step_by(columns).copied().collect();
            h3 { (head.column) }
            (quartiles("Group", &groups, ROWS / shown, |row| &row.group))
            @if let Some(last) = groups.last().filter(|_| groups.len() > AT_A_GLANCE) {
                @let sizes: Vec<_> = groups.iter().map(|line| size(line)).collect();
                (chart::columns(&sizes, &head.group, &last.group))
            }
            (cells("Group", &groups, ROWS / shown, |row| &row.group))
        }
        (omitted(shown, columns, "columns"))
    }
}

/// A box for the middle half of each row's values, all on one scale, if any row has quartiles.
fn quartiles(heading: &str, rows: &[Line], most: usize, label: Label) -> Markup {
    let of = |row: &TableRow| row.quartiles.as_ref().map(|it| it.each_ref().map(|it| number(it)));
    if rows.iter().all(|row| row.quartiles.is_none()) {
        return html! {};
    }
    let is_compared = rows.iter().any(|line| line.own.is_some());
    let own_median = |line: &Line| Some(line.own?.quartiles.as_ref()?[1].clone());
    let own_values = rows.iter().filter_map(own_median).map(|median| number(&median));
    let scale = Scale::of(rows.iter().filter_map(|row| of(row)).flatten().chain(own_values));
    html! {
        figure.quartiles {
            div.wide tabindex="0" { table.data {
                thead { tr {
                    th { (heading) } td.plot { (scale.axis()) }
                    th { "Lower quartile" } th { "Median" } th { "Upper quartile" }
                    @if is_compared { th.own { "Median (yours)" } }
                } }
                tbody { @for row in rows.iter().take(most) { tr {
                    th scope="row" { (label(row)) }
                    td.plot { (scale.quartiles(of(row), own_median(row).as_deref().map(number))) }
                    @match &row.quartiles {
                        Some([lower, median, upper]) => {
                            td { (grouped(lower)) } td { b { (grouped(median)) } } td { (grouped(upper)) }
                        }
                        None => td.absent colspan="3" { (if row.is_withheld { "withheld" } else { "no rows" }) },
                    }
                    @if is_compared { td.own { (figure(own_median(row).as_deref())) } }
                } } }
            } }
            figcaption {
                "Each box holds the middle half of the rows, with a line at the median. The figures \
                 are rounded down to the start of their bin."
                @if is_compared { " The orange dot is your own median." }
            }
        }
    }
}

fn cells(heading: &str, rows: &[Line], most: usize, label: Label) -> Markup {
    let scale = Scale::of(rows.iter().map(|line| size(line)));
    let are_ratios = rows.iter().all(|row| row.is_ratio);
    let has_sd = rows.iter().any(|row| row.sd.is_some());
    // The chart has the quartiles.
    let mut quantiles = Vec::new();
    for name in rows.iter().flat_map(|row| &row.quantiles).map(|it| it.name.as_str()) {
        if !["p25", "p50", "p75"].contains(&name) && !quantiles.contains(&name) {
            quantiles.push(name);
        }
    }
    let width = 3 + usize::from(!are_ratios) + usize::from(has_sd) + quantiles.len();
    let is_compared = rows.iter().any(|line| line.own.is_some());
    html! {
        div.wide tabindex="0" { table.data {
            thead { tr {
                th { (heading) } td.plot {}
                @if !are_ratios { th { "Sum" } }
                th { "Count" } th { (if are_ratios { "Ratio" } else { "Mean" }) } th { "Members" }
                @if has_sd { th { "SD" } }
                @for name in &quantiles { th { (name.to_uppercase()) } }
                @if is_compared {
                    @if !are_ratios { th.own { "Sum (yours)" } }
                    th.own { (if are_ratios { "Ratio" } else { "Mean" }) " (yours)" }
                }
            } }
            tbody { @for row in rows.iter().take(most) { tr {
                th scope="row" { (label(row)) }
                td.plot { (scale.bar(size(row))) }
                @if row.is_withheld {
                    td.absent colspan=(width) { "withheld" }
                } @else {
                    @if !are_ratios { td { b { (figure((!row.is_ratio).then_some(&row.sum))) } } }
                    td { (grouped(&row.count.to_string())) }
                    td { (figure(row.mean.as_deref())) }
                    td { (row.members) }
                    @if has_sd { td { (figure(row.sd.as_deref())) } }
                    @for name in &quantiles { td { (figure(row.quantile(name))) } }
                }
                @if let Some(own) = row.own {
                    @if !are_ratios { td.own { (figure((own.count > 0 && !own.is_ratio).then_some(&own.sum))) } }
                    td.own { (figure(own.mean.as_deref())) }
                }
            } } }
        } }
        (omitted(most, rows.len(), "rows"))
    }
}

/// What a row's bar shows: its sum, or the value of a ratio.
fn size(row: &TableRow) -> f64 {
    number(if row.is_ratio { row.mean.as_deref().unwrap_or_default() } else { &row.sum })
}

fn figure(text: Option<&str>) -> String {
    text.map_or("–".into(), grouped)
}

fn number(text: &str) -> f64 {
    text.parse().unwrap_or_default()
}
