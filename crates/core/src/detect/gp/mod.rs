//! Das's detector (2017, chapter 2): a change is a run of rows that Gaussian processes fail to predict.
//!
//! One process for each component learns, on a window, how a value follows from the last few (`chain`). A later row
//! is an outlier when its squared Mahalanobis distance from the prediction, Σ (y − μ)²/σ², passes a chi-squared
//! quantile, and enough outliers close together make a change (`vote`). Then the window moves (`scan`). Most
//! such alarms are chance, so each is then checked against the segments on either side (`confirm`).

mod chain;
mod confirm;
mod scan;
mod segments;
mod sequential;
mod vote;

use std::sync::Arc;

pub use confirm::features::Features;
pub(crate) use confirm::{Alarm, Confirmation, memory as confirmation_memory};
pub(crate) use sequential::SequentialTest;
pub(crate) use vote::upper_quantile;

use super::confidence::Model;
use super::{Detection, Detector, Input};
use crate::gp::Kernel;
use crate::spec::WindowMode;
use crate::{Control, Error, Result, Spec};

/// Das's order of the Markov chain.
pub(crate) const LAGS: usize = 4;
/// Das's significance level.
const ALPHA: f64 = 0.05;
/// Das's vote: two outliers in three rows.
const VOTES: usize = 2;
const VOTE_SPAN: usize = 3;
/// The fewest examples that say anything about both a signal and its noise.
const MIN_EXAMPLES: usize = 4;
/// Each step of a fit takes time in the cube of the window, and cannot be interrupted.
const MAX_WINDOW: usize = 1000;
/// A fit takes memory in the lags times the square of the window.
const MAX_LAGS: usize = 64;
/// A window chosen from the data holds at least this many examples, if the series has room for `ROOM` such windows.
/// With fewer than four or so for each hyperparameter, the noise is misjudged and a smooth bend passes for a change.
const MIN_CHOSEN_EXAMPLES: usize = 22;
const ROOM: usize = 4;
/// A window chosen from the data holds no more examples than this: more would cost much and add little.
const MAX_CHOSEN_EXAMPLES: usize = 96;

/// The settings of Das's rule, checked. They are part of a stream's saved state.
#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
pub(crate) struct Config {
    pub lags: usize,
    /// As given. Otherwise the detector takes Das's, and `fit_segments` searches for one.
    kernel: Option<Kernel>,
    window: Option<usize>,
    pub mode: WindowMode,
    alpha: f64,
    pub votes: usize,
    pub vote_span: usize,
}

impl Config {
    pub fn new(spec: &Spec) -> Result<Self> {
        let config = Self {
            lags: spec.lags.unwrap_or(LAGS),
            kernel: spec.kernel.as_deref().map(str::parse).transpose()?,
            window: spec.window,
            mode: spec.mode.unwrap_or(WindowMode::Jumping),
            alpha: spec.alpha.unwrap_or(ALPHA),
            votes: spec.votes.unwrap_or(VOTES),
            vote_span: spec.vote_span.unwrap_or(VOTE_SPAN),
        };
        within("lags", config.lags, 1, MAX_LAGS, "")?;
        if let Some(window) = config.window {
            within("window", window, config.min_window(), MAX_WINDOW, ", as it must hold `lags` and a few more rows")?;
        }
        within("vote_span", config.vote_span, 1, MAX_WINDOW, "")?;
        within("votes", config.votes, 1, config.vote_span, ", which is `vote_span`")?;
        if !(config.alpha > 0.0 && config.alpha < 1.0) {
            return Err(Error::setting("alpha", format_args!("must be between 0 and 1, not {}", config.alpha)));
        }
        Ok(config)
    }

    /// These settings as a spec, with the window that was used.
    pub fn settings(&self, window: usize) -> Spec {
        Spec {
            lags: Some(self.lags),
            kernel: Some(self.scan_kernel().to_string()),
            window: Some(window),
            mode: Some(self.mode),
            alpha: Some(self.alpha),
            votes: Some(self.votes),
            vote_span: Some(self.vote_span),
            ..Spec::default()
        }
    }

    /// A row of so many components that scores above this is an outlier.
    pub fn threshold(&self, components: usize) -> f64 {
        upper_quantile(components.max(1), self.alpha)
    }

    fn scan_kernel(&self) -> Kernel {
        self.kernel.clone().unwrap_or_else(Kernel::locally_periodic)
    }

    fn min_window(&self) -> usize {
        self.lags + MIN_EXAMPLES
    }

    /// 2√n rows: a longer series can afford a better model, and still has room for many changes.
    fn choose_window(&self, rows: usize) -> usize {
        let window = (2.0 * (rows as f64).sqrt()).round() as usize;
        let window = window.max((self.lags + MIN_CHOSEN_EXAMPLES).min(rows / ROOM));
        window.min(self.lags + MAX_CHOSEN_EXAMPLES).min(rows.saturating_sub(self.vote_span)).max(self.min_window())
    }
}

fn within(name: &str, value: usize, least: usize, most: usize, why: &str) -> Result<()> {
    if (least..=most).contains(&value) {
        return Ok(());
    }
    Err(Error::setting(name, format_args!("must be from {least} to {most}{why}; it is {value}")))
}

/// Whether alarms are to be confirmed. A caller who tunes Das's rule wants that rule, and so do the settings of a result
/// that an earlier release stored.
pub(crate) fn confirms(spec: &Spec) -> bool {
    spec.confirm.unwrap_or(spec.alpha.is_none() && spec.votes.is_none() && spec.vote_span.is_none())
}

/// Das's rule, and the confidence that its alarms must earn, if they are confirmed.
pub(crate) struct Method {
    rule: Config,
    pub model: Option<Arc<Model<Features>>>,
}

impl Method {
    pub fn new(spec: &Spec) -> Result<Self> {
        Ok(Self { rule: Config::new(spec)?, model: confirms(spec).then(Arc::default) })
    }
}

impl Detector for Method {
    fn min_rows(&self) -> usize {
        self.rule.window.unwrap_or(self.rule.min_window()) + self.rule.vote_span
    }

    fn detect(&self, Input { columns, gaps, embedding, .. }: Input<'_>, control: &Control) -> Result<Detection> {
        let (rule @ &Config { lags, .. }, rows) = (&self.rule, embedding.nrows());
        let window = rule.window.unwrap_or_else(|| rule.choose_window(rows));
        let settings = Spec { confirm: Some(self.model.is_some()), ..rule.settings(window) };
        let Some(model) = &self.model else {
            return Ok(Detection { settings, ..scan::run(rule, window, embedding, control)? });
        };
        let Detection { cuts: raised, scores, warnings, .. } =
            scan::run(rule, window, embedding, &control.stage(0.0..0.6))?;
        let threshold = scores.unwrap_or_default().threshold;
        let alarms = Vec::from_iter(raised.iter().map(|cut| Alarm { index: cut.index, excess: cut.score / threshold }));
        let gaps = if embedding == columns { gaps } else { &[] };
        let mut cuts = Confirmation { lags, window, gaps, model }.run(embedding, &alarms, &control.stage(0.6..0.9))?;
        if rule.mode == WindowMode::Sliding {
            for cut in &mut cuts {
                let last = raised[..raised.partition_point(|it| it.index <= cut.index + rule.vote_span)].last();
                cut.end = last.and_then(|alarm| alarm.end).max(Some(cut.index));
            }
        }
        let indices = Vec::from_iter(cuts.iter().map(|cut| cut.index));
        let regimes = Some(confirm::regimes(embedding, &indices, lags, control)?);
        let rule = Config { kernel: Some(rule.scan_kernel()), ..rule.clone() };
        let (parameters, scores, _) = rule.fit_segments(embedding, &indices, &control.stage(0.9..1.0))?;
        Ok(Detection { cuts, regimes, parameters, scores: Some(scores), settings, warnings })
    }
}
