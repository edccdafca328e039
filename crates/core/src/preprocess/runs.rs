//! Runs: neighbouring rows that are samples of one measurement, as of a benchmark at one commit. Samples share whatever
//! befell their run, so only the runs are independent, and they are the series.

use std::collections::HashMap;

use ndarray::{Array2, ArrayView2, s};

use super::Samples;
use crate::linalg::median;
use crate::series::Times;
use crate::spec::nearest;
use crate::time::{EVEN, Timeline};
use crate::{Error, Result, Series};

/// Runs are taken unasked only if there are so many...
const FEWEST_RUNS: usize = 8;
/// ...of typically no more rows than this. More are the life of a release, and not its samples.
pub const MOST_SAMPLES: usize = 100;
/// A time or a commit that is repeated now and then is a slip or a retry. Runs leave at most this share of the rows.
const DISTINCT: f64 = 0.75;

/// Whether a column of this name says which commit, build or run a row is of.
pub fn names_run(name: &str) -> bool {
    let name = name.to_lowercase();
    let name = name.strip_suffix("id").unwrap_or(&name).trim_end_matches(|c: char| !c.is_alphabetic());
    let last = name.rsplit(|c: char| !c.is_alphabetic()).next().unwrap_or_default();
    ["commit", "revision"].iter().any(|word| last.ends_with(word))
        || ["sha", "hash", "rev", "commithash", "commitsha", "gitsha", "build", "run"].contains(&last)
}

/// The runs among some rows.
pub(crate) struct Runs {
    /// The column that tells them apart.
    pub column: String,
    /// Where each starts among those rows.
    pub starts: Vec<usize>,
}

impl Runs {
    /// Those that the setting `run` asks for, if any has several rows. Without it, those of a commit or else of a time,
    /// if they leave the rows that are `needed`, where any are.
    pub fn find(
        series: &Series,
        timeline: Option<&Timeline>,
        rows: &[usize],
        (setting, needed): (Option<&str>, Option<usize>),
    ) -> Result<Option<Self>> {
        let by = |(column, texts): (&str, &Times)| {
            let text = |at: usize| texts.get(rows[at]).filter(|text| !text.is_empty());
            let starts = (0..rows.len()).filter(|&at| at == 0 || text(at).is_none() || text(at) != text(at - 1));
            Self { column: column.into(), starts: starts.collect() }
        };
        let attributes = || series.attributes().iter().map(|(name, texts)| (name.as_str(), texts));
        let time = series.times().map(|times| (series.time_column().unwrap_or("time"), times));
        let is_likely = |runs: &Self| {
            let most = (DISTINCT * rows.len() as f64) as usize;
            needed.is_none_or(|needed| (needed.max(FEWEST_RUNS)..=most).contains(&runs.starts.len()))
                && median(runs.lengths(rows.len())) <= MOST_SAMPLES as f64
        };
        let runs = match setting {
            Some("none") => None,
            Some(name) => {
                let known = || attributes().chain(time);
                Some(by(known().find(|(known, _)| *known == name).ok_or_else(|| {
                    let near = nearest(name, known().map(|(name, _)| name));
                    let near = near.map(|near| format!("; the nearest is `{near}`")).unwrap_or_default();
                    Error::setting("run", format_args!("names `{name}`, which is no column of text or times{near}"))
                })?))
            }
            None => {
                let commits = attributes().filter(|(name, _)| names_run(name)).map(by);
                let commits = commits.max_by_key(|runs| runs.starts.len());
                // A commit that is measured each night has runs of its own.
                let by_time = time.filter(|_| timeline.is_some()).map(by).filter(|runs| {
                    is_likely(runs) && commits.as_ref().is_none_or(|commits| commits.starts.len() < runs.starts.len())
                });
                by_time.or(commits.filter(|runs| is_likely(runs) && runs.are_samples(timeline, rows)))
            }
        };
        Ok(runs.filter(|runs| runs.starts.len() < rows.len()))
    }

    /// Each run's value, and what is kept of its samples. `rows` are the caller's for `values`, and become the runs' first.
    pub(super) fn condense(self, values: ArrayView2<'_, f64>, rows: &mut Vec<usize>) -> (Array2<f64>, Samples) {
        let spans = crate::spans(&self.starts[1..], 0..rows.len());
        let mut scatter = Array2::from_elem((spans.len(), values.ncols()), [0.0; 2]);
        let centres = Array2::from_shape_fn(scatter.dim(), |(run, column)| {
            let mut samples = values.slice(s![spans[run].clone(), column]).to_vec();
            samples.retain(|sample| !sample.is_nan());
            let centre = centre(&mut samples);
            let squares = samples.iter().map(|sample| (sample - centre).powi(2)).sum();
            scatter[[run, column]] = [squares, samples.len().saturating_sub(1) as f64];
            centre
        });
        let ends = spans.iter().map(|span| rows[span.end - 1] + 1).collect();
        *rows = spans.iter().map(|span| rows[span.start]).collect();
        (centres, Samples { column: self.column, ends, scatter })
    }

    fn lengths(&self, rows: usize) -> impl Iterator<Item = f64> {
        self.starts
            .iter()
            .zip(self.starts.iter().skip(1).copied().chain([rows]))
            .map(|(start, end)| (end - start) as f64)
    }

    /// Rows on a schedule that goes on from commit to commit are a metric with its release beside it, unless the commits
    /// have a set number of them.
    fn are_samples(&self, timeline: Option<&Timeline>, rows: &[usize]) -> bool {
        let Some(timeline) = timeline.filter(|timeline| timeline.dates().is_some()) else { return true };
        let (usual, mut counts) = (timeline.usual_step(), HashMap::new());
        let is_on_schedule =
            |pair: &&[usize]| (timeline.at(pair[1]) - timeline.at(pair[0]) - usual).abs() < EVEN * usual;
        let borders = self.starts.iter().skip(1).map(|&start| &rows[start - 1..=start]);
        self.lengths(rows.len()).for_each(|length| *counts.entry(length as usize).or_insert(0) += 1);
        2 * borders.filter(is_on_schedule).count() < self.starts.len()
            || counts.into_iter().any(|(length, runs)| length > 1 && 2 * runs > self.starts.len())
    }
}

/// The mean of the middle half of a run's samples, which a slow first one does not move. It sorts them.
pub fn centre(samples: &mut [f64]) -> f64 {
    samples.sort_by(f64::total_cmp);
    let trimmed = (samples.len() + 1) / 4;
    let middle = &samples[trimmed..samples.len() - trimmed];
    // From the least, so that equal samples give just their value.
    middle
        .first()
        .map_or(f64::NAN, |least| least + middle.iter().map(|it| it - least).sum::<f64>() / middle.len() as f64)
}
