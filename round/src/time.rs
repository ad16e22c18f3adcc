//! Moments and durations, as people read them.

use std::time::{Duration, UNIX_EPOCH};

use chrono::{DateTime, Local};
use cppdd_board::Millis;

/// A moment in UTC, to the second.
pub fn moment(time: Millis) -> String {
    const END_OF_9999: Millis = 253_402_300_799_000;
    let time = UNIX_EPOCH + Duration::from_millis(time.min(END_OF_9999));
    humantime::format_rfc3339_seconds(time).to_string()
}

/// A moment in this machine's time zone, to the minute, such as `Fri 15 Jan 2027 11:00 (UTC+01:00)`.
pub fn local_moment(time: Millis) -> String {
    match i64::try_from(time).ok().and_then(DateTime::from_timestamp_millis) {
        Some(time) => time.with_timezone(&Local).format("%a %-d %b %Y %H:%M (UTC%:z)").to_string(),
        None => moment(time),
    }
}

/// A duration, such as `1h 30m`.
pub fn duration(length: Millis) -> String {
    humantime::format_duration(Duration::from_millis(length)).to_string()
}
