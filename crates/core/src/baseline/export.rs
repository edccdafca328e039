//! A column's seasons as a result gives them, from which a caller can work out what was expected.

use super::clock::Dating;
use super::season::Profile;
use super::{Baseline, Clock};
use crate::segmentation::{Season, Seasons};
use crate::time::{Form, Stamp};

/// The most phases of a profile: two for each minute of a week. A longer one is sampled.
const MOST_PHASES: usize = 20_160;

impl Baseline {
    /// Nothing if it has none.
    pub fn seasons(&self, clock: &Clock) -> Option<Seasons> {
        let unit = self.unit(0.0);
        let season = |profile: &Profile| {
            let phases = profile.phases().min(MOST_PHASES);
            let values = (0..phases).map(|phase| unit * profile.at(phase as f64 * profile.period / phases as f64));
            Season { name: clock.name(profile.period), period: profile.period, profile: values.collect() }
        };
        let day = |position: f64| clock.dating.map(|Dating { step, origin }| Stamp::day_of(origin + position * step));
        let special = self.special_days.iter().flat_map(|days| {
            let sizes = (0..days.phases()).map(|step| (step as f64, unit * days.at(step as f64)));
            let sizes = sizes.filter(|(_, size)| size.abs() > 1e-9 * unit);
            sizes.filter_map(|(position, size)| Some((day(position)?.to_string(), size)))
        });
        (!self.seasons.is_empty() || self.special_days.is_some()).then(|| Seasons {
            origin: day(0.0).map(|day| Stamp { form: Form::Moment, ..day }.to_string()),
            step: clock.dating.map(|dating| dating.step),
            profiles: self.seasons.iter().map(season).collect(),
            special_days: special.collect(),
        })
    }
}
