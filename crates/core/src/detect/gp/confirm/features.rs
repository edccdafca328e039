//! What the confidence of `gp` is told of a cut.
//!
//! A Bayes factor believes its model, and a real series departs from any model all the time. So each row is also made to
//! vote for the side whose process predicts it better, and the cut is measured in a few ways that need no model.

#![allow(missing_docs, reason = "it is shared only with the command that fits the confidence")]

use std::ops::Range;

use ndarray::aview1;

use super::Alarm;
use super::process::{Process, Processes};
use crate::Result;
use crate::detect::confidence::features;
use crate::detect::motion::bend;
use crate::simd::dot;

/// A side is divided into so many folds. Its rows vote with a process that was fitted to the other folds.
const FOLDS: usize = 3;
/// The blocks whose means show how far a mean strays by chance.
const BLOCKS: usize = 12;
/// A cut is an alarm's if it lies within so many rows of it.
const NEAR: usize = 3;
/// The bend is measured over the shorter side divided by this.
const BEND_PARTS: usize = 6;

features! {
    "weights.json";
    /// The log Bayes factor of two segments against one.
    evidence: signed = 0.0, For;
    /// The difference between the two sides' votes, in standard errors.
    votes: signed = 0.0, For;
    /// The evidence for each row of the shorter side; and over the greatest of any cut in the buffer.
    per_row: ratio = 1.0, For;
    prominence: ratio = 1.0, For;
    /// The error on the first rows after the cut, in deviations of the noise; and over the largest on either side.
    jump: signed = 0.0, For;
    unmatched: ratio = 1.0, For;
    /// How far the outliers of an alarm at this row passed the threshold.
    alarm: doubly = 0.0, For;
    /// The difference between the two means, in standard errors and in deviations.
    level: signed = 0.0, For;
    apart: signed = 0.0, For;
    /// That between the mean steps, in deviations.
    turn: signed = 0.0, For;
    /// How much more sharply the components' path bends here than elsewhere, in deviations.
    corner: signed = 0.0, For;
    /// The log of the ratio of the two noises' variances, whichever is greater.
    spread: signed = 0.0, For;
    /// The mean squared step over the variance within the sides: 2 for white noise, and little if the series wanders.
    roughness: ratio = 1.0, For;
    /// The rows of each side.
    shorter: ratio = 1.0, For;
    longer: ratio = 1.0, For;
    /// The chances that a cut had to look like this.
    rows: ratio = 1.0, Against;
    components: ratio = 1.0, Against;
}

fn signed(value: f64) -> f64 {
    value.signum() * value.abs().ln_1p()
}

fn doubly(value: f64) -> f64 {
    signed(signed(value))
}

fn ratio(value: f64) -> f64 {
    value.ln()
}

impl Features {
    /// Of several components, the one that shows the most counts. The constants keep ratios away from 0 over 0.
    pub(super) fn of(
        processes: &Processes,
        sides: [Range<usize>; 2],
        [evidence, greatest]: [f64; 2],
        alarms: &[Alarm],
    ) -> Result<Self> {
        let (cut, shorter) = (sides[1].start, sides[0].len().min(sides[1].len()) as f64);
        let mut features = Self {
            evidence: evidence / 3.0,
            per_row: evidence.max(0.0) / shorter + 0.01,
            prominence: (evidence.max(0.0) + 5.0) / (greatest.max(0.0) + 5.0),
            unmatched: 0.05,
            alarm: alarms.iter().find(|alarm| alarm.index.abs_diff(cut) <= NEAR).map_or(0.0, |alarm| alarm.excess),
            corner: corner(processes, &sides),
            shorter,
            longer: sides[0].len().max(sides[1].len()) as f64,
            rows: processes.rows as f64,
            components: processes.each.len() as f64,
            ..Self::default()
        };
        let examples = sides.clone().map(|side| processes.examples(side));
        let mut odds = examples.clone().map(|rows| vec![0.0; rows.len()]);
        for process in &processes.each {
            features.add_predictions(process, &examples, cut, &mut odds)?;
            features.add_moments(sides.clone().map(|side| &process.values[side]));
        }
        odds.iter_mut().flatten().for_each(|odds| *odds /= odds.abs() + 1.0);
        let votes = odds.each_ref().map(Vec::as_slice);
        Ok(Self { votes: standard_score(votes, votes.map(Moments::of)), ..features })
    }

    /// Also adds to each example's log `odds` of being an early one.
    fn add_predictions(
        &mut self,
        process @ Process { basis, .. }: &Process,
        examples: &[Range<usize>; 2],
        cut: usize,
        odds: &mut [Vec<f64>; 2],
    ) -> Result<()> {
        let edges =
            examples.clone().map(|rows| Vec::from_iter((0..=FOLDS).map(|at| rows.start + rows.len() * at / FOLDS)));
        let running = edges.each_ref().map(|edges| Vec::from_iter(edges.iter().map(|&row| basis.sums_before(row))));
        let sums = running.each_ref().map(|running| &running[FOLDS] - &running[0]);
        let (fits, whole) = ([basis.fit(&sums[0])?, basis.fit(&sums[1])?], basis.fit(&(&sums[0] + &sums[1]))?);
        let mut worst = 0.0;
        for (side, sign) in [1.0, -1.0].into_iter().enumerate() {
            for (&[start, end], [before, through]) in edges[side].array_windows().zip(running[side].array_windows()) {
                let rest = basis.fit(&(&sums[side] - through + before))?;
                let [own, other] = [&rest, &fits[1 - side]].map(|fit| process.log_likelihoods(fit, start..end));
                let odds = odds[side][start - examples[side].start..].iter_mut();
                odds.zip(own.zip(other)).for_each(|(odds, (own, other))| *odds += sign * (own - other));
            }
            worst = basis.errors(&fits[side], examples[side].clone()).iter().fold(worst, |most, it| it.abs().max(most));
        }
        // A jump that one process for both sides would have foreseen is none.
        let first = basis.errors(&fits[0], cut..cut + 2).into_iter().zip(basis.errors(&whole, cut..cut + 2));
        let jump = first.map(|(early, whole)| early.abs().min(2.0 * whole.abs())).fold(0.0, f64::max);
        self.jump = self.jump.max(jump / fits[0].variance.max(fits[1].variance).sqrt());
        self.unmatched = self.unmatched.max(((jump + 1e-3) / (worst + 1e-3)).min(20.0));
        self.spread = self.spread.max((fits[0].variance / fits[1].variance).ln().abs());
        Ok(())
    }

    fn add_moments(&mut self, sides: [&[f64]; 2]) {
        let steps = sides.map(|side| Vec::from_iter(side.array_windows().map(|[before, after]| after - before)));
        let (of_values, of_steps) = (sides.map(Moments::of), steps.each_ref().map(|steps| Moments::of(steps)));
        let distance = |[a, b]: [Moments; 2]| (a.mean - b.mean).abs() / (a.variance + b.variance + 1e-6).sqrt();
        self.level = self.level.max(standard_score(sides, of_values).abs());
        self.apart = self.apart.max(distance(of_values));
        self.turn = self.turn.max(distance(of_steps));
        let squared_steps = of_steps.map(|it| Moments { variance: it.variance + it.mean.powi(2), ..it });
        let roughness = (Moments::pooled(squared_steps) + 1e-9) / (Moments::pooled(of_values) + 1e-9);
        self.roughness *= roughness.clamp(1e-3, 2.0).powf(self.components.recip());
    }
}

/// Each turn of a lone component is as sharp as can be, so it has no corners.
fn corner(processes: &Processes, sides @ [before, after]: &[Range<usize>; 2]) -> f64 {
    if processes.each.len() < 2 {
        return 0.0;
    }
    let lag = (before.len().min(after.len()) / BEND_PARTS).max(1);
    let at = |row: usize| bend(processes.each.iter().map(|it| [row - lag, row, row + lag].map(|row| it.values[row])));
    let others = sides.iter().flat_map(|side| (side.start + lag..side.end - lag).step_by(lag.div_ceil(2)));
    let others = Moments::of(&Vec::from_iter(others.map(at)));
    ((at(after.start) - others.mean) / (others.variance.sqrt() + 0.05)).max(0.0)
}

/// The first mean less the second, over a standard error that allows for dependence, by batch means.
fn standard_score(sides: [&[f64]; 2], moments @ [early, late]: [Moments; 2]) -> f64 {
    let in_blocks = |rows: usize| {
        let (mut squares, mut freedom) = (0.0, 0);
        for (side, Moments { mean, .. }) in sides.into_iter().zip(moments) {
            let count = (side.len() / rows.max(1)).max(1);
            let blocks =
                (0..count).map(|block| aview1(&side[block * side.len() / count..(block + 1) * side.len() / count]));
            squares += blocks.map(|it| (it.sum() - mean * it.len() as f64).powi(2) / it.len() as f64).sum::<f64>();
            freedom += count - 1;
        }
        squares / freedom.max(1) as f64
    };
    let [first, second] = sides.map(<[f64]>::len);
    let noise =
        in_blocks((first + second) / BLOCKS).max(in_blocks(first.min(second) / 2)).max(Moments::pooled(moments) + 1e-4);
    (early.mean - late.mean) / (noise * (early.count.recip() + late.count.recip())).sqrt()
}

#[derive(Clone, Copy)]
struct Moments {
    count: f64,
    mean: f64,
    variance: f64,
}

impl Moments {
    /// Of values that are no more than a few hundred from 0.
    fn of(values: &[f64]) -> Self {
        let (count, mean) = (values.len() as f64, aview1(values).sum() / values.len() as f64);
        Self { count, mean, variance: (dot(values, values) / count - mean * mean).max(0.0) }
    }

    /// The variance within two sides.
    fn pooled([a, b]: [Self; 2]) -> f64 {
        (a.variance * a.count + b.variance * b.count) / (a.count + b.count)
    }
}
