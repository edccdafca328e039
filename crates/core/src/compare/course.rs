//! What was observed and what was expected, run by run, for a plot.

use ndarray::{Array2, Axis};

use super::plan::Plan;
use super::predict::Prediction;
use super::sides::Sides;
use super::{CompareSettings, ComparedSeries, NEW_RUNS};
use crate::segmentation::Expected;
use crate::{Control, Result, Series, Spec};

/// The history that is shown is at least so many runs, and this many times those after it.
const SHOWN: (usize, usize) = (60, 3);

/// The end of one series' history, and the runs after it.
pub struct Course {
    /// A row for each run.
    pub series: Series,
    /// The first after the history.
    pub start: usize,
    /// NaN in the history. The band is the interval of the level, and not of single runs.
    pub expected: Expected,
}

/// Of some series that [`super::run`] has judged.
pub fn courses(
    table: &Series,
    (spec, settings): (&Spec, &CompareSettings),
    wanted: &[&ComparedSeries],
    control: &Control,
) -> Result<Vec<Course>> {
    let plan = Plan::of_table(table, spec, settings)?;
    let entry = |wanted: &&ComparedSeries| plan.judged.iter().find(|(at, _)| plan.fleet[*at].name == wanted.name);
    let course = |entry: &(usize, Vec<usize>)| {
        let (sides, series) = (Sides::new(&plan, entry, control)?, &plan.fleet[entry.0].series);
        let (prediction, Sides { runs, history, levels, .. }) = (Prediction::new(&sides), &sides);
        let first = history.saturating_sub(SHOWN.0.max(SHOWN.1 * (runs.len() - history)));
        let band = |run: usize| {
            let expected = if run < *history { return [f64::NAN; 3] } else { prediction.at(levels, run) };
            let [low, high] = prediction.bounds(levels, expected);
            [expected, low, high]
        };
        let values = ndarray::aview1(&levels.values[first..]).insert_axis(Axis(1)).to_owned();
        let mut shown = Series::new(values, series.columns().to_vec())?.with_time_source(None, series.time_zone());
        // Builds come in bursts, and are plainer one after another.
        if series.times().is_some() || sides.are_builds {
            let label = |row| match series.attribute(NEW_RUNS).and_then(|marks| marks.get(row)) {
                _ if !sides.are_builds => series.time(row),
                None | Some("") => super::runs::mark(series, row),
                new => new,
            };
            shown = shown.with_times(runs[first..].iter().map(|run| label(run.row).unwrap_or_default()).collect())?;
        }
        let values = Array2::from(Vec::from_iter((first..runs.len()).map(band)));
        Ok(Course {
            series: shown,
            start: history - first,
            expected: Expected { column: series.columns()[0].clone(), values },
        })
    };
    wanted.iter().filter_map(entry).map(course).collect()
}
