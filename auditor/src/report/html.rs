//! The parts of the report that the member's page shows too.

use cppdd_payload::Outcome;

/// The style sheet that they need.
pub const STYLE: &str = include_str!("style.css");

/// A result, or one member's part in one, as tables and charts.
pub fn outcome(outcome: &Outcome) -> String {
    super::result::outcome(outcome).into_string()
}
