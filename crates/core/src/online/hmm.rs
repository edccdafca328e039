//! `hmm` on a stream: a batch fit on the warm-up, whose scale is kept from then on, and then [`Tracker`].

use std::ops::Range;

use ndarray::Array2;
use serde::{Deserialize, Serialize};

use super::method::{Alarm, Description, wait};
use super::recent::Recent;
use crate::detect::Detector;
use crate::detect::confidence::probability;
use crate::detect::hmm::Config;
use crate::hmm::{MEMORY, Tracker, Visit};
use crate::preprocess::{Scale, standardise};
use crate::{Control, Result, Spec};

/// Enough rows to show the dependence from which the inertia is chosen.
const WARM_UP: usize = 1000;
const DELAY: usize = 50;
/// A value counts as at most this many of the warm-up's deviations from its mean, so that no sum overflows.
const FARTHEST: f64 = 1e12;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Watch {
    config: Config,
    warm_up: usize,
    delay: usize,
    scales: Vec<Scale>,
    tracker: Option<Tracker>,
    /// The states in order of first appearance.
    regimes: Vec<usize>,
}

impl Watch {
    pub fn new(spec: &Spec) -> Result<(Self, Spec)> {
        let config = Config::new(spec)?;
        let warm_up = wait("warm_up", spec.warm_up.unwrap_or(WARM_UP), config.min_rows())?;
        let delay = wait("delay", spec.delay.unwrap_or(DELAY), 0)?;
        let watch = Self { config, warm_up, delay, scales: Vec::new(), tracker: None, regimes: Vec::new() };
        Ok((watch, Spec { warm_up: Some(warm_up), delay: Some(delay), ..Spec::default() }))
    }

    pub fn memory(&self) -> usize {
        self.delay + MEMORY + if self.tracker.is_some() { MEMORY } else { self.warm_up }
    }

    pub fn push(&mut self, recent: &Recent, alarms: &mut Vec<Alarm>, control: &Control) -> Result<()> {
        let end = recent.held().end;
        match &mut self.tracker {
            None if end < self.warm_up => {}
            None => self.start(recent, alarms, control)?,
            Some(tracker) => {
                let rows = if tracker.looks_back() { MEMORY } else { 1 };
                let settled = tracker.push(by_columns(recent, end.saturating_sub(rows)..end, &self.scales).view())?;
                self.report(settled, alarms);
            }
        }
        Ok(())
    }

    pub fn finish(&mut self, recent: &Recent, alarms: &mut Vec<Alarm>, control: &Control) -> Result<()> {
        if self.tracker.is_none() && recent.held().end >= self.config.min_rows() {
            self.start(recent, alarms, control)?;
        }
        let settled = self.tracker.as_mut().map(Tracker::finish).unwrap_or_default();
        self.report(settled, alarms);
        Ok(())
    }

    fn start(&mut self, recent: &Recent, alarms: &mut Vec<Alarm>, control: &Control) -> Result<()> {
        let scales = standardise(recent.all(), &vec![0.0; recent.all().ncols()]).1.into_iter();
        // A column that has not varied yet has no scale but its own unit.
        self.scales =
            scales.map(|scale| if scale.deviation > 0.0 { scale } else { Scale { deviation: 1.0, ..scale } }).collect();
        let data = by_columns(recent, recent.held(), &self.scales);
        // The warm-up may not have shown every state, and those that it has not are better added when they come.
        let mut fit = self.config.choosing_states().fit(data.view(), control)?;
        if self.config.states.is_some_and(|most| fit.model.states.len() > most) {
            fit = self.config.fit(data.view(), control)?;
        }
        let mut tracker = Tracker::new(fit, self.config.states, self.delay);
        for row in 0..data.ncols() {
            control.check()?;
            self.report(tracker.push(data.slice(ndarray::s![.., ..=row]))?, alarms);
        }
        self.tracker = Some(tracker);
        Ok(())
    }

    fn report(&mut self, settled: impl IntoIterator<Item = (Visit, f64)>, alarms: &mut Vec<Alarm>) {
        for (Visit { start, state }, lead) in settled {
            if !self.regimes.contains(&state) {
                self.regimes.push(state);
            }
            let regime = self.regimes.iter().position(|&known| known == state);
            alarms.extend((start > 0).then_some(Alarm {
                start,
                confidence: probability(lead),
                score: lead,
                regime,
                description: Description::Nothing,
            }));
        }
    }
}

fn by_columns(recent: &Recent, rows: Range<usize>, scales: &[Scale]) -> Array2<f64> {
    let rows = recent.rows(rows);
    let value = |(column, row): (usize, usize)| scales[column].apply(rows[(row, column)]).clamp(-FARTHEST, FARTHEST);
    Array2::from_shape_fn((rows.ncols(), rows.nrows()), value)
}
