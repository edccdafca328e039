//! The cycle that the columns share, however loosely it keeps time. The edge of a pulse is as abrupt as any change, and
//! only its coming round again says that nothing changed.
//!
//! A period is a lag at which the mean squared difference falls well below its average over shorter lags: the YIN
//! estimator of de Cheveigné and Kawahara (2002), which a trend or a step does not mislead as it does a correlogram.

use crate::reduce::golden;
use crate::simd::{Lanes, starts, vectorised};
use crate::tuning::cycle::{DEPTH, FEWEST_CYCLES};

/// The longest period looked for.
const LONGEST_PERIOD: usize = 4096;
/// The rows from which the differences at every lag are taken.
const SAMPLES: usize = 1024;
/// So many of them are summed in a register.
const TOGETHER: usize = 8;

/// Of standardised `columns` with so many `rows`.
pub(super) fn period(columns: impl Iterator<Item = Vec<f64>>, rows: usize) -> Option<usize> {
    let longest = (rows / FEWEST_CYCLES).min(LONGEST_PERIOD);
    let room = rows - longest;
    let mut differences = vec![0.0; longest];
    for column in columns {
        let start = |sample: usize| if room > SAMPLES { (golden(sample) * room as f64) as usize } else { sample };
        let samples = Vec::from_iter((0..room.min(SAMPLES)).map(|sample| &column[start(sample)..][..=longest]));
        vectorised!(simd => for samples in samples.chunks(TOGETHER) {
            for lag in starts(simd, 0..longest) {
                let mut sum = Lanes::splat(simd, 0.0);
                for values in samples {
                    let difference = Lanes::load(simd, &values[1 + lag..]) - values[0];
                    sum = difference.mul_add(difference, sum);
                }
                sum.add_to(&mut differences[lag..]);
            }
        });
    }
    let mut total = 0.0;
    let relative = differences.iter().zip(1u32..).map(|(difference, lag)| {
        total += difference;
        difference * f64::from(lag) / total
    });
    let relative: Vec<f64> = relative.collect();
    let dip = relative.iter().position(|&share| share < DEPTH)?;
    let bottom =
        (dip..longest).take_while(|&lag| relative[lag] < DEPTH).min_by(|&a, &b| relative[a].total_cmp(&relative[b]));
    bottom.map(|lag| lag + 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn period_of(value: impl Fn(f64) -> f64) -> Option<usize> {
        period([(0..3000).map(f64::from).map(value).collect()].into_iter(), 3000)
    }

    #[test]
    fn cycles_are_found_through_steps_and_not_in_them() {
        assert_eq!(period_of(|t| t % 37.0 + if t < 1000.0 { 0.0 } else { 30.0 }), Some(37));
        assert_eq!(period_of(|t| (t / 700.0).floor()), None);
    }
}
