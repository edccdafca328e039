//! What time it is at each row. A label is parsed once, as a [`Stamp`], into a [`Time`]. A [`Zone`] then makes that an
//! [`Instant`], and the times of a series a [`Timeline`].
//!
//! Seconds count from the start of Monday 1 January 2001, which gives each its place in the week. Stored streams and
//! scans hold such seconds.

mod absence;
mod calendar;
mod stamp;
mod time_of_day;
mod timeline;
mod zone;

pub use self::absence::{absent_rows, overdue_at};
pub use self::calendar::{Calendar, CalendarEntry, LONGEST_NAME, MOST_ENTRIES};
pub use self::stamp::{Form, Order, SHORT_YEARS_END, Stamp, full_year, month_named};
pub use self::time_of_day::NANOS;
pub use self::timeline::Timeline;
pub use self::zone::{ClockChange, Zone};

pub const HOUR: f64 = 3600.0;
pub const DAY: f64 = 24.0 * HOUR;
pub const WEEK: f64 = 7.0 * DAY;
/// The Unix time from which seconds count.
pub const UNIX_ORIGIN: f64 = 978_307_200.0;
/// Steps that differ by less than this share, as months do, are even.
pub(crate) const EVEN: f64 = 0.12;

/// What a row's label says.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Time {
    /// The seconds on the clock that it was written by, and how far east of Greenwich that was, if it says.
    Date { written: f64, offset: Option<i32> },
    /// Such as a year, or the number of a build.
    Number(f64),
    /// Text that is neither.
    Label,
}

/// A date on two clocks.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Instant {
    /// The one on the wall, which people's habits follow.
    pub local: f64,
    /// UTC, unless there is neither an offset nor a zone to tell it.
    pub universal: Option<f64>,
}

impl Time {
    /// A date counts only if it can be read in one way.
    pub fn parse(label: &str) -> Self {
        match label.parse::<f64>() {
            Ok(number) if number.is_finite() => Self::Number(number),
            _ => Stamp::parse(label, Order::Year).filter(|it| !it.is_open).map_or(Self::Label, |it| it.time()),
        }
    }

    /// Where a local time comes twice, it is the first unless that is no later than the instant it is `after`.
    pub fn instant(self, zone: Option<&Zone>, after: Option<Instant>) -> Option<Instant> {
        let Self::Date { written, offset } = self else { return None };
        let universal = offset.map(|offset| written - f64::from(offset));
        Some(match (zone, universal) {
            (None, _) => Instant { local: written, universal },
            (Some(zone), Some(seconds)) => Instant { local: seconds + zone.offset_at(seconds), universal },
            (Some(zone), None) => {
                Instant { local: written, universal: Some(zone.universal(written, after.map(Instant::seconds))) }
            }
        })
    }
}

impl Instant {
    /// What orders it among others: UTC, or else its local time.
    pub fn seconds(self) -> f64 {
        self.universal.unwrap_or(self.local)
    }

    /// The seconds since another: in UTC if both have that, and else by their own clocks.
    pub fn since(self, other: Self) -> f64 {
        self.universal.zip(other.universal).map_or(self.local - other.local, |(own, other)| own - other)
    }

    #[must_use]
    pub fn later(self, seconds: f64) -> Self {
        Self { local: self.local + seconds, universal: self.universal.map(|universal| universal + seconds) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn instant(label: &str) -> Option<Instant> {
        Time::parse(label).instant(None, None)
    }

    #[test]
    fn dates_are_read_as_the_wall_clock_shows_them() {
        let local = |label| instant(label).map(|it| it.local);
        assert_eq!(local("2001-01-02T01:01:01.5+09:00"), Some(DAY + HOUR + 61.5));
        assert_eq!(local("2001-01-01 00:02"), Some(120.0));
        assert_eq!(["2001-02", "2001Q2"].map(local), [Some(31.0 * DAY), Some(90.0 * DAY)]);
        assert_eq!(["1871", "1700000000"].map(Time::parse), [1871.0, 1.7e9].map(Time::Number));
        assert_eq!(["abcd-01", "01/02/03", "12:30", "Jan 5", "inf", ""].map(Time::parse), [Time::Label; 6]);
    }

    #[test]
    fn one_moment_is_the_same_in_any_zone() {
        let moments = ["2001-01-01T12:00:00Z", "2001-01-01T17:30:00+05:30", "2001-01-01 04:00-0800"];
        assert_eq!(moments.map(|label| instant(label)?.universal), [Some(12.0 * HOUR); 3]);
    }
}
