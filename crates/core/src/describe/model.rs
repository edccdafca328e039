//! One column over one segment, in the terms that the detector weighed: a line on the baseline's scale, its seasons, and
//! first-order noise. What was expected of each row, and how far it was from that, both follow.

use std::collections::BTreeMap;
use std::f64::consts::TAU;
use std::ops::Range;

use crate::baseline::{Baseline, Clock};
use crate::linalg::{Line, median, time_spread};
use crate::preprocess::without_outliers;
use crate::segmentation::FittedModel;
use crate::simd::{dot, vectorised};
use crate::tuning::description::{NEAR, STRAYING, WANDERING};

/// The half width of a band that holds 95% of Gaussian noise, in deviations.
const BAND: f64 = 1.96;
/// A deviation below this, on the baseline's scale, is rounding error.
const LEAST_DEVIATION: f64 = 1e-9;
/// A distance counts as at most this, so that a spike on a constant has a finite one.
const FARTHEST: f64 = 1e12;

#[derive(Debug, Clone)]
pub(super) struct Model {
    pub rows: Range<usize>,
    /// Its slope is 0 unless one pays Schwarz's penalty.
    pub line: Line,
    /// About the line.
    pub deviation: f64,
    pub persistence: f64,
    /// The level at its first row and at its last.
    pub ends: [f64; 2],
    /// The rows whose mean would be as sure as each of those is.
    pub support: [usize; 2],
}

impl Model {
    /// The changes at its two ends showed best in so many rows, its `widths`.
    pub fn fit(baseline: &Baseline, clock: &Clock, rows: Range<usize>, widths: [usize; 2]) -> Self {
        let values = without_outliers(&baseline.adjusted[rows.clone()]);
        let (count, tilted) = (values.len() as f64, Line::fit(&values));
        let early = reach(baseline, clock, rows.clone(), widths[0]);
        let late = reach(baseline, clock, rows.clone().rev(), widths[1]);
        let fit = |line: Line| {
            let (deviation, persistence, ends, support) = Default::default();
            let mut model = Self { rows: rows.clone(), line, deviation, persistence, ends, support };
            let mut residuals = values.clone();
            vectorised!(for (row, residual) in rows.clone().zip(&mut residuals) {
                *residual -= model.level(row);
            });
            let squares = dot(&residuals, &residuals);
            model.deviation = (squares / (count - 1.0).max(1.0)).sqrt().max(LEAST_DEVIATION);
            model.persistence =
                dot(&residuals[1..], &residuals[..residuals.len() - 1]) / squares.max(LEAST_DEVIATION.powi(2));
            let ends = [(rows.start, &residuals[..early]), (rows.end - 1, &residuals[residuals.len() - late..])];
            let strays = model.persistence > STRAYING;
            model.ends = ends.map(|(row, near)| model.level(row) + f64::from(strays) * median(near.iter().copied()));
            let whole = if line.slope == 0.0 { rows.len() } else { rows.len().div_ceil(4) };
            model.support = if strays { [early, late] } else { [whole; 2] };
            model
        };
        let model = fit(tilted);
        let persistence = model.persistence.clamp(0.0, WANDERING);
        let noise = model.deviation.powi(2) * (1.0 + persistence) / (1.0 - persistence);
        let gain = 0.5 * (count - 3.0) * (tilted.slope.powi(2) * time_spread(count) / (count * noise)).ln_1p();
        if gain > count.ln() { model } else { fit(Line { slope: 0.0, ..tilted }) }
    }

    pub fn wanders(&self) -> bool {
        self.persistence > WANDERING
    }

    #[inline(always)]
    pub fn level(&self, row: usize) -> f64 {
        self.line.mean + self.line.slope * (row as f64 - (self.rows.start + self.rows.end - 1) as f64 / 2.0)
    }

    /// The deviation of what the last row does not foretell.
    pub fn innovation(&self) -> f64 {
        self.deviation * (1.0 - self.persistence.powi(2)).max(LEAST_DEVIATION).sqrt()
    }

    /// Adds to each row's score its squared Mahalanobis distance from its prediction.
    pub fn add_distances(&self, baseline: &Baseline, scores: &mut [f64]) {
        let (values, scores) = (&baseline.adjusted[self.rows.clone()], &mut scores[self.rows.clone()]);
        let (start, precision) = (self.rows.start, self.innovation().recip());
        scores[0] += ((values[0] - self.level(start)) / self.deviation).powi(2).min(FARTHEST);
        vectorised!(
            for ((row, [before, now]), score) in (start + 1..).zip(values.array_windows()).zip(&mut scores[1..]) {
                let innovation = now - self.level(row) - self.persistence * (before - self.level(row - 1));
                *score += (innovation * precision).powi(2).min(FARTHEST);
            }
        );
    }

    /// The expected value of a row and the edges of its band, on the baseline's scale and less its seasons.
    pub fn band(&self, row: usize, deviation: f64) -> [f64; 3] {
        [0.0, -BAND, BAND].map(|deviations| self.level(row) + deviations * deviation)
    }

    /// In the caller's units. The level is that of the segment's middle, net of season.
    pub fn report(&self, baseline: &Baseline, clock: &Clock, segment: usize) -> FittedModel {
        let level = baseline.restore(self.line.mean) + baseline.gained(self.rows.start.midpoint(self.rows.end - 1));
        let unit = baseline.unit(self.line.mean);
        let figures = [
            ("level", level),
            ("slope", unit * self.line.slope),
            ("deviation", unit * self.deviation),
            ("persistence", self.persistence),
        ];
        let mut parameters = BTreeMap::from(figures.map(|(name, value)| (name.to_owned(), value)));
        parameters.extend(baseline.offset.map(|offset| ("offset".to_owned(), offset)));
        let mut terms = vec![if self.line.slope == 0.0 { "level" } else { "level + trend" }.to_owned()];
        for (number, season) in (1..).zip(&baseline.seasons) {
            parameters.extend([
                (format!("period_{number}"), season.period),
                (format!("range_{number}"), unit * season.range()),
            ]);
            let name = clock.name(season.period);
            terms.extend((!terms.contains(&name)).then_some(name));
        }
        terms.extend(baseline.special_days.as_ref().map(|_| "special days".to_owned()));
        let noise = match self.persistence {
            _ if self.wanders() => "wandering noise",
            persistence if persistence.powi(2) * self.rows.len() as f64 > (self.rows.len() as f64).ln() => {
                "AR(1) noise"
            }
            _ => "white noise",
        };
        let traits = [
            (baseline.is_logarithmic(), "multiplicative"),
            (baseline.has_resets, "with resets"),
            (baseline.is_held, "held between readings"),
            (true, noise),
        ];
        let traits = Vec::from_iter(traits.into_iter().filter(|(holds, _)| *holds).map(|(_, name)| name));
        let density = -0.5 * (TAU * (unit * self.innovation()).max(f64::MIN_POSITIVE.sqrt()).powi(2)).ln() - 0.5;
        FittedModel {
            segment,
            component: None,
            column: None,
            model: format!("{}, {}", terms.join(" + "), traits.join(", ")),
            parameters,
            log_likelihood: self.rows.len() as f64 * density,
            seasons: (segment == 0).then(|| baseline.seasons(clock)).flatten(),
        }
    }
}

/// How many of the `rows` from an end show the level there: `width` rows' worth, and a few at least. Where seasons
/// multiply, a quiet row is worth its share of a usual one, since a handful at night says little about the day.
fn reach(baseline: &Baseline, clock: &Clock, rows: impl Iterator<Item = usize>, width: usize) -> usize {
    let mut lacking = width.max(NEAR) as f64;
    let is_needed = |&row: &usize| {
        let quietness = if baseline.is_logarithmic() { baseline.season(clock.positions[row]).min(0.0) } else { 0.0 };
        let is_needed = lacking > 0.0;
        lacking -= quietness.exp();
        is_needed
    };
    rows.take_while(is_needed).count()
}
