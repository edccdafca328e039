//! Series and spec in, segmentation out: preprocess, reduce, learn what is normal, detect, describe.

mod history;
mod memory;
mod normal;
mod timing;
mod window;

use std::sync::Arc;

use ndarray::{Array1, Array2, ArrayView2, Axis, s};

pub(crate) use self::history::{learn, select_any};
pub use self::memory::memory_estimate;
pub(crate) use self::normal::Normal;
pub(crate) use self::timing::SPANS_COVER;
use self::timing::Timing;
pub(crate) use self::window::{Seen, Window, look};
use crate::baseline::{Baselines, Clock, MOST_COLUMNS};
use crate::describe::{Describer, Filter};
use crate::detect::confidence::{self, Candidate, FeatureSet, GpFeatures, Model, Weights};
use crate::detect::{self, Detection, Detector, Input};
use crate::preprocess::{self, Column, Prepared, Scale, Selection};
use crate::segmentation::{ChangePoint, Scores};
use crate::spec::{Method, Settings};
use crate::{Analysis, Control, Error, Reason, Result, Series, Spec, reduce};

/// Segments a series. It blocks, and spreads its work over the current rayon pool; the result does not depend on the
/// pool's size.
pub fn run(series: &Series, spec: &Spec, control: &Control) -> Result<Analysis> {
    // Entering the pool once saves handing each parallel step over to it.
    rayon::scope(|_| analyse(series, spec, control, |_| Ok(())))
}

/// [`run`], which fails rather than make a result that would pass [`memory_estimate`].
#[doc(hidden)]
pub fn run_bounded(series: &Series, spec: &Spec, control: &Control) -> Result<Analysis> {
    rayon::scope(|_| analyse(series, spec, control, |changes| memory::check_result(series, changes)))
}

/// The components that [`run`] would find changes in, one row for each of the caller's.
#[doc(hidden)]
pub fn embed(series: &Series, spec: &Spec, control: &Control) -> Result<(Array2<f64>, Vec<String>)> {
    rayon::scope(|_| {
        let stages = Stages::new(spec)?;
        let prepared = stages.prepare(series)?;
        let embedding = stages.embed(&prepared, spec, control)?;
        let values = in_callers_rows(embedding.values.into_owned(), &prepared, series.rows());
        Ok((values, [prepared.warnings.clone(), prepared.time_warnings.clone(), embedding.warnings].concat()))
    })
}

/// What a scan keeps of one series.
#[derive(Default)]
pub(crate) struct Changes {
    pub changes: Vec<ChangePoint>,
    /// Those about its times.
    pub warnings: Vec<String>,
    /// The first row of each run, if it has runs.
    pub runs: Option<Vec<usize>>,
    pub normal: Normal,
}

/// The changes that [`run_bounded`] would give in a series of this `name`, and none of the working.
pub(crate) fn changes(name: &str, series: &Series, spec: &Spec, control: &Control) -> Result<Changes> {
    let stages = Stages::new(spec)?;
    let (mut found, _) = changes_by(&stages, series, spec, control, |_| ())?;
    found.changes.retain(|change| stages.filter.keeps(name, change));
    Ok(found)
}

/// Some changes, and every candidate that was weighed on the way to them.
type Trial<F> = (Vec<ChangePoint>, Vec<Candidate<F>>);

/// What `auto` finds if its confidence has these `weights`.
#[doc(hidden)]
pub fn trial(series: &Series, weights: &Weights) -> Result<Trial<confidence::Features>> {
    let (mut detector, model) = (detect::auto::Config::new(&Spec::default())?, Model::on_trial(weights.clone()).into());
    detector.model = Arc::clone(&model);
    trial_of(series, Method::Auto, Box::new(detector), &model)
}

/// The same of `gp`.
#[doc(hidden)]
pub fn gp_trial(series: &Series, weights: &Weights) -> Result<Trial<GpFeatures>> {
    let (mut detector, model) = (detect::gp::Method::new(&Spec::default())?, Model::on_trial(weights.clone()).into());
    detector.model = Some(Arc::clone(&model));
    trial_of(series, Method::Gp, Box::new(detector), &model)
}

fn trial_of<F: FeatureSet>(
    series: &Series,
    method: Method,
    detector: Box<dyn Detector>,
    model: &Model<F>,
) -> Result<Trial<F>> {
    let spec = Spec { method: Some(method), ..Spec::default() };
    let stages = Stages { detector, ..Stages::new(&spec)? };
    let (found, rows) = changes_by(&stages, series, &spec, &Control::default(), |prepared| prepared.rows.clone())?;
    Ok((found.changes, model.recorded().into_iter().map(|it| Candidate { index: rows[it.index], ..it }).collect()))
}

/// With what is wanted of the `rows` that were analysed.
fn changes_by<T>(
    stages: &Stages,
    series: &Series,
    spec: &Spec,
    control: &Control,
    rows: impl Fn(&Prepared<'_>) -> T,
) -> Result<(Changes, T)> {
    let prepared = stages.prepare(series)?;
    let (_, baselines, found) = stages.detect(&prepared, spec, control)?;
    memory::check_result(series, found.cuts.len())?;
    let describer = Describer::new(series, &prepared, &baselines, &stages.timing.calendar);
    let changes = describer.changes(&found.cuts, found.regimes, &control.stage(0.95..1.0))?;
    let runs = prepared.samples.is_some().then(|| prepared.rows.clone());
    let is_as_given = runs.is_none() && stages.preprocess.rows_lost() == 0;
    let (warnings, normal) = (time_warnings(&prepared, &baselines), Normal::new(&prepared, &baselines, is_as_given));
    Ok((Changes { changes, warnings, runs, normal }, rows(&prepared)))
}

fn time_warnings(prepared: &Prepared<'_>, baselines: &Baselines) -> Vec<String> {
    prepared
        .time_warnings
        .iter()
        .chain(baselines.clock.inferred.as_ref().map(|(_, warning)| warning))
        .cloned()
        .collect()
}

fn analyse(series: &Series, spec: &Spec, control: &Control, admit: impl Fn(usize) -> Result<()>) -> Result<Analysis> {
    let stages = Stages::new(spec)?;
    let prepared = stages.prepare(series)?;
    let (embedding, baselines, found) = stages.detect(&prepared, spec, control)?;
    admit(found.cuts.len())?;
    let Analysis { mut result, parameters, scores, mut expected, .. } =
        Describer::new(series, &prepared, &baselines, &stages.timing.calendar).describe(
            found,
            &stages.filter,
            &control.stage(0.95..1.0),
        )?;
    control.report(1, 1)?;

    let method = Spec { method: Some(spec.method.unwrap_or_default()), ..stages.filter.settings() };
    let time_zone = prepared.zone.as_ref().map(|zone| zone.name().into());
    let run = prepared.samples.as_ref().map(|samples| samples.column.clone());
    let timing = stages.timing.settings.or(Spec { time_zone, run, ..Spec::default() });
    result.settings = method.or(timing).or(stages.preprocess.settings()).or(embedding.settings).or(result.settings);
    result.warnings =
        [prepared.warnings.clone(), time_warnings(&prepared, &baselines), embedding.warnings, result.warnings].concat();
    let spread = |values: Array2<f64>| in_callers_rows(values, &prepared, series.rows());
    expected.iter_mut().for_each(|column| column.values = spread(std::mem::take(&mut column.values)));
    let values = spread(Array1::from(scores.values).insert_axis(Axis(1))).into_raw_vec_and_offset().0;
    Ok(Analysis {
        result,
        parameters,
        scores: Scores { values, ..scores },
        embedding: spread(embedding.values.into_owned()),
        expected,
    })
}

/// Fails as [`run`] would on a setting that is wrong for any series.
pub fn check_spec(spec: &Spec) -> Result<()> {
    Stages::new(spec).map(drop)
}

/// Fails as [`run`] would on bad input, in one pass over the values.
pub fn check(series: &Series, spec: &Spec) -> Result<()> {
    Stages::new(spec)?.select(series).map(drop)
}

/// A spec, checked once into the settings of each stage.
struct Stages {
    timing: Timing,
    preprocess: preprocess::Config,
    detector: Box<dyn Detector>,
    filter: Filter,
}

impl Stages {
    fn new(spec: &Spec) -> Result<Self> {
        spec.check_detects()?;
        spec.check_placement()?;
        if let Some(name) = spec.warm_up.and(Some("warm_up")).or(spec.delay.and(Some("delay"))) {
            return Err(Error::setting(name, "applies only to a stream, or with `--follow`"));
        }
        reduce::Config::new(spec)?;
        let detector: Box<dyn Detector> = match spec.method.unwrap_or_default() {
            Method::Auto | Method::GpEvidence | Method::VirtualClassifier => Box::new(detect::auto::Config::new(spec)?),
            Method::Gp => Box::new(detect::gp::Method::new(spec)?),
            Method::Hmm => Box::new(detect::hmm::Config::new(spec)?),
            Method::DensityRatio => Box::new(detect::ratio::Config::new(spec)?),
            Method::MrpsGmm | Method::WaveletCnn => unreachable!("predictors were refused above"),
        };
        Ok(Self {
            timing: Timing::new(spec)?,
            preprocess: preprocess::Config::new(spec)?,
            detector,
            filter: Filter::new(spec)?,
        })
    }

    fn prepare<'a>(&self, series: &'a Series) -> Result<Prepared<'a>> {
        Ok(self.preprocess.prepare(series, self.select(series)?))
    }

    fn embed<'a>(&self, prepared: &'a Prepared<'_>, spec: &Spec, control: &Control) -> Result<reduce::Embedding<'a>> {
        let columns = self.preprocess.output(prepared);
        let settled = reduce::settle(spec, columns, self.detector.unreduced_columns(), &control.stage(0.0..0.0))?;
        reduce::Config::new(&settled)?.embed(columns, control)
    }

    fn detect<'a>(
        &self,
        prepared: &'a Prepared<'_>,
        spec: &Spec,
        control: &Control,
    ) -> Result<(reduce::Embedding<'a>, Baselines, Detection)> {
        let embedding = self.embed(prepared, spec, &control.stage(0.0..0.3))?;
        let numbers = if prepared.samples.is_some() { &Vec::from_iter(0..prepared.rows.len()) } else { &prepared.rows };
        let clock = Clock::new(prepared, numbers, embedding.values.view());
        let baselines = baselines(prepared, embedding.values.view(), clock, spec, &control.stage(0.3..0.3))?;
        let (columns, gaps) = (prepared.standardised.view(), &prepared.gaps);
        let input = Input { columns, gaps, embedding: embedding.values.view(), baselines: &baselines };
        let found = self.detector.detect(input, &control.stage(0.3..0.95))?;
        Ok((embedding, baselines, found))
    }

    fn select(&self, series: &Series) -> Result<Selection> {
        let needed = self.detector.min_rows();
        let selection = self.timing.select(series, &self.preprocess, Some(needed + self.preprocess.rows_lost()))?;
        let (usable, total) = (self.preprocess.usable_rows(&selection), series.rows());
        if usable < needed {
            let left = match (&selection.runs, self.timing.calendar.0.is_empty()) {
                _ if usable == total => String::new(),
                (Some(runs), _) => {
                    format!(", in {} of `{}`", crate::error::count(runs.starts.len(), "run"), runs.column)
                }
                (None, true) => format!(", {usable} after gaps and the transform"),
                (None, false) => format!(", {usable} after the calendar, gaps and the transform"),
            };
            let message = format!("these settings need at least {needed} rows, and the series has {total}{left}");
            return Err(Error::new(Reason::TooShort, message));
        }
        Ok(selection)
    }
}

/// What is normal for each column, or for each component where columns are as many as pixels.
fn baselines(
    prepared: &Prepared<'_>,
    embedding: ArrayView2<'_, f64>,
    clock: Clock,
    spec: &Spec,
    control: &Control,
) -> Result<Baselines> {
    let columns: Vec<_> = match (prepared.columns.len(), embedding.ncols()) {
        (width @ ..=MOST_COLUMNS, _) => (0..width).map(|column| prepared.column(column)).collect(),
        (_, ..=MOST_COLUMNS) => {
            embedding.axis_iter(Axis(1)).map(|values| Column { values, scale: Scale::of(values), gaps: &[] }).collect()
        }
        _ => Vec::new(),
    };
    Baselines::learn(&columns, clock, spec.period, control)
}

/// Puts each prepared row at the caller's rows for it, and NaN in the rows between.
fn in_callers_rows(values: Array2<f64>, prepared: &Prepared<'_>, total: usize) -> Array2<f64> {
    if prepared.rows.len() == total && values.is_standard_layout() {
        return values;
    }
    let mut all = Array2::from_elem((total, values.ncols()), f64::NAN);
    values.outer_iter().enumerate().for_each(|(row, values)| all.slice_mut(s![prepared.span(row), ..]).assign(&values));
    all
}
