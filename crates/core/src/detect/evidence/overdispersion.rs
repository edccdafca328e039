//! How far a series is from the kernels' idea of noise.
//!
//! Real data is always changing a little: any stretch of it, cut anywhere, shows more evidence than noise would. The
//! excess is measured on short windows, most of which hold no change that matters, and all evidence is then marked
//! down by it. Geneticists know this as genomic control.

use ndarray::{Array2, s};

use super::dynamics;
use super::grid::Grid;
use super::panel::Panel;

const WINDOWS: usize = 32;
const WINDOW_ROWS: usize = 48;
/// The median gain of the best split of a window stays under this when the model is right.
const PLAIN_GAIN: f64 = 3.0;
/// A running median reaches this many rows each way. Taking it off keeps crowded steps from passing for overdispersion.
const MEDIAN_REACH: usize = 7;

/// 1 for a series that the kernels describe, and for one too short to tell.
pub(super) fn measure(panel: &Panel) -> f64 {
    let rows = panel.rows();
    if rows < 2 * WINDOW_ROWS {
        return 1.0;
    }
    let mut residuals = Array2::zeros((WINDOWS * WINDOW_ROWS, panel.columns().len()));
    let mut nearby = Vec::new();
    for window in 0..WINDOWS {
        let start = window * (rows - WINDOW_ROWS) / (WINDOWS - 1);
        let middle = start + WINDOW_ROWS / 2;
        let observed = |&(position, _): &(usize, _)| panel.saw(position, &(start..start + WINDOW_ROWS), middle);
        for (position, column) in panel.columns().iter().enumerate().filter(observed) {
            let out = residuals.slice_mut(s![window * WINDOW_ROWS..(window + 1) * WINDOW_ROWS, position]);
            for (residual, row) in out.into_iter().zip(start..) {
                let reach = MEDIAN_REACH.min(row).min(rows - 1 - row);
                column.values()[row - reach..=row + reach].clone_into(&mut nearby);
                *residual = column.values()[row] - *nearby.select_nth_unstable_by(reach, f64::total_cmp).1;
            }
        }
    }
    let residuals = Panel::new(residuals.view(), &[]);
    let gain = |window: usize| {
        dynamics::untempered_gain(&residuals, &Grid::new(&residuals, window * WINDOW_ROWS..(window + 1) * WINDOW_ROWS))
    };
    let mut gains: Vec<f64> = (0..WINDOWS).map(gain).collect();
    gains.sort_by(f64::total_cmp);
    (gains[WINDOWS / 2] / PLAIN_GAIN).max(1.0)
}
