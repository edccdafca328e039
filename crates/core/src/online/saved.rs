//! A monitor as bytes: its version, and then its state in postcard's encoding.
//!
//! | Version | Then |
//! |---|---|
//! | 1 | [`FirstState`] |
//! | 2 | What each row changes, and then the part of the history that seldom changes. A store may keep the two apart |

use std::collections::VecDeque;

use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::history::{History, Label, Tail};
use super::method::Detector;
use super::recent::Recent;
use super::{Monitor, State, auto, gp, hmm};
use crate::preprocess::Causal;
use crate::{Error, Reason, Result};

/// It rises with any change to the layout or the meaning of what follows.
const VERSION: u8 = 2;

impl Monitor {
    /// The whole state, for [`Monitor::load`].
    pub fn save(&self) -> Result<Vec<u8>> {
        Ok(self.save_in_parts()?.concat())
    }

    /// The same bytes, as a small part and a large one that most rows leave as it is.
    #[doc(hidden)]
    pub fn save_in_parts(&self) -> Result<[Vec<u8>; 2]> {
        let (settled, tail) = self.history.split();
        let small = postcard::to_extend(&(&self.state, tail), vec![VERSION]).map_err(unsaveable)?;
        Ok([small, postcard::to_extend(&settled, Vec::new()).map_err(unsaveable)?])
    }

    /// The monitor that wrote these bytes with [`Monitor::save`], in this release or an earlier one.
    pub fn load(bytes: &[u8]) -> Result<Self> {
        match bytes {
            [VERSION, rest @ ..] => {
                let (state, tail, settled): (State, Tail, History) = decode(rest)?;
                Self::resume(state, settled.joined(tail))
            }
            [1, rest @ ..] => decode::<FirstState>(rest)?.upgraded(),
            _ => Err(unreadable("needs another version of Regimen")),
        }
    }
}

fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    match postcard::take_from_bytes(bytes) {
        Ok((state, [])) => Ok(state),
        _ => Err(unreadable("is damaged")),
    }
}

fn unreadable(cause: &str) -> Error {
    Error::new(Reason::Internal, format!("a stream's state {cause}"))
}

pub(super) fn unsaveable(error: impl std::fmt::Display) -> Error {
    Error::new(Reason::Internal, format!("cannot save a stream's state: {error}"))
}

#[derive(Deserialize)]
struct FirstState {
    settings: String,
    preprocess: Causal,
    detector: FirstDetector,
    recent: Recent,
    labels: VecDeque<(usize, Option<String>)>,
    segment: usize,
    events: usize,
}

#[derive(Deserialize)]
enum FirstDetector {
    /// Its sums are passed over, since `auto` starts again from the rows.
    Auto(#[expect(dead_code, reason = "it is read only to be passed")] (f64, [usize; 3], Vec<FirstColumn>)),
    Gp(Box<gp::Watch>),
    Hmm(Box<hmm::Watch>),
}

type FirstColumn = (Vec<f64>, [f64; 16], Option<FirstPredictor>, usize, [(f64, f64, usize); 14], [f64; 2]);
type FirstPredictor = ([f64; 3], [usize; 2], [Vec<f64>; 2], [f64; 5]);

impl FirstState {
    fn upgraded(self) -> Result<Monitor> {
        let Self { settings, preprocess, detector, recent, labels, segment, events } = self;
        let detector = match detector {
            FirstDetector::Auto(_) => Detector::Auto(auto::Watch::new(&super::spec_of(&settings))?.0.into()),
            FirstDetector::Gp(watch) => Detector::Gp(watch),
            FirstDetector::Hmm(watch) => Detector::Hmm(watch),
        };
        let label = |(number, time)| {
            let label = Label { number, time, seconds: None };
            Label { seconds: label.instant(None).map(|instant| instant.local), ..label }
        };
        let labels = labels.into_iter().map(label).collect();
        let (names, origins) = (preprocess.prepared_names(), preprocess.origins().collect());
        let history = History { recent, labels, names, origins, ..History::default() };
        Monitor::resume(State { settings, preprocess, detector, segment, events }, history)
    }
}
