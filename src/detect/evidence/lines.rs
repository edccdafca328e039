//! Least squares in time, from running sums: what two lines explain, and what one smooth curve does.

use super::column::Sums;
use crate::linalg::time_spread;

/// The degree of the smooth curve: enough to follow a whole wave.
const SMOOTH_DEGREE: usize = 5;

/// The rows of a column from the start of the span to some row, summed.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Part {
    pub rows: f64,
    total: f64,
    moment: f64,
}

impl Part {
    pub fn new(rows: usize, sums: Sums) -> Self {
        Self { rows: rows as f64, total: sums.total, moment: sums.moment }
    }

    pub fn of(values: &[f64]) -> Self {
        let mut part = Self::default();
        values.iter().for_each(|&value| part.push(value));
        part
    }

    pub fn push(&mut self, value: f64) {
        *self = Self { rows: self.rows + 1.0, total: self.total + value, moment: self.moment + self.rows * value };
    }

    /// The squares that a slope explains, for rows whose times begin at `start`.
    pub fn slope_fit(self, start: f64) -> f64 {
        let centred = self.moment - (start + (self.rows - 1.0) / 2.0) * self.total;
        centred * centred / time_spread(self.rows).max(0.5)
    }
}

/// The squares that a cut explains beyond one mean: by the step, and by a slope on either side.
#[derive(Debug, Clone, Copy)]
pub(super) struct Explained {
    pub step: f64,
    pub slopes: [f64; 2],
}

impl Explained {
    pub fn new(before: Part, all: Part) -> Self {
        let after =
            Part { rows: all.rows - before.rows, total: all.total - before.total, moment: all.moment - before.moment };
        let excess = before.total - all.total * before.rows / all.rows;
        let step = excess * excess * all.rows / (before.rows * after.rows);
        Self { step, slopes: [before.slope_fit(0.0), after.slope_fit(before.rows)] }
    }

    pub fn total(self) -> f64 {
        self.step + self.slopes[0] + self.slopes[1]
    }
}

/// The squares explained by each degree of a polynomial, through the discrete Chebyshev recurrence.
pub(super) fn smooth_fits(values: &[f64]) -> [f64; SMOOTH_DEGREE] {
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
