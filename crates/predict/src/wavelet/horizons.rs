//! The candidate horizons, and the choice among them.

use crate::Candidate;
use crate::events::Timeline;
use regimen_core::{Error, Result};

/// Each costs as much to try as half a predictor.
const MOST_CANDIDATES: usize = 16;
/// How many are tried if none are given, each half the next.
const DEFAULT_CANDIDATES: u32 = 4;
/// A virtual classifier needs two horizons before an event, and its first window before those.
const HORIZONS_PER_GAP: usize = 3;
/// The standard errors by which the best AUC must pass a half, or be taken for luck.
const CLEAR_ERRORS: f64 = 2.0;

/// The caller's candidates in ascending order.
pub(super) fn checked(given: &[usize]) -> Result<Vec<usize>> {
    let mut candidates = given.to_vec();
    candidates.sort_unstable();
    candidates.dedup();
    if candidates.len() > MOST_CANDIDATES || candidates.first().is_none_or(|&shortest| shortest == 0) {
        return Err(Error::setting("horizons", format_args!("must list 1 to {MOST_CANDIDATES} lengths from 1 row")));
    }
    Ok(candidates)
}

/// Powers of two, up to what the median gap before an event has room for.
pub(super) fn from_gaps(timeline: &Timeline) -> Vec<usize> {
    let (mut gaps, mut last_end) = (Vec::new(), 0);
    for event in timeline.events() {
        let recording = timeline.recordings.partition_point(|recording| recording.end <= event.start);
        gaps.push(event.start - timeline.recordings[recording].start.max(last_end));
        last_end = event.end;
    }
    gaps.sort_unstable();
    let top = (gaps.get(gaps.len() / 2).unwrap_or(&0) / HORIZONS_PER_GAP).max(1).ilog2();
    (top.saturating_sub(DEFAULT_CANDIDATES - 1)..=top).map(|power| 1 << power).collect()
}

impl Candidate {
    /// From the AUCs of two folds or more.
    pub(super) fn new(horizon: usize, aucs: &[f64]) -> Self {
        let aucs = ndarray::aview1(aucs);
        Self { horizon, auc: aucs.sum() / aucs.len() as f64, deviation: aucs.std(1.0) }
    }

    /// A warning, if luck with this many events could have given its AUC.
    pub(super) fn doubt(self, events: usize) -> Option<String> {
        // The windows of one side overlap, so each event counts as one sample of each class. Mann and Whitney's
        // variance is then about 1 / (6 events).
        (self.auc < 0.5 + CLEAR_ERRORS / (6.0 * events as f64).sqrt()).then(|| {
            format!(
                "no horizon stands out, the best having a validated AUC of {:.2}; there may be too few events, no \
                 precursor, or one of another length: see `horizons`",
                self.auc
            )
        })
    }
}

/// The one with the highest AUC, and the shortest if several tie.
pub(super) fn best(compared: &[Candidate]) -> Option<Candidate> {
    compared.iter().copied().rev().max_by(|a, b| a.auc.total_cmp(&b.auc))
}
