//! What the confidence of `auto` is told of a candidate. No feature has a unit, and one that does not apply to a scorer is 0.

use super::features;
use crate::detect::is_late;
use crate::tuning::history::FARTHEST;
use crate::tuning::level::{PLAIN_NATS, PLAIN_READINGS};

fn ratio(value: f64) -> f64 {
    if value > 0.0 { value.ln().clamp(-FARTHEST, FARTHEST) } else { -FARTHEST }
}

fn nats(value: f64) -> f64 {
    (0.25 * value).asinh().min(FARTHEST)
}

fn plain(value: f64) -> f64 {
    value
}

features! {
    "weights.json";
    /// The scorer's own test.
    evidence: nats = 0.0, For;
    /// That of the other edge, if this is one of a brief departure.
    returns: nats = 0.0, For;
    /// The contrast between the sides, over this series' median one at that width: at the width where that is greatest...
    unusual: ratio = 1.0, For;
    /// ...and at the widest.
    lasting: ratio = 1.0, For;
    /// The first of those contrasts, over the largest elsewhere in the series...
    unrivalled: ratio = 1.0, For;
    /// ...over one that the series has shown several times...
    rare: ratio = 1.0, For;
    uncommon: ratio = 1.0, For;
    /// ...and over what its cycle brings each time round.
    acyclic: ratio = 1.0, For;
    /// The share of that contrast which nearby cycles show too, at the same phase.
    recurring: plain = 0.0, Against;
    /// What a step between the two whole segments would bring if their noise were white; and their variance over what
    /// their steps from row to row show, which is 1 if it is.
    clear: nats = 0.0, For;
    persistence: ratio = 1.0, Either;
    /// The same of the rows near the cut, which a slow drift does not disturb.
    clear_near: nats = 0.0, For;
    persistence_near: ratio = 1.0, Either;
    /// As `rare`, for the two rows beside the cut.
    sudden: ratio = 1.0, For;
    /// The share of the change that those show.
    abrupt: ratio = 1.0, For;
    /// The share of the shorter side's rows that are nearer its own level than the other's; and of the longer side's.
    parted: plain = 0.0, For;
    settled: plain = 0.0, For;
    /// The size of the change, over the height of a plot of the column; and over its values.
    visible: ratio = 1.0, For;
    relative: ratio = 1.0, For;
    /// The rows on each side that show it best, those to the nearer cut or end, and those of the series.
    width: ratio = 1.0, Either;
    length: ratio = 1.0, Either;
    rows: ratio = 1.0, Either;
    /// How the series' median contrast grows from 2 rows to 32; how far it exceeds that of white noise, at the best width;
    /// and how far its habitual leap exceeds its median one.
    wandering: ratio = 1.0, Either;
    straying: ratio = 1.0, Either;
    tails: ratio = 1.0, Either;
    leaps: ratio = 1.0, Either;
    /// The share of the series that lies between its neighbours.
    room: ratio = 1.0, Either;
    /// The share of the rows that the scorer looks at.
    kept: ratio = 1.0, Either;
    /// The columns, or pairs of them, that could have shown it.
    chances: ratio = 1.0, Against;
    /// Each is 1 or 0. The shorter side is cut off by an end of the series; the column has a season; it has cycles that
    /// differ; it is of rare events.
    is_at_end: plain = 0.0, Either;
    is_seasonal: plain = 0.0, Either;
    is_waveform: plain = 0.0, Either;
    is_rare_events: plain = 0.0, Either;
    /// What changes, if it is not a level: a slope, a correlation or a season's strength, a spread or rhythm, a shape.
    is_slope: plain = 0.0, Either;
    is_derived: plain = 0.0, Either;
    is_dynamics: plain = 0.0, Either;
    is_shape: plain = 0.0, Either;
}

impl Features {
    /// Whether it is a step that lasts, and stands far out of noise that is nearly white.
    pub fn is_plain(&self) -> bool {
        let clear = (self.clear / self.persistence.powi(2)).max(self.clear_near / self.persistence_near.powi(2));
        self.evidence.min(clear / 2.0) > PLAIN_NATS && self.length >= PLAIN_READINGS && self.is_dynamics == 0.0
    }

    /// Those of where a `cut` lies, in a `span` of a series of so many `rows`.
    pub(in crate::detect) fn of_place(span: &std::ops::Range<usize>, cut: usize, rows: usize) -> Self {
        let is_at_end = if is_late(span, cut) { span.end == rows } else { span.start == 0 };
        Self {
            length: (cut - span.start).min(span.end - cut) as f64,
            // So that the longest series that is told apart is of some thousands of rows.
            rows: rows as f64 / 8.0,
            room: span.len() as f64 / rows as f64,
            is_at_end: is_at_end.into(),
            ..Self::default()
        }
    }
}
