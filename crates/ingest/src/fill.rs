//! Fill values: the numbers, such as -9999, that loggers and archives write where there was no reading.

use ndarray::{Array2, ArrayView1};

use crate::context::Context;

/// A fill value is this many times further from the readings than their range is wide, and this many times their size.
const FAR: f64 = 3.0;

/// The least size of a fill value, below zero and above it. `99.9` is more often a percentage.
const LEAST: (f64, f64) = (-9.99, 999.0);

/// The ends of 16- and 32-bit integers.
const INTEGER_ENDS: [f64; 8] =
    [-32768.0, -32767.0, 32767.0, 65535.0, -2147483648.0, -2147483647.0, 2147483647.0, 4294967295.0];

/// Here the fill values are many (`1e20`, `9.97e36`, `3.4e38`). Any number is one if the readings are far below it.
const HUGE: std::ops::Range<f64> = 1e20..1e39;
const FAR_BELOW_HUGE: f64 = 1e14;

/// The most fill values that are sought in a column.
const MOST_KINDS: usize = 4;

/// Makes gaps of the fill values, unless the caller has said which cells are gaps. Only a column's least or greatest
/// value can be one, and `-999` may stand beside `-9999`.
pub(crate) fn mask(values: &mut Array2<f64>, names: &[String], context: &mut Context) {
    if context.options.missing_values.is_some() || context.is_exact {
        return;
    }
    let mut notes = Vec::new();
    for (column, (low, high)) in extents(values).into_iter().enumerate() {
        for fill in if is_customary(low) || is_customary(high) { fills(values.column(column)) } else { Vec::new() } {
            values.column_mut(column).mapv_inplace(|value| if value == fill { f64::NAN } else { value });
            let fill = if HUGE.contains(&fill.abs()) { format!("{fill:e}") } else { fill.to_string() };
            let note = format!(
                "`{fill}` was taken for a fill value, and so a gap; if it is data, set `missing_values` to none"
            );
            notes.push((note, &names[column]));
        }
    }
    context.warn_of_columns(notes);
}

/// Each column's least and greatest value.
fn extents(values: &Array2<f64>) -> Vec<(f64, f64)> {
    /// Rows are laid end to end up to about this many values, so that a narrow table is scanned as fast as a wide one.
    const RUN: usize = 256;
    let width = values.ncols();
    let Some(all) = values.as_slice().filter(|_| width > 0) else {
        return values.columns().into_iter().map(|column| extent(column.iter().copied())).collect();
    };
    let run = width * RUN.div_ceil(width);
    let (mut lows, mut highs) = (vec![f64::INFINITY; run], vec![f64::NEG_INFINITY; run]);
    for values in all.chunks(run) {
        for ((low, high), &value) in lows.iter_mut().zip(&mut highs).zip(values) {
            (*low, *high) = (if value < *low { value } else { *low }, if value > *high { value } else { *high });
        }
    }
    let of = |ends: &[f64], column: usize| extent(ends[column..].iter().step_by(width).copied());
    (0..width).map(|column| (of(&lows, column).0, of(&highs, column).1)).collect()
}

fn extent(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| (low.min(value), high.max(value)))
}

/// Whether people use the number as a fill value: it is all nines, or the end of a type.
fn is_customary(number: f64) -> bool {
    // Single precision blurs the last digits of `-999.9`.
    let is_nines = || (number as f32).abs().to_string().bytes().all(|digit| digit == b'9' || digit == b'.');
    let is_large = number <= LEAST.0 + 1e-6 || number >= LEAST.1;
    is_large && (HUGE.contains(&number.abs()) || INTEGER_ENDS.contains(&number) || is_nines())
}

/// The customary values at a column's ends that its readings could not have reached.
fn fills(column: ArrayView1<f64>) -> Vec<f64> {
    let mut fills = Vec::new();
    let (low, high) = loop {
        let (low, high) = extent(column.iter().copied().filter(|value| !fills.contains(value)));
        match [low, high].into_iter().find(|&end| is_customary(end)) {
            Some(end) if fills.len() < MOST_KINDS => fills.push(end),
            _ => break (low, high),
        }
    };
    let reach = FAR * (high - low).max(low.abs()).max(high.abs());
    // Beside one other value there is no telling which of them is the reading.
    let is_out_of_reach = |&fill: &f64| fill < 0.0 && low >= 0.0 || low < high && (low - fill).max(fill - high) > reach;
    fills.retain(|fill| low <= high && reach < FAR_BELOW_HUGE && is_out_of_reach(fill));
    fills
}
