//! The hour that local times go through twice when summer time ends.

use std::collections::{HashMap, HashSet};

use regimen_core::time::{DAY, HOUR, Time, Zone};

use super::TimeColumn;
use crate::context::{Context, quote};

impl TimeColumn {
    /// Tells the start of the hour that a row is in, if its time has no offset and comes twice: in this zone, or else in any.
    pub(crate) fn repeated_hours<'a>(&'a self, zone: Option<&'a Zone>) -> impl FnMut(usize) -> Option<f64> + 'a {
        let mut known = HashMap::new();
        move |row| {
            let Time::Date { written, offset: None } = *self.labels.parsed.get(row)? else { return None };
            let hour = (written / HOUR).floor() * HOUR;
            // Clocks go back at night, which spares most times the search.
            let is_night = (hour + HOUR).rem_euclid(DAY) <= 4.0 * HOUR;
            let anywhere = || Zone::all().iter().any(|zone| zone.repeats(written));
            let repeats = || zone.map_or_else(anywhere, |zone| zone.repeats(written));
            (is_night && *known.entry(hour as i64).or_insert_with(repeats)).then_some(hour)
        }
    }

    /// Puts the rows of a series that goes through such an hour again after those of its first time through. `series`
    /// numbers each row's, if there are several.
    pub(crate) fn order_repeated_hours(&mut self, series: Option<&[usize]>, context: &mut Context) {
        if self.labels.parsed.is_empty() || self.is_strictly_ordered() {
            return;
        }
        let (keys, mut repeated_hour) = (&self.keys, self.repeated_hours(context.zone.as_ref()));
        let mut rows = Vec::from_iter(0..keys.len());
        let of = |row: usize| series.map_or(0, |series| series[row]);
        rows.sort_by_key(|&row| of(row));
        let (mut hours, mut again) = (HashSet::new(), Vec::new());
        for own in rows.chunk_by_mut(|&a, &b| of(a) == of(b)) {
            if keys[own[0]] > keys[own[own.len() - 1]] {
                own.reverse();
            }
            for in_hour in own.chunk_by(|&a, &b| (keys[a] / HOUR).floor() == (keys[b] / HOUR).floor()) {
                // Hourly rows repeat their time, and others step back.
                let is_back = |pair: &[usize]| {
                    keys[pair[1]] < keys[pair[0]] || in_hour.len() == 2 && keys[pair[1]] == keys[pair[0]]
                };
                let Some(turn) = in_hour.windows(2).position(is_back) else { continue };
                if let Some(hour) = repeated_hour(in_hour[0]) {
                    hours.insert(hour as i64);
                    again.extend(&in_hour[turn + 1..]);
                }
            }
        }
        drop(repeated_hour);
        let Some(&first) = again.first() else { return };
        // Both times through the hour are fitted into it, so that no later row need move.
        for key in &mut self.keys {
            let hour = (*key / HOUR).floor() * HOUR;
            *key = if hours.contains(&(hour as i64)) { key.midpoint(hour) } else { *key };
        }
        again.into_iter().for_each(|row: usize| self.keys[row] += HOUR / 2.0);
        if context.zone.is_none() {
            let label = quote(self.labels.texts.get(first).unwrap_or_default());
            context.warn(format!("time steps back at {label}, as when summer time ends; the file's order is kept"));
        }
    }
}
