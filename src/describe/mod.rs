//! From bare cuts to an answer: what changed at each, in which columns, and which segments are alike.

mod contrast;
mod profile;
mod regime;
mod region;

use std::collections::BTreeSet;
use std::ops::Range;

use ndarray::s;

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

        let mut summarised = BTreeSet::from_iter(0..if width <= MOST_SUMMARISED_COLUMNS { width } else { 0 });
        let mut change_points = Vec::with_capacity(cuts.len());
        let mut before = self.profiles(&spans[0], &all);
        for (done, (cut, sides)) in cuts.iter().zip(spans.windows(2)).enumerate() {
            control.report(done, cuts.len())?;
            let after = self.profiles(&sides[1], &all);
            let region = self.region(&before, &after);
            let (kind, moved) = what_moved(&before, &after, |column| self.lies_in(region, column));
            let shift = |&column: &usize| Shift {
                column: self.name(column),
                before: self.summary(&sides[0], column),
                after: self.summary(&sides[1], column),
            };
            let change = self.change_point(cut, kind, moved.iter().map(shift).collect());
            change_points.push(ChangePoint { region, ..change });
            let room = MOST_SUMMARISED_COLUMNS.saturating_sub(summarised.len());
            summarised.extend(moved.into_iter().take(room));
            before = after;
        }

        let summarised = Vec::from_iter(summarised);
        let profiles = || spans.iter().map(|span| self.profiles(span, &summarised)).collect::<Vec<_>>();
        let regimes = regimes.unwrap_or_else(|| regime::label(&profiles()));
        let segments = spans.iter().zip(regimes).map(|(span, regime)| self.segment(span, regime, &summarised));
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

    fn segment(&self, span: &Range<usize>, regime: usize, columns: &[usize]) -> Segment {
        let (start, end) = (self.boundary(span.start), self.boundary(span.end));
        let entry = |&column: &usize| (self.name(column), self.summary(span, column));
        let statistics = columns.iter().map(entry).collect();
        Segment { start, end, regime, first_time: self.time(start), last_time: self.time(end - 1), statistics }
    }

    /// The caller's number for the boundary before a prepared row. The outer two stretch to the series' ends.
    fn boundary(&self, row: usize) -> usize {
        if row == 0 { 0 } else { self.prepared.rows.get(row).copied().unwrap_or(self.series.rows()) }
    }

    fn profiles(&self, span: &Range<usize>, columns: &[usize]) -> Vec<Profile> {
        let values = self.prepared.standardised.slice(s![span.clone(), ..]);
        columns.iter().map(|&column| Profile::robust(values.column(column))).collect()
    }

    fn summary(&self, span: &Range<usize>, column: usize) -> Summary {
        let profile = Profile::new(self.prepared.standardised.slice(s![span.clone(), column]));
        let scale = self.prepared.scales[column];
        let values = self.prepared.values.slice(s![span.clone(), column]);
        let (min, max) = values.fold((f64::MAX, f64::MIN), |(min, max), &value| (min.min(value), max.max(value)));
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
    let bar = (SHARE_OF_STRONGEST * strongest).max(LEAST_EVIDENCE + (ranked.len() as f64).ln()).min(strongest);
    let moved: Vec<_> =
        ranked.iter().take(MOST_COLUMNS).take_while(|entry| entry.1 >= bar).map(|entry| entry.0).collect();

    // A change that shows in none of the moments is one of waveform, so a tie goes to the last kind, dynamics.
    let credit = |kind: ChangeKind| moved.iter().map(|&column| contrasts[column].credit(kind)).sum::<f64>();
    let kind = ChangeKind::ALL.iter().copied().max_by(|&a, &b| credit(a).total_cmp(&credit(b)));
    (kind.unwrap_or(ChangeKind::Dynamics), moved)
}
