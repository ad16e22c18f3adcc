//! The `deadline` of a round file.

use cppdd_board::{MAX_DEADLINE, Millis};
use toml::Value;

use crate::{Error, Result};

/// One hour.
pub(super) const DEFAULT: Millis = 3_600_000;

const EXAMPLES: &str = "write it like \"90s\", \"30m\", \"1h 30m\" or \"2d\"";

pub(super) fn parse(value: &Value) -> Result<Millis> {
    let problem = match value {
        Value::String(text) => match length(text) {
            Ok(length) => return Ok(length),
            Err(problem) => problem,
        },
        Value::Datetime(_) => not_a_date(),
        Value::Integer(number) => {
            format!(
                "it has no unit; write \"{number}m\" for minutes, \"{number}h\" or \"{number}d\""
            )
        }
        _ => format!("it is not a length of time; {EXAMPLES}"),
    };
    let shown = value.as_datetime().map_or_else(|| value.to_string(), ToString::to_string);
    Err(Error::Input(format!("deadline = {shown}: {problem}")))
}

fn length(text: &str) -> Result<Millis, String> {
    let parse = |text: &str| {
        let length = humantime::parse_duration(text)?;
        Ok::<_, humantime::DurationError>(
            Millis::try_from(length.as_millis()).unwrap_or(Millis::MAX),
        )
    };
    let has_months = text.split(|c: char| !c.is_alphabetic()).any(|unit| unit == "M");
    // Near misses such as "PT30M", "2H" and "1,5h" are normalised, so that the error can suggest
    // the right spelling.
    let retyped = text.to_lowercase().replace(',', ".");
    let retyped = retyped.strip_prefix("pt").unwrap_or(&retyped);
    match (parse(text), text.split_once(':')) {
        (Ok(length), _) if length <= MAX_DEADLINE => Ok(length),
        (Ok(_), _) if has_months => Err(format!(
            "a capital M reads as months; write {:?} for minutes",
            text.replace('M', "m")
        )),
        (Ok(_), _) => {
            Err("a deadline lies between 10 seconds and 30 days; the longest is \"30d\"".into())
        }
        _ if text.matches(['-', '/', '.']).count() >= 2 => Err(not_a_date()),
        (_, Some((hours, minutes))) if parse(&format!("{hours}h {minutes}m")).is_ok() => {
            Err(format!(
                "it is how long each phase may take, not a time of day; write \"{hours}h {minutes}m\" \
             for hours and minutes"
            ))
        }
        _ if parse(retyped).is_ok() => {
            Err(format!("it is not written as it is read; write {retyped:?}"))
        }
        (Err(error), _) => Err(format!("{error}; {EXAMPLES}")),
    }
}

fn not_a_date() -> String {
    format!("it is how long each phase may take, not a date or a time of day; {EXAMPLES}")
}
