//! Lengths of time as flags spell them.

use std::time::Duration;

/// A century: time enough for any setting, and no clock overflows on it.
const LONGEST: Duration = Duration::from_hours(100 * 365 * 24);

/// Reads a flag such as `30s`, `2h` or `90d`.
pub(crate) fn parse(text: &str) -> Result<Duration, &'static str> {
    let time = humantime::parse_duration(text).ok().filter(|time| (Duration::from_millis(1)..=LONGEST).contains(time));
    time.ok_or("give a time above zero with its unit, such as 500ms, 30s, 10m, 2h or 90d")
}
