//! Das's detector (2017, chapter 2): a change is a run of rows that Gaussian processes fail to predict.
//!
//! One process for each component learns, on a window, how a value follows from the last few (`chain`). A later row
//! is an outlier when its squared Mahalanobis distance from the prediction, Σ (y − μ)²/σ², passes a chi-squared
//! quantile, and enough outliers close together make a change (`vote`). Then the window moves (`scan`).

mod chain;
mod scan;
mod segments;
mod sequential;
mod vote;

pub(crate) use sequential::SequentialTest;
pub(crate) use vote::upper_quantile;

use super::{Detection, Detector, Input};
use crate::gp::Kernel;
use crate::spec::WindowMode;
use crate::{Control, Error, Result, Spec};

/// Das's order of the Markov chain.
const LAGS: usize = 4;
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

/// The method's settings, checked.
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

impl Detector for Config {
    fn min_rows(&self) -> usize {
        self.window.unwrap_or(self.min_window()) + self.vote_span
    }

    fn detect(&self, input: Input<'_>, control: &Control) -> Result<Detection> {
        let window = self.window.unwrap_or_else(|| self.choose_window(input.embedding.nrows()));
        Ok(Detection { settings: self.settings(window), ..scan::run(self, window, input.embedding, control)? })
    }
}
