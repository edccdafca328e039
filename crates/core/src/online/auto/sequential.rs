//! Sequential likelihood-ratio tests, which cost little for each row and so can watch every one.
//!
//! A column, net of season, is predicted from its own past in the present segment (`predictor`). While nothing changes,
//! the standardised errors are white noise, and CUSUMs watch them for a new level, spread or correlation (`cusum`).

use serde::{Deserialize, Serialize};

use super::cusum::{Agreement, Bank};
use super::predictor::{LAGS, Prediction, Predictor};
use crate::Result;
use crate::online::history::History;
use crate::segmentation::ChangeKind;

/// The nats that a test needs at the default sensitivity. Each passes less often than once in e to this power rows of noise.
const THRESHOLD: f64 = 13.0;
/// The factor by which the least and the greatest `sensitivity` move that.
const SENSITIVITY_RANGE: f64 = 2.0;
/// The most rows from which a column is predicted.
pub(super) const MEMORY: usize = 512;
/// The rows of a new segment that are only learnt from.
const WARM_UP: usize = 16;
/// Among many columns, some one is sure to be unlucky in its first fit or its noise. So the threshold and the warm-up grow
/// by these times the logarithm of their number.
const NATS_BY_WIDTH: f64 = 2.0;
const ROWS_BY_WIDTH: f64 = 6.0;
/// A predictor is fitted again when its rows have grown by one part in this many. One of `MATURE` rows waits twice as
/// long while its tests hold `SUSPICION` of the threshold, so as not to learn the change that they are gathering evidence for.
const REFIT: usize = 6;
const MATURE: usize = 48;
const SUSPICION: f64 = 0.2;
/// An error of more deviations than this is an outlier, and later rows are predicted as if it had not happened.
const OUTLIER: f64 = 4.5;
/// The pairs among this many leading columns are watched for a new correlation.
const PAIRED: usize = 8;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Tests {
    threshold: f64,
    min_segment: usize,
    columns: Vec<Column>,
    pairs: Vec<Agreement>,
}

/// A test that has passed its threshold.
#[derive(Debug, Clone, Copy)]
pub(super) struct Signal {
    pub start: usize,
    pub evidence: f64,
    /// Its kind and its column, if that has been plain noise, for which the test is exact.
    pub exact: Option<(ChangeKind, usize)>,
}

impl Tests {
    pub fn new(sensitivity: f64, min_segment: usize) -> Self {
        let threshold = THRESHOLD * SENSITIVITY_RANGE.powf(1.0 - 2.0 * sensitivity);
        Self { threshold, min_segment, columns: Vec::new(), pairs: Vec::new() }
    }

    /// Forgets the segment that has ended.
    pub fn restart(&mut self) {
        (self.columns, self.pairs) = Default::default();
    }

    /// Fits the columns again whose seasons have just been learnt, or dropped.
    pub fn readjust(&mut self, history: &History, segment: usize, resolutions: &[f64]) -> Result<()> {
        for (at, column) in self.columns.iter_mut().enumerate() {
            if column.predictor.is_some() && (column.is_seasonal || history.forecast.has_seasons(at)) {
                column.fit(history, segment, at, resolutions[at])?;
            }
        }
        Ok(())
    }

    /// Takes the last row of `history`.
    pub fn push(&mut self, history: &History, segment: usize, resolutions: &[f64]) -> Result<Option<Signal>> {
        let (row, paired) = (history.recent.held().end - 1, resolutions.len().min(PAIRED));
        self.columns.resize_with(resolutions.len(), Column::default);
        self.pairs.resize_with(paired * (paired - 1) / 2, Agreement::default);
        let log_width = (self.columns.len() as f64).ln();
        let (threshold, warm_up) =
            (self.threshold + NATS_BY_WIDTH * log_width, WARM_UP + (ROWS_BY_WIDTH * log_width) as usize);
        // However far out they are, fewer rows than a segment cannot pass the threshold by themselves.
        let most_per_row = threshold / (self.min_segment as f64 - 0.5);
        let (mut errors, mut best) = ([None; PAIRED], None::<Signal>);
        for (at, column) in self.columns.iter_mut().enumerate() {
            let Some(value) = history.adjusted(row..row + 1, at).find(|value| value.is_finite()) else { continue };
            let error = column.test(row, value, most_per_row);
            errors.iter_mut().skip(at).take(1).for_each(|place| *place = error);
            if let Some(signal) = column.signal(threshold) {
                let signal = Signal { exact: signal.exact.map(|(kind, _)| (kind, at)), ..signal };
                best = best.filter(|best| best.evidence >= signal.evidence).or(Some(signal));
            }
            let patience = if column.fitted >= MATURE && column.bank.highest() > SUSPICION * threshold { 2 } else { 1 };
            let is_due = match column.predictor {
                None => (row + 1 - segment.max(history.recent.held().start)).min(MEMORY) >= warm_up,
                Some(_) => column.age * REFIT >= patience * column.fitted,
            };
            if is_due {
                column.fit(history, segment, at, resolutions[at])?;
            }
        }
        let pairs = (0..paired).flat_map(|a| (0..a).map(move |b| errors[a].zip(errors[b])));
        for (agreement, errors) in self.pairs.iter_mut().zip(pairs) {
            let start = errors.and_then(|errors| agreement.add(row, errors, threshold));
            best = best.or(start.map(|start| Signal { start, evidence: threshold, exact: None }));
        }
        Ok(best)
    }
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Column {
    /// The last values, the latest first, with outliers replaced by their predictions.
    lagged: [f64; LAGS],
    predictor: Option<Predictor>,
    /// The values that it was fitted to, whether they were net of season, and how many have come since.
    fitted: usize,
    is_seasonal: bool,
    age: usize,
    bank: Bank,
}

impl Column {
    /// Gives the standardised error.
    pub fn test(&mut self, row: usize, value: f64, most_per_row: f64) -> Option<f64> {
        let predictor = self.predictor.as_ref()?;
        let Prediction { value: expected, deviation, leverage } = predictor.predict(&self.lagged, self.age);
        let error = (value - expected) / deviation;
        self.bank.add(row, error, leverage, &predictor.trust, most_per_row);
        self.lagged.rotate_right(1);
        self.lagged[0] = if error.abs() > OUTLIER { expected } else { value };
        self.age += 1;
        Some(error)
    }

    /// If a test has passed the threshold, they all start again.
    pub fn signal(&mut self, threshold: f64) -> Option<Signal> {
        let (start, evidence, kind) = (self.bank.highest() > threshold).then(|| self.bank.likeliest())??;
        self.bank = Bank::default();
        // A season leaves less noise in the rows that it was fitted to than in those that follow.
        let is_fair = kind == ChangeKind::Level || !self.is_seasonal;
        let is_exact = is_fair && self.predictor.as_ref().is_some_and(Predictor::is_plain);
        Some(Signal { start, evidence, exact: is_exact.then_some((kind, 0)) })
    }

    fn fit(&mut self, history: &History, segment: usize, column: usize, resolution: f64) -> Result<()> {
        let held = history.recent.held();
        let rows = held.end.saturating_sub(MEMORY).max(segment).max(held.start)..held.end;
        let values = Vec::from_iter(history.adjusted(rows, column).filter(|value| value.is_finite()));
        self.learn(&values, history.forecast.has_seasons(column), resolution)
    }

    /// Fits the predictor to the latest values, if they are enough.
    pub fn learn(&mut self, values: &[f64], is_seasonal: bool, resolution: f64) -> Result<()> {
        if self.predictor.is_none() || self.is_seasonal || is_seasonal {
            self.lagged.iter_mut().zip(values.iter().rev()).for_each(|(lag, value)| *lag = *value);
        }
        self.predictor = (values.len() >= WARM_UP).then(|| Predictor::fit(values, resolution)).transpose()?;
        (self.fitted, self.is_seasonal, self.age) = (values.len(), is_seasonal, 0);
        Ok(())
    }
}
