//! How much a change is: its level, slope or spread on either side, in the caller's units and net of season.

use super::model::Model;
use super::precision::Residuals;
use crate::baseline::Baseline;
use crate::segmentation::{Bounds, ChangeKind, ChangePoint, Direction};
use crate::tuning::description::{BLIP_ROWS, LEFT_OVER, NOTHING};

/// The later changes among which a reversal is looked for, so that the cost stays linear in their number.
const HORIZON: usize = 64;

/// The first column of a change, in every segment.
pub(super) struct Subject<'a> {
    baseline: &'a Baseline,
    models: &'a [Model],
    residuals: Residuals<'a>,
    /// Whether it holds no negative value, so that a percentage of its level has a meaning.
    is_magnitude: bool,
}

impl<'a> Subject<'a> {
    pub fn new(baseline: &'a Baseline, models: &'a [Model], is_magnitude: bool) -> Self {
        Self { baseline, models, residuals: Residuals::new(baseline, models), is_magnitude }
    }

    /// What a kind of change is measured by, at the start (`end` 0) or the end (1) of a segment.
    fn figure(&self, kind: ChangeKind, segment: usize, end: usize) -> Option<f64> {
        let (Self { baseline, .. }, model) = (self, &self.models[segment]);
        match kind {
            ChangeKind::Level => Some(baseline.restore(model.ends[end])),
            ChangeKind::Trend => Some(baseline.unit(model.ends[end]) * model.line.slope),
            ChangeKind::Variance if model.wanders() => Some(baseline.unit(model.line.mean) * model.innovation()),
            ChangeKind::Variance => Some(baseline.unit(model.line.mean) * model.deviation),
            ChangeKind::Dynamics | ChangeKind::Correlation => None,
        }
    }

    /// How far from zero the figure at the end of a segment could be by chance.
    fn error(&self, kind: ChangeKind, segment: usize) -> f64 {
        let model = &self.models[segment];
        let (deviation, rows) = (self.baseline.unit(model.ends[1]) * model.deviation, model.rows.len() as f64);
        if kind == ChangeKind::Trend { 4.0 * deviation / rows } else { 0.0 }
    }

    /// Fills in the figures of change number `at`. `regimes` label the segments.
    pub fn measure(&self, changes: &mut [ChangePoint], at: usize, regimes: &[usize]) {
        let kind = changes[at].kind;
        let sides = self.figure(kind, at, 1).zip(self.figure(kind, at + 1, 0));
        let is_back = |&later: &usize| match sides.zip(self.figure(kind, later + 1, 0)) {
            Some(((before, after), again)) => (again - before).abs() < LEFT_OVER * (after - before).abs(),
            None => regimes[later + 1] == regimes[at],
        };
        let reverted_at = (at + 1..changes.len()).take(HORIZON).find(is_back).map(|later| changes[later].index);
        let season = self.baseline.seasons.first().map_or(0.0, |season| season.period);
        let provisional = at + 1 == changes.len() && self.models[at + 1].rows.len() < BLIP_ROWS.max(season as usize);
        let change = &mut changes[at];
        (change.reverted_at, change.provisional) = (reverted_at, provisional);
        let gained = if kind == ChangeKind::Level { self.baseline.gained(self.models[at + 1].rows.start) } else { 0.0 };
        let sides = sides.map(|(before, after)| (before + gained, after + gained));
        let Some((before, after)) = sides.filter(|(before, after)| (after - before).is_finite()) else { return };
        (change.before, change.after, change.size) = (Some(before), Some(after), Some(after - before));
        change.direction = Direction::between(before, after);
        let has_base = before > self.error(kind, at).max(NOTHING * after.abs())
            && after >= 0.0
            && (self.is_magnitude || kind != ChangeKind::Level);
        let percent = |after: f64| 100.0 * (after - before) / before;
        change.percent = has_base.then(|| percent(after));
        let interval = has_base.then(|| self.bounds(kind, at).map(|after| percent(after + gained)));
        change.percent_interval =
            interval.filter(|[low, high]| (high - low).is_finite()).map(|[low, high]| Bounds { low, high });
    }

    /// Of the figure after change number `at`, were that before it exact.
    fn bounds(&self, kind: ChangeKind, at: usize) -> [f64; 2] {
        let (margin, Model { ends: [level, _], line, .. }) = (self.residuals.margin(kind, at), &self.models[at + 1]);
        [-margin, margin].map(|error| match kind {
            ChangeKind::Level => {
                self.baseline.restore(level + error).max(-self.baseline.gained(self.models[at + 1].rows.start))
            }
            ChangeKind::Trend => self.baseline.unit(*level) * (line.slope + error),
            _ => self.figure(kind, at + 1, 0).unwrap_or(0.0) * error.exp(),
        })
    }
}
