//! The result, as tables with bars.

use cppdd_payload::{Outcome, View, Votes};
use maud::{Markup, html};

use super::{
    chart::{Scale, grouped},
    phrases::omitted,
    table::{ROWS, table},
    tensors,
};
use crate::{
    Audit,
    audit::{Reading, Share},
    words::capitalised,
};

pub fn result(audit: &Audit) -> Markup {
    let Some(reading) = &audit.reading else { return html! {} };
    html! {
        section #result {
            h2 { "Result" }
            @match reading {
                Reading::Shares(shares) => (files(shares)),
                Reading::Sum(sum) => (outcome(sum)),
            }
            @for warning in audit.warnings() { p.note { (capitalised(&warning)) "." } }
        }
    }
}

pub fn outcome(outcome: &Outcome) -> Markup {
    match outcome.view() {
        View::Table(rows) => table(rows, outcome.own_rows()),
        View::Ballot(votes) => ballot(votes),
        View::Tensors(values) => tensors::tensors(&values),
        View::File(file) => html! {
            p { "The whole file " bdi { (file.name) } ", of " (grouped(&file.bytes.len().to_string())) " bytes." }
        },
    }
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
