//! What differs between two neighbouring segments of one column.
//!
//! The mean, the spread and the autocorrelation are each credited with the log-likelihood gained by letting that
//! alone differ, less ½ ln n for each parameter it takes. They are nearly orthogonal, so the credits add.

use super::profile::{LAGS, Profile};
use crate::segmentation::ChangeKind;
use crate::tuning::description::TREND_ROWS;

/// The evidence, in nats, for each kind of change. Below zero, there is none.
#[derive(Debug, Clone, Copy)]
pub(super) struct Contrast([(ChangeKind, f64); 3]);

impl Contrast {
    pub fn new(before: &Profile, after: &Profile) -> Self {
        let rows = before.rows + after.rows;
        let share = before.rows / rows;
        let penalty = 0.5 * rows.ln();
        let gain =
            |a: f64, b: f64, pooled: f64| 0.5 * (rows * pooled.ln() - before.rows * a.ln() - after.rows * b.ln());
        let spread_gain = |a: f64, b: f64| gain(a, b, share * a + (1.0 - share) * b);

        let pooled = before.correlations.mix(after.correlations, share);
        let (left_before, left_after) = (before.correlations.unexplained(), after.correlations.unexplained());
        let dynamics = gain(left_before, left_after, pooled.unexplained()) - LAGS as f64 * penalty;

        // New dynamics move either the noise or its innovations; only a new scale moves both.
        let spread = spread_gain(before.noise, after.noise)
            .min(spread_gain(before.noise * left_before, after.noise * left_after));
        let tails = ((share * before.kurtosis + (1.0 - share) * after.kurtosis - 1.0) / 2.0).max(1.0);

        let noise = (before.rows * before.noise + after.rows * after.noise) * pooled.inflation();
        let cost = |(misfit, parameters): (f64, f64)| 0.5 * rows * (misfit / noise).ln_1p() + parameters * penalty;
        let lines = Lines::new(before, after);
        let unchanged = cost((lines.constant, 1.0)).min(cost((lines.line, 2.0)));
        let level = cost((lines.step, 2.0)).min(cost((lines.line_and_step, 3.0)));
        let trend = if before.rows.min(after.rows) < TREND_ROWS { f64::MAX } else { cost((lines.bent_line, 3.0)) };
        let mean_kind = if level <= trend { ChangeKind::Level } else { ChangeKind::Trend };
        let mean = unchanged - level.min(trend).min(if trend < f64::MAX { cost((0.0, 4.0)) } else { level });

        Self([(mean_kind, mean), (ChangeKind::Variance, spread / tails - penalty), (ChangeKind::Dynamics, dynamics)])
    }

    /// The evidence for one kind.
    pub fn credit(&self, kind: ChangeKind) -> f64 {
        self.0.iter().filter(|credit| credit.0 == kind).map(|credit| credit.1.max(0.0)).sum()
    }

    /// The evidence for all kinds; where there is none, how near the best came.
    pub fn strength(&self) -> f64 {
        let best = self.0.iter().map(|credit| credit.1).fold(f64::MIN, f64::max);
        if best > 0.0 { self.0.iter().map(|credit| credit.1.max(0.0)).sum() } else { best }
    }
}

/// The squared error that each shape of mean adds to that of two free lines.
struct Lines {
    constant: f64,
    line: f64,
    step: f64,
    line_and_step: f64,
    bent_line: f64,
}

impl Lines {
    fn new(a: &Profile, b: &Profile) -> Self {
        let (spread_a, spread_b) = (a.time_spread().max(f64::EPSILON), b.time_spread().max(f64::EPSILON));
        let weight = a.rows * b.rows / (a.rows + b.rows);
        let (rise, run) = (b.mean - a.mean, (a.rows + b.rows) / 2.0);
        let moment = a.slope * spread_a + b.slope * spread_b;

        let step = a.slope.powi(2) * spread_a + b.slope.powi(2) * spread_b;
        let constant = step + weight * rise * rise;
        let line = constant - (moment + weight * rise * run).powi(2) / (spread_a + spread_b + weight * run * run);
        let line_and_step = step - moment * moment / (spread_a + spread_b);
        let jump = rise - (a.slope * a.rows + b.slope * b.rows) / 2.0;
        let jump_variance = 1.0 / weight + (a.rows.powi(2) / spread_a + b.rows.powi(2) / spread_b) / 4.0;
        let bent_line = jump * jump / jump_variance;
        Self { constant, line: line.max(0.0), step, line_and_step: line_and_step.max(0.0), bent_line }
    }
}
