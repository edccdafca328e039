//! The points whose distributions are compared: single rows, or short runs of rows, which also show dynamics.

use std::ops::Range;

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, s};

use crate::Result;
use crate::linalg::{Cholesky, Line, product, time_spread};
use crate::preprocess::{standardise, without_outliers};
use crate::reduce::spread;

/// The most numbers in a sample. In more dimensions, all distances are alike.
pub(crate) const MOST_VALUES: usize = 64;
/// The most rows of a run that go into its sample. A longer run gives evenly spaced ones.
const MOST_TAPS: usize = 8;
/// Values are held within this many deviations, so that a heavy tail does not set the scale of a kernel.
const MOST_DEVIATIONS: f64 = 4.0;
/// Added to the variance of each value of a run, so that whitening does not magnify rounding error.
const RIDGE: f64 = 1e-3;
/// The samples that stand for a longer span, where a rough figure will do.
const THINNED: usize = 1024;
/// A deviation below this share of the whole column's is rounding error.
const NEGLIGIBLE: f64 = 1e-7;

/// The whole series, a channel in each row, standardised and rid of lone outliers.
pub(super) struct Channels<'a> {
    values: Array2<f64>,
    gaps: &'a [Vec<Range<usize>>],
}

impl<'a> Channels<'a> {
    /// `gaps` holds the long stretches of each column that were filled in, or is empty.
    pub fn new(embedding: ArrayView2<'_, f64>, gaps: &'a [Vec<Range<usize>>]) -> Self {
        let standardised = standardise(embedding, &vec![0.0; embedding.ncols()]).0;
        let mut values = Array2::zeros((embedding.ncols(), embedding.nrows()));
        for (mut channel, column) in values.outer_iter_mut().zip(standardised.columns()) {
            channel.iter_mut().zip(without_outliers(&column.to_vec())).for_each(|(slot, value)| *slot = value);
        }
        Self { values, gaps }
    }

    pub fn rows(&self) -> usize {
        self.values.ncols()
    }

    /// The channels that were filled in at some of these rows.
    pub fn filled(&self, rows: Range<usize>) -> impl Iterator<Item = usize> {
        let overlaps = move |gap: &Range<usize>| gap.start < rows.end && rows.start < gap.end;
        (0..self.gaps.len()).filter(move |&channel| self.gaps[channel].iter().any(&overlaps))
    }

    /// The channels that vary in `span`, but for those `left_out`; nothing if there is none.
    pub fn stretch(&self, span: Range<usize>, left_out: &[usize]) -> Option<Stretch> {
        let scored = (0..self.values.nrows()).filter(|channel| !left_out.contains(channel));
        let kept: Vec<_> =
            scored.filter_map(|channel| levelled(self.values.slice(s![channel, span.clone()]))).collect();
        let views: Vec<_> = kept.iter().map(|channel| channel.view()).collect();
        Some(Stretch(ndarray::stack(Axis(0), &views).ok()?))
    }
}

/// The values at zero mean and unit deviation, unless they are constant. Any cut through a trend has unlike sides, so
/// where a line fits better than any step does, it is taken out.
fn levelled(values: ArrayView1<'_, f64>) -> Option<Array1<f64>> {
    let rows = values.len() as f64;
    let mut values = &values - values.mean()?;
    let time = |row: usize| row as f64 - (rows - 1.0) / 2.0;
    let (mut sum, mut by_step) = (0.0, 0.0_f64);
    for (row, value) in values.iter().enumerate() {
        by_step = by_step.max(sum * sum * rows / (row as f64 * (rows - row as f64)).max(1.0));
        sum += value;
    }
    let Line { slope, .. } = Line::fit(values.as_slice()?);
    if slope * slope * time_spread(rows) > by_step {
        values.iter_mut().enumerate().for_each(|(row, value)| *value -= slope * time(row));
    }
    let deviation = (values.dot(&values) / rows).sqrt();
    (deviation > NEGLIGIBLE).then(|| values.mapv_into(|value| held(value / deviation)))
}

/// One span on its own scale, a channel in each row.
pub(super) struct Stretch(pub Array2<f64>);

impl Stretch {
    /// Every run of `width` rows; nothing if there are too many channels to take two rows of each.
    pub fn samples(&self, width: usize) -> Result<Option<Samples<'_>>> {
        let taps = width.min(MOST_TAPS).min(MOST_VALUES / self.0.nrows());
        if taps < width.min(2) || width > self.0.ncols() {
            return Ok(None);
        }
        let mut samples = Samples { stretch: self, width, taps, whitener: None };
        if width > 1 {
            let runs = samples.gather(&samples.thinned());
            let mut whitener = Array2::eye(runs.ncols());
            second_moments(runs.t(), RIDGE)?.whiten(whitener.view_mut());
            samples.whitener = Some(whitener.reversed_axes());
        }
        Ok(Some(samples))
    }
}

/// The runs of one width in a stretch. Sample i starts at its row i.
pub(super) struct Samples<'a> {
    pub stretch: &'a Stretch,
    pub width: usize,
    /// The rows of a run that are in its sample.
    pub taps: usize,
    /// Neighbouring rows are much alike, so what tells two waveforms apart is small until the runs are whitened.
    whitener: Option<Array2<f64>>,
}

impl Samples<'_> {
    pub fn len(&self) -> usize {
        self.stretch.0.ncols() + 1 - self.width
    }

    pub fn channels(&self) -> usize {
        self.stretch.0.nrows()
    }

    /// A sample stands for the row in its middle, which is this far from its first.
    pub fn middle(&self) -> usize {
        self.width / 2
    }

    /// All the samples, or of a great many, some from every part.
    pub fn thinned(&self) -> Vec<usize> {
        let count = self.len().min(THINNED);
        (0..count).map(|i| spread(i, count, self.len())).collect()
    }

    /// The samples `chosen`, one in each row.
    pub fn gather(&self, chosen: &[usize]) -> Array2<f64> {
        let (values, rows) = (self.stretch.0.as_standard_layout(), self.stretch.0.ncols());
        let values = values.as_slice().unwrap_or_default();
        let lags = (0..self.taps).map(|tap| tap * (self.width - 1) / (self.taps - 1).max(1));
        let offsets: Vec<_> =
            lags.flat_map(|lag| (0..self.channels()).map(move |channel| channel * rows + lag)).collect();
        let mut runs = Array2::zeros((chosen.len(), offsets.len()));
        for (run, sample) in runs.as_slice_mut().unwrap_or_default().chunks_mut(offsets.len()).zip(chosen) {
            run.iter_mut().zip(&offsets).for_each(|(slot, offset)| *slot = values[sample + offset]);
        }
        let Some(whitener) = &self.whitener else { return runs };
        product(runs.view(), whitener.view()).mapv_into(held)
    }
}

fn held(value: f64) -> f64 {
    value.clamp(-MOST_DEVIATIONS, MOST_DEVIATIONS)
}

/// The factor of the mean of x xᵀ over the columns x, with `ridge` added to its diagonal.
pub(super) fn second_moments(points: ArrayView2<'_, f64>, ridge: f64) -> Result<Cholesky> {
    let moments = product(points, points.t()) / points.ncols() as f64;
    let mut factor = Cholesky::with_order(points.nrows());
    factor.factor(|j, column| {
        column.iter_mut().zip(moments.slice(s![j, j..])).for_each(|(slot, value)| *slot = *value);
        column[0] += ridge;
    })?;
    Ok(factor)
}
