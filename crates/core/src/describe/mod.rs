//! From bare cuts to an answer: what changed at each, in which columns, and which segments are alike.

mod contrast;
mod profile;
mod regime;
mod region;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use ndarray::s;
use rayon::prelude::*;

use self::contrast::Contrast;
use self::profile::Profile;
use crate::detect::Cut;
use crate::preprocess::Prepared;
use crate::segmentation::{ChangeKind, ChangePoint, Interval, Region, Segment, Shift, Summary};
use crate::{Control, Result, Series};

/// The most columns that one change names.
const MOST_COLUMNS: usize = 5;

/// A column is named if it has this share of the evidence of the one that moved most...
const SHARE_OF_STRONGEST: f64 = 0.1;

/// ...and this many nats, beyond the ln(columns) that the luckiest of many unchanged ones would show.
const LEAST_EVIDENCE: f64 = 2.0;

/// A wider series has statistics only for the columns that some change names.
const MOST_SUMMARISED_COLUMNS: usize = 128;

/// About this many columns of segments are measured together, which bounds the memory that a wide series takes.
const MEASURED_TOGETHER: usize = 1 << 16;

/// Some columns over one segment.
struct Measured {
    profiles: Vec<Profile>,
    summaries: Vec<Summary>,
}

/// Describes stretches of prepared rows in the caller's terms.
pub(crate) struct Describer<'a> {
    series: &'a Series,
    prepared: &'a Prepared<'a>,
}

impl<'a> Describer<'a> {
    pub fn new(series: &'a Series, prepared: &'a Prepared<'a>) -> Self {
        Self { series, prepared }
    }

    /// The change points and segments that `cuts` make. `regimes` are the detector's labels, if it has any.
    pub fn describe(
        &self,
        cuts: &[Cut],
        regimes: Option<Vec<usize>>,
        control: &Control,
    ) -> Result<(Vec<ChangePoint>, Vec<Segment>)> {
        let indices: Vec<usize> = cuts.iter().map(|cut| cut.index).collect();
        let spans = crate::detect::spans(&indices, 0..self.prepared.rows.len());
        let width = self.prepared.columns.len();
        let all: Vec<usize> = (0..width).collect();

        let is_narrow = width <= MOST_SUMMARISED_COLUMNS;
        let mut summarised = BTreeSet::from_iter(0..if is_narrow { width } else { 0 });
        let mut later = spans.chunks(MEASURED_TOGETHER.div_ceil(width)).flat_map(|spans| self.measured(spans, &all));
        let mut measured = Vec::from_iter(later.next());
        let mut change_points = Vec::with_capacity(cuts.len());
        for (cut, after) in cuts.iter().zip(later) {
            control.report(change_points.len(), cuts.len())?;
            let before = &measured[measured.len() - 1];
            let region = self.region(&before.profiles, &after.profiles);
            let (kind, moved) = what_moved(&before.profiles, &after.profiles, |column| self.lies_in(region, column));
            let shift = |&column: &usize| Shift {
                column: self.name(column),
                before: before.summaries[column],
                after: after.summaries[column],
            };
            let change = self.change_point(cut, kind, moved.iter().map(shift).collect());
            change_points.push(ChangePoint { region, ..change });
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
        Ok((change_points, segments.collect()))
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
                low: self.prepared.rows[low.saturating_sub(1)] + 1,
                high: self.boundary(high),
            }),
            end: cut.end.map(|end| self.boundary(end)),
            kind,
            columns: shifts.iter().map(|shift| shift.column.clone()).collect(),
            shifts,
            region: None,
        }
    }

    /// For images, where the brightness or its spread moved.
    fn region(&self, before: &[Profile], after: &[Profile]) -> Option<Region> {
        let moves = before.iter().zip(after).enumerate().map(|(column, (before, after))| {
            let distance = (after.mean - before.mean).hypot(after.variance().sqrt() - before.variance().sqrt());
            (self.prepared.columns[column], distance * self.prepared.scales[column].deviation)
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
                let values = self.prepared.standardised.slice(s![span.clone(), column]).to_vec();
                let profile = Profile::new(&values);
                (profile.robust(&values), self.summary(span, column, &profile))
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
fn what_moved(before: &[Profile], after: &[Profile], eligible: impl Fn(usize) -> bool) -> (ChangeKind, Vec<usize>) {
    let contrasts: Vec<_> = before.iter().zip(after).map(|(before, after)| Contrast::new(before, after)).collect();
    let varies = |column: usize| {
        before[column].variance() + after[column].variance() > 0.0 || before[column].mean != after[column].mean
    };
    let mut ranked: Vec<_> =
        contrasts.iter().map(Contrast::strength).enumerate().filter(|entry| eligible(entry.0)).collect();
    ranked.sort_by(|a, b| varies(b.0).cmp(&varies(a.0)).then(b.1.total_cmp(&a.1)));
    let strongest = ranked.first().map_or(0.0, |entry| entry.1);
    let threshold = (SHARE_OF_STRONGEST * strongest).max(LEAST_EVIDENCE + (ranked.len() as f64).ln()).min(strongest);
    let moved: Vec<_> =
        ranked.iter().take(MOST_COLUMNS).take_while(|entry| entry.1 >= threshold).map(|entry| entry.0).collect();

    // A change that shows in none of the moments is one of waveform, so a tie goes to the last kind, dynamics.
    let credit = |kind: ChangeKind| moved.iter().map(|&column| contrasts[column].credit(kind)).sum::<f64>();
    let kind = ChangeKind::ALL.iter().copied().max_by(|&a, &b| credit(a).total_cmp(&credit(b)));
    (kind.unwrap_or(ChangeKind::Dynamics), moved)
}
