//! The methods that need no settings: `auto`, and its two halves, `gp_evidence` and `virtual_classifier`.
//!
//! They find their cuts (`cuts`), and then fit Das's Gaussian processes to each segment, with a reduction, lags and a
//! kernel chosen from the data, so that their results carry the same working as his.

mod cuts;

use ndarray::{Array2, ArrayView2, s};

use self::cuts::{SearchResult, Views};
pub(super) use self::cuts::{SearchSettings, match_count};
use super::search::{Split, segments};
use super::{Cut, Detection, Detector, Input, classifier, evidence, gp};
use crate::spec::Settings;
use crate::{Control, Error, Result, Spec};

pub(crate) const SENSITIVITY: f64 = 0.5;
/// A shorter excursion is an outlier and not a regime.
pub(crate) const MIN_SEGMENT: usize = 5;
/// So few columns are their own embedding.
const FEW_COLUMNS: usize = 4;
/// Up to this many columns give evidence one by one. More, such as pixels, give it through their components.
const MOST_COLUMNS: usize = 512;

/// The settings of these methods, checked.
#[derive(Debug, Clone)]
pub(crate) struct Config {
    search_settings: SearchSettings,
    /// Only `lags` and `kernel`, as given.
    models: Spec,
    warnings: Vec<String>,
}

impl Config {
    pub fn new(spec: &Spec) -> Result<Self> {
        let (method, search_settings) = (spec.method.unwrap_or_default(), SearchSettings::new(spec)?);
        let models = Spec { lags: spec.lags, kernel: spec.kernel.clone(), ..Spec::default() };
        gp::Config::new(&models)?;
        let rounded =
            spec.window.zip(search_settings.window).filter(|(given, used)| given != used).map(|(given, used)| {
                format!(
                    "`window` {given} was taken as {used}, since `{method}` compares shapes in multiples of {}",
                    classifier::WINDOW
                )
            });
        Ok(Self { search_settings, models, warnings: rounded.into_iter().collect() })
    }

    /// The lags and the kernel that suit the first component over the longest segment.
    fn choose_models(&self, embedding: ArrayView2<'_, f64>, splits: &[Split], control: &Control) -> Result<Spec> {
        let longest = segments(&(0..embedding.nrows()), splits).into_iter().max_by_key(|rows| rows.len());
        let stretch = embedding.slice(s![longest.unwrap_or_default(), ..]);
        let mut models = self.models.clone();
        models.lags.get_or_insert_with(|| {
            evidence::order(&standardised(stretch.slice(s![.., ..1])).into_iter().collect::<Vec<_>>()).max(1)
        });
        models.kernel = Some(gp::Config::new(&models)?.choose_kernel(stretch, control)?.to_string());
        Ok(models)
    }
}

impl Detector for Config {
    fn min_rows(&self) -> usize {
        self.search_settings.min_rows()
    }

    fn unreduced_columns(&self) -> Option<usize> {
        Some(FEW_COLUMNS)
    }

    fn detect(&self, input: Input<'_>, control: &Control) -> Result<Detection> {
        let Input { columns, gaps, embedding } = input;
        let components;
        let views = if columns.ncols() <= MOST_COLUMNS {
            Views { columns, gaps, embedding }
        } else if embedding.ncols() <= MOST_COLUMNS {
            components = standardised(embedding);
            Views { columns: components.view(), gaps: &[], embedding }
        } else {
            return Err(Error::setting("reduce", format_args!("must leave at most {MOST_COLUMNS} components")));
        };
        let SearchResult { splits, period, window } = self.search_settings.find(&views, &control.stage(0.0..0.8))?;

        let models = self.choose_models(embedding, &splits, control)?;
        let indices: Vec<_> = splits.iter().map(|split| split.index).collect();
        let (parameters, scores) =
            gp::Config::new(&models)?.fit_segments(embedding, &indices, &control.stage(0.8..1.0))?;

        let warnings = self.warnings.iter().cloned().chain(self.search_settings.shortfall(splits.len())).collect();
        let settings = Spec { period, window, ..self.search_settings.settings() }.or(models);
        let cuts = splits.iter().map(|split| cut(split, columns.nrows())).collect();
        Ok(Detection { cuts, regimes: None, parameters, scores, settings, warnings })
    }
}

/// The confidence is the posterior probability of a change, whatever sensitivity let it through.
pub(super) fn cut(split: &Split, rows: usize) -> Cut {
    let confidence = 1.0 / (1.0 + (cuts::default_threshold(rows) - split.evidence).exp());
    Cut { index: split.index, confidence, score: split.evidence, interval: Some(split.interval), end: None }
}

fn standardised(values: ArrayView2<'_, f64>) -> Array2<f64> {
    crate::preprocess::standardise(values, &vec![0.0; values.ncols()]).0
}
