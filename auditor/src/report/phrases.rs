//! Times and notes that several parts of the page use.

use cppdd_board::Millis;
use cppdd_round::words::moment;
use maud::{Markup, html};

/// A moment, as people write it.
pub fn clock(time: Millis) -> String {
    moment(time).replace('T', " ").replace('Z', " UTC")
}

/// A length of time, in its two largest units.
pub fn span(length: Millis) -> String {
    let seconds = length / 1000;
    match seconds {
        0..60 => format!("{seconds}.{} s", length % 1000 / 100),
        60..3600 => format!("{} min {} s", seconds / 60, seconds % 60),
        3600..86_400 => format!("{} h {} min", seconds / 3600, seconds % 3600 / 60),
        _ => format!("{} d {} h", seconds / 86_400, seconds % 86_400 / 3600),
    }
}

/// The note on what a page leaves out.
pub fn omitted(shown: usize, all: usize, what: &str) -> Markup {
    html! { @if shown < all { p.note {
        "These are " (shown) " of " (all) " " (what) ". " code { "cppdd-client result" }
        " writes the whole result."
    } } }
}
