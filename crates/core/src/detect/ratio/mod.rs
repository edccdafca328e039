//! The `density_ratio` method (Khan): a change is where the rows after a cut are distributed unlike those before it.
//!
//! ```text
//! r(x) = p(x | test rows, after the cut) / p(x | reference rows, before it)
//! ```
//!
//! The ratio is learnt without either density, by kernels (`kliep`) or by a network (`network`). In each span that the
//! search asks about, a closed form suggests a cut (`sketch`), the estimator learns the ratio there (`scorer`), and
//! rows that it has not seen correct it (`calibrate`) and say how much it is worth (`evidence`).

mod calibrate;
mod diagnostics;
mod evidence;
mod kliep;
mod learner;
#[cfg(feature = "neural")]
mod network;
mod samples;
mod scorer;
mod sketch;

use self::learner::Learner;
use self::samples::Channels;
pub(crate) use self::samples::MOST_VALUES;
use self::scorer::RatioScorer;
use super::search::Search;
use super::settings::{SearchSettings, match_count};
use super::{Cut, Detection, Detector, Input};
use crate::spec::{Estimator, Objective, Reduction, Settings};
use crate::{Control, Error, Result, Spec};

/// A shorter excursion is an outlier and not a regime.
const MIN_SEGMENT: usize = 5;
/// Long enough for a beat or a stride at the usual rates of sampling.
const WINDOW: usize = 32;
/// The longest span that is searched holds just enough runs of this width.
const WIDEST_WINDOW: usize = 1024;
/// A change brings at most 1.6 nats for each row of the half-life, so with less than this hardly any would be found.
const LEAST_HALF_LIFE: usize = 10;

/// The method's settings, checked.
#[derive(Debug, Clone)]
pub(crate) struct Config {
    /// `sensitivity`, `min_segment` and `changes`, which mean what they do to `auto`.
    search: SearchSettings,
    learner: Learner,
    window: usize,
    /// Whether the caller asked for components, which do not share the gaps of the columns.
    reduced: bool,
}

impl Config {
    pub fn new(spec: &Spec) -> Result<Self> {
        let objective = match (spec.estimator, spec.objective) {
            (Some(Estimator::Neural), objective) => Some(objective.unwrap_or(Objective::TwoSided)),
            (_, None) => None,
            (_, Some(_)) => return Err(Error::setting("objective", "applies only when `estimator` is `neural`")),
        };
        if objective.is_some() && !cfg!(feature = "neural") {
            return Err(Error::setting("estimator", "is `neural`, which this build lacks; see the `neural` feature"));
        }
        let window = spec.window.unwrap_or(WINDOW);
        if !(1..=WIDEST_WINDOW).contains(&window) {
            return Err(Error::setting("window", format_args!("must be from 1 to {WIDEST_WINDOW}, not {window}")));
        }
        if spec.half_life.is_some_and(|rows| rows < LEAST_HALF_LIFE) {
            return Err(Error::setting("half_life", format_args!("must be at least {LEAST_HALF_LIFE}")));
        }
        Ok(Self {
            search: SearchSettings::new(spec, MIN_SEGMENT)?,
            learner: Learner { objective, half_life: spec.half_life },
            window,
            reduced: spec.reduce.is_some_and(|reduction| reduction != Reduction::None),
        })
    }
}

impl Detector for Config {
    fn min_rows(&self) -> usize {
        self.search.min_rows().max(2 * MIN_SEGMENT)
    }

    /// Components would hide a change in one column among many, so the columns are kept while they fit in a sample.
    fn unreduced_columns(&self) -> Option<usize> {
        Some(MOST_VALUES)
    }

    fn detect(&self, input: Input<'_>, control: &Control) -> Result<Detection> {
        let Input { columns, gaps, embedding, .. } = input;
        if embedding.ncols() > MOST_VALUES {
            return Err(Error::setting("reduce", format_args!("must leave at most {MOST_VALUES} components")));
        }
        let is_unreduced = !self.reduced && embedding.ncols() == columns.ncols();
        let channels = Channels::new(embedding, if is_unreduced { gaps } else { &[] });
        let (all, threshold) = (0..embedding.nrows(), self.search.threshold(embedding.nrows()));
        let scorer = RatioScorer {
            channels: &channels,
            learner: self.learner,
            window: self.window,
            min_segment: self.search.min_segment,
            threshold,
            scores_all: false,
        };
        let mut splits = Search::new(&scorer, threshold).run(all.clone(), &control.stage(0.0..0.9))?;
        if let Some(changes) = self.search.changes {
            let lenient = RatioScorer { scores_all: true, ..scorer };
            match_count(&mut splits, changes, &all, &mut [Search::new(&lenient, threshold)], control)?;
        }
        let (parameters, scores) = diagnostics::of(&scorer, &splits, &control.stage(0.9..1.0))?;
        Ok(Detection {
            cuts: splits.iter().map(|split| Cut::of(split, all.len())).collect(),
            regimes: None,
            parameters,
            scores: Some(scores),
            settings: Spec { window: Some(self.window), ..self.learner.settings() }.or(self.search.settings()),
            warnings: self.search.shortfall(splits.len()).into_iter().collect(),
        })
    }
}
