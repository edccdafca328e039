//! Change detection on a live series: rows in, events out, with time and memory per row that do not grow.
//!
//! Everything is decided row by row from the past alone. So the events do not depend on how the rows were divided
//! among calls, or on whether the monitor was saved and loaded between them, and an event is never taken back.
//!
//! ```
//! use regimen_core::online::Monitor;
//! use regimen_core::{Series, Spec};
//!
//! let values = ndarray::Array2::from_shape_fn((200, 1), |(row, _)| if row < 120 { 1.0 } else { 4.0 });
//! let mut monitor = Monitor::new(&Spec::default())?;
//! let events = monitor.push(&Series::unnamed(values)?)?;
//! assert_eq!((events[0].index, events[0].detected_at), (120, 124));
//! # Ok::<(), regimen_core::Error>(())
//! ```

pub(crate) mod auto;
mod gp;
mod history;
mod hmm;
mod method;
mod recent;
mod saved;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use self::history::{History, Label};
use self::method::{Alarm, Description, Detector};
use crate::preprocess::Causal;
use crate::segmentation::{ChangeKind, ChangePoint, Direction};
use crate::time::{Calendar, Time, Zone};
use crate::{Control, Reason, Result, Series, Spec};

/// The most columns analysed. Each adds to the state that is saved with every append.
const MOST_COLUMNS: usize = 128;
/// The most rows before and after a change that describe it, if its detector has not.
const SIDES: [usize; 2] = [512, 128];

/// A change in a stream. Rows count from 0 in the caller's series.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = StreamEvent)]
#[non_exhaustive]
pub struct Event {
    /// Its place among the stream's events, from 0.
    pub number: usize,
    /// The row where the change began.
    pub index: usize,
    /// That row's timestamp, if it came with one.
    pub time: Option<String>,
    /// The row that showed it.
    pub detected_at: usize,
    /// How sure the method was then, from 0 to 1.
    pub confidence: f64,
    /// The strength of the change on the method's own scale.
    pub score: f64,
    /// What changed.
    pub kind: ChangeKind,
    /// Which way the level, slope or spread went. This and the next four are as in a job's change, on the rows so far.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub direction: Option<Direction>,
    /// That figure before the change, in the caller's units and net of season.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub before: Option<f64>,
    /// That figure after it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub after: Option<f64>,
    /// `after` less `before`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub size: Option<f64>,
    /// That as a percentage of `before`, where one has a meaning.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub percent: Option<f64>,
    /// The columns that moved most, the largest move first.
    pub columns: Vec<String>,
    /// With hmm, the regime that begins, counted in order of first appearance. The stream starts in regime 0.
    pub regime: Option<usize>,
    /// The names of up to 10 entries of `calendar` that fall with it.
    #[serde(default)]
    pub coincides_with: Vec<String>,
}

/// Follows one stream.
#[derive(Debug, Clone)]
pub struct Monitor {
    state: State,
    history: History,
    calendar: Calendar,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
struct State {
    /// As JSON, so that a new setting does not change the layout.
    settings: String,
    preprocess: Causal,
    detector: Detector,
    /// The prepared row at which the present segment began.
    segment: usize,
    events: usize,
}

impl Monitor {
    /// A monitor that has seen no rows. The method must be `auto`, `gp` or `hmm`.
    pub fn new(spec: &Spec) -> Result<Self> {
        let preprocess = Causal::new(spec)?;
        let (detector, defaults) = Detector::new(spec)?;
        let settings = crate::spec::Settings::or(preprocess.settings(), defaults);
        let settings = serde_json::to_string(&settings).map_err(saved::unsaveable)?;
        Self::resume(State { settings, preprocess, detector, segment: 0, events: 0 }, History::default())
    }

    fn resume(state: State, history: History) -> Result<Self> {
        let spec = spec_of(&state.settings);
        let zone = spec.time_zone.as_deref().map(Zone::named).transpose()?;
        Ok(Self { state, history: History { zone, ..history }, calendar: Calendar::of(&spec)? })
    }

    /// Takes the next rows, which must have the columns of the first. If they are refused, nothing has changed.
    pub fn push(&mut self, rows: &Series) -> Result<Vec<Event>> {
        self.push_until(rows, &Control::default())
    }

    /// [`Self::push`] that can be cancelled, after which the monitor is of no more use.
    #[doc(hidden)]
    pub fn push_until(&mut self, rows: &Series, control: &Control) -> Result<Vec<Event>> {
        self.state.preprocess.admit(rows, MOST_COLUMNS)?;
        if let (0, None, Some(own)) = (self.rows(), &self.history.zone, rows.time_zone()) {
            self.history.zone = Some(Zone::named(own)?);
            let settings = Spec { time_zone: Some(own.into()), ..self.settings() };
            self.state.settings = serde_json::to_string(&settings).map_err(saved::unsaveable)?;
        }
        self.history.names = self.state.preprocess.prepared_names();
        let (mut events, mut alarms) = (Vec::new(), Vec::new());
        let (is_covered, lead) =
            (self.calendar.covering(0.0), |it: &History| it.labels.back().map(|last| it.lead(last)));
        for (at, values) in rows.values().outer_iter().enumerate() {
            control.check()?;
            let Self { state: State { preprocess, detector, segment, .. }, history, .. } = self;
            let instant = rows.parsed_times().get(at).unwrap_or(&Time::Label).instant(history.zone.as_ref(), None);
            if instant.is_some_and(&is_covered) {
                preprocess.skip();
                continue;
            }
            let seconds = instant.map(|instant| instant.local + lead(history).unwrap_or(0.0));
            let label = Label { number: preprocess.rows(), time: rows.time(at).map(String::from), seconds };
            let Some(row) = preprocess.prepare(values) else { continue };
            history.push(&detector.view(&row), label, detector.memory(row.values.len()));
            history.origins.clear();
            history.origins.extend(preprocess.origins());
            detector.push(history, *segment, preprocess.resolutions(), &mut alarms, control)?;
            events.extend(self.announce(&mut alarms, control)?);
        }
        Ok(events)
    }

    /// Ends the stream, and decides the rows that were waiting for a warm-up or a delay.
    pub fn finish(self) -> Result<Vec<Event>> {
        self.finish_until(&Control::default())
    }

    /// [`Self::finish`] that can be cancelled.
    #[doc(hidden)]
    pub fn finish_until(mut self, control: &Control) -> Result<Vec<Event>> {
        let mut alarms = Vec::new();
        self.state.detector.finish(&mut self.history, self.state.segment, &mut alarms, control)?;
        self.announce(&mut alarms, control)
    }

    /// How many rows it has taken.
    pub fn rows(&self) -> usize {
        self.state.preprocess.rows()
    }

    /// The names of the columns; none before the first rows.
    pub fn columns(&self) -> &[String] {
        self.state.preprocess.names()
    }

    /// The spec, with its defaults filled in.
    pub fn settings(&self) -> Spec {
        spec_of(&self.state.settings)
    }

    /// The most bytes that taking rows of so many columns needs.
    #[doc(hidden)]
    pub fn memory_estimate(&self, columns: usize) -> u64 {
        let columns = columns.min(MOST_COLUMNS);
        crate::pipeline::memory_estimate(self.state.detector.memory(columns), columns, &self.settings())
    }

    /// What has been done about missing values and summer time.
    pub fn warnings(&self) -> Vec<String> {
        let has_moved = self.history.labels.back().is_some_and(|last| self.history.lead(last) != 0.0);
        let moved = "the daily pattern has moved by an hour on a date when clocks change, and that was taken for no \
                     change; set `time_zone` to the clock that the series follows";
        self.state.preprocess.warnings().into_iter().chain(has_moved.then(|| moved.into())).collect()
    }

    fn announce(&mut self, alarms: &mut Vec<Alarm>, control: &Control) -> Result<Vec<Event>> {
        let Self { state, history, calendar } = self;
        let event = |Alarm { start, confidence, score, regime, description }| {
            let held = history.recent.held();
            let start = start.max(held.start + 1).max(state.segment + 1).min(held.end - 1);
            let change = match description {
                Description::Whole(change) => Some(*change),
                Description::Hint(kind, column) => {
                    describe(history, state.segment, start, Some((kind, column)), control)?
                }
                Description::Nothing => describe(history, state.segment, start, None, control)?,
            };
            let (Label { number: index, time, .. }, number) = (history.label(start).clone(), state.events);
            (state.segment, state.events) = (start, number + 1);
            let change = change.as_ref();
            Ok(Event {
                number,
                index,
                time,
                detected_at: state.preprocess.rows() - 1,
                confidence,
                score,
                kind: change.map_or(ChangeKind::Dynamics, |it| it.kind),
                direction: change.and_then(|it| it.direction),
                before: change.and_then(|it| it.before),
                after: change.and_then(|it| it.after),
                size: change.and_then(|it| it.size),
                percent: change.and_then(|it| it.percent),
                columns: change.map(|it| it.columns.clone()).unwrap_or_default(),
                regime,
                coincides_with: coinciding(history, calendar, start, change).unwrap_or_default(),
            })
        };
        alarms.drain(..).map(event).collect()
    }
}

/// The change at row `start`, in a segment that began at `segment`.
fn describe(
    history: &History,
    segment: usize,
    start: usize,
    hint: Option<(ChangeKind, usize)>,
    control: &Control,
) -> Result<Option<ChangePoint>> {
    let held = history.recent.held();
    let first = start.saturating_sub(SIDES[0]).max(segment.min(start - 1)).max(held.start);
    let look = |window| crate::pipeline::look(window, &Spec::default(), Some((start - first, hint)), control);
    let found = unless_unfit(history.adjusted_window(first..held.end.min(start + SIDES[1])).and_then(look))?;
    Ok(found.and_then(|mut seen| seen.changes.pop()))
}

/// The entries between the rows that lie on either side of a change at row `start`, and of its interval.
fn coinciding(
    history: &History,
    calendar: &Calendar,
    start: usize,
    change: Option<&ChangePoint>,
) -> Option<Vec<String>> {
    let reach = change
        .and_then(|it| Some((it.index.saturating_sub(it.interval?.low), it.interval?.high.saturating_sub(it.index))));
    let ((earlier, later), held) = (reach.unwrap_or_default(), history.recent.held());
    let instant = |row: usize| history.label(row.clamp(held.start, held.end - 1)).instant(history.zone.as_ref());
    Some(calendar.between(instant(start.saturating_sub(earlier + 1))?, instant(start + later + 1)?))
}

/// Rows on which the pipeline cannot run have nothing to say, and must not stop the stream.
fn unless_unfit<T>(outcome: Result<T>) -> Result<Option<T>> {
    match outcome {
        Err(error) if error.reason() != Reason::Cancelled => Ok(None),
        outcome => outcome.map(Some),
    }
}

fn spec_of(settings: &str) -> Spec {
    crate::spec::lenient(&mut serde_json::Deserializer::from_str(settings)).unwrap_or_default()
}
