//! What a column's name says about it.

/// A column of numbers with just this name is the time, in whatever order its rows come.
pub(super) const CALENDAR: [&str; 14] = [
    "date",
    "dates",
    "datetime",
    "timestamp",
    "timestamps",
    "year",
    "yr",
    "datum",
    "fecha",
    "jahr",
    "jaar",
    "année",
    "yyyymmdd",
    "yyyymm",
];

/// One with such a word in its name may be the time; `response_time` is not.
pub(super) const CLOCK: [&str; 9] =
    ["time", "times", "epoch", "unixtime", "elapsed", "period", "zeit", "tijd", "temps"];

/// Likewise, but only as the whole name: `sample_mean` and `steps_per_day` are data.
pub(super) const COUNTERS: [&str; 22] = [
    "t", "ts", "ds", "index", "idx", "id", "row", "no", "obs", "step", "timestep", "frame", "sample", "tick",
    "seconds", "sec", "minute", "hour", "day", "week", "month", "quarter",
];

/// Words that leave a time the time of its row, where `build` or `response` would make it a measurement.
const QUALIFIERS: &str = "unix posix utc gmt local stamp start end begin rel relative abs absolute sample sim simulation \
    log event obs observation decimal julian in since of s sec secs seconds ms msec millis milliseconds us µs micros \
    microseconds ns nanos nanoseconds min mins minutes h hr hrs hours d days years";

/// What monitoring tools call the label that names a series.
const SERIES_NAMES: [&str; 10] =
    ["__name__", "_measurement", "_field", "entity_id", "metric", "target", "series", "tags", "label", "name"];

/// Whether a name speaks of time.
pub(crate) fn names_time(name: &str) -> bool {
    words(name).iter().any(|word| is_time_word(word))
}

/// Whether it speaks of nothing else.
pub(super) fn names_only_time(name: &str) -> bool {
    names_time(name) && words(name).iter().all(|word| is_time_word(word) || QUALIFIERS.split(' ').any(|it| it == word))
}

fn is_time_word(word: &str) -> bool {
    CALENDAR.contains(&word) || CLOCK.contains(&word)
}

/// Whether a name alone makes a column the time, where there are no rows yet to say.
pub(crate) fn is_name_of_time(name: &str) -> bool {
    CALENDAR.iter().chain(&CLOCK).chain(&COUNTERS).any(|known| known.eq_ignore_ascii_case(name))
}

/// Whether a label of this name says which series it is.
pub(super) fn names_series(name: &str) -> bool {
    SERIES_NAMES.iter().any(|known| known.eq_ignore_ascii_case(name))
}

pub(super) fn names_commit(name: &str) -> bool {
    words(name).last().is_some_and(|word| ["commit", "sha", "hash", "rev", "revision", "version"].contains(&&**word))
}

/// Whether a name, such as `a`, `x2` or `value`, says nothing but that the column is data.
pub(super) fn is_placeholder(name: &str) -> bool {
    let name = name.trim_end_matches(|c: char| c.is_ascii_digit()).to_lowercase();
    ["a", "b", "c", "v", "w", "x", "y", "z", "value", "data", "signal"].contains(&name.as_str())
}

/// A name in small letters, without a unit in brackets after it.
pub(super) fn without_unit(name: &str) -> String {
    name.split(['(', '[']).next().unwrap_or_default().trim().to_lowercase()
}

/// `startTime (s)` is start, time, s.
pub(super) fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    for c in name.chars() {
        if c.is_uppercase() && spaced.ends_with(char::is_lowercase) {
            spaced.push(' ');
        }
        spaced.push(c);
    }
    spaced.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).map(str::to_lowercase).collect()
}
