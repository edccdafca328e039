//! What the times of a series, and the settings about them, mean for its rows: which are left out, which are one run,
//! and which are absent.

use crate::error::count;
use crate::preprocess::{self, Machines, Runs, Selection};
use crate::time::{Calendar, Timeline, Zone, absent_rows, overdue_at};
use crate::{Result, Series, Spec};

/// A calendar that leaves out more than this share of the rows, or none, may have a wrong date.
const MUCH_COVERED: f64 = 0.25;
/// How the warning of that, or of spans that cover no row, begins.
pub(crate) const SPANS_COVER: &str = "the spans of `calendar` cover";

/// The settings `time_zone`, `calendar` and `run`, checked.
pub(super) struct Timing {
    pub settings: Spec,
    pub calendar: Calendar,
}

impl Timing {
    pub fn new(spec: &Spec) -> Result<Self> {
        spec.time_zone.as_deref().map(Zone::named).transpose()?;
        let Spec { time_zone, calendar, run, .. } = spec.clone();
        Ok(Self { calendar: Calendar::of(spec)?, settings: Spec { time_zone, calendar, run, ..Spec::default() } })
    }

    /// The rows to analyse, for a detector that `needs` so many. A comparison needs none, and sees to machines itself.
    pub fn select(&self, series: &Series, preprocess: &preprocess::Config, needs: Option<usize>) -> Result<Selection> {
        let zone = Zone::of(series, &self.settings)?;
        let timeline = Timeline::of(series, zone.as_ref());
        let dates = timeline.as_ref().and_then(Timeline::dates);
        let is_covered = self.calendar.covering(timeline.as_ref().map_or(0.0, Timeline::usual_step));
        let mut selection = preprocess.select(series, |row| dates.is_none_or(|dates| !is_covered(dates[row])))?;
        let run = self.settings.run.as_deref().or(series.run());
        let runs = Runs::find(series, timeline.as_ref(), &selection.rows, (run, needs))?;

        let mut warnings = Vec::from_iter(zone.as_ref().and_then(|zone| zone.doubt(series)));
        for (name, is_given) in
            [("time_zone", self.settings.time_zone.is_some()), ("calendar", !self.calendar.0.is_empty())]
        {
            let is_idle = is_given && dates.is_none();
            warnings.extend(is_idle.then(|| format!("setting `{name}` has no effect, since the rows have no dates")));
        }
        if let Some(dates) = dates.filter(|_| self.calendar.0.iter().any(|entry| entry.is_span)) {
            let covered = dates.iter().filter(|&&date| is_covered(date)).count();
            let is_odd = covered == 0 || covered as f64 > MUCH_COVERED * dates.len() as f64;
            warnings.extend(is_odd.then(|| format!("{SPANS_COVER} {covered} of {} rows", dates.len())));
        }
        if let Some(timeline) = &timeline {
            warnings.extend(absent_rows(series, timeline, &is_covered));
            warnings.extend(columns_that_end(series, timeline, &selection.columns));
        }
        if let Some(Runs { column, .. }) = runs.as_ref().filter(|_| run.is_none()) {
            warnings.push(format!(
                "rows with the same `{column}` were taken for samples of one run; to analyse each, set `run` to none"
            ));
        }
        warnings.extend(needs.and_then(|_| match &runs {
            Some(runs) => {
                Machines::warning(series, runs.starts.iter().map(|&at| selection.rows[at]), selection.columns[0])
            }
            None => Machines::warning(series, selection.rows.iter().copied(), selection.columns[0]),
        }));
        (selection.runs, selection.timeline, selection.zone, selection.time_warnings) =
            (runs, timeline, zone, warnings);
        Ok(selection)
    }
}

/// A warning if some columns stop well before the last row.
fn columns_that_end(series: &Series, timeline: &Timeline, columns: &[usize]) -> Option<String> {
    let (values, end) = (series.values(), series.rows() - 1);
    let early_end = |&column: &usize| {
        let rows = || (0..=end).filter(move |&row| !values[[row, column]].is_nan());
        let last = rows().next_back().filter(|&last| last < end)?;
        (overdue_at(rows().map(|row| timeline.at(row)))? < timeline.at(end)).then_some((column, last))
    };
    let mut ended = columns.iter().filter_map(early_end);
    let (column, last) = ended.next()?;
    let (name, time, end) = (&series.columns()[column], series.time(last)?, series.time(end)?);
    let others = Some(ended.count()).filter(|&others| others > 0);
    let others = others.map(|others| format!(", as with {}", count(others, "other column"))).unwrap_or_default();
    Some(format!("`{name}` ends at {time}, and the rows go on to {end}{others}"))
}
