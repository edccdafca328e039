//! Lone outliers: runs of one or two rows that stand far from their neighbours. An outlier is not a regime.

use ndarray::{ArrayView1, ArrayView2};

/// A value is pulled in to this many local deviations from the median of its five rows.
const OUTLIER_DEVIATIONS: f64 = 4.0;
/// The rows on either side that give the local deviation.
const LOCAL_ROWS: usize = 25;

/// A value is wild if it is this many times further from a column's ordinary range than that range is wide...
const WILD_RANGES: f64 = 1000.0;
/// ...while the rows beside it are within this many.
const TAME_RANGES: f64 = 10.0;
/// The ordinary range is that of this many rows, evenly spread, less the [`LONGEST_RUN`] at either extreme.
const SAMPLED_ROWS: usize = 64;
const LONGEST_RUN: usize = 2;

/// The row and column of each wild value, with a neighbour's value to stand in for it.
///
/// A sentinel such as 9.97e36 would set its column's scale, and leave everything else in it below the rounding error.
pub(super) fn wild_values(values: ArrayView2<'_, f64>) -> Vec<([usize; 2], f64)> {
    let wild_in = |(column, values)| wild_rows(values).into_iter().map(move |(row, value)| ([row, column], value));
    values.columns().into_iter().enumerate().flat_map(wild_in).collect()
}

fn wild_rows(values: ArrayView1<'_, f64>) -> Vec<(usize, f64)> {
    let mut sample = values.slice(ndarray::s![..;values.len().div_ceil(SAMPLED_ROWS).max(1)]).to_vec();
    sample.retain(|value| !value.is_nan());
    if sample.len() < 4 * LONGEST_RUN {
        return Vec::new();
    }
    sample.sort_by(f64::total_cmp);
    let (low, high) = (sample[LONGEST_RUN], sample[sample.len() - 1 - LONGEST_RUN]);
    let is_beyond = |ranges: f64, row: usize| (low - values[row]).max(values[row] - high) > ranges * (high - low);
    let wild: Vec<usize> = (0..values.len()).filter(|&row| low < high && is_beyond(WILD_RANGES, row)).collect();
    let mut stand_ins = Vec::new();
    for run in wild.chunk_by(|a, b| a + 1 == *b).filter(|run| run.len() <= LONGEST_RUN) {
        let beside = [run[0].wrapping_sub(1), run[0] + run.len()].into_iter().filter(|&row| row < values.len());
        if let Some(neighbour) =
            beside.clone().next().filter(|_| !beside.clone().any(|row| is_beyond(TAME_RANGES, row)))
        {
            stand_ins.extend(run.iter().map(|&row| (row, values[neighbour])));
        }
    }
    stand_ins
}

/// The values with their outliers pulled in. A running median keeps steps and ramps as they are,
/// so only runs of one or two rows are touched.
pub(crate) fn without_outliers(values: &[f64]) -> impl Iterator<Item = f64> {
    let rows = values.len();
    let medians = running_medians(values);
    // The steps within two rows are left out of the deviation, so that an outlier does not vouch for itself.
    let steps: Vec<f64> = values.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).collect();
    (0..rows).map(move |row| {
        let residual = values[row] - medians[row];
        if residual == 0.0 {
            return values[row];
        }
        let before = &steps[row.saturating_sub(LOCAL_ROWS)..row.saturating_sub(2)];
        let after = &steps[(row + 2).min(steps.len())..(row + LOCAL_ROWS).min(steps.len())];
        let energy = ndarray::aview1(before).sum() + ndarray::aview1(after).sum();
        let limit = OUTLIER_DEVIATIONS * (energy / (2 * (before.len() + after.len())).max(1) as f64).sqrt();
        medians[row] + residual.clamp(-limit, limit)
    })
}

/// Medians of five, and of three next to the ends. The ends follow Tukey's rule, which leaves a line straight.
fn running_medians(values: &[f64]) -> Vec<f64> {
    let of_three = |a: f64, b: f64, c: f64| a.min(b).max(a.max(b).min(c));
    let of_five = |&[a, b, c, d, e]: &[f64; 5]| of_three(a.min(b).max(c.min(d)), a.max(b).min(c.max(d)), e);
    let mut medians = values.to_vec();
    let Some(last) = values.len().checked_sub(1).filter(|&last| last >= 4) else { return medians };
    medians[2..].iter_mut().zip(values.array_windows()).for_each(|(median, window)| *median = of_five(window));
    for [end, next, inner] in [[0, 1, 2], [last, last - 1, last - 2]] {
        medians[next] = of_three(values[end], values[next], values[inner]);
        medians[end] = of_three(values[end], medians[next], 3.0 * medians[next] - 2.0 * medians[inner]);
    }
    medians
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn outliers_go_and_steps_and_lines_stay() {
        let clean: Vec<f64> = (0..100).map(|row| f64::from(row) + if row < 60 { 0.0 } else { 500.0 }).collect();
        assert_eq!(without_outliers(&clean).collect::<Vec<_>>(), clean);
        let mut spiked = clean.clone();
        for row in [10, 11, 99] {
            spiked[row] = 1e4;
        }
        let error = without_outliers(&spiked).zip(&clean).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
        assert!(error < 6.0, "{error}");
    }
}
