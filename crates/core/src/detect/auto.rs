//! The methods that need no settings: `auto`, and its two halves, `gp_evidence` and `virtual_classifier`.
//!
//! A few scorers go through one search, each inside the segments that those before it have left. Levels come first,
//! because they place a change to the row, and a step would disturb every other scorer. Last come the turns that a person
//! would mark but wandering may explain, which are mostly doubtful.

use std::collections::BTreeMap;
use std::ops::Range;

use super::classifier::{self, Classifier};
use super::evidence::{self, Dynamics, Levels, Turns};
use super::search::{Search, Split, SplitScorer, segments};
use super::settings::{SearchSettings, match_count};
use super::{Cause, Cut, Detection, Detector, Input, gp, motion};
use crate::baseline::{Baseline, MANY_CYCLES, MOST_COLUMNS};
use crate::segmentation::ChangeKind;
use crate::spec::{Method, Settings};
use crate::{Control, Error, Result, Spec};

/// One row alone is an outlier.
const MIN_SEGMENT: usize = 2;
/// Fewer rows cannot tell a step from their noise.
const MIN_ROWS: usize = 6;
/// Slow dynamics are also looked at in means of several rows: this many to two cycles.
const SWING_MEANS: usize = 16;
/// So few columns are their own embedding.
const FEW_COLUMNS: usize = 4;

/// The settings of these methods, checked.
#[derive(Debug, Clone)]
pub(crate) struct Config {
    method: Method,
    search: SearchSettings,
    period: Option<usize>,
    window: Option<usize>,
    /// Whether the caller's `kinds` leave out spread and dynamics, whose scorers are the dearest.
    wants_only_means: bool,
    /// Das's processes, which are fitted to each segment if the caller gives their `lags` or `kernel`.
    processes: Option<gp::Config>,
    warnings: Vec<String>,
}

impl Config {
    pub fn new(spec: &Spec) -> Result<Self> {
        let method = spec.method.unwrap_or_default();
        let window =
            spec.window.map(|window| (window / classifier::WINDOW).clamp(1, u16::MAX.into()) * classifier::WINDOW);
        let rounded = spec.window.zip(window).filter(|(given, used)| given != used).map(|(given, used)| {
            let unit = classifier::WINDOW;
            format!("`window` {given} was taken as {used}, since `{method}` compares shapes in multiples of {unit}")
        });
        let models = Spec { lags: spec.lags, kernel: spec.kernel.clone(), ..Spec::default() };
        Ok(Self {
            method,
            search: SearchSettings::new(spec, MIN_SEGMENT)?,
            period: spec.period,
            window,
            wants_only_means: method != Method::VirtualClassifier
                && spec.kinds.as_ref().is_some_and(|kinds| {
                    !kinds.iter().any(|word| {
                        matches!(ChangeKind::from_word(word), Some(ChangeKind::Variance | ChangeKind::Dynamics))
                    })
                }),
            processes: (models != Spec::default()).then(|| gp::Config::new(&models)).transpose()?,
            warnings: rounded.into_iter().collect(),
        })
    }

    /// The cuts, and the classifier's window if it ran.
    fn find(&self, input: Input<'_>, control: &Control) -> Result<(Vec<Cut>, Option<usize>)> {
        let (Input { baselines, embedding, .. }, min_segment) = (input, self.search.min_segment);
        let threshold = self.search.threshold(embedding.nrows());
        let mut found = Found { rows: embedding.nrows(), threshold, cuts: BTreeMap::new() };
        if let Some(corners) = self.corners(input, threshold) {
            return Ok((corners.iter().map(|corner| Cut::of(corner, found.rows)).collect(), self.window));
        }
        let waveforms = evidence::table(baselines, Baseline::waveform);
        // A spread or a rhythm can be told only over whole cycles.
        let side = min_segment.max(2 * baselines.frequent_period());
        let levels = (self.method != Method::VirtualClassifier).then(|| Levels::new(baselines, min_segment));
        // With the number of changes given, a weak one may be wanted, and must be placed as well as any.
        let least = if self.search.changes.is_some() { f64::MIN } else { threshold };
        let mut dynamics = Vec::new();
        if let Some(levels) = &levels {
            found.divide(levels, &control.stage(0.0..0.4), |span, split| levels.explain(span, split))?;
            levels.excursions(&found.segments(), threshold).into_iter().for_each(|edge| found.insert(edge));
            let gaps = if baselines.columns.len() == input.columns.ncols() { input.gaps } else { &[] };
            let coarse = levels.swing().max(2 * baselines.frequent_period()) / SWING_MEANS;
            let strides = [1].into_iter().chain((coarse > 1 && !self.wants_only_means).then_some(coarse));
            dynamics.extend(strides.map(|stride| Dynamics::new(waveforms.view(), gaps, stride, side, least)));
        }
        let searched = if self.wants_only_means { &[] } else { &dynamics[..] };
        for dynamics in searched {
            found.divide(dynamics, &control.stage(0.4..0.5), |span, split| {
                (split, dynamics.explain(span, split.index))
            })?;
        }
        // An embedding that reduces nothing is a view of the columns themselves.
        let shapes = if embedding.as_ptr() == input.columns.as_ptr() { waveforms.view() } else { embedding };
        let window = || self.window.unwrap_or_else(|| classifier::choose_window(shapes, &found.segments()));
        let window = (self.method != Method::GpEvidence && !self.wants_only_means).then(window);
        let classifier = window.map(|window| Classifier::new(shapes, window, min_segment, least));
        drop(waveforms);
        if let Some(classifier) = &classifier {
            found.divide(classifier, &control.stage(0.5..0.95), |_, split| (split, Cause::default()))?;
        }
        if let (Some(levels), Some(dynamics)) = (&levels, dynamics.first()) {
            let period = baselines.cycle.max(levels.swing());
            let weigh = |span: &Range<usize>, turn: Split| {
                let turn = Split { evidence: levels.evidence_at(span, turn.index), ..turn };
                (turn, if turn.evidence > threshold { levels.explain(span, turn).1 } else { Cause::default() })
            };
            let turns = Turns::new(dynamics, found.segments(), period, side, threshold);
            found.divide(&turns, &control.stage(0.95..1.0), weigh)?;
        }

        // Rows that come more often or less have another spread and rhythm, whatever the series does.
        if let Some(pace) = &baselines.clock.pace {
            let is_of_mean = |cause: &Cause| matches!(cause.kind, Some(ChangeKind::Level | ChangeKind::Trend));
            found.cuts.retain(|&row, (_, cause)| is_of_mean(cause) || !pace.changes_near(row));
        }
        let mut splits = found.splits();
        if let Some(changes) = self.search.changes {
            let scorers = levels
                .iter()
                .map(|it| it as _)
                .chain(searched.iter().map(|it| it as _))
                .chain(classifier.iter().map(|it| it as _));
            let mut searches = Vec::from_iter(scorers.map(|scorer| Search::new(scorer, threshold)));
            match_count(&mut splits, changes, &(0..found.rows), &mut searches, control)?;
        }
        let cause = |split: &Split| found.cuts.get(&split.index).map(|(_, cause)| cause.clone()).unwrap_or_default();
        Ok((splits.iter().map(|split| Cut { cause: cause(split), ..Cut::of(split, found.rows) }).collect(), window))
    }

    /// The changes of motion, if these are frames of something that moves along a path and does not just swing.
    fn corners(&self, input: Input<'_>, threshold: f64) -> Option<Vec<Split>> {
        let (Input { baselines, columns, embedding, .. }, cycle) = (input, input.baselines.cycle as f64);
        let swings = cycle > 0.0 && MANY_CYCLES * cycle <= embedding.nrows() as f64;
        let applies = self.method == Method::Auto && baselines.columns.len() < columns.ncols() && !swings;
        let mut corners = applies.then(|| motion::corners(embedding, threshold, self.search.min_segment))??;
        corners.sort_by(|a, b| b.evidence.total_cmp(&a.evidence));
        let wanted = self.search.changes.unwrap_or(corners.len());
        corners.truncate(wanted);
        corners.sort_by_key(|corner| corner.index);
        (corners.len() == wanted).then_some(corners)
    }
}

/// The cuts so far, by row, each with what its scorer saw.
struct Found {
    rows: usize,
    threshold: f64,
    cuts: BTreeMap<usize, (Split, Cause)>,
}

impl Found {
    fn insert(&mut self, cut: (Split, Cause)) {
        self.cuts.insert(cut.0.index, cut);
    }

    fn splits(&self) -> Vec<Split> {
        self.cuts.values().map(|(split, _)| *split).collect()
    }

    fn segments(&self) -> Vec<Range<usize>> {
        segments(&(0..self.rows), &self.splits())
    }

    /// Adds the cuts that a scorer finds inside each segment. `explain` has the last word on each, between its neighbours.
    fn divide(
        &mut self,
        scorer: &dyn SplitScorer,
        control: &Control,
        explain: impl Fn(&Range<usize>, Split) -> (Split, Cause),
    ) -> Result<()> {
        let (mut search, rows) = (Search::new(scorer, self.threshold), self.rows as f64);
        for Range { mut start, end } in self.segments() {
            let splits = search.run(start..end, &control.stage(start as f64 / rows..end as f64 / rows))?;
            for (at, &split) in splits.iter().enumerate() {
                control.check()?;
                let cut = explain(&(start..splits.get(at + 1).map_or(end, |next| next.index)), split);
                start = cut.0.index;
                self.insert(cut);
            }
        }
        Ok(())
    }
}

impl Detector for Config {
    fn min_rows(&self) -> usize {
        self.search.min_rows().max(MIN_ROWS)
    }

    fn unreduced_columns(&self) -> Option<usize> {
        Some(FEW_COLUMNS)
    }

    fn detect(&self, input: Input<'_>, control: &Control) -> Result<Detection> {
        if input.baselines.columns.is_empty() {
            return Err(Error::setting("reduce", format_args!("must leave at most {MOST_COLUMNS} components")));
        }
        let (cuts, window) = self.find(input, &control.stage(0.0..0.9))?;
        let period =
            (self.method != Method::VirtualClassifier).then(|| self.period.unwrap_or(input.baselines.main_period()));
        let mut found = Detection {
            settings: Spec { period, window, ..self.search.settings() },
            warnings: self.warnings.iter().cloned().chain(self.search.shortfall(cuts.len())).collect(),
            cuts,
            ..Detection::default()
        };
        if let Some(processes) = &self.processes {
            let indices: Vec<_> = found.cuts.iter().map(|cut| cut.index).collect();
            let (parameters, scores, used) =
                processes.fit_segments(input.embedding, &indices, &control.stage(0.9..1.0))?;
            (found.parameters, found.scores, found.settings) = (parameters, Some(scores), found.settings.or(used));
        }
        Ok(found)
    }
}
