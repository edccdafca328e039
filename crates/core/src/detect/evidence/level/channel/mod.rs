//! One sequence of readings whose mean may change, with running sums.

pub(super) mod history;
mod usual;

use std::ops::Range;
use std::sync::OnceLock;

use self::history::History;
use crate::detect::long_run::VARIANCE_FLOOR;
use crate::preprocess::without_outliers;
use crate::segmentation::ChangeKind;
use crate::tuning::channel::ROUNDING;
use crate::tuning::history::FEWEST_CONTRASTS;

/// Where a channel comes from.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Origin {
    /// The columns that a change in it names.
    pub columns: [Option<usize>; 2],
    /// What a change in its mean is, if not one of level or trend.
    pub kind: Option<ChangeKind>,
    /// How many channels of its sort there could have been.
    pub chances: usize,
    pub is_seasonal: bool,
    pub is_waveform: bool,
}

impl Origin {
    /// For a channel that stands alone.
    pub const NONE: Self = Self { columns: [None; 2], kind: None, chances: 1, is_seasonal: false, is_waveform: false };

    /// Whether a change in it is of neither level nor trend.
    pub fn is_derived(&self) -> bool {
        self.kind.is_some_and(|kind| kind != ChangeKind::Trend)
    }
}

pub(super) struct Channel {
    pub origin: Origin,
    /// The row of each reading, unless every row is one.
    rows: Option<Vec<usize>>,
    /// With lone outliers pulled in.
    pub values: Vec<f64>,
    /// How far each was pulled in.
    excess: Vec<f32>,
    /// Before each reading: Σ x, Σ t x, Σ x² and Σ (xₜ − xₜ₋₁)².
    pub totals: Vec<f64>,
    moments: Vec<f64>,
    squares: Vec<f64>,
    steps: Vec<f64>,
    /// For each doubling of the width, and each stretch: the deviation of a row, as contrasts of that width show it.
    deviations: Vec<Vec<f64>>,
    typical_roughness: f64,
    /// For each doubling of the width: the largest contrast in a usual cycle. Empty if the channel has no cycle.
    cyclic: Vec<f64>,
    /// The readings in its longest season, or 0.
    pub period: usize,
    /// The readings in which it swings out and back, or 0.
    pub swing: usize,
    /// Of steps and of ramps at each scale, once they are asked for.
    histories: Vec<[OnceLock<History>; 2]>,
    /// What a change is set beside: the deviation that a plot would show, and the size of a value.
    pub sizes: [f64; 2],
    /// The variance of rounding.
    pub floor: f64,
    /// Whether it holds only 0 and 1, and mostly 0.
    pub is_indicator: bool,
}

impl Channel {
    /// `cycle` is a known period in readings, or 0 to look for a swing; none if no cycle is normal.
    pub fn new(origin: Origin, raw: &[f64], rows: Option<Vec<usize>>, cycle: Option<usize>) -> Self {
        let is_binary = raw.iter().all(|&value| value == 0.0 || value == 1.0);
        let values = if is_binary { raw.to_vec() } else { without_outliers(raw) };
        let excess = values.iter().zip(raw).map(|(value, raw)| (raw - value) as f32).collect();
        let [mut totals, mut moments, mut squares, mut steps] = [(); 4].map(|()| vec![0.0; values.len() + 1]);
        let (mut sums, mut last) = ([0.0; 4], values[0]);
        for (time, &value) in values.iter().enumerate() {
            let terms = [value, time as f64 * value, value * value, (value - last).powi(2)];
            (sums, last) = (std::array::from_fn(|at| sums[at] + terms[at]), value);
            [totals[time + 1], moments[time + 1], squares[time + 1], steps[time + 1]] = sums;
        }
        let histories = (0..=2 * raw.len().ilog2()).map(|_| Default::default()).collect();
        let deviation = crate::linalg::variance(ndarray::aview1(&values)).sqrt();
        let sizes = [deviation, deviation.hypot(totals[raw.len()] / raw.len() as f64)];
        let is_indicator = is_binary && 2.0 * totals[raw.len()] < raw.len() as f64;
        let floor = rounding(raw).max(VARIANCE_FLOOR);
        let mut channel = Self {
            origin,
            rows,
            values,
            excess,
            totals,
            moments,
            squares,
            steps,
            deviations: Vec::new(),
            typical_roughness: 0.0,
            cyclic: Vec::new(),
            period: cycle.unwrap_or(0),
            swing: 0,
            histories,
            sizes,
            floor,
            is_indicator,
        };
        channel.learn_usual(cycle);
        channel
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.values.len()
    }

    /// The first reading at or after a row.
    #[inline]
    pub fn reading(&self, row: usize) -> usize {
        self.rows.as_ref().map_or(row.min(self.len()), |rows| rows.partition_point(|&other| other < row))
    }

    #[inline]
    pub fn readings(&self, rows: &Range<usize>) -> Range<usize> {
        self.reading(rows.start)..self.reading(rows.end)
    }

    #[inline]
    pub fn raw(&self, reading: usize) -> f64 {
        self.values[reading] + f64::from(self.excess[reading])
    }

    #[inline]
    pub fn row(&self, reading: usize) -> usize {
        self.rows.as_ref().map_or(reading, |rows| rows[reading])
    }

    #[inline]
    pub fn total(&self, readings: Range<usize>) -> f64 {
        self.totals[readings.end] - self.totals[readings.start]
    }

    /// Σ (t − origin) x.
    #[inline]
    pub fn moment(&self, readings: Range<usize>, origin: f64) -> f64 {
        self.moments[readings.end] - self.moments[readings.start] - origin * self.total(readings)
    }

    #[inline]
    pub fn mean(&self, readings: Range<usize>) -> f64 {
        self.total(readings.clone()) / readings.len() as f64
    }

    pub fn variance(&self, readings: Range<usize>) -> f64 {
        let squares = (self.squares[readings.end] - self.squares[readings.start]) / readings.len() as f64;
        (squares - self.mean(readings).powi(2)).max(0.0) + self.floor
    }

    /// Half the mean squared step, which is the variance if the noise is white.
    pub fn roughness(&self, readings: Range<usize>) -> f64 {
        let steps = self.steps[readings.end] - self.steps[readings.start + 1];
        0.5 * steps / (readings.len() - 1).max(1) as f64 + self.floor
    }

    /// The mean of `width` readings from `cut`, less that of as many before it.
    #[inline]
    pub fn contrast(&self, cut: usize, width: usize) -> f64 {
        (self.total(cut..cut + width) - self.total(cut - width..cut)) / width as f64
    }
}

/// The variance of rounding to the least step, if there are steps enough to show one.
fn rounding(values: &[f64]) -> f64 {
    let steps = values.array_windows().map(|[a, b]| (b - a).abs()).filter(|&step| step > 0.0);
    let (count, ties) = (steps.clone().count(), values.len() / 10);
    let is_rounded = count >= FEWEST_CONTRASTS && count + ties < values.len();
    if is_rounded { steps.fold(f64::MAX, f64::min).powi(2) / ROUNDING } else { 0.0 }
}
