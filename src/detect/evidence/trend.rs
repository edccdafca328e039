//! Changes of level and slope: a constant kernel, plus a linear one in time where it pays its price.
//!
//! Two lines fit any curve better than one, so a column's gain counts in one of two ways:
//!
//! - *Abrupt*: the lines beat a smooth curve, against the whole long-run noise. A small step in steady noise counts so.
//! - *Prominent*: the lines beat one line by a set share of all the variation in the series. A turn in a wandering
//!   series counts so, although no test could tell it from a random walk.

use std::ops::Range;

use super::noise::{Fit, Noise, time_spread};
use super::{CAUTION, Evidence, Grid};
use crate::detect::search::{Split, credible_interval, peak};

/// The price of a slope, in units of ln(rows). It is well above Schwarz's ½, since a line mimics three quarters of a step.
const SLOPE_PRICE: f64 = 1.25;
/// The degree of the smooth curve: enough to follow a whole wave.
const SMOOTH_DEGREE: usize = 5;
/// Judged by prominence, a change earns a nat for each such share that it explains of the series' variation about
/// one straight line.
const SHARE_PER_NAT: f64 = 0.002;
/// The correlation of blocks that prominence believes. The rest is the wandering that it is there to see through.
const PROMINENT_CORRELATION: f64 = 0.3;

pub(super) fn split(evidence: &Evidence, grid: &Grid) -> Option<Split> {
    let (panel, span, side) = (&evidence.panel, &grid.span, evidence.min_segment);
    let points = Some(grid.allowed_points(side)).filter(|points| !points.is_empty())?;
    let columns = 0..panel.columns().len();
    let totals: Vec<_> = columns.clone().map(|column| Part::from(grid, column, grid.points.len() - 1)).collect();
    let explained = |column: usize, before: Part| Explained::new(before, totals[column]);
    let on_grid = |column: usize, point: usize| explained(column, Part::from(grid, column, point));
    let judge = |column: usize, cut: usize| Judge::new(evidence, column, span, cut, totals[column]);

    // Each column's noise is first measured about its own best split, since they may not agree.
    let own_best = |column: usize| {
        let fits: Vec<_> = points.clone().map(|point| on_grid(column, point).total()).collect();
        grid.points[points.start + peak(&fits)]
    };
    let judges: Vec<_> = columns.clone().map(|column| judge(column, own_best(column))).collect();
    let coarse: Vec<_> =
        points.clone().map(|point| panel.combine(|column| judges[column].gain(on_grid(column, point)))).collect();
    let rough = grid.points[points.start + peak(&coarse)];
    // A change between two points of the grid passes for noise, so texture is forgiven here.
    if coarse[peak(&coarse)] * evidence.texture < evidence.hopeless {
        return Some(Split::weak(rough, coarse[peak(&coarse)], grid.allowed_rows(side)));
    }

    let rows = grid.plausible_rows(side, &coarse);
    let smooth: Vec<_> = panel.columns().iter().map(|column| smooth_fits(&column.values()[span.clone()])).collect();
    let judge_at = |cut| columns.clone().map(|column| judge(column, cut).against(&smooth[column])).collect::<Vec<_>>();
    let before = |column: usize, cut: usize| Part::of(&panel.columns()[column].values()[span.start..cut]);
    let by_row = |likelihood: &dyn Fn(&[Part]) -> f64| -> Vec<f64> {
        let mut parts: Vec<_> = columns.clone().map(|column| before(column, rows.start)).collect();
        let advance = |row: usize| {
            let value = likelihood(&parts);
            parts.iter_mut().zip(panel.columns()).for_each(|(part, column)| part.push(column.values()[row]));
            value
        };
        rows.clone().map(advance).collect()
    };
    let judges = judge_at(rough);
    let index = rows.start
        + peak(&by_row(&|parts| panel.combine(|column| judges[column].gain(explained(column, parts[column])))));

    let judges = if index == rough { judges } else { judge_at(index) };
    let fits: Vec<_> = columns.clone().map(|column| explained(column, before(column, index))).collect();
    let total = panel.combine(|column| judges[column].gain(fits[column]));
    let abruptness = panel.combine(|column| judges[column].abrupt.gain(fits[column]));
    let weights: Vec<_> =
        columns.clone().map(|column| panel.involvement(column, judges[column].gain(fits[column]))).collect();
    let plain = |column: usize, before: Part| weights[column] * judges[column].plain.gain(explained(column, before));
    let interval = credible_interval(
        rows.start,
        &by_row(&|parts| columns.clone().map(|column| plain(column, parts[column])).sum()),
        index,
    );
    Some(Split { index, interval, promise: total, evidence: total, abruptness })
}

/// The rows of a column from the start of the span to some row, summed.
#[derive(Debug, Clone, Copy, Default)]
struct Part {
    rows: f64,
    total: f64,
    moment: f64,
}

impl Part {
    fn from(grid: &Grid, column: usize, point: usize) -> Self {
        let sums = grid.sums(column)[point];
        Self { rows: (grid.points[point] - grid.span.start) as f64, total: sums.total, moment: sums.moment }
    }

    fn of(values: &[f64]) -> Self {
        let mut part = Self::default();
        values.iter().for_each(|&value| part.push(value));
        part
    }

    fn push(&mut self, value: f64) {
        *self = Self { rows: self.rows + 1.0, total: self.total + value, moment: self.moment + self.rows * value };
    }

    /// The squares that a slope explains, for rows whose times begin at `start`.
    fn slope_fit(self, start: f64) -> f64 {
        let centred = self.moment - (start + (self.rows - 1.0) / 2.0) * self.total;
        centred * centred / time_spread(self.rows).max(1.0 / 2.0)
    }
}

/// The squares that a cut explains beyond one mean: by the step, and by a slope on either side.
#[derive(Debug, Clone, Copy)]
struct Explained {
    step: f64,
    slopes: [f64; 2],
}

impl Explained {
    fn new(before: Part, all: Part) -> Self {
        let after =
            Part { rows: all.rows - before.rows, total: all.total - before.total, moment: all.moment - before.moment };
        let excess = before.total - all.total * before.rows / all.rows;
        let step = excess * excess * all.rows / (before.rows * after.rows);
        Self { step, slopes: [before.slope_fit(0.0), after.slope_fit(before.rows)] }
    }

    fn total(self) -> f64 {
        self.step + self.slopes[0] + self.slopes[1]
    }
}

/// Turns one column's explained squares into nats, in whichever way gives more.
struct Judge {
    abrupt: Standard,
    prominent: Standard,
    /// The noise as it most likely is. It says how sure the position is.
    plain: Standard,
}

impl Judge {
    fn new(evidence: &Evidence, column: usize, span: &Range<usize>, cut: usize, all: Part) -> Self {
        let panel = &evidence.panel;
        let values = panel.columns()[column].values();
        let noise = Noise::of([&values[span.start..cut], &values[cut..span.end]], Fit::Line);
        let steady = noise.long_run_within(PROMINENT_CORRELATION);
        // The turns of a wave are prominent, but they are not news.
        let is_within_a_wave = (cut - span.start).min(span.end - cut) < evidence.period;
        let variation = if is_within_a_wave { f64::INFINITY } else { panel.columns()[column].variation() };
        let root_breadth = panel.breadth().sqrt();
        let standard = |variance: f64| {
            let per_square = if panel.saw(column, span, cut) { 0.5 / variance } else { 0.0 };
            Standard { per_square, price: SLOPE_PRICE * all.rows.ln(), rival: 0.0 }.against(&[all.slope_fit(0.0)])
        };
        Self {
            abrupt: standard(noise.long_run() * evidence.texture.powi(2)),
            // With d columns there is d times the variation to be a share of, and their noise sums to √d.
            prominent: standard(steady.max(0.5 * SHARE_PER_NAT * variation * root_breadth) * root_breadth),
            plain: standard(steady / CAUTION),
        }
    }

    /// Makes an abrupt change beat the smooth curve, and not only the line.
    fn against(self, smooth_fits: &[f64]) -> Self {
        Self { abrupt: self.abrupt.against(smooth_fits), ..self }
    }

    fn gain(&self, explained: Explained) -> f64 {
        self.abrupt.gain(explained).max(self.prominent.gain(explained))
    }
}

#[derive(Debug, Clone, Copy)]
struct Standard {
    /// Nats for each unit of explained squares.
    per_square: f64,
    /// Nats that each term beyond the constant must pay.
    price: f64,
    /// The evidence for the best model with no cut.
    rival: f64,
}

impl Standard {
    /// `fits` are the squares that each further term of the model with no cut explains.
    fn against(self, fits: &[f64]) -> Self {
        let running = fits.iter().scan(0.0, |sum, fit| {
            *sum += fit * self.per_square - self.price;
            Some(*sum)
        });
        Self { rival: running.fold(0.0, f64::max), ..self }
    }

    fn gain(&self, explained: Explained) -> f64 {
        let slopes = explained.slopes.map(|fit| (fit * self.per_square - self.price).max(0.0));
        explained.step * self.per_square + slopes[0] + slopes[1] - self.rival
    }
}

/// The squares explained by each degree of a polynomial, through the discrete Chebyshev recurrence.
fn smooth_fits(values: &[f64]) -> [f64; SMOOTH_DEGREE] {
    let rows = values.len() as f64;
    let couplings: [f64; SMOOTH_DEGREE] = std::array::from_fn(|degree| {
        let square = (degree * degree) as f64;
        square * (1.0 - square / (rows * rows)) / (4.0 * (4.0 * square - 1.0))
    });
    let (mut overlaps, mut norms) = ([0.0; SMOOTH_DEGREE], [0.0; SMOOTH_DEGREE]);
    for (row, value) in values.iter().enumerate() {
        let time = (row as f64 - (rows - 1.0) / 2.0) / rows;
        let (mut previous, mut current) = (0.0, 1.0);
        for degree in 0..SMOOTH_DEGREE {
            (previous, current) = (current, time * current - couplings[degree] * previous);
            overlaps[degree] += current * value;
            norms[degree] += current * current;
        }
    }
    std::array::from_fn(|degree| if degree + 1 < values.len() { overlaps[degree].powi(2) / norms[degree] } else { 0.0 })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn squares(values: &[f64]) -> f64 {
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        values.iter().map(|value| (value - mean).powi(2)).sum()
    }

    #[test]
    fn a_polynomial_is_explained_whole_by_its_own_degrees() {
        let values: Vec<f64> = (0..40).map(f64::from).map(|t| 3.0 - t + 0.01 * t.powi(3)).collect();
        let fits = smooth_fits(&values);
        assert!((fits[..3].iter().sum::<f64>() / squares(&values) - 1.0).abs() < 1e-12);
        assert!(fits[3..].iter().all(|&fit| fit < 1e-12));
    }

    #[test]
    fn two_lines_are_explained_whole_at_their_break() {
        let values: Vec<f64> = (0..40).map(f64::from).map(|t| if t < 15.0 { 2.0 * t } else { 7.0 - t }).collect();
        let explained = Explained::new(Part::of(&values[..15]), Part::of(&values));
        assert!((explained.total() / squares(&values) - 1.0).abs() < 1e-12);
    }
}
