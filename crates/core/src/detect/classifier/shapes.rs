//! Every subsequence of one width, as a shape: with each channel centred and of unit length.
//!
//! Shapes are never written out. A query is centred, so its product with a candidate's shape is that with the candidate's
//! own values, times one scale.

use ndarray::ArrayView2;

use crate::simd::vectorised;
use crate::tuning::shape::JITTER;

/// A wider subsequence is averaged down to this many values a channel.
const MOST_VALUES: usize = 32;

pub(super) struct Shapes {
    pub channels: Vec<Channel>,
    /// The values of a subsequence in each channel, and the samples from one to the next.
    pub values: usize,
    pub step: usize,
}

pub(super) struct Channel {
    /// The sum of `step` samples from each.
    pub sums: Vec<f32>,
    /// Of the subsequence from each sample: the mean of its values, and one over their length once they are centred.
    means: Vec<f32>,
    pub scales: Vec<f32>,
}

impl Shapes {
    /// `samples` has a channel in each row, and at least `width` columns.
    pub fn new(samples: ArrayView2<'_, f32>, width: usize) -> Self {
        let step = width.div_ceil(MOST_VALUES);
        let (values, count) = (width / step, samples.ncols() - width + 1);
        let channel = |samples: Vec<f32>| {
            let sums = Vec::from_iter(samples.windows(step).map(|pool| pool.iter().sum::<f32>()));
            let (mut means, mut scales) = (vec![0.0; count], vec![0.01 * JITTER * JITTER; count]);
            vectorised!({
                for at in 0..values {
                    for (mean, sum) in means.iter_mut().zip(&sums[at * step..]) {
                        *mean += sum * (values as f32).recip();
                    }
                }
                for at in 0..values {
                    for ((squares, mean), sum) in scales.iter_mut().zip(&means).zip(&sums[at * step..]) {
                        *squares += (sum - mean) * (sum - mean);
                    }
                }
                for scale in &mut scales {
                    *scale = scale.sqrt().recip();
                }
            });
            Channel { sums, means, scales }
        };
        Self { channels: samples.outer_iter().map(|samples| channel(samples.to_vec())).collect(), values, step }
    }

    pub fn count(&self) -> usize {
        self.channels[0].scales.len()
    }

    /// The one that starts at a sample, channel after channel.
    pub fn at(&self, start: usize) -> impl Iterator<Item = f32> {
        self.channels.iter().flat_map(move |Channel { sums, means, scales }| {
            (0..self.values).map(move |at| (sums[start + at * self.step] - means[start]) * scales[start])
        })
    }
}
