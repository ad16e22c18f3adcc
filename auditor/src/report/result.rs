//! The result, as tables with bars.

use cppdd_payload::{TableRow, View, Votes};
use maud::{Markup, html};

use super::{
    chart::{self, Scale, grouped},
    phrases::omitted,
    tensors,
};
use crate::{
    Audit,
    audit::{Reading, Share},
    words::capitalised,
};

/// The most rows of a table that the page shows.
const ROWS: usize = 3000;
/// The most groups whose bars can be compared without a chart above them.
const AT_A_GLANCE: usize = 24;

pub fn result(audit: &Audit) -> Markup {
    let Some(reading) = &audit.reading else { return html! {} };
    html! {
        section #result {
            h2 { "Result" }
            @match reading {
                Reading::Shares(shares) => (files(shares)),
                Reading::Sum(outcome) => @match outcome.view() {
                    View::Table(rows) => (table(rows)),
                    View::Ballot(votes) => (ballot(votes)),
                    View::Tensors(values) => (tensors::tensors(&values)),
                    View::File(_) => {},
                },
            }
            @for warning in audit.warnings() { p.note { (capitalised(&warning)) "." } }
        }
    }
}

/// Renders one table for each column, since columns may have different units. A result without
/// groups gets a single table.
fn table(rows: &[TableRow]) -> Markup {
    let Some(first) = rows.first() else { return html! {} };
    if first.group.is_empty() {
        return cells("Column", &rows.iter().collect::<Vec<_>>(), ROWS, |row| &row.column);
    }
    let columns = rows.iter().take_while(|row| row.group == first.group).count();
    let shown = columns.min(ROWS / AT_A_GLANCE);
    html! {
        @for (column, head) in rows.iter().take(shown).enumerate() {
            @let groups: Vec<_> = rows.iter().skip(column).step_by(columns).collect();
            h3 { (head.column) }
            @if let Some(last) = groups.last().filter(|_| groups.len() > AT_A_GLANCE) {
                @let sums: Vec<_> = groups.iter().copied().map(sum).collect();
                (chart::columns(&sums, &head.group, &last.group))
            }
            (cells("Group", &groups, ROWS / shown, |row| &row.group))
        }
        (omitted(shown, columns, "columns"))
    }
}

fn cells(
    heading: &str,
    rows: &[&TableRow],
    most: usize,
    label: fn(&TableRow) -> &String,
) -> Markup {
    let scale = Scale::of(rows.iter().copied().map(sum));
    html! {
        div.wide { table.data {
            thead { tr {
                th { (heading) } td.plot {}
                th { "Sum" } th { "Count" } th { "Mean" } th { "Members" }
            } }
            tbody { @for row in rows.iter().take(most) { tr {
                th scope="row" { (label(row)) }
                td.plot { (scale.bar(sum(row))) }
                td { b { (grouped(&row.sum)) } }
                td { (grouped(&row.count.to_string())) }
                td { (row.mean.as_deref().map_or("–".into(), grouped)) }
                td { (row.members) }
            } } }
        } }
        (omitted(most, rows.len(), "rows"))
    }
}

fn sum(row: &TableRow) -> f64 {
    row.sum.parse().unwrap_or_default()
}

fn ballot(options: &[Votes]) -> Markup {
    let total = options.iter().map(|option| option.votes).sum::<u64>().max(1) as f64;
    let scale = Scale::of(options.iter().map(|option| option.votes as f64));
    html! {
        table.data {
            thead { tr { th { "Option" } td.plot {} th { "Votes" } th { "Share" } } }
            tbody { @for option in options.iter().take(ROWS) { tr {
                th scope="row" { (option.option) }
                td.plot { (scale.bar(option.votes as f64)) }
                td { b { (option.votes) } }
                td { (format!("{:.1}%", 100.0 * option.votes as f64 / total)) }
            } } }
        }
        (omitted(ROWS, options.len(), "options"))
    }
}

fn files(shares: &[Share]) -> Markup {
    html! {
        p.note { "Each member’s payload, with its BLAKE3 hash. Its contents are not shown." }
        table.data {
            thead { tr { th { "Member and file" } th { "Bytes" } } }
            tbody { @for share in shares { tr {
                th scope="row" {
                    bdi { (share.member) } " / " bdi { (share.file) }
                    small { (hex::encode(share.hash)) }
                }
                td { (grouped(&share.len.to_string())) }
            } } }
        }
    }
}
