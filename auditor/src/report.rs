//! An audit as one HTML page.

use maud::{DOCTYPE, html};

use crate::Audit;

impl Audit<'_> {
    /// The audit as one HTML page, with no scripts and no outside resources.
    pub fn report(&self) -> String {
        html! { (DOCTYPE) meta charset="utf-8"; pre { (self) } }.into_string()
    }
}
