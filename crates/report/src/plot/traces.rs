//! A series and its scores, thinned for drawing.
//!
//! The time axis is cut into equal slices, and again at each change. A slice becomes two points, at its first and last
//! rows, which hold its least and greatest values in the order in which they came. So no spike is lost.
//! A band takes its widest edges in each slice.

use std::ops::Range;

use ndarray::{ArrayView1, aview1};
use serde::Serialize;
use utoipa::ToSchema;

pub use super::calendar::CalendarMark;
use super::choose;
use super::timeline::{TimeUnit, Timeline};
use regimen_core::segmentation::{Expected, Segmentation};
use regimen_core::spec::{Transform, settings};
use regimen_core::{Analysis, Error, Result, Series};

/// These three keep a reply within a gRPC message.
const MOST_COLUMNS: usize = 16;
const MOST_POINTS: usize = 8000;
const MOST_NUMBERS: usize = 400_000;

/// Two for each pixel of a wide chart.
const USUAL_POINTS: usize = 2000;

settings! {
    /// The part of a series to draw.
    pub struct Viewport {
        /// Up to 16 columns, by name. Default: those analysed; of more than 6, those that moved most.
        columns: Vec<String>,
        /// The first row. Default: 0.
        start: usize,
        /// The row after the last. Default: the end of the series.
        end: usize,
        /// More rows than this are thinned to about this many points, from 2 to 8,000. Default: 2,000.
        points: usize,
    }
}

/// Lines that share their points along the time axis.
#[derive(Debug, Serialize, ToSchema)]
pub struct Traces {
    /// The row of each point.
    pub rows: Vec<usize>,
    /// Whether points stand for the extremes of the rows about them, and not for their own row.
    pub thinned: bool,
    /// The timestamps of those rows, if the series has them.
    pub times: Option<Vec<String>>,
    /// Where each point lies along the time axis.
    pub positions: Vec<f64>,
    pub unit: TimeUnit,
    /// The series as it was uploaded, before any transform. For images, by default, the mean brightness of the frame
    /// and of the regions that changed.
    pub columns: Vec<Trace>,
    /// For those of `columns` that have one. There are none after a `transform`, whose units are not the series'.
    pub bands: Vec<Band>,
    /// How unexpected the rows were; null where they were not scored.
    #[schema(value_type = Vec<Option<f64>>)]
    pub scores: Vec<f64>,
    /// A row that scores above this is an outlier.
    #[schema(value_type = Option<f64>)]
    pub threshold: f64,
    /// The entries of `calendar` among these rows, up to 1,000. Absent if there are none.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    pub calendar: Vec<CalendarMark>,
}

/// One column's line.
#[derive(Debug, Serialize, ToSchema)]
pub struct Trace {
    pub name: String,
    /// One for each point; null where values are missing.
    #[schema(value_type = Vec<Option<f64>>)]
    pub values: Vec<f64>,
}

/// One column's expected values, and the edges of a band that holds 95% of rows. Null where rows were not analysed.
#[derive(Debug, Serialize, ToSchema)]
pub struct Band {
    pub column: String,
    #[schema(value_type = Vec<Option<f64>>)]
    pub expected: Vec<f64>,
    #[schema(value_type = Vec<Option<f64>>)]
    pub low: Vec<f64>,
    #[schema(value_type = Vec<Option<f64>>)]
    pub high: Vec<f64>,
}

impl Band {
    /// With a point for each row.
    pub fn whole(Expected { column, values, .. }: &Expected) -> Self {
        let [expected, low, high] = [0, 1, 2].map(|part| values.column(part).to_vec());
        Self { column: column.clone(), expected, low, high }
    }

    fn thinned(Expected { column, values, .. }: &Expected, slices: &[Range<usize>]) -> Self {
        let edge = |part: usize, outer: fn(f64, f64) -> f64| {
            let points = |rows: &Range<usize>| {
                let mut ends = [rows.start, rows.end - 1].map(|row| values[[row, part]]);
                if rows.len() > 2 {
                    ends.fill(rows.clone().map(|row| values[[row, part]]).fold(f64::NAN, outer));
                }
                ends.into_iter().take(rows.len())
            };
            slices.iter().flat_map(points).collect()
        };
        let expected = thin(values.column(0), slices);
        Self { column: column.clone(), expected, low: edge(1, f64::min), high: edge(2, f64::max) }
    }
}

impl Traces {
    pub fn of(series: &Series, analysis: &Analysis, viewport: Viewport) -> Result<Self> {
        Self::along(&Timeline::of(series, &analysis.result.settings), series, analysis, viewport)
    }

    pub(super) fn along(timeline: &Timeline, series: &Series, analysis: &Analysis, viewport: Viewport) -> Result<Self> {
        let Viewport { columns, start, end, points } = viewport;
        let fits = |band: &Expected| band.values.dim() == (series.rows(), 3);
        if analysis.scores.values.len() != series.rows() || !analysis.expected.iter().all(fits) {
            return Err(Error::input("the analysis is of another series"));
        }
        let shown = start.unwrap_or(0)..end.unwrap_or(usize::MAX).min(series.rows());
        if shown.is_empty() {
            return Err(Error::setting("start", format_args!("must be less than the end, row {}", shown.end)));
        }
        let points = points.unwrap_or(USUAL_POINTS);
        if !(2..=MOST_POINTS).contains(&points) {
            return Err(Error::setting("points", format_args!("must be from 2 to {MOST_POINTS}")));
        }

        let (calendar, slices) = (timeline.marks(&shown), slices(timeline, &analysis.result, shown, points));
        let trace = |name: String| match series.columns().iter().position(|column| *column == name) {
            Some(column) => Ok(Trace { name, values: thin(series.values().column(column), &slices) }),
            None => Err(Error::setting("columns", format_args!("names `{name}`, which the series does not have"))),
        };
        let columns: Vec<_> = match (columns, series.frame()) {
            (Some(names), _) if !(1..=MOST_COLUMNS).contains(&names.len()) => {
                return Err(Error::setting("columns", format_args!("must name from 1 to {MOST_COLUMNS} to draw")));
            }
            (None, Some(frame)) => {
                let lines = choose::brightness(series, frame, &analysis.result);
                lines.into_iter().map(|(name, means)| Trace { name, values: thin(aview1(&means), &slices) }).collect()
            }
            (names, _) => {
                let names = names.unwrap_or_else(|| choose::columns(series, &analysis.result));
                names.into_iter().map(trace).collect::<Result<_>>()?
            }
        };
        let rows: Vec<_> =
            slices.iter().flat_map(|rows| [rows.start, rows.end - 1].into_iter().take(rows.len())).collect();
        let as_given = analysis.result.settings.transform.is_none_or(|transform| transform == Transform::None);
        // The positions and the scores are lines too, and a band is three.
        let room = (MOST_NUMBERS / rows.len()).saturating_sub(columns.len() + 2) / 3;
        let bands = columns.iter().filter_map(|trace| analysis.expected.iter().find(|band| band.column == trace.name));
        let bands = bands.filter(|_| as_given).take(room).map(|band| Band::thinned(band, &slices)).collect();
        Ok(Self {
            thinned: slices.iter().any(|rows| rows.len() > 2),
            times: rows.iter().map(|&row| series.time(row).map(str::to_owned)).collect(),
            positions: rows.iter().map(|&row| timeline.position(row)).collect(),
            unit: timeline.unit,
            columns,
            bands,
            scores: thin(aview1(&analysis.scores.values), &slices),
            threshold: analysis.scores.threshold,
            rows,
            calendar,
        })
    }
}

fn slices(timeline: &Timeline, result: &Segmentation, rows: Range<usize>, points: usize) -> Vec<Range<usize>> {
    if rows.len() <= points {
        return rows.map(|row| row..row + 1).collect();
    }
    let (positions, count) = (&timeline.positions[rows.clone()], points / 2);
    let (first, last) = (positions[0], positions[positions.len() - 1]);
    let bound = |slice| first + (last - first) * slice as f64 / count as f64;
    let mut starts: Vec<_> =
        (1..count).map(|slice| rows.start + positions.partition_point(|&at| at < bound(slice))).collect();
    let changes = || result.change_points.iter().map(|change| change.index).filter(|row| rows.contains(row));
    // More changes than slices could not be told apart.
    if changes().count() <= count {
        starts.extend(changes());
    }
    starts.extend([rows.start, rows.end]);
    starts.sort_unstable();
    starts.dedup();
    starts.windows(2).map(|ends| ends[0]..ends[1]).collect()
}

fn thin(values: ArrayView1<f64>, slices: &[Range<usize>]) -> Vec<f64> {
    let extremes = |rows: &Range<usize>| {
        let present = || rows.clone().filter(|&row| values[row].is_finite());
        let by_value = |a: &usize, b: &usize| values[*a].total_cmp(&values[*b]);
        let (least, greatest) = (present().min_by(by_value), present().max_by(by_value));
        let two = [Some(rows.start), Some(rows.end - 1)];
        let chosen = if rows.len() <= 2 { two } else { [least.min(greatest), least.max(greatest)] };
        chosen.map(|row| row.map_or(f64::NAN, |row| values[row])).into_iter().take(rows.len())
    };
    slices.iter().flat_map(extremes).collect()
}

#[cfg(test)]
mod tests {
    use ndarray::Array2;

    use super::*;

    #[test]
    fn a_million_rows_keep_their_spikes_and_their_gaps() {
        let mut values = Array2::from_shape_fn((1_000_000, 1), |(row, _)| (row as f64).sin());
        (values[[123_457, 0]], values[[123_458, 0]], values[[999_999, 0]]) = (50.0, -40.0, 30.0);
        values.slice_mut(ndarray::s![500_000..510_000, ..]).fill(f64::NAN);
        let (series, mut analysis) = (Series::unnamed(values).unwrap(), Analysis::default());
        analysis.scores.values = vec![0.0; series.rows()];
        let traces = |viewport| {
            Traces::along(&Timeline::of(&series, &analysis.result.settings), &series, &analysis, viewport).unwrap()
        };

        let whole = traces(Viewport::default());
        let drawn = &whole.columns[0].values;
        assert!(whole.thinned && drawn.len() == USUAL_POINTS && whole.rows.len() == USUAL_POINTS);
        assert_eq!(drawn.iter().filter(|value| value.abs() > 1.0).collect::<Vec<_>>(), [&50.0, &-40.0, &30.0]);
        assert_eq!(drawn.iter().filter(|value| value.is_nan()).count(), 20);

        let close = traces(Viewport { start: Some(123_457), end: Some(123_459), ..Viewport::default() });
        assert_eq!((close.thinned, &close.columns[0].values[..]), (false, &[50.0, -40.0][..]));
    }

    #[test]
    fn a_thinned_band_holds_every_row_of_its_slice() {
        let mut band = Expected::default();
        band.values = Array2::from_shape_fn((7, 3), |(row, part)| row as f64 + [0.0, -0.5, 0.5][part]);
        band.values.row_mut(0).fill(f64::NAN);
        let Band { expected, low, high, .. } = Band::thinned(&band, &[0..4, 4..6, 6..7]);
        assert_eq!(expected, [1.0, 3.0, 4.0, 5.0, 6.0]);
        assert_eq!((low, high), (vec![0.5, 0.5, 3.5, 4.5, 5.5], vec![3.5, 3.5, 4.5, 5.5, 6.5]));
    }
}
