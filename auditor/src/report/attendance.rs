//! Who is in a result that went on without some members, and who is not.

use cppdd_round::words::{cause, phase};
use maud::{Markup, html};

use crate::Audit;

pub fn attendance(audit: &Audit) -> Markup {
    let (record, dropped) = (audit.record, audit.record.dropped());
    let (included, recovered) = (record.included(), record.replay.recovered());
    if dropped.is_empty() && recovered.is_empty() {
        return html! {};
    }
    html! {
        section #attendance {
            h2 { "Who took part" }
            dl {
                dt { @if record.is_released() { "In the result" } @else { "Not dropped" } }
                dd { (included.join(", ")) }
                @if !recovered.is_empty() {
                    dt { "Stepped for" }
                    dd {
                        (record.names().list(&recovered, usize::MAX))
                        ": confirmed, and then the others’ steps stood in."
                    }
                }
                @if !dropped.is_empty() { dt { "Dropped" } }
                @for it in &dropped { dd {
                    b { bdi { (it.name) } } " " (cause(it.cause)) " while round " (it.round) " was "
                    (phase(it.phase)) "."
                } }
            }
            @if !dropped.is_empty() { p.note {
                "A dropped member’s data is not in this result. A node or a store can make a member \
                 absent through no fault of its own."
            } }
        }
    }
}
