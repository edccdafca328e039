//! What the history predicts, and how far off that may be.
//!
//! A predictor carries on the level, and perhaps the slope, of a window of the current segment. Each is tried at earlier
//! dates, as if the change had come there, and the best few are averaged. Their errors in those trials are the noise.

use std::ops::Range;

use super::levels::Levels;
use super::sides::Sides;
use crate::linalg::median;
use crate::margin::{GAUSSIAN, chance, margin};
use crate::tuning::comparison::{
    EVEN_ODDS, FEWEST_TRIALS, FLUKE, FLUKES, GROWTH, INHERITED, LONGEST_WINDOW, MOST_GAIN, MOST_TRIALS, NEARLY_BEST,
    OUTSIZED, PREDICTORS, PRONE, RECENT, ROUNDING, SHORTEST_WINDOW, SLOPE_HANDICAP, TAILS,
};

#[derive(Clone, Copy)]
pub(super) struct Prediction {
    line: Line,
    /// In the caller's units.
    pub expected: f64,
    pub observed: f64,
    /// On the levels' scale.
    margin: f64,
    /// That of so large a difference, had nothing changed.
    pub chance: f64,
    /// Whether the last run of the history had already moved there, and so is what is expected.
    pub is_inherited: bool,
}

impl Prediction {
    pub fn new(sides: &Sides) -> Self {
        let &Sides { ref levels, history, first, .. } = sides;
        let whole = Horizon { gap: first - history, runs: sides.runs.len() - first };
        let trials = Trials::new(sides, whole.within((history - SHORTEST_WINDOW) / FEWEST_TRIALS));
        let predictors = trials.best(whole);
        let sizes = trials.errors(&predictors);
        let tried = trials.margin(&sizes);
        let mut spread = sides.optimism * tried;
        // A history that is too short for trials of full length shows how their errors grow.
        let stretch = whole.length() as f64 / trials.horizon.length() as f64;
        if stretch > 1.0 {
            let shorter = Trials::new(sides, trials.horizon.within(trials.horizon.length() / 2));
            let growth = (tried / trials.margin(&shorter.errors(&predictors))).log2();
            spread *= stretch.powf(if growth.is_nan() { 0.0 } else { growth.clamp(GROWTH.0, GROWTH.1) });
        }

        let (runs, scale) = (whole.runs(history), levels.scale);
        let (observed, variance) =
            (levels.observed(runs.clone()), spread.powi(2) + GAUSSIAN.powi(2) * sides.extra_variance());
        let margin = variance.max(0.0).sqrt().max(spread / MOST_GAIN);
        let judge = |line: Line, is_inherited: bool| {
            let expected = line.expected(levels, runs.clone());
            let error = (scale.apply(observed) - scale.apply(expected)).abs();
            let rounding = (ROUNDING * expected.abs() * scale.slope(expected)).max(f64::MIN_POSITIVE);
            let chance = trials.chance(&sizes, [error, margin.max(rounding), spread.max(rounding)], whole);
            let (expected, margin) =
                (if error > rounding { expected } else { observed }, if margin > rounding { margin } else { 0.0 });
            (error, Self { line, expected, observed, margin, chance, is_inherited })
        };
        // One run cannot show that the history has a new level, but one that the next build bears out does.
        let (error, usual) = judge(trials.line(&predictors, history), false);
        let (from_latest, latest) = judge(Line { level: levels.net(history - 1..history), slope: 0.0 }, true);
        let is_borne_out = from_latest <= (INHERITED.0 * margin).min(INHERITED.1 * error);
        if sides.are_proposed && usual.chance < EVEN_ODDS.0 && is_borne_out { latest } else { usual }
    }

    /// The ends of the interval about an `expected` value.
    pub fn bounds(&self, levels: &Levels, expected: f64) -> [f64; 2] {
        let end = |side: f64| levels.scale.restore(levels.scale.apply(expected) + side * self.margin);
        if self.margin > 0.0 { [end(-1.0), end(1.0)] } else { [expected; 2] }
    }

    /// Of one run, in the caller's units.
    pub fn at(&self, levels: &Levels, run: usize) -> f64 {
        self.line.expected(levels, run..run + 1)
    }
}

/// The runs that are judged, which come so long after the history.
#[derive(Clone, Copy)]
struct Horizon {
    gap: usize,
    runs: usize,
}

impl Horizon {
    fn length(self) -> usize {
        self.gap + self.runs
    }

    fn runs(self, history: usize) -> Range<usize> {
        history + self.gap..history + self.length()
    }

    /// Shrunk to about the `most` runs.
    fn within(self, most: usize) -> Self {
        let length = self.length().min(most.max(1));
        let runs = self.runs.min(length);
        Self { gap: length - runs, runs }
    }
}

/// A level, net of season, for each run.
#[derive(Clone, Copy, Default)]
struct Line {
    /// At run 0.
    level: f64,
    slope: f64,
}

impl Line {
    fn expected(self, levels: &Levels, runs: Range<usize>) -> f64 {
        levels.expected(self.level + self.slope * middle(&runs), runs)
    }
}

fn middle(runs: &Range<usize>) -> f64 {
    (runs.start + runs.end - 1) as f64 / 2.0
}

#[derive(Clone, Copy)]
struct Predictor {
    window: usize,
    has_slope: bool,
}

/// The comparison, made again at earlier dates.
struct Trials<'a> {
    sides: &'a Sides,
    horizon: Horizon,
    /// The runs of history that each has, and what it observes, on the levels' scale.
    dates: Vec<(usize, f64)>,
    /// How many they would be if they did not overlap.
    independent: f64,
}

impl<'a> Trials<'a> {
    fn new(sides: &'a Sides, horizon: Horizon) -> Self {
        let (Sides { history, levels, .. }, length) = (sides, horizon.length());
        let dates = history.saturating_sub(RECENT.0.max(RECENT.1 * length)).max(SHORTEST_WINDOW)..history - length + 1;
        let independent = (dates.len() + length - 1) as f64 / length as f64;
        let observe = |date: usize| (date, levels.scale.apply(levels.observed(horizon.runs(date))));
        let dates = dates.clone().rev().step_by(dates.len().div_ceil(MOST_TRIALS)).map(observe).collect();
        Self { sides, horizon, dates, independent }
    }

    /// Of those that the current segment has room for.
    fn best(&self, whole: Horizon) -> Vec<Predictor> {
        let longest = self.segment(self.sides.history).min(LONGEST_WINDOW * whole.length());
        let windows = (0..).map(|doublings| SHORTEST_WINDOW << doublings).take_while(|&window| window <= longest);
        let predictors = windows.flat_map(|window| [false, true].map(|has_slope| Predictor { window, has_slope }));
        let score = |predictor: Predictor| {
            let handicap = if predictor.has_slope { self.sides.levels.pick(SLOPE_HANDICAP) } else { 1.0 };
            (handicap * self.margin(&self.errors(&[predictor])), predictor)
        };
        let mut scored =
            Vec::from_iter(predictors.filter(|it| !it.has_slope || it.window > SHORTEST_WINDOW).map(score));
        scored.sort_by(|a, b| a.0.total_cmp(&b.0));
        let limit = NEARLY_BEST * scored[0].0;
        let others = scored[1..].iter().take(PREDICTORS - 1).take_while(|(score, _)| *score <= limit);
        [&scored[0]].into_iter().chain(others).map(|&(_, predictor)| predictor).collect()
    }

    /// The runs before a date that a window may have. One or two after a change may be a blip.
    fn segment(&self, date: usize) -> usize {
        let cuts = &self.sides.cuts;
        (date - cuts[..cuts.partition_point(|&cut| cut < date)].last().unwrap_or(&0)).max(SHORTEST_WINDOW)
    }

    /// The mean of what some predictors say at a date.
    fn line(&self, predictors: &[Predictor], date: usize) -> Line {
        let (levels, mut mean) = (&self.sides.levels, Line::default());
        for (&Predictor { window, has_slope }, count) in predictors.iter().zip(1_u32..) {
            let runs = date - window.min(self.segment(date))..date;
            let line = if has_slope && runs.len() >= 2 * SHORTEST_WINDOW {
                let half = runs.len() / 2;
                let [earlier, later] = [date - 2 * half..date - half, date - half..date];
                let (at, level) = (middle(&later), levels.net(later));
                let slope = (level - levels.net(earlier)) / half as f64;
                Line { level: level - slope * at, slope }
            } else {
                Line { level: levels.net(runs), slope: 0.0 }
            };
            mean.level += (line.level - mean.level) / f64::from(count);
            mean.slope += (line.slope - mean.slope) / f64::from(count);
        }
        mean
    }

    /// Trials also share their windows, so that long ones say half as much as their number suggests.
    fn margin(&self, sizes: &[f64]) -> f64 {
        margin(sizes, (self.independent / (2.0 - (self.horizon.length() as f64).recip())).max(2.0))
    }

    /// Of an `error` with this `margin`, where the trials' errors have these `sizes` and that `spread`.
    fn chance(&self, sizes: &[f64], [error, margin, spread]: [f64; 3], whole: Horizon) -> f64 {
        // A fluke comes from the machine, so it is further out in a quiet series. The largest so far says how likely one is.
        let proneness = (sizes.iter().copied().fold(0.0, f64::max) / spread - PRONE.0).clamp(0.0, PRONE.1);
        let fluke = if self.sides.levels.scale.is_relative() { FLUKE * proneness / whole.runs as f64 } else { 0.0 };
        let freedom = (self.sides.levels.pick(TAILS).recip() + self.independent.recip()).recip();
        // What the series has often done by itself is no news, however far out.
        let as_large = sizes.iter().filter(|&&size| size / spread >= error / margin).count();
        let seen = as_large as f64 / sizes.len().max(1) as f64 - FLUKES / self.independent;
        chance(error / (margin * (1.0 + fluke / margin).sqrt()), freedom).max(seen)
    }

    /// The size of each trial's error, but for those that a known change has made outsized.
    fn errors(&self, predictors: &[Predictor]) -> Vec<f64> {
        let Sides { levels, cuts, .. } = self.sides;
        let error = |&(date, observed): &(usize, f64)| {
            let expected = self.line(predictors, date).expected(levels, self.horizon.runs(date));
            let next = cuts.get(cuts.partition_point(|&cut| cut + SHORTEST_WINDOW <= date));
            (
                (observed - levels.scale.apply(expected)).abs(),
                next.is_some_and(|&cut| cut < date + self.horizon.length()),
            )
        };
        let errors = Vec::from_iter(self.dates.iter().map(error));
        let limit = levels.pick(OUTSIZED) * median(errors.iter().map(|error| error.0));
        errors.into_iter().filter(|&(size, meets_change)| !meets_change || size <= limit).map(|error| error.0).collect()
    }
}
