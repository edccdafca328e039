//! Several short runs sorted at once, one to a lane, by a sorting network. It has no branch to mispredict, which is where
//! selection spends its time on a few dozen values.

use std::ops::Range;
use std::sync::OnceLock;

use super::{Lanes, MOST_LANES, Simd, starts, vectorised};

/// The most values that [`Network::sorting`] takes.
pub(crate) const LONGEST_RUN: usize = 32;

/// Exchanges of Batcher's odd-even merge sort.
pub(crate) struct Network(Vec<[u8; 2]>);

impl Network {
    /// Those that some `ranks` among `count` values depend on.
    fn new(count: usize, ranks: Range<usize>) -> Self {
        let mut exchanges = Vec::new();
        for run in (0..count.next_power_of_two().ilog2()).map(|power| 1_usize << power) {
            for gap in (0..=run.ilog2()).map(|power| run >> power) {
                let lows = (gap % run..count).step_by(2 * gap).flat_map(|first| first..first + gap);
                let in_one_merge = |&low: &usize| low + gap < count && low / (2 * run) == (low + gap) / (2 * run);
                exchanges.extend(lows.filter(in_one_merge).map(|low| [low, low + gap]));
            }
        }
        let (mut matters, mut needed) = (Vec::from_iter((0..count).map(|at| ranks.contains(&at))), Vec::new());
        for [low, high] in exchanges.into_iter().rev() {
            if matters[low] || matters[high] {
                (matters[low], matters[high]) = (true, true);
                needed.push([low as u8, high as u8]);
            }
        }
        needed.reverse();
        Self(needed)
    }

    pub fn sorting(count: usize) -> &'static Self {
        static ALL: [OnceLock<Network>; LONGEST_RUN + 1] = [const { OnceLock::new() }; _];
        ALL[count].get_or_init(|| Self::new(count, 0..count))
    }

    #[inline(always)]
    pub fn apply<S: Simd>(&self, values: &mut [Lanes<S>]) {
        for &[low, high] in &self.0 {
            let (a, b) = (values[usize::from(low)], values[usize::from(high)]);
            (values[usize::from(low)], values[usize::from(high)]) = a.in_order(b);
        }
    }
}

/// The network for the middle of `N` values alone.
pub(crate) struct Median<const N: usize>(Network);

impl<const N: usize> Median<N> {
    pub fn new() -> Self {
        Self(Network::new(N, (N - 1) / 2..N / 2 + 1))
    }

    /// It leaves `values` in another order.
    #[inline(always)]
    pub fn of<S: Simd>(&self, values: &mut [Lanes<S>; N]) -> Lanes<S> {
        self.0.apply(values);
        (values[(N - 1) / 2] + values[N / 2]) * 0.5
    }
}

/// Runs of at most [`LONGEST_RUN`] values, none of them NaN.
pub(crate) struct Runs {
    values: Vec<f64>,
    /// Where each starts, and then where the last ends.
    edges: Vec<usize>,
}

impl<R: IntoIterator<Item = f64>> FromIterator<R> for Runs {
    fn from_iter<I: IntoIterator<Item = R>>(runs: I) -> Self {
        let (mut values, mut edges) = (Vec::new(), vec![0]);
        for run in runs {
            values.extend(run);
            edges.push(values.len());
        }
        Self { values, edges }
    }
}

impl Runs {
    /// Each in its own place.
    pub fn sorted(mut self) -> Self {
        let (Self { values, edges }, mut table) = (&mut self, [[0.0; MOST_LANES]; LONGEST_RUN]);
        vectorised!(simd => {
            let mut lanes = [Lanes::splat(simd, 0.0); LONGEST_RUN];
            for first in starts(simd, 0..edges.len() - 1) {
                let edges = &edges[first..edges.len().min(first + lanes[0].as_slice().len() + 1)];
                let longest = edges.array_windows().map(|[start, end]| end - start).max().unwrap_or(0);
                table[..longest].fill([f64::INFINITY; _]);
                for (lane, &[start, end]) in edges.array_windows().enumerate() {
                    table.iter_mut().zip(&values[start..end]).for_each(|(row, &value)| row[lane] = value);
                }
                for (lanes, row) in lanes.iter_mut().zip(&table[..longest]) {
                    *lanes = Lanes::load(simd, row);
                }
                Network::sorting(longest).apply(&mut lanes);
                for (lane, &[start, end]) in edges.array_windows().enumerate() {
                    values[start..end].iter_mut().zip(&lanes).for_each(|(value, row)| *value = row.as_slice()[lane]);
                }
            }
        });
        self
    }

    pub fn iter(&self) -> impl Iterator<Item = &[f64]> {
        self.edges.array_windows().map(|&[start, end]| &self.values[start..end])
    }
}

/// The median of values that are in order; NaN of none.
#[inline]
pub(crate) fn middle(sorted: &[f64]) -> f64 {
    sorted.get(sorted.len() / 2).map_or(f64::NAN, |upper| 0.5 * (upper + sorted[(sorted.len() - 1) / 2]))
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
        let rows = arbitrary_rows(3 * LONGEST_RUN + 1, LONGEST_RUN);
        let runs = || rows.rows().into_iter().enumerate().map(|(at, row)| row.into_iter().copied().take(at % 33));
        for (sorted, run) in Runs::from_iter(runs()).sorted().iter().zip(runs()) {
            let mut run = Vec::from_iter(run);
            run.sort_by(f64::total_cmp);
            assert_eq!(sorted, run);
        }
    }
}
