//! From the errors that an estimate made where nothing happened, to the margin that holds its next 9 times in 10.

use statrs::distribution::{ContinuousCDF, StudentsT};

use crate::linalg::quantile;

/// The share of errors within a margin.
const COVERAGE: f64 = 0.9;
/// That margin for Gaussian errors, in deviations...
pub(crate) const GAUSSIAN: f64 = 1.645;
/// ...and their mean size once each is cut to it.
const MEAN_WITHIN: f64 = 0.756;

/// Of errors of these `sizes`, which overlap so that they count as so many `independent` ones. The largest of a few
/// falls short of the tail, which their mean then tells better.
pub(crate) fn margin(sizes: &[f64], independent: f64) -> f64 {
    let tail = quantile(sizes.iter().copied(), COVERAGE);
    let mean = sizes.iter().map(|size| size.min(tail)).sum::<f64>() / sizes.len().max(1) as f64;
    tail.max(GAUSSIAN / MEAN_WITHIN * mean) * edge(independent) / GAUSSIAN
}

/// The chance of an error of so many `margins` or more, if errors follow Student's law with this `freedom`.
pub(crate) fn chance(margins: f64, freedom: f64) -> f64 {
    2.0 * student(freedom).sf((margins * edge(freedom)).min(1e100))
}

/// Student's 95% point, by Cornish and Fisher's expansion, which is within 2% of it from two degrees of freedom on.
fn edge(freedom: f64) -> f64 {
    let share = freedom.max(1.0).recip();
    GAUSSIAN + share * (1.524 + share * (1.420 + share * 0.983))
}

fn student(freedom: f64) -> StudentsT {
    StudentsT::new(0.0, 1.0, freedom.max(1.0)).expect("the scale and the freedom are above zero")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_margin_is_passed_one_time_in_ten() {
        for freedom in [2.0, 3.5, 8.0, 100.0] {
            assert!((chance(1.0, freedom) - 0.1).abs() < 0.003, "{freedom}");
        }
        assert_eq!((chance(0.0, 3.0), chance(f64::INFINITY, 8.0)), (1.0, 0.0));
    }
}
