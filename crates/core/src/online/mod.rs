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

mod auto;
mod explain;
mod gp;
mod hmm;
mod manifold;
mod method;
mod recent;

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use self::method::{Alarm, Detector};
use self::recent::Recent;
use crate::preprocess::Causal;
use crate::segmentation::ChangeKind;
use crate::{Control, Error, Reason, Result, Series, Spec};

/// The first byte of a saved monitor. It rises with any change to the layout or the meaning of what follows.
const VERSION: u8 = 1;
/// The most columns analysed. Each adds to the state that is saved with every append.
const MOST_COLUMNS: usize = 128;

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
    /// What changed: level, variance or dynamics.
    pub kind: ChangeKind,
    /// The columns that moved most, the largest move first.
    pub columns: Vec<String>,
    /// With hmm, the regime that begins, counted in order of first appearance. The stream starts in regime 0.
    pub regime: Option<usize>,
}

/// Follows one stream.
#[derive(Debug, Clone)]
pub struct Monitor(State);

#[derive(Debug, Clone, Serialize, Deserialize)]
struct State {
    /// As JSON, so that a new setting does not change the layout.
    settings: String,
    preprocess: Causal,
    detector: Detector,
    /// The latest prepared rows, and the caller's number and timestamp for each.
    recent: Recent,
    labels: VecDeque<(usize, Option<String>)>,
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
        let settings = serde_json::to_string(&settings).map_err(unsaveable)?;
        let (recent, labels) = Default::default();
        Ok(Self(State { settings, preprocess, detector, recent, labels, segment: 0, events: 0 }))
    }

    /// Takes the next rows, which must have the columns of the first. If they are refused, nothing has changed.
    pub fn push(&mut self, rows: &Series) -> Result<Vec<Event>> {
        self.push_until(rows, &Control::default())
    }

    /// [`Self::push`] that can be cancelled, after which the monitor is of no more use.
    #[doc(hidden)]
    pub fn push_until(&mut self, rows: &Series, control: &Control) -> Result<Vec<Event>> {
        let state = &mut self.0;
        state.preprocess.admit(rows, MOST_COLUMNS)?;
        let (mut events, mut alarms) = (Vec::new(), Vec::new());
        for (at, values) in rows.values().outer_iter().enumerate() {
            control.check()?;
            let number = state.preprocess.rows();
            let Some(row) = state.preprocess.prepare(values) else { continue };
            state.recent.push(row.values, state.detector.memory());
            state.labels.push_back((number, rows.time(at).map(String::from)));
            state.labels.drain(..state.labels.len() - state.recent.held().len());
            state.detector.push(&state.recent, &row, &mut alarms, control)?;
            events.extend(alarms.drain(..).map(|alarm| state.announce(alarm)));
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
        self.0.detector.finish(&self.0.recent, &mut alarms, control)?;
        Ok(alarms.into_iter().map(|alarm| self.0.announce(alarm)).collect())
    }

    /// How many rows it has taken.
    pub fn rows(&self) -> usize {
        self.0.preprocess.rows()
    }

    /// The names of the columns; none before the first rows.
    pub fn columns(&self) -> &[String] {
        self.0.preprocess.names()
    }

    /// The spec, with its defaults filled in.
    pub fn settings(&self) -> Spec {
        crate::spec::lenient(&mut serde_json::Deserializer::from_str(&self.0.settings)).unwrap_or_default()
    }

    /// The most bytes that taking rows of so many columns needs.
    #[doc(hidden)]
    pub fn memory_estimate(&self, columns: usize) -> u64 {
        crate::pipeline::memory_estimate(self.0.detector.memory(), columns.min(MOST_COLUMNS), &self.settings())
    }

    /// What has been done about missing values.
    pub fn warnings(&self) -> Vec<String> {
        self.0.preprocess.warnings()
    }

    /// The whole state, for [`Monitor::load`].
    pub fn save(&self) -> Result<Vec<u8>> {
        postcard::to_extend(&self.0, vec![VERSION]).map_err(unsaveable)
    }

    /// The monitor that wrote these bytes with [`Monitor::save`].
    pub fn load(bytes: &[u8]) -> Result<Self> {
        let unreadable = |cause: &str| Error::new(Reason::Internal, format!("a stream's state {cause}"));
        let state = bytes.strip_prefix(&[VERSION]).ok_or_else(|| unreadable("needs another version of Regimen"))?;
        match postcard::take_from_bytes(state) {
            Ok((state, [])) => Ok(Self(state)),
            _ => Err(unreadable("is damaged")),
        }
    }
}

impl State {
    fn announce(&mut self, Alarm { start, confidence, score, regime }: Alarm) -> Event {
        let held = self.recent.held();
        let start = start.max(held.start + 1).max(self.segment + 1).min(held.end - 1);
        let (kind, moved) = explain::change(&self.recent, self.segment, start);
        let (index, time) = self.labels[start - held.start].clone();
        (self.segment, self.events) = (start, self.events + 1);
        let columns = moved.into_iter().map(|column| self.preprocess.name(column).to_owned()).collect();
        let (number, detected_at) = (self.events - 1, self.preprocess.rows() - 1);
        Event { number, index, time, detected_at, confidence, score, kind, columns, regime }
    }
}

fn unsaveable(error: impl std::fmt::Display) -> Error {
    Error::new(Reason::Internal, format!("cannot save a stream's state: {error}"))
}
