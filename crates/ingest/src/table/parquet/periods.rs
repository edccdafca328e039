//! pandas' periods, which Parquet holds as counts from 1970.

use parquet::file::metadata::FileMetaData;

use crate::time;
use regimen_core::time::NANOS;

const DAY: i64 = 86_400 * NANOS;

/// The spellings of each length of period that the clock divides, old and new, and its nanoseconds.
const TICKS: [(&str, i64); 7] = [
    ("D", DAY),
    ("h H", 3600 * NANOS),
    ("min T", 60 * NANOS),
    ("s S", NANOS),
    ("ms L", 1_000_000),
    ("us U", 1000),
    ("ns N", 1),
];

#[derive(Clone, Copy)]
pub(super) enum Period {
    Year,
    Quarter,
    Month,
    /// That ends so many days after Sunday.
    Week(i64),
    BusinessDay,
    Tick(i64),
}

/// The columns of periods, by the description that pandas stores.
pub(super) fn of(file: &FileMetaData) -> Option<Vec<(String, Period)>> {
    let description: serde_json::Value = serde_json::from_str(super::metadata(file, "pandas")?).ok()?;
    let period = |column: &serde_json::Value| {
        let length = column["numpy_type"].as_str()?.strip_prefix("period[")?.strip_suffix(']')?;
        Some((column["field_name"].as_str()?.to_owned(), Period::named(length)?))
    };
    Some(description["columns"].as_array()?.iter().filter_map(period).collect())
}

impl Period {
    /// As `M`, `W-SUN` or `15min`. A multiple is counted in its unit.
    fn named(name: &str) -> Option<Self> {
        let name = name.trim_start_matches(|c: char| c.is_ascii_digit());
        Some(match name.split_once('-').unwrap_or((name, "SUN")) {
            ("Y" | "A", _) => Self::Year,
            ("Q", _) => Self::Quarter,
            ("M", _) => Self::Month,
            ("W", end) => Self::Week("SUN MON TUE WED THU FRI SAT".split(' ').position(|day| day == end)? as i64),
            ("B", _) => Self::BusinessDay,
            (tick, _) => Self::Tick(TICKS.iter().find(|(names, _)| names.split(' ').any(|it| it == tick))?.1),
        })
    }

    /// Its name, or the time at which it starts. Nothing for the count that stands for none.
    pub(super) fn spell(self, count: i64) -> Option<String> {
        let count = i128::from(Some(count).filter(|&count| count != i64::MIN)?);
        let at =
            |ticks: i128, tick: i64| Some(time::spell(time::from_unix_nanos(ticks * i128::from(tick))?.naive_utc()));
        match self {
            Self::Year => Some((1970 + count).to_string()),
            Self::Quarter => Some(format!("{}Q{}", 1970 + count.div_euclid(4), 1 + count.rem_euclid(4))),
            Self::Month => Some(format!("{}-{:02}", 1970 + count.div_euclid(12), 1 + count.rem_euclid(12))),
            // 1 January 1970 was a Thursday.
            Self::Week(end) => at(7 * (count - 1) - 3 + i128::from(end), DAY),
            Self::BusinessDay => at((count + 3).div_euclid(5) * 7 + (count + 3).rem_euclid(5) - 3, DAY),
            Self::Tick(tick) => at(count, tick),
        }
    }
}
