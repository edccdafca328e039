//! Page's CUSUM tests on standardised errors z: each keeps S ← max(0, S + ln p₁(z) / p₀(z)) for one way of changing.

use serde::{Deserialize, Serialize};

use super::predictor::{FARTHEST, Trust};
use crate::linalg::agreement;
use crate::segmentation::ChangeKind;

/// A way in which the errors may change.
#[derive(Clone, Copy)]
enum Change {
    /// To this mean.
    Level(f64),
    /// To this deviation.
    Spread(f64),
    /// To this correlation of each with the last.
    Correlation(f64),
}

/// A test loses little against a change within a factor of two or so of its own, so a few cover them all.
const CHANGES: [Change; 14] = [
    Change::Level(0.5),
    Change::Level(-0.5),
    Change::Level(1.2),
    Change::Level(-1.2),
    Change::Level(2.5),
    Change::Level(-2.5),
    Change::Level(5.0),
    Change::Level(-5.0),
    Change::Spread(1.6),
    Change::Spread(3.0),
    Change::Spread(0.5),
    Change::Spread(0.1),
    Change::Correlation(0.5),
    Change::Correlation(-0.5),
];

/// A step also looks like a wider spread, so its test is preferred if it has this share of the highest sum.
const STEP_SHARE: f64 = 0.75;

impl Change {
    /// The evidence of one error, discounted by how far such evidence is repeated among the errors of the segment.
    /// `bias` is the standard error of the prediction. It may be off by that for a long run of rows, which is no evidence.
    fn evidence(self, z: f64, last: f64, bias: f64, trust: &Trust) -> f64 {
        match self {
            Self::Level(mean) => trust.level * (mean * (z - 0.5 * mean) - mean.abs() * bias),
            Self::Spread(deviation) if deviation < trust.narrowest => f64::NEG_INFINITY,
            Self::Spread(deviation) => trust.spread * (0.5 * z * z * (1.0 - deviation.powi(-2)) - deviation.ln()),
            Self::Correlation(r) => trust.correlation * (r * last * (z - 0.5 * r * last) - (r * last).abs() * bias),
        }
    }
}

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
struct Test {
    /// S, with a limit on what one row adds.
    sum: f64,
    /// The same rows' evidence without that limit, which tells better which change it was and so where it began.
    evidence: f64,
    /// The row at which S last left zero.
    start: usize,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Bank {
    tests: [Test; CHANGES.len()],
    last: f64,
    highest: f64,
}

impl Bank {
    pub fn add(&mut self, row: usize, error: f64, leverage: f64, trust: &Trust, most: f64) {
        let (z, bias) = (error.clamp(-FARTHEST, FARTHEST), leverage.sqrt());
        self.highest = 0.0;
        for (test, change) in self.tests.iter_mut().zip(CHANGES) {
            let evidence = change.evidence(z, self.last, bias, trust);
            let start = if test.sum > 0.0 { test.start } else { row };
            let sum = test.sum + evidence.min(most);
            *test = if sum > 0.0 { Test { sum, evidence: test.evidence + evidence, start } } else { Test::default() };
            self.highest = self.highest.max(sum);
        }
        self.last = z;
    }

    pub fn highest(&self) -> f64 {
        self.highest
    }

    /// The row at which the best supported change began, its evidence and its kind. Nothing while a later step has more
    /// evidence and too few rows: it may have pushed over a faint test that chance gave a head start.
    pub fn likeliest(&self) -> Option<(usize, f64, ChangeKind)> {
        let is_step =
            |at: usize| matches!(CHANGES[at], Change::Level(_)) && self.tests[at].sum > STEP_SHARE * self.highest;
        let best = (0..CHANGES.len()).max_by(|&a, &b| {
            is_step(a).cmp(&is_step(b)).then(self.tests[a].evidence.total_cmp(&self.tests[b].evidence))
        });
        let best = best.unwrap_or_default();
        let kind = match CHANGES[best] {
            Change::Level(_) => ChangeKind::Level,
            Change::Spread(_) => ChangeKind::Variance,
            Change::Correlation(_) => ChangeKind::Dynamics,
        };
        let Test { start, evidence, .. } = self.tests[best];
        let is_rival = |(test, change): (&Test, Change)| {
            matches!(change, Change::Level(_)) && test.start > start && test.evidence > evidence
        };
        (!self.tests.iter().zip(CHANGES).any(is_rival)).then_some((start, evidence, kind))
    }
}

/// The same for the mean [`agreement`] of two columns' errors.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Agreement {
    mean: f64,
    count: f64,
    /// For a rise and for a fall: S, and the row at which it last left zero.
    sums: [(f64, usize); 2],
}

impl Agreement {
    /// The shift that is looked for, the variance in unrelated columns, and the rows that the mean is taken over.
    const SHIFT: f64 = 0.25;
    const VARIANCE: f64 = 0.2;
    const ROWS: f64 = 256.0;

    /// Gives the row at which a change began, if its evidence has passed the threshold.
    pub fn add(&mut self, row: usize, (a, b): (f64, f64), threshold: f64) -> Option<usize> {
        let [a, b] = [a, b].map(|error| error.clamp(-FARTHEST, FARTHEST));
        let excess = agreement(a, b) - self.mean;
        self.count = (self.count + 1.0).min(Self::ROWS);
        self.mean += excess / self.count;
        for ((sum, start), shift) in self.sums.iter_mut().zip([Self::SHIFT, -Self::SHIFT]) {
            *start = if *sum > 0.0 { *start } else { row };
            *sum = (*sum + shift * (excess - 0.5 * shift) / Self::VARIANCE).max(0.0);
        }
        let (_, start) = self.sums.into_iter().find(|&(sum, _)| sum > threshold)?;
        self.sums = Default::default();
        Some(start)
    }
}
