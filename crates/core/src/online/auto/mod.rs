//! `auto` on a stream: sequential likelihood-ratio tests on the innovations of each column.
//!
//! A column is predicted from its own past in the present segment (`predictor`). While nothing changes, the
//! standardised errors are white noise, and a bank of CUSUMs watches them for a new level, spread or correlation
//! (`cusum`). The first to pass the threshold ends the segment for every column.

mod cusum;
mod predictor;

use serde::{Deserialize, Serialize};

use self::cusum::Bank;
use self::predictor::{LAGS, Prediction, Predictor};
use super::method::{Alarm, probability};
use crate::detect::SENSITIVITY;
use crate::preprocess::CausalRow;
use crate::{Result, Spec};

/// A shorter excursion is an outlier and not a regime.
const MIN_SEGMENT: usize = 5;
/// The most rows from which a column is predicted.
pub(super) const MEMORY: usize = 512;
/// The nats that make a change in one column at the default sensitivity. Each test alarms less often than once in
/// e to this power rows of noise.
const THRESHOLD: f64 = 13.0;
/// The factor by which the least and the greatest `sensitivity` move the threshold.
const SENSITIVITY_RANGE: f64 = 2.0;
/// The rows of a new segment that are only learnt from. A segment that ends within `SHORT_LIFE` times its warm-up
/// doubles that of the next, since it was probably a phase of a cycle too long to have been seen whole.
const WARM_UP: std::ops::RangeInclusive<usize> = 16..=256;
const SHORT_LIFE: usize = 4;
/// Among many columns, some one is sure to be unlucky in its first fit or its noise. So the threshold and the warm-up grow
/// by these times the logarithm of their number.
const BAR_BY_WIDTH: f64 = 2.0;
const ROWS_BY_WIDTH: f64 = 6.0;
/// A predictor is fitted again when its rows have grown by one part in this many. One of `MATURE` rows waits twice as
/// long while its tests hold `SUSPICION` of the threshold, so as not to learn the change that they are gathering evidence for.
const REFIT: usize = 6;
const MATURE: usize = 48;
const SUSPICION: f64 = 0.2;
/// An error of more deviations than this is an outlier, and later rows are predicted as if it had not happened.
const OUTLIER: f64 = 4.5;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(in crate::online) struct Watch {
    threshold: f64,
    min_segment: usize,
    warm_up: usize,
    segment: usize,
    columns: Vec<Column>,
}

impl Watch {
    pub fn new(spec: &Spec) -> Result<(Self, Spec)> {
        crate::detect::auto::Config::new(spec)?;
        let (sensitivity, min_segment) =
            (spec.sensitivity.unwrap_or(SENSITIVITY), spec.min_segment.unwrap_or(MIN_SEGMENT));
        let threshold = THRESHOLD * SENSITIVITY_RANGE.powf(1.0 - 2.0 * sensitivity);
        let watch = Self { threshold, min_segment, warm_up: *WARM_UP.start(), segment: 0, columns: Vec::new() };
        Ok((watch, Spec { sensitivity: Some(sensitivity), min_segment: Some(min_segment), ..Spec::default() }))
    }

    pub fn push(&mut self, number: usize, row: &CausalRow<'_>, alarms: &mut Vec<Alarm>) -> Result<()> {
        self.columns.resize_with(row.values.len(), Column::default);
        let log_width = (self.columns.len() as f64).ln();
        let (threshold, warm_up) =
            (self.threshold + BAR_BY_WIDTH * log_width, self.warm_up + (ROWS_BY_WIDTH * log_width) as usize);
        // However far out they are, fewer rows than a segment cannot pass the threshold by themselves.
        let most_per_row = threshold / (self.min_segment as f64 - 0.5);
        for (at, column) in self.columns.iter_mut().enumerate().filter(|(at, _)| row.observed[*at]) {
            column.test(number, row.values[at], most_per_row);
            column.learn(warm_up, SUSPICION * threshold, row.resolutions[at])?;
        }
        let passed = self.columns.iter().filter(|column| column.bank.highest() > threshold);
        let Some((start, score)) = passed.map(|column| column.bank.likeliest()).max_by(|a, b| a.1.total_cmp(&b.1))
        else {
            return Ok(());
        };
        // The prior odds are of one change, in some one column, in the rows remembered.
        let confidence = probability(score - log_width - (MEMORY as f64).ln());
        alarms.push(Alarm { start, confidence, score, regime: None });
        let short = start.saturating_sub(self.segment) < SHORT_LIFE * self.warm_up;
        self.warm_up = if short { 2 * self.warm_up } else { self.warm_up / 2 }.clamp(*WARM_UP.start(), *WARM_UP.end());
        self.segment = start;
        for column in &mut self.columns {
            let values = column.values.split_off(column.values.len().saturating_sub(number + 1 - start));
            *column = Column { values, ..Column::default() };
        }
        Ok(())
    }
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
struct Column {
    /// The latest observed values of the segment.
    values: Vec<f64>,
    /// The last of them, the latest first, with outliers replaced by their predictions.
    lagged: [f64; LAGS],
    predictor: Option<Predictor>,
    /// The values since it was fitted.
    age: usize,
    bank: Bank,
}

impl Column {
    fn test(&mut self, number: usize, value: f64, most_per_row: f64) {
        self.values.push(value);
        let Some(predictor) = &self.predictor else { return };
        let Prediction { value: expected, deviation, leverage } = predictor.predict(&self.lagged, self.age);
        let error = (value - expected) / deviation;
        self.bank.add(number, error, leverage, &predictor.trust, most_per_row);
        self.lagged.rotate_right(1);
        self.lagged[0] = if error.abs() > OUTLIER { expected } else { value };
        self.age += 1;
    }

    fn learn(&mut self, warm_up: usize, suspicious: f64, resolution: f64) -> Result<()> {
        let patience = if self.values.len() >= MATURE && self.bank.highest() > suspicious { 2 } else { 1 };
        match self.predictor {
            None if self.values.len() >= warm_up => {
                self.lagged.iter_mut().zip(self.values.iter().rev()).for_each(|(lag, value)| *lag = *value);
            }
            Some(_) if self.age * REFIT >= patience * (self.values.len() - self.age) => {}
            _ => return Ok(()),
        }
        self.values.drain(..self.values.len().saturating_sub(MEMORY));
        (self.predictor, self.age) = (Some(Predictor::fit(&self.values, resolution)?), 0);
        Ok(())
    }
}
