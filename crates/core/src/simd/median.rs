//! The medians of several short runs at once, one to a lane, by a sorting network. It has no branch to mispredict, which
//! is where selection spends its time on a few dozen values.

use super::{Lanes, Simd};

/// The exchanges of Batcher's odd-even merge sort of `N` values that the middle ones depend on.
pub(crate) struct Median<const N: usize>(Vec<[u8; 2]>);

impl<const N: usize> Median<N> {
    pub fn new() -> Self {
        let mut exchanges = Vec::new();
        for run in (0..N.next_power_of_two().ilog2()).map(|power| 1_usize << power) {
            for gap in (0..=run.ilog2()).map(|power| run >> power) {
                let lows = (gap % run..N).step_by(2 * gap).flat_map(|first| first..first + gap);
                let in_one_merge = |&low: &usize| low + gap < N && low / (2 * run) == (low + gap) / (2 * run);
                exchanges.extend(lows.filter(in_one_merge).map(|low| [low, low + gap]));
            }
        }
        let mut matters: [bool; N] = std::array::from_fn(|at| at == (N - 1) / 2 || at == N / 2);
        let mut needed = Vec::new();
        for [low, high] in exchanges.into_iter().rev() {
            if matters[low] || matters[high] {
                (matters[low], matters[high]) = (true, true);
                needed.push([low as u8, high as u8]);
            }
        }
        needed.reverse();
        Self(needed)
    }

    /// It leaves `values` in another order.
    #[inline(always)]
    pub fn of<S: Simd>(&self, values: &mut [Lanes<S>; N]) -> Lanes<S> {
        for &[low, high] in &self.0 {
            let (a, b) = (values[usize::from(low)], values[usize::from(high)]);
            (values[usize::from(low)], values[usize::from(high)]) = (a.min(b), a.max(b));
        }
        (values[(N - 1) / 2] + values[N / 2]) * 0.5
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::{arbitrary_rows, median};
    use crate::simd::single;

    fn check<const N: usize>() {
        for row in arbitrary_rows(200, N).rows() {
            let found = Median::<N>::new().of(&mut std::array::from_fn(|at| single(row[at])));
            assert_eq!(found.first(), median(row.iter().copied()));
        }
    }

    #[test]
    fn the_network_gives_what_selection_does() {
        check::<15>();
        check::<64>();
    }
}
