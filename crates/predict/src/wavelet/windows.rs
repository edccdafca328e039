//! Training on labelled windows: each row of the series is one window, and one column holds its class.

use rand::Rng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use regimen_core::updated;

use super::classifier::{self, Classifier};
use super::committee::{Committee, MEMBERS};
use super::learn::Plan;
use super::network::Shape;
use super::{CLASSES, Progress, WINDOWS};
use crate::inputs::position;
use crate::{Learnt, Report, forecast, recordings};
use regimen_core::error::count;
use regimen_core::preprocess::{self, standardise, transform};
use regimen_core::spec::{Method, Settings, Transform};
use regimen_core::{Control, Error, Result, Series, Spec};

/// The settings that mean something when rows are windows.
const SETTINGS: [&str; 9] =
    ["method", "label", "columns", "recording", "holdout", "filters", "steps", "learn_scales", "seed"];

/// The settings for labelled windows, checked once.
pub(crate) struct Labelling<'a> {
    spec: &'a Spec,
    label: &'a str,
    holdout: f64,
    plan: Plan,
}

/// A series made ready for training.
struct Prepared {
    columns: Vec<String>,
    /// As the series has them.
    windows: ndarray::Array2<f64>,
    labels: Vec<Option<i64>>,
    /// The first held-out row, and the classes before it in ascending order.
    split: usize,
    classes: Vec<i64>,
    scale: preprocess::Scale,
}

impl<'a> Labelling<'a> {
    /// None unless `spec` asks for labelled windows.
    pub fn new(spec: &'a Spec) -> Result<Option<Self>> {
        let (Some(Method::WaveletCnn), Some(label)) = (spec.method, &spec.label) else { return Ok(None) };
        spec.check_placement()?;
        preprocess::Config::new(spec)?;
        if let Some(stray) = spec.given().into_iter().find(|setting| !SETTINGS.contains(&setting.name)) {
            return Err(Error::setting(stray.name, "does not apply with `label`, which makes each row a whole window"));
        }
        if spec.columns.as_ref().is_some_and(|columns| columns.contains(label)) {
            return Err(Error::setting("columns", format_args!("names `{label}`, which is the label")));
        }
        Ok(Some(Self { spec, label, holdout: forecast::holdout(spec)?, plan: Plan::new(spec)? }))
    }

    pub fn memory(&self) -> u64 {
        self.plan.memory(1)
    }

    pub fn check(&self, series: &Series) -> Result<()> {
        self.prepare(series).map(drop)
    }

    pub fn train(&self, series: &Series, control: &Control) -> Result<(Classifier, Report)> {
        control.check()?;
        let Prepared { columns, mut windows, labels, split, classes, scale } = self.prepare(series)?;
        classifier::rescale(&mut windows, scale);
        let example = |row: usize| Some((row, classes.binary_search(&labels[row]?).ok()? as u32));
        let examples: Vec<_> = (0..split).filter_map(example).collect();
        let draw = |random: &mut ChaCha8Rng| {
            let (row, class) = examples[random.random_range(0..examples.len())];
            (classifier::window(&windows, row), class)
        };
        let shape = Shape { window: columns.len(), columns: 1, filters: self.plan.filters, classes: classes.len() };
        let progress = Progress::new(control.stage(0.0..0.9), MEMBERS * self.plan.steps);
        let members = (0..MEMBERS).into_par_iter().map(|member| self.plan.learn(shape, member, draw, &progress));
        let committee = Committee { shape, members: members.collect::<Result<_>>()? };

        let learnt = Learnt { scales: committee.scales(), ..Learnt::default() };
        let used = updated!(Spec { holdout: Some(self.holdout), ..self.plan.settings() });
        let classifier = Classifier { label: self.label.into(), columns, scale, classes, committee };
        let (found, _) = classifier.classify(&windows, &control.stage(0.9..1.0))?;
        let mut warnings = Vec::from_iter(classifier.warn_of_strangers(&labels));
        if examples.len() < split {
            warnings.push(format!("left out {} with no label", count(split - examples.len(), "training row")));
        }
        let untested = classifier.classes.iter().find(|&&class| !labels[split..].contains(&Some(class)));
        if let Some(class) = untested.filter(|_| split < series.rows()) {
            warnings.push(format!("no held-out row has class {class}; if the rows are sorted by class, shuffle them"));
        }
        let report = Report {
            train_errors: classifier::errors(&found[..split], &labels[..split]),
            test_errors: classifier::errors(&found[split..], &labels[split..]),
            first_held_out: (split < series.rows()).then_some(split),
            learnt,
            settings: used.or(self.spec.clone()),
            warnings,
            ..Report::default()
        };
        Ok((classifier, report))
    }

    fn prepare(&self, series: &Series) -> Result<Prepared> {
        let labels = classifier::labels(series, position(series, "label", self.label)?)?;
        let recording = self.spec.recording.as_deref();
        let split = recordings::first_held_out(&recordings::find(series, recording)?, self.holdout);
        let mut classes: Vec<i64> = labels[..split].iter().flatten().copied().collect();
        classes.sort_unstable();
        classes.dedup();
        if !CLASSES.contains(&classes.len()) {
            let (label, (least, most)) = (self.label, CLASSES.into_inner());
            return Err(Error::input(format!(
                "column `{label}` has {} in the {}, and {least} to {most} are needed; see `label` and `holdout`",
                count(classes.len(), "distinct label"),
                count(split, "training row"),
            )));
        }

        let mut positions = preprocess::Config::new(self.spec)?.named_columns(series)?;
        positions.retain(|&at| ![Some(self.label), recording].contains(&Some(&series.columns()[at])));
        if !WINDOWS.contains(&positions.len()) {
            let (found, (least, most)) = (positions.len(), WINDOWS.into_inner());
            return Err(Error::input(format!(
                "with `label` each row is a window, which needs {least} to {most} other columns, not {found}"
            )));
        }
        let windows = classifier::windows(series, &positions)?;
        // One scale for all values, since a scale for each column would bend the windows' shapes.
        let training = ndarray::aview1(&windows.as_slice().unwrap_or_default()[..split * positions.len()]);
        let training = training.insert_axis(ndarray::Axis(1));
        let scale = standardise(training, &transform::resolutions(Transform::None, training)).1[0];
        if scale.deviation == 0.0 {
            return Err(Error::input("no value varies in the training rows, so there is nothing to go by"));
        }
        let columns = positions.iter().map(|&at| series.columns()[at].clone()).collect();
        Ok(Prepared { columns, windows, labels, split, classes, scale })
    }
}
