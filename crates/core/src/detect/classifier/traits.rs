//! What the confidence is told of a change of shape, and how much evidence it then asks for.

use std::ops::Range;

use crate::baseline::{Baseline, Baselines};
use crate::detect::confidence::{Features, Model};
use crate::detect::search::Split;

/// The evidence that is asked for is sought in up to so many steps, each of this factor.
const STEPS: (usize, f64) = (16, 1.1);

/// The features that every such change in a series has.
pub(in crate::detect) struct Traits {
    shared: Features,
    rows: usize,
}

impl Traits {
    pub fn new(Baselines { columns, clock, .. }: &Baselines) -> Self {
        let mean = |figure: fn(&Baseline) -> f64| columns.iter().map(figure).sum::<f64>() / columns.len() as f64;
        let shared = Features {
            visible: mean(Baseline::unexplained),
            is_seasonal: mean(|baseline| baseline.is_seasonal().into()),
            is_waveform: mean(|baseline| baseline.waveform.is_some().into()),
            is_shape: 1.0,
            ..Features::default()
        };
        Self { shared, rows: clock.positions.len() }
    }

    /// Whether seasons describe what comes round in every column.
    pub fn is_seasonal(&self) -> bool {
        self.shared.is_seasonal == 1.0
    }

    pub fn features(&self, span: &Range<usize>, split: &Split) -> Features {
        let Features { length, rows, room, is_at_end, .. } = Features::of_place(span, split.index, self.rows);
        Features { evidence: split.evidence, length, rows, room, is_at_end, ..self.shared }
    }

    /// The most evidence, from `threshold` up, with which a cut falls short of these `odds` wherever it lies. What a season
    /// leaves always differs a little in shape, so there the confidence asks for two or three times the threshold.
    pub fn least_listed(&self, model: &Model, threshold: f64, odds: f64) -> f64 {
        let rows = self.rows;
        let spans = [0..rows, 0..rows / 4, rows / 4..rows - rows / 4, rows / 2..rows / 2 + rows / 16];
        let cuts = spans.iter().flat_map(|span| [2, 8].map(|parts| (span, span.start + span.len() / parts)));
        let falls_short = |&evidence: &f64| {
            cuts.clone().filter(|(span, cut)| *cut > span.start).all(|(span, cut)| {
                model.weigh(cut, self.features(span, &Split::weak(cut, evidence, span.clone()))).odds <= odds
            })
        };
        let steps = std::iter::successors(Some(threshold), |evidence| Some(STEPS.1 * evidence));
        steps.take(STEPS.0).take_while(falls_short).last().unwrap_or(threshold)
    }
}
