//! Timestamps as numbers.

use chrono::NaiveDate;

pub const HOUR: f64 = 3600.0;
pub const DAY: f64 = 24.0 * HOUR;
pub const WEEK: f64 = 7.0 * DAY;
/// The Unix time of the Monday from which these count.
pub const UNIX_ORIGIN: f64 = 978_307_200.0;

/// The seconds from the start of a Monday to a month, a day or a moment in ISO 8601. An offset from UTC is passed over,
/// since people's habits follow the clock on their wall.
pub fn wall_clock(label: &str) -> Option<f64> {
    let field = |from: usize, absent: u32| label.get(from..from + 2).map_or(Some(absent), |digits| digits.parse().ok());
    let year = label.get(..5)?.strip_suffix('-')?.parse().ok()?;
    let date = NaiveDate::from_ymd_opt(year, field(5, 0)?, field(8, 1)?)?;
    let days = (date - NaiveDate::from_ymd_opt(2001, 1, 1)?).num_days() as f64;
    let seconds = label.get(16..).and_then(|rest| rest.strip_prefix(':')?.split(['Z', '+', '-']).next()?.parse().ok());
    Some(days * DAY + f64::from(60 * (60 * field(11, 0)? + field(14, 0)?)) + seconds.unwrap_or(0.0))
}

/// As [`wall_clock`], but in UTC, so that the times of different series compare.
pub fn universal(label: &str) -> Option<f64> {
    let offset = label.get(16..).and_then(|rest| {
        let (sign, digits) = rest.split_at(rest.find(['+', '-'])?).1.split_at(1);
        let digits = digits.replace(':', "");
        let seconds = HOUR * digits.get(..2)?.parse::<f64>().ok()? + 60.0 * digits[2..].parse().unwrap_or(0.0);
        Some(if sign == "-" { -seconds } else { seconds })
    });
    Some(wall_clock(label)? - offset.unwrap_or(0.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dates_are_read_as_the_wall_clock_shows_them() {
        assert_eq!(wall_clock("2001-01-02T01:01:01.5+09:00"), Some(DAY + HOUR + 61.5));
        assert_eq!(wall_clock("2001-01-01 00:02"), Some(120.0));
        assert_eq!(wall_clock("2001-02"), Some(31.0 * DAY));
        assert_eq!(["1871", "2001-Q1", "abcd-01", "1700000000"].map(wall_clock), [None; 4]);
    }

    #[test]
    fn one_moment_is_the_same_in_any_zone() {
        let moments = ["2001-01-01T12:00:00Z", "2001-01-01T17:30:00+05:30", "2001-01-01 04:00-0800"];
        assert_eq!(moments.map(universal), [Some(12.0 * HOUR); 3]);
    }
}
