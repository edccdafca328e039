//! The methods that need no settings: `auto`, and its two halves, `gp_evidence` and `virtual_classifier`.
//!
//! A few scorers go through one search, each inside the segments that those before it have left. Levels come first,
//! because they place a change to the row, and a step would disturb every other scorer. Last come the turns that a person
//! would mark but wandering may explain, which are mostly doubtful.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use super::classifier::{self, Classifier, Traits};
use super::confidence::{Model, probability};
use super::evidence::{self, Dynamics, Levels, Turns};
use super::search::{Search, Split, SplitScorer, segments};
use super::settings::{SearchSettings, match_count};
use super::{Cause, Cut, Detection, Detector, Input, Weighed, gp, least_odds, motion};
use crate::baseline::{Baseline, MOST_COLUMNS};
use crate::segmentation::ChangeKind;
use crate::spec::{Method, Settings};
use crate::tuning::level::SURE;
use crate::tuning::search::{DOUBTFUL, FEW_COLUMNS, SWING_MEANS};
use crate::tuning::season::MANY_CYCLES;
use crate::{Control, Error, Result, Spec};

/// One row alone is an outlier.
const MIN_SEGMENT: usize = 2;
/// Fewer rows cannot tell a step from their noise.
const MIN_ROWS: usize = 6;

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
    pub model: Arc<Model>,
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
            model: Arc::default(),
        })
    }

    /// The cuts, and the classifier's window if it ran.
    fn find(&self, input: Input<'_>, control: &Control) -> Result<(Vec<Cut>, Option<usize>)> {
        let (Input { baselines, embedding, .. }, min_segment) = (input, self.search.min_segment);
        let threshold = self.search.threshold(embedding.nrows());
        let mut found = Found { rows: embedding.nrows(), cuts: BTreeMap::new() };
        if let Some(corners) = self.corners(input, threshold) {
            return Ok((corners.iter().map(|corner| Cut::of(corner, found.rows)).collect(), self.window));
        }
        let waveforms = evidence::table(baselines, Baseline::waveform);
        // A spread or a rhythm can be told only over whole cycles.
        let side = min_segment.max(2 * baselines.frequent_period());
        let (model, needed) = (&*self.model, least_odds(self.search.sensitivity));
        let levels = (self.method != Method::VirtualClassifier)
            .then(|| Levels::new(baselines, min_segment, model, threshold - needed));
        let of_mean = |span: &Range<usize>, split| levels.as_ref().map(|levels| levels.weigh(span, split, false));
        // What a change of level explains is one.
        let simplest = |span: &Range<usize>, split: Split, (features, cause)| {
            let (level, odds) = (of_mean(span, split), model.record(model.weigh(split.index, features)));
            let level = level.filter(|level| level.odds > odds.min(-1.0));
            let level = level.map(|level| Weighed { odds: odds.max(level.odds), ..level });
            Some(level.unwrap_or(Weighed { split, odds, cause })).filter(|cut| cut.odds > needed - DOUBTFUL)
        };
        // With the number of changes given, a weak one may be wanted, and must be placed as well as any.
        let least = |evidence: f64| if self.search.changes.is_some() { f64::MIN } else { evidence };
        if let Some(levels) = &levels {
            found.divide(levels, threshold, &control.stage(0.0..0.4), |span, split| {
                Some(levels.weigh(span, split, true)).filter(|cut| cut.odds > needed - DOUBTFUL)
            })?;
        }
        let steps = found.segments();
        let gaps = if baselines.columns.len() == input.columns.ncols() { input.gaps } else { &[] };
        let swing = levels.as_ref().map_or(0, Levels::swing);
        let coarse = swing.max(2 * baselines.frequent_period()) / SWING_MEANS;
        let strides = [1].into_iter().chain((coarse > 1).then_some(coarse));
        let strides = strides.filter(|_| levels.is_some() && !self.wants_only_means);
        let dynamics =
            Vec::from_iter(strides.map(|stride| Dynamics::new(waveforms.view(), gaps, stride, side, least(threshold))));
        for dynamics in &dynamics {
            found.divide(dynamics, threshold, &control.stage(0.4..0.5), |span, split| {
                simplest(span, split, dynamics.explain(span, &split, baselines)?)
            })?;
        }
        // A step was set beside noise that may since have proved to be of two sorts.
        if let Some(levels) = &levels {
            found.review(&steps, |span, index| {
                Ok(levels.test(span, index, control)?.is_some_and(|it| it.evidence > threshold))
            })?;
        }
        // An embedding that reduces nothing is a view of the columns themselves.
        let is_unreduced = embedding.as_ptr() == input.columns.as_ptr();
        let shapes = if is_unreduced { waveforms.view() } else { embedding };
        let window = || self.window.unwrap_or_else(|| classifier::choose_window(shapes, &found.segments()));
        let window = (self.method != Method::GpEvidence && !self.wants_only_means).then(window);
        let traits = Traits::new(baselines);
        let listed = window.map_or(threshold, |_| traits.least_listed(model, threshold, needed - DOUBTFUL));
        let classifier = window.map(|window| {
            let classifier = Classifier::new(shapes, window, min_segment, least(listed));
            if is_unreduced && traits.is_seasonal() { classifier.of_residue() } else { classifier }
        });
        drop(waveforms);
        if let Some(classifier) = &classifier {
            found.divide(classifier, listed, &control.stage(0.5..0.95), |span, split| {
                simplest(span, split, (traits.features(span, &split), Cause::default()))
            })?;
        }
        // The turns of a wave are prominent, but they are not news.
        let side = side.max(baselines.cycle).max(swing).max(MIN_ROWS);
        if let Some(turns) = levels.as_ref().and_then(|levels| Turns::new(levels, &found.segments(), side, threshold)) {
            found.divide(&turns, threshold, &control.stage(0.95..1.0), |span, split| {
                let mut turn = of_mean(span, split)?;
                turn.cause.kind = if turn.odds > 0.0 { turn.cause.kind } else { Some(turns.kind(span, split.index)) };
                Some(turn)
            })?;
        }

        // Rows that come more often or less have another spread and rhythm, whatever the series does.
        if let Some(pace) = &baselines.clock.pace {
            let is_of_mean = |cause: &Cause| matches!(cause.kind, Some(ChangeKind::Level | ChangeKind::Trend));
            found.cuts.retain(|&row, cut| is_of_mean(&cut.cause) || !pace.changes_near(row));
        }
        let mut splits = found.splits();
        if let Some(changes) = self.search.changes {
            let scorers = levels
                .iter()
                .map(|it| it as _)
                .chain(dynamics.iter().map(|it| it as _))
                .chain(classifier.iter().map(|it| it as _));
            let mut searches = Vec::from_iter(scorers.map(|scorer| Search::new(scorer, threshold)));
            match_count(&mut splits, changes, &(0..found.rows), &mut searches, control)?;
        }
        let spans = segments(&(0..found.rows), &splits);
        let cut = |(split, [before, after]): (&Split, &[Range<usize>; 2])| {
            let span = before.start..after.end;
            let added = || of_mean(&span, *split).map(|level| Weighed { split: *split, ..level });
            let Weighed { split, odds, cause } =
                found.cuts.get(&split.index).cloned().or_else(added).unwrap_or_else(|| Weighed {
                    split: *split,
                    odds: model.weigh(0, traits.features(&span, split)).odds,
                    cause: Cause::default(),
                });
            Cut { confidence: probability(odds), cause, ..Cut::of(&split, found.rows) }
        };
        Ok((splits.iter().zip(spans.array_windows()).map(cut).collect(), window))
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
    cuts: BTreeMap<usize, Weighed>,
}

impl Found {
    fn splits(&self) -> Vec<Split> {
        self.cuts.values().map(|cut| cut.split).collect()
    }

    fn segments(&self) -> Vec<Range<usize>> {
        segments(&(0..self.rows), &self.splits())
    }

    /// Of the cuts between these `earlier` segments, drops those that have a new neighbour and no longer `hold`.
    fn review(&mut self, earlier: &[Range<usize>], hold: impl Fn(Range<usize>, usize) -> Result<bool>) -> Result<()> {
        for [before, after] in earlier.array_windows() {
            let start = self.cuts.range(..after.start).next_back().map_or(0, |(&row, _)| row);
            let end = self.cuts.range(after.start + 1..).next().map_or(self.rows, |(&row, _)| row);
            let is_unsure = self.cuts[&after.start].odds < SURE;
            if is_unsure && (start > before.start || end < after.end) && !hold(start..end, after.start)? {
                self.cuts.remove(&after.start);
            }
        }
        Ok(())
    }

    /// Adds the cuts that a scorer finds inside each segment. `weigh` has the last word on each, between its neighbours.
    fn divide(
        &mut self,
        scorer: &dyn SplitScorer,
        threshold: f64,
        control: &Control,
        weigh: impl Fn(&Range<usize>, Split) -> Option<Weighed>,
    ) -> Result<()> {
        let (mut search, rows) = (Search::new(scorer, threshold), self.rows as f64);
        for Range { start, end } in self.segments() {
            let splits = search.run(start..end, &control.stage(start as f64 / rows..end as f64 / rows))?;
            let mut kept: Vec<Weighed> = Vec::new();
            for (at, &split) in splits.iter().enumerate() {
                control.check()?;
                let end = splits.get(at + 1).map_or(end, |next| next.index);
                let after =
                    |kept: &[Weighed], split| weigh(&(kept.last().map_or(start, |it| it.split.index)..end), split);
                // Without this cut, the one before has a longer side.
                let cut =
                    after(&kept, split).or_else(|| kept.pop().map(|last| after(&kept, last.split).unwrap_or(last)));
                kept.extend(cut);
            }
            self.cuts.extend(kept.into_iter().map(|cut| (cut.split.index, cut)));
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
