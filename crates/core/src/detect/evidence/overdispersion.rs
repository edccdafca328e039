//! How far a series is from the kernels' idea of noise.
//!
//! Real data is always changing a little: any stretch of it, cut anywhere, shows more evidence than noise would. The
//! excess is measured on short windows, most of which hold no change that matters, and all evidence is then marked
//! down by it. Geneticists know this as genomic control.

use std::sync::LazyLock;

use ndarray::{Array2, aview1, s};

use super::dynamics;
use super::grid::Grid;
use super::panel::Panel;
use crate::linalg::{median, quantile};
use crate::simd::{Lanes, Median, starts, vectorised};
use crate::tuning::dynamics::{MEDIAN_REACH, PLAIN_GAIN, WINDOW_ROWS, WINDOWS};

/// 1 for a series that the kernels describe, and for one too short to tell.
pub(super) fn measure(panel: &Panel) -> f64 {
    let rows = panel.rows();
    if rows < 2 * WINDOW_ROWS {
        return 1.0;
    }
    let mut residuals = Array2::zeros((WINDOWS * WINDOW_ROWS, panel.columns().len()));
    for window in 0..WINDOWS {
        let start = window * (rows - WINDOW_ROWS) / (WINDOWS - 1);
        let middle = start + WINDOW_ROWS / 2;
        let observed = |&(position, _): &(usize, _)| panel.saw(position, &(start..start + WINDOW_ROWS), middle);
        for (position, column) in panel.columns().iter().enumerate().filter(observed) {
            let mut out = residuals.slice_mut(s![window * WINDOW_ROWS..(window + 1) * WINDOW_ROWS, position]);
            out.assign(&aview1(&less_running_median(column.values(), start)));
        }
    }
    let residuals = Panel::new(residuals.view(), &[]);
    let gain = |window: usize| {
        dynamics::untempered_gain(&residuals, &Grid::new(&residuals, window * WINDOW_ROWS..(window + 1) * WINDOW_ROWS))
    };
    (quantile((0..WINDOWS).map(gain), 0.5) / PLAIN_GAIN).max(1.0)
}

/// The window from `start`. Near the series' ends the median reaches less far.
fn less_running_median(values: &[f64], start: usize) -> [f64; WINDOW_ROWS] {
    static MEDIAN: LazyLock<Median<{ 2 * MEDIAN_REACH + 1 }>> = LazyLock::new(Median::new);
    let (mut medians, inner) = ([0.0; WINDOW_ROWS], MEDIAN_REACH..values.len() - MEDIAN_REACH);
    vectorised!(simd => for row in starts(simd, start.max(inner.start)..start + WINDOW_ROWS) {
        let mut nearby = [Lanes::splat(simd, 0.0); _];
        for (offset, lanes) in nearby.iter_mut().enumerate() {
            *lanes = Lanes::load(simd, values.get(row + offset - MEDIAN_REACH..).unwrap_or_default());
        }
        MEDIAN.of(&mut nearby).store(&mut medians[row - start..]);
    });
    std::array::from_fn(|at| {
        let (row, reach) = (start + at, (start + at).min(values.len() - 1 - start - at));
        let near_an_end = || median(values[row - reach..=row + reach].iter().copied());
        values[row] - if inner.contains(&row) { medians[at] } else { near_an_end() }
    })
}
