//! One series of a fleet, thinned for a client that draws it: the rows about a change, and all of them.

use std::ops::Range;

use regimen_core::compare::Course;
use regimen_core::segmentation::{ChangePoint, Scores};
use regimen_core::{Analysis, Result, Series, Spec, updated};
use serde::Serialize;
use utoipa::ToSchema;

use super::timeline::Timeline;
use super::traces::{Traces, Viewport};
use crate::terminal::with_short_hashes;

/// The close view has at least so many rows on each side of the change, and this many times those that it lasted.
const MARGIN: (usize, usize) = (150, 2);

/// A change in its series.
#[derive(Debug, Serialize, ToSchema)]
pub struct Chart {
    /// The rows of the series.
    pub rows: usize,
    /// The row at which the change, or what is compared, begins. Null if no change was named.
    pub index: Option<usize>,
    /// The row at which the series went back to how it was.
    pub reverted_at: Option<usize>,
    /// The rows that were asked for; by default, those about the change.
    pub traces: Traces,
    /// All the rows.
    pub whole: Traces,
}

impl Chart {
    pub fn of(series: &Series, analysis: &Analysis, change: Option<&ChangePoint>, viewport: Viewport) -> Result<Self> {
        let (timeline, rows) = (Timeline::of(series, &analysis.result.settings), series.rows());
        let shown = change.map_or(0..rows, |change| close(change, rows));
        let viewport = match viewport {
            Viewport { start: None, end: None, .. } => {
                Viewport { start: Some(shown.start), end: Some(shown.end), ..viewport }
            }
            asked => asked,
        };
        Ok(Self {
            rows,
            index: change.map(|change| change.index),
            reverted_at: change.and_then(|change| change.reverted_at),
            whole: Traces::along(
                &timeline,
                series,
                analysis,
                Viewport { points: viewport.points, ..Viewport::default() },
            )?,
            traces: Traces::along(&timeline, series, analysis, viewport)?,
        })
    }

    pub fn of_course(course: Course, spec: &Spec, viewport: Viewport) -> Result<Self> {
        let index = Some(course.start);
        let (series, analysis) = drawable(course, spec)?;
        Ok(Self { index, ..Self::of(&series, &analysis, None, viewport)? })
    }
}

/// The rows about a change, in a series of so many.
pub(super) fn close(change: &ChangePoint, rows: usize) -> Range<usize> {
    let lasted = change.reverted_at.map_or(0, |end| end.min(rows).saturating_sub(change.index));
    let margin = MARGIN.0.max(MARGIN.1 * lasted);
    change.index.saturating_sub(margin)..rows.min(change.index + lasted + margin)
}

/// The runs of a comparison, with what was expected of them as an analysis has it.
pub(super) fn drawable(Course { series, expected, .. }: Course, spec: &Spec) -> Result<(Series, Analysis)> {
    let series = match series.times().map(|times| times.iter().map(with_short_hashes).collect()) {
        Some(times) => series.with_times(times)?,
        None => series,
    };
    let scores = updated!(Scores { values: vec![f64::NAN; series.rows()], ..Scores::default() });
    let mut analysis = updated!(Analysis { scores, expected: vec![expected], ..Analysis::default() });
    analysis.result.settings = updated!(Spec { columns: None, transform: None, ..spec.clone() });
    Ok((series, analysis))
}
