//! From bare cuts to an answer: what changed at each, in which columns, and which segments are alike.

mod better;
mod contrast;
mod effect;
mod filter;
mod model;
mod precision;
mod profile;
mod regime;
mod region;
mod working;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use ndarray::s;
use rayon::prelude::*;

use self::contrast::Contrast;
pub use self::filter::{Filter, Move};
use self::profile::Profile;
pub use self::working::MOST_OUTLIERS;
use self::working::Working;
use crate::baseline::Baselines;
use crate::detect::{Cause, Cut, Detection};
use crate::linalg::contiguous;
use crate::preprocess::Prepared;
use crate::segmentation::{ChangeKind, ChangePoint, Interval, Region, Segment, Segmentation, Shift, Summary};
use crate::time::{Calendar, DAY};
use crate::tuning::description::{LEAST_EVIDENCE, SHARE_OF_STRONGEST};
use crate::{Analysis, Control, Result, Series};

/// The most columns that one change names.
pub(crate) const MOST_COLUMNS: usize = 5;

/// A wider series has statistics only for the columns that some change names.
pub(crate) const MOST_SUMMARISED_COLUMNS: usize = 128;

/// About this many columns of segments are measured together, which bounds the memory that a wide series takes.
const MEASURED_TOGETHER: usize = 1 << 16;

/// Some columns over one segment.
struct Measured {
    profiles: Vec<Profile>,
    summaries: Vec<Summary>,
}

/// Describes stretches of prepared rows in the caller's terms.
#[derive(Clone, Copy)]
pub(crate) struct Describer<'a> {
    series: &'a Series,
    prepared: &'a Prepared<'a>,
    baselines: &'a Baselines,
    calendar: &'a Calendar,
    /// Whether those are the columns' own, and not their components'.
    has_own_baselines: bool,
}

/// The changes and segments of some cuts, before any is measured by the models.
struct Outline {
    changes: Vec<ChangePoint>,
    segments: Vec<Segment>,
    /// The first column of each change.
    subjects: Vec<Option<usize>>,
    /// The columns that have statistics.
    summarised: Vec<usize>,
}

impl<'a> Describer<'a> {
    pub fn new(
        series: &'a Series,
        prepared: &'a Prepared<'a>,
        baselines: &'a Baselines,
        calendar: &'a Calendar,
    ) -> Self {
        let has_own_baselines = baselines.columns.len() == prepared.columns.len();
        Self { series, prepared, baselines, calendar, has_own_baselines }
    }

    /// What a detector found, in the caller's terms. Its arrays still count prepared rows, and it has no embedding.
    pub fn describe(&self, found: Detection, filter: &Filter, control: &Control) -> Result<Analysis> {
        let Detection { cuts, regimes, mut parameters, scores, settings, warnings } = found;
        let (Outline { mut changes, mut segments, subjects, summarised }, working) =
            self.measure(&cuts, regimes, control)?;
        if scores.is_none() {
            parameters = working.parameters(&summarised);
        }

        let kept = Vec::from_iter((0..cuts.len()).filter(|&at| filter.keeps("", &changes[at])));
        if kept.len() < cuts.len() {
            changes.retain(|change| filter.keeps("", change));
            segments = self.outline(&Vec::from_iter(kept.iter().map(|&at| cuts[at].clone())), None, control)?.segments;
            parameters.iter_mut().for_each(|model| model.segment = kept.partition_point(|&at| at < model.segment));
        }
        Ok(Analysis {
            result: Segmentation { change_points: changes, segments, outliers: working.outliers(), settings, warnings },
            parameters,
            scores: scores.unwrap_or_else(|| working.scores()),
            expected: working.expected(&Vec::from_iter(kept.iter().map(|&at| subjects[at]))),
            ..Analysis::default()
        })
    }

    /// The changes alone. `regimes` are the detector's labels, if it has any.
    pub fn changes(&self, cuts: &[Cut], regimes: Option<Vec<usize>>, control: &Control) -> Result<Vec<ChangePoint>> {
        Ok(if cuts.is_empty() { Vec::new() } else { self.measure(cuts, regimes, control)?.0.changes })
    }

    /// The outline with each change's size, and the models that gave those.
    fn measure(&self, cuts: &[Cut], regimes: Option<Vec<usize>>, control: &Control) -> Result<(Outline, Working<'a>)> {
        let mut outline = self.outline(cuts, regimes, control)?;
        let working = Working::new(*self, cuts, &outline.subjects, control)?;
        let regimes = Vec::from_iter(outline.segments.iter().map(|segment| segment.regime));
        working.measure(&mut outline.changes, &outline.subjects, &regimes);
        Ok((outline, working))
    }

    /// `regimes` are the detector's labels, if it has any.
    fn outline(&self, cuts: &[Cut], regimes: Option<Vec<usize>>, control: &Control) -> Result<Outline> {
        let indices: Vec<usize> = cuts.iter().map(|cut| cut.index).collect();
        let spans = crate::detect::spans(&indices, 0..self.prepared.rows.len());
        let width = self.prepared.columns.len();
        let all: Vec<usize> = (0..width).collect();

        let is_narrow = width <= MOST_SUMMARISED_COLUMNS;
        let mut summarised = BTreeSet::from_iter(0..if is_narrow { width } else { 0 });
        let mut later = spans.chunks(MEASURED_TOGETHER.div_ceil(width)).flat_map(|spans| self.measured(spans, &all));
        let mut measured = Vec::from_iter(later.next());
        let (mut change_points, mut subjects) = (Vec::with_capacity(cuts.len()), Vec::new());
        for (cut, after) in cuts.iter().zip(later) {
            control.report(change_points.len(), cuts.len())?;
            let before = &measured[measured.len() - 1];
            let region = self.region(&before.summaries, &after.summaries);
            let unknown = Cause::default();
            let cause = if self.has_own_baselines { &cut.cause } else { &unknown };
            let (kind, moved) =
                what_moved(&before.profiles, &after.profiles, cause, |column| self.lies_in(region, column));
            subjects.push(moved.first().copied());
            let shift = |&column: &usize| Shift {
                column: self.name(column),
                before: before.summaries[column],
                after: after.summaries[column],
            };
            let change = self.change_point(cut, kind, moved.iter().map(shift).collect());
            change_points.push(ChangePoint { region: region.map(|it| self.series.to_original(it)), ..change });
            let room = MOST_SUMMARISED_COLUMNS.saturating_sub(summarised.len());
            summarised.extend(moved.into_iter().take(room));
            if !is_narrow {
                measured.clear();
            }
            measured.push(after);
        }

        let summarised = Vec::from_iter(summarised);
        let measured = if is_narrow { measured } else { self.measured(&spans, &summarised) };
        let (profiles, summaries): (Vec<_>, Vec<_>) =
            measured.into_iter().map(|it| (it.profiles, it.summaries)).unzip();
        let regimes = regimes.unwrap_or_else(|| regime::label(&profiles));
        let segments = spans.iter().zip(regimes).zip(summaries).map(|((span, regime), summaries)| {
            self.segment(span, regime, summarised.iter().map(|&column| self.name(column)).zip(summaries).collect())
        });
        Ok(Outline { changes: change_points, segments: segments.collect(), subjects, summarised })
    }

    /// Outside the region, a still pixel that begins to flicker by one grey level would outrank any real motion.
    fn lies_in(&self, region: Option<Region>, column: usize) -> bool {
        let pixel = self.prepared.columns[column];
        region.zip(self.series.frame()).is_none_or(|(Region { x, y, width, height }, frame)| {
            (x..x + width).contains(&(pixel % frame.width)) && (y..y + height).contains(&(pixel / frame.width))
        })
    }

    fn change_point(&self, cut: &Cut, kind: ChangeKind, shifts: Vec<Shift>) -> ChangePoint {
        let index = self.boundary(cut.index);
        ChangePoint {
            index,
            time: self.time(index),
            confidence: cut.confidence,
            score: cut.score,
            // A change that borders a gap may lie anywhere in it.
            interval: cut.interval.map(|Interval { low, high }| Interval {
                low: self.prepared.span(low.saturating_sub(1)).end,
                high: self.boundary(high),
            }),
            end: cut.end.map(|end| self.boundary(end)),
            kind,
            direction: None,
            before: None,
            after: None,
            size: None,
            percent: None,
            percent_interval: None,
            reverted_at: None,
            provisional: false,
            columns: shifts.iter().map(|shift| shift.column.clone()).collect(),
            shifts,
            region: None,
            attributes: self.series.attributes_at(index),
            attributes_before: self.series.attributes_at(index.saturating_sub(1)),
            coincides_with: self.coinciding(cut).unwrap_or_default(),
        }
    }

    /// The entries after the last row that is surely before a change, and before the first that is surely after it has
    /// ended. One of even rows may sum up the step that begins at its time, and a bare date its day.
    fn coinciding(&self, cut: &Cut) -> Option<Vec<String>> {
        let Prepared { timeline, rows, pace, samples, .. } = self.prepared;
        let timeline = timeline.as_ref().filter(|_| !self.calendar.0.is_empty())?;
        let dates = timeline.dates()?;
        let Interval { low, high } = cut.interval.unwrap_or(Interval { low: cut.index, high: cut.index });
        let (after, last) = (dates[self.prepared.span(low.saturating_sub(1)).end - 1], high.min(rows.len() - 1));
        let (date, step) = (dates[rows[last]], timeline.usual_step());
        let summed =
            if pace.is_none() && samples.is_none() { step } else { f64::from(date.local % DAY == 0.0) * step.min(DAY) };
        Some(self.calendar.between(after, date.later(summed.max(1e-3))))
    }

    /// For images, where the brightness or its spread moved.
    fn region(&self, before: &[Summary], after: &[Summary]) -> Option<Region> {
        let moves = before.iter().zip(after).enumerate().map(|(column, (before, after))| {
            (self.prepared.columns[column], (after.mean - before.mean).hypot(after.deviation - before.deviation))
        });
        region::locate(self.series.frame()?, moves)
    }

    fn segment(&self, span: &Range<usize>, regime: usize, statistics: BTreeMap<String, Summary>) -> Segment {
        let (start, end) = (self.boundary(span.start), self.boundary(span.end));
        Segment { start, end, regime, first_time: self.time(start), last_time: self.time(end - 1), statistics }
    }

    /// The caller's number for the boundary before a prepared row. The outer two stretch to the series' ends.
    fn boundary(&self, row: usize) -> usize {
        if row == 0 { 0 } else { self.prepared.rows.get(row).copied().unwrap_or(self.series.rows()) }
    }

    fn measured(&self, spans: &[Range<usize>], columns: &[usize]) -> Vec<Measured> {
        let measure_span = |span: &Range<usize>| {
            let measure = |&column: &usize| {
                let values = contiguous(self.prepared.standardised.slice(s![span.clone(), column]));
                let profile = Profile::new(&values);
                // What changed is told on the scale that it was found on, and net of season.
                let baseline =
                    self.baselines.columns.get(column).filter(|it| self.has_own_baselines && it.is_adjusted());
                let adjusted = baseline.map(|baseline| &baseline.waveform()[span.clone()]);
                let own =
                    adjusted.map_or_else(|| profile.robust(&values), |values| Profile::new(values).robust(values));
                (own, self.summary(span, column, &profile))
            };
            let (profiles, summaries) = columns.par_iter().map(measure).unzip();
            Measured { profiles, summaries }
        };
        spans.par_iter().map(measure_span).collect()
    }

    fn summary(&self, span: &Range<usize>, column: usize, profile: &Profile) -> Summary {
        let scale = self.prepared.scales[column];
        let values = self.prepared.values.slice(s![span.clone(), column]);
        let (min, max) = values.fold((f64::MAX, f64::MIN), |(min, max), &value| {
            (if value < min { value } else { min }, if value > max { value } else { max })
        });
        Summary {
            mean: (scale.mean + scale.deviation * profile.mean).clamp(min, max),
            deviation: if min < max { scale.deviation * profile.variance().sqrt() } else { 0.0 },
            min,
            max,
            slope: if min < max { scale.deviation * profile.slope } else { 0.0 },
            autocorrelation: profile.correlations.0[0],
        }
    }

    fn name(&self, column: usize) -> String {
        self.series.columns()[self.prepared.columns[column]].clone()
    }

    fn time(&self, row: usize) -> Option<String> {
        self.series.time(row).map(str::to_owned)
    }
}

/// The kind of a change, and the columns that show it, the strongest first.
fn what_moved(
    before: &[Profile],
    after: &[Profile],
    cause: &Cause,
    eligible: impl Fn(usize) -> bool,
) -> (ChangeKind, Vec<usize>) {
    let contrasts: Vec<_> = before.iter().zip(after).map(|(before, after)| Contrast::new(before, after)).collect();
    let varies = |column: usize| {
        before[column].variance() + after[column].variance() > 0.0 || before[column].mean != after[column].mean
    };
    let mut ranked: Vec<_> =
        contrasts.iter().map(Contrast::strength).enumerate().filter(|entry| eligible(entry.0)).collect();
    ranked.sort_by(|a, b| varies(b.0).cmp(&varies(a.0)).then(b.1.total_cmp(&a.1)));
    let candidates = ranked.len() as f64;
    let named = Vec::from_iter(cause.columns.iter().copied().filter(|entry| eligible(entry.0)));
    if !named.is_empty() {
        ranked = named;
    }
    let strongest = ranked.first().map_or(0.0, |entry| entry.1);
    let threshold = (SHARE_OF_STRONGEST * strongest).max(LEAST_EVIDENCE + candidates.ln()).min(strongest);
    let moved: Vec<_> =
        ranked.iter().take(MOST_COLUMNS).take_while(|entry| entry.1 >= threshold).map(|entry| entry.0).collect();

    // A change that shows in none of the moments is one of waveform, so a tie goes to the last kind, dynamics.
    let credit = |kind: ChangeKind| moved.iter().map(|&column| contrasts[column].credit(kind)).sum::<f64>();
    let kind = [ChangeKind::Level, ChangeKind::Trend, ChangeKind::Variance, ChangeKind::Dynamics]
        .into_iter()
        .max_by(|&a, &b| credit(a).total_cmp(&credit(b)));
    (cause.kind.or(kind).unwrap_or(ChangeKind::Dynamics), moved)
}
