//! Time zones, from the IANA database that is built into the binary, so that every machine gives one answer.

use std::ops::Range;
use std::sync::LazyLock;

use jiff::Timestamp;
use jiff::tz::{AmbiguousOffset, Offset, TimeZone, TimeZoneDatabase};

use super::UNIX_ORIGIN;
use crate::{Error, Result, Series, Spec};

/// A zone is suggested if its city has this share of the letters of the one that was named.
const ALIKE: f64 = 0.8;

static DATABASE: LazyLock<TimeZoneDatabase> = LazyLock::new(TimeZoneDatabase::bundled);

/// An IANA time zone.
#[derive(Debug, Clone)]
pub struct Zone(TimeZone);

/// When the clocks change, and by how many seconds they go forward.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ClockChange {
    pub at: f64,
    pub by: f64,
}

impl Zone {
    /// The zone that the setting `time_zone` names.
    pub fn named(name: &str) -> Result<Self> {
        let known = DATABASE.get(name).ok().filter(|zone| !zone.is_unknown());
        known.map(Self).ok_or_else(|| {
            let (name, names) = (String::from_iter(name.chars().take(60)), Vec::from_iter(Self::names()));
            let city = |zone: &str| zone.rsplit('/').next().unwrap_or_default().replace(' ', "_").to_lowercase();
            let likeness = |zone: &String| strsim::normalized_damerau_levenshtein(&city(zone), &city(&name));
            let near = names.iter().rev().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
            let advice = match near.filter(|near| likeness(near) >= ALIKE) {
                Some(near) => format!("the nearest is `{near}`"),
                None => "name a large city that keeps the same clock, as `America/Chicago` does".into(),
            };
            Error::setting("time_zone", format_args!("names `{name}`, which is no IANA zone; {advice}"))
        })
    }

    /// The spec's, or else the series' own.
    pub fn of(series: &Series, spec: &Spec) -> Result<Option<Self>> {
        spec.time_zone.as_deref().or(series.time_zone()).map(Self::named).transpose()
    }

    /// Every zone there is.
    pub fn all() -> &'static [Self] {
        static ALL: LazyLock<Vec<Zone>> = LazyLock::new(|| Zone::names().flat_map(|it| Zone::named(&it)).collect());
        &ALL
    }

    fn names() -> impl Iterator<Item = String> {
        DATABASE.available().map(|name| name.to_string())
    }

    pub fn name(&self) -> &str {
        self.0.iana_name().unwrap_or("UTC")
    }

    /// The seconds east of Greenwich at a time in UTC.
    pub fn offset_at(&self, universal: f64) -> f64 {
        self.0.to_offset(timestamp(universal)).seconds().into()
    }

    /// Whether its clocks jump over this local time.
    pub(super) fn skips(&self, local: f64) -> bool {
        matches!(self.offsets(local), AmbiguousOffset::Gap { .. })
    }

    /// Whether its clocks show this local time twice.
    pub fn repeats(&self, local: f64) -> bool {
        matches!(self.offsets(local), AmbiguousOffset::Fold { .. })
    }

    /// A local time in UTC. One that comes twice is the first, unless that is no later than `previous`.
    pub(super) fn universal(&self, local: f64, previous: Option<f64>) -> f64 {
        let under = |offset: Offset| local - f64::from(offset.seconds());
        under(match self.offsets(local) {
            AmbiguousOffset::Fold { before, after } if previous.is_some_and(|it| it >= under(before)) => after,
            AmbiguousOffset::Fold { before, .. } | AmbiguousOffset::Gap { before, .. } => before,
            AmbiguousOffset::Unambiguous { offset } => offset,
        })
    }

    fn offsets(&self, local: f64) -> AmbiguousOffset {
        self.0.to_ambiguous_timestamp(Offset::UTC.to_datetime(timestamp(local))).offset()
    }

    /// Those between two times in UTC.
    pub fn clock_changes(&self, within: Range<f64>) -> impl Iterator<Item = ClockChange> {
        let mut before = self.offset_at(within.start);
        let changes = self.0.following(timestamp(within.start)).map(move |transition| {
            let (at, offset) = (transition.timestamp().as_second() as f64, transition.offset().seconds().into());
            ClockChange { at: at - UNIX_ORIGIN, by: offset - std::mem::replace(&mut before, offset) }
        });
        changes.take_while(move |change| change.at < within.end).filter(|change| change.by != 0.0)
    }
}

/// Past the years that the database knows, the nearest that it does.
fn timestamp(seconds: f64) -> Timestamp {
    let end = if seconds < 0.0 { Timestamp::MIN } else { Timestamp::MAX };
    Timestamp::from_second((seconds + UNIX_ORIGIN).floor() as i64).unwrap_or(end)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_unknown_zone_is_named_with_the_nearest() {
        for name in ["Europe/Berln", "berlin"] {
            let message = Zone::named(name).unwrap_err().to_string();
            assert!(message.ends_with(&format!("`{name}`, which is no IANA zone; the nearest is `Europe/Berlin`")));
        }
        let advice = |name| Zone::named(name).unwrap_err().to_string();
        assert!(advice("US/Chicago").ends_with("`America/Chicago`") && !advice("Europe/Münster").contains("nearest"));
        assert_eq!(Zone::named("europe/berlin").unwrap().name(), "Europe/Berlin");
        assert!(["", "Etc/Unknown", "../../etc/passwd"].iter().all(|name| Zone::named(name).is_err()));
    }
}
