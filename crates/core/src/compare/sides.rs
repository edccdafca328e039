//! One series, divided into its history and the runs to judge, with what `auto` learns of the history.

use ndarray::{Array2, Axis, s};

use super::levels::{Levels, Scale};
use super::plan::Plan;
use super::runs::{self, Run};
use super::start::Start;
use crate::baseline::Clock;
use crate::error::count;
use crate::pipeline::learn;
use crate::preprocess::{Machines, tame};
use crate::time::Zone;
use crate::tuning::comparison::{FEW_RUNS, FEWEST_RUNS, FEWEST_RUNS_OF_MACHINE};
use crate::{Control, Error, Reason, Result, Series};

pub(super) struct Sides {
    /// The first `history` of them are that.
    pub runs: Vec<Run>,
    pub history: usize,
    /// The first that is judged. Builds may change again after the start, and what counts is how they were left.
    pub first: usize,
    pub are_builds: bool,
    /// Whether they are builds that were sent apart, as for a pull request, which answers only for what it adds.
    pub are_proposed: bool,
    pub levels: Levels,
    /// The runs of the history at which its mean surely changed.
    pub cuts: Vec<usize>,
    /// How many times further off new runs are than those that the seasons and controls were fitted to.
    pub optimism: f64,
    pub warnings: Vec<String>,
}

/// The runs so far, each with its controls' values.
struct Table<'a> {
    rows: Vec<(Run, Vec<f64>)>,
    controls: Vec<&'a str>,
    history: usize,
    warnings: Vec<String>,
}

impl Sides {
    /// Of one of the series that a plan judges.
    pub fn new(plan: &Plan, (at, controls): &(usize, Vec<usize>), control: &Control) -> Result<Self> {
        let series = &plan.fleet[*at].series;
        let mut table = Table::new(plan, series, controls)?;
        table.level_machines(series, plan.machine.as_deref())?;
        let Table { rows, controls, history, mut warnings } = table;
        if history < FEWEST_RUNS {
            let message = format!("it has {} of history, and needs {FEWEST_RUNS}", count(history, "run"));
            return Err(Error::new(Reason::TooShort, message));
        }
        let value =
            |(run, column): (usize, usize)| column.checked_sub(1).map_or(rows[run].0.value, |at| rows[run].1[at]);
        let mut values = Array2::from_shape_fn((rows.len(), 1 + controls.len()), value);
        tame(values.slice_mut(s![..history, ..]));
        let runs = Vec::from_iter(rows.into_iter().map(|(run, _)| run));
        let (are_builds, compared) = (runs::are_builds(series, &runs[..history]), runs.len() - history);

        let numbers = Vec::from_iter(runs.iter().enumerate().map(|(at, run)| if are_builds { at } else { run.row }));
        let dates = runs.iter().map(|run| run.date).collect::<Option<Vec<_>>>();
        let clock = Clock::of(dates.as_deref(), Zone::of(series, &plan.spec)?.is_some(), &numbers, values.view());
        let (baselines, cuts) =
            learn(values.slice(s![..history, ..]), clock.until(history), plan.spec.period, control)?;
        let (own, scale) = (values.column(0).to_vec(), Scale::of(values.slice(s![..history, 0]).iter().copied()));
        let is_plain = controls.is_empty() && baselines[0].seasons.is_empty() && baselines[0].special_days.is_none();
        let slow = baselines[0]
            .seasons
            .iter()
            .map(|season| season.period)
            .filter(|&period| period > clock.length() - clock.positions[history]);
        let fitted = slow.fold(0.0, f64::max) / clock.positions[history].max(1.0)
            + super::controls::share(controls.len(), history, compared);
        let (optimism, mut first) = (((1.0 + fitted) / (1.0 - fitted.min(0.5))).sqrt(), history);
        let levels = if is_plain && (are_builds || compared <= FEW_RUNS) {
            if compared > FEW_RUNS {
                let (_, cuts) = learn(values.view(), clock, Some(0), control)?;
                first = cuts.last().map_or(history, |&cut| cut.clamp(history, runs.len() - FEW_RUNS));
            }
            Levels::of_medians(own, scale)
        } else {
            for (mut column, baseline) in values.axis_iter_mut(Axis(1)).zip(&baselines) {
                column.iter_mut().zip(&clock.positions).for_each(|(value, &at)| *value = baseline.net(*value, at));
            }
            let mut sound = vec![0];
            for ((name, is_stray), at) in controls.iter().zip(super::controls::strays(values.view(), history)).zip(1..)
            {
                match is_stray {
                    true => warnings.push(without(name, "changed by itself, far more than the rest")),
                    false => sound.push(at),
                }
            }
            let shared = super::controls::shared(values.select(Axis(1), &sound).view(), history);
            let shifts = clock.positions.iter().zip(shared).map(|(&at, shared)| baselines[0].season(at) + shared);
            Levels::of_means(own, shifts.map(|shift| baselines[0].lift(shift)), scale)
        };
        let are_proposed = are_builds && matches!(plan.start, Start::New);
        Ok(Self { runs, history, first, are_builds, are_proposed, levels, cuts, optimism, warnings })
    }

    /// What the samples of the runs to judge add to the variance of their level, on its scale, beyond what those of the
    /// history added to the same number of runs. It is negative if they are more.
    pub fn extra_variance(&self) -> f64 {
        let relative = |run: &Run| run.squares * self.levels.scale.slope(run.value).powi(2) / (run.samples - 1) as f64;
        let within = crate::linalg::median(self.runs.iter().filter(|run| run.samples > 1).map(relative));
        let share = |runs: &[Run]| runs.iter().map(|run| (run.samples as f64).recip()).sum::<f64>() / runs.len() as f64;
        let judged = &self.runs[self.first..];
        within * (share(judged) - share(&self.runs[..self.history])) / judged.len() as f64
    }
}

fn without(control: &str, reason: &str) -> String {
    format!("left out the control `{control}`, which {reason}")
}

impl<'a> Table<'a> {
    fn new(plan: &'a Plan, series: &Series, controls: &[usize]) -> Result<Self> {
        let (own, warnings) = runs::runs(series, &plan.start, &plan.spec)?;
        let history = plan.start.history(series, &own, &plan.spec)?;
        let rows = own.iter().map(|&run| (run, Vec::new())).collect();
        let mut table = Self { rows, controls: Vec::new(), history, warnings };
        for member in controls.iter().map(|&at| &plan.fleet[at]) {
            let name = &member.name;
            let of_control = |error: Error| Error::new(error.reason(), format!("in its control `{name}`, {error}"));
            let is_blank = member.series.faults().is_empty() && member.series.values().iter().all(|it| it.is_nan());
            let theirs = match is_blank {
                true => Vec::new(),
                false => runs::runs(&member.series, &plan.start, &plan.spec).map_err(of_control)?.0,
            };
            let values = runs::aligned((series, &own), (&member.series, &theirs));
            let is_sparse = |values: &[f64]| 2 * values.iter().filter(|it| it.is_nan()).count() > values.len();
            let sides = [("history", &values[..history]), ("rows to compare", &values[history..])];
            if let Some((side, _)) = sides.into_iter().find(|(_, values)| is_sparse(values)) {
                table.warnings.push(without(name, &format!("has no value for most of the {side}")));
                continue;
            }
            table.controls.push(name);
            table.rows.iter_mut().zip(values).for_each(|((_, all), value)| all.push(value));
        }
        table.keep("in which a control has no value", |_, (_, values)| !values.iter().any(|value| value.is_nan()))?;
        Ok(table)
    }

    /// Brings every run to the speed of the last one's machine.
    fn level_machines(&mut self, series: &Series, given: Option<&[String]>) -> Result<()> {
        let rows = Vec::from_iter(self.rows.iter().map(|(run, _)| run.row));
        let Some(machines) = Machines::of(series, &rows, given).filter(|_| self.history > 0) else { return Ok(()) };
        let Machines { columns, names, of_rows } = &machines;
        let last = of_rows[rows.len() - 1];
        let seen = of_rows[..self.history].iter().filter(|&&machine| machine == last).count();
        let too_few = || {
            let message = format!(
                "it ran on `{}`, by {columns}, where it has {} of history and needs {FEWEST_RUNS}, or \
                 {FEWEST_RUNS_OF_MACHINE} if machines take turns; to take all machines as alike, set `machine` to none",
                names[last],
                count(seen, "run"),
            );
            Error::new(Reason::TooShort, message)
        };
        if seen < FEWEST_RUNS_OF_MACHINE {
            return Err(too_few());
        }
        let history = || self.rows[..self.history].iter().map(|(run, _)| run.value);
        let scale = Scale::of(history());
        let offsets = machines.offsets(&Vec::from_iter(history().map(|value| scale.apply(value))), last);
        for ((run, _), &machine) in self.rows.iter_mut().zip(of_rows).filter(|(_, machine)| **machine != last) {
            run.value = scale.restore(scale.apply(run.value) - offsets[machine].unwrap_or(0.0));
        }
        self.keep(&format!("of other machines, by {columns}"), |at, _| offsets[of_rows[at]].is_some())?;
        if self.history == seen && seen < FEWEST_RUNS { Err(too_few()) } else { Ok(()) }
    }

    /// `others` says which runs are left out.
    fn keep(&mut self, others: &str, is_kept: impl Fn(usize, &(Run, Vec<f64>)) -> bool) -> Result<()> {
        let kept = Vec::from_iter(self.rows.iter().enumerate().map(|(at, row)| is_kept(at, row)));
        let (all, mut verdicts) = (self.rows.len(), kept.iter());
        self.rows.retain(|_| verdicts.next() == Some(&true));
        self.history = kept[..self.history].iter().filter(|&&is_kept| is_kept).count();
        self.warnings.extend(
            (self.rows.len() < all).then(|| format!("left out {} {others}", count(all - self.rows.len(), "run"))),
        );
        if self.history < self.rows.len() {
            return Ok(());
        }
        Err(Error::new(Reason::TooShort, format!("it has no value to compare, but in runs {others}")))
    }
}
