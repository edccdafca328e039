//! Climbs by time, where rows are uneven. The detectors count rows, so a meter that is read more often would seem to slow
//! down, and a disk that fills through an outage to jump. Each step is given the climb that it would have had in the
//! usual time from one row to the next.

use crate::linalg::median;
use crate::time::EVEN;

/// A gauge's trend is read from the medians of so many blocks of rows...
const BLOCKS: usize = 16;
/// ...and is steady if all but so many of the moves between them go one way.
const CONTRARY: usize = 2;
/// The steps on each side from which a total's local rate is taken, and the blocks for a gauge's slope.
const REACH: (usize, usize) = (7, 2);
/// The rows on each side of a change, past those beside it, that tell how often rows come there.
const SIDE: (usize, usize) = (16, 48);

/// The time since the row before at each row, in usual steps. The first has 1.
#[derive(Debug, Clone)]
pub(crate) struct Pace(Vec<f64>);

impl Pace {
    /// Of rows at these times, unless they are even.
    pub fn of(times: impl Iterator<Item = f64>) -> Option<Self> {
        let mut last = f64::NAN;
        let mut steps = Vec::from_iter(times.map(|time| time - std::mem::replace(&mut last, time)));
        let usual = median(crate::linalg::sampled(steps.len()).map(|row| steps[row]).filter(|&step| step > 0.0));
        // A clock that stands still or goes back says nothing of the time that passed.
        steps.iter_mut().for_each(|step| *step = if *step > 0.0 && usual > 0.0 { *step / usual } else { 1.0 });
        let is_sound = steps.iter().all(|step| step.is_normal());
        (is_sound && steps.iter().any(|step| (step - 1.0).abs() >= EVEN)).then_some(Self(steps))
    }

    /// The values as they would be on even rows, if they climb or fall steadily with time.
    pub fn evened(&self, values: &[f64]) -> Option<Vec<f64>> {
        let moves = || values.array_windows().map(|[a, b]| b - a);
        let [rises, falls] = [1.0, -1.0].map(|way| moves().filter(|step| step * way > 0.0).count());
        let is_total = rises.min(falls) == 0 && 2 * rises.max(falls) >= values.len();
        let (climbs, mut value) = (if is_total { self.of_total(values) } else { self.of_gauge(values)? }, values[0]);
        let climb = |step: f64| {
            value += step;
            value
        };
        Some(Vec::from_iter([0.0].into_iter().chain(climbs).map(climb))).filter(|_| value.abs() < super::LARGEST_VALUE)
    }

    /// A running total climbs by its rate. A step that is shorter than its neighbours says little, and is made up to
    /// their length at their rate.
    fn of_total(&self, values: &[f64]) -> Vec<f64> {
        let steps = &self.0[1..];
        let rates = Vec::from_iter(values.array_windows().zip(steps).map(|([a, b], step)| (b - a) / step));
        let rate = |at: usize| {
            let share = (steps[at] / around(steps, at, REACH.0)).min(1.0);
            if share > 1.0 - EVEN { rates[at] } else { share * rates[at] + (1.0 - share) * around(&rates, at, REACH.0) }
        };
        (0..rates.len()).map(rate).collect()
    }

    /// A gauge keeps its noise and its steps, and loses only what its trend adds in the extra time.
    fn of_gauge(&self, values: &[f64]) -> Option<Vec<f64>> {
        let block = Some(values.len() / BLOCKS).filter(|&rows| rows > 0)?;
        let times = Vec::from_iter(self.0.iter().scan(0.0, |time, step| {
            *time += step;
            Some(*time)
        }));
        let moves = |all: &[f64]| {
            let medians = Vec::from_iter(all.chunks_exact(block).map(|block| median(block.iter().copied())));
            Vec::from_iter(medians.array_windows().map(|[a, b]| b - a))
        };
        let (rises, spans) = (moves(values), moves(&times));
        let slopes = Vec::from_iter(rises.iter().zip(&spans).map(|(rise, span)| rise / span));
        let [by_time, by_row] = [&slopes, &rises].map(|all| median(all.iter().copied()));
        let is_steady = slopes.iter().filter(|&slope| slope * by_time <= 0.0).count() <= CONTRARY;
        let gain = |(rise, span): (&f64, &f64)| (rise - by_row).abs() - (rise - by_time * span).abs();
        if !is_steady || rises.iter().zip(&spans).map(gain).sum::<f64>() <= 0.0 {
            return None;
        }
        let slopes = Vec::from_iter((0..slopes.len()).map(|at| around(&slopes, at, REACH.1)));
        let slope = |row: usize| slopes[(row.saturating_sub(block / 2) / block).min(slopes.len() - 1)];
        Some((1..values.len()).map(|row| values[row] - values[row - 1] - slope(row) * (self.0[row] - 1.0)).collect())
    }

    /// Whether the rows keep one schedule before this one, and another after it.
    pub fn changes_near(&self, row: usize) -> bool {
        let schedule = |steps: &[f64]| {
            let usual = median(steps.iter().copied());
            let kept = steps.iter().filter(|&step| (step - usual).abs() < EVEN * usual).count();
            (4 * kept > 3 * steps.len()).then_some(usual)
        };
        let [first, before] = [SIDE.1, SIDE.0].map(|rows| row.saturating_sub(rows));
        let [after, last] = [SIDE.0, SIDE.1].map(|rows| self.0.len().min(row + rows));
        let sides = schedule(&self.0[first..before]).zip(schedule(&self.0[after..last]));
        sides.is_some_and(|(before, after)| before.max(after) > (2.0 - EVEN) * before.min(after))
    }
}

/// The median within `reach` of a place.
fn around(all: &[f64], at: usize, reach: usize) -> f64 {
    median(all[at.saturating_sub(reach)..all.len().min(at + reach + 1)].iter().copied())
}
