//! This machine's clock, and how long the tools wait for others.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use cppdd_board::Millis;

use crate::Error;

/// The variable that replaces [`PATIENCE`], in seconds.
pub const PATIENCE_VARIABLE: &str = "CPPDD_PATIENCE";
/// How long to wait for a lost node or for stalled finality.
const PATIENCE: Duration = Duration::from_secs(600);

/// The time by this machine's clock, in the form in which blocks state theirs.
pub fn clock() -> Millis {
    let elapsed = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
    Millis::try_from(elapsed.as_millis()).unwrap_or(Millis::MAX)
}

/// The patience, given the value of its variable.
pub fn patience(variable: Option<&str>) -> Result<Duration, Error> {
    let Some(text) = variable.filter(|text| !text.is_empty()) else { return Ok(PATIENCE) };
    let seconds = text.trim().parse::<u32>().ok().filter(|&seconds| seconds > 0);
    Ok(Duration::from_secs(seconds.ok_or(Error::BadPatience)?.into()))
}
