//! The recordings that make up a series, and where it is split into rows to learn from and rows to test on.

use std::collections::HashSet;
use std::ops::Range;

use super::inputs::position;
use regimen_core::spans;
use regimen_core::{Error, Result, Series};

/// The stretches over which `column` keeps its value, or else the whole series.
pub(super) fn find(series: &Series, column: Option<&str>) -> Result<Vec<Range<usize>>> {
    let Some(name) = column else { return Ok(spans(&[], 0..series.rows())) };
    let values = series.values();
    let hint = "a stored series keeps such a column only if it was uploaded with `recording` set";
    let at =
        position(series, "recording", name).map_err(|error| Error::new(error.reason(), format!("{error}; {hint}")))?;
    let ids = values.column(at);
    let (mut seen, mut starts) = (HashSet::new(), Vec::new());
    for (row, &id) in ids.iter().enumerate().filter(|&(row, &id)| row == 0 || id != ids[row - 1]) {
        if id.is_nan() {
            return Err(Error::input(format!("row {row}, column `{name}` is missing, so its recording is unknown")));
        }
        if !seen.insert(id.to_bits()) {
            return Err(Error::input(format!(
                "row {row}, column `{name}` returns to recording {id}; its rows must be together, and a stored \
                 series keeps them so only if it was uploaded with `recording` set"
            )));
        }
        starts.extend((row > 0).then_some(row));
    }
    Ok(spans(&starts, 0..series.rows()))
}

/// The first row of about the last `share` of the rows. Of several recordings none is split, and a share above 0 leaves
/// at least one on each side.
pub(super) fn first_held_out(recordings: &[Range<usize>], share: f64) -> usize {
    let rows = recordings.last().map_or(0, |last| last.end);
    let ideal = rows - (share * rows as f64).round() as usize;
    let starts = recordings.iter().skip(1).map(|recording| recording.start);
    starts.filter(|_| share > 0.0).min_by_key(|start| start.abs_diff(ideal)).unwrap_or(ideal)
}

/// What lies of each recording within `rows`.
pub(super) fn within(recordings: &[Range<usize>], rows: Range<usize>) -> Vec<Range<usize>> {
    let clipped = recordings.iter().map(|recording| recording.start.max(rows.start)..recording.end.min(rows.end));
    clipped.filter(|part| !part.is_empty()).collect()
}

/// The mean time from one row to the next, if the rows have dates.
pub(super) fn hours_per_row(series: &Series, recordings: &[Range<usize>]) -> Option<f64> {
    let (mut seconds, mut steps) = (0.0, 0);
    for recording in recordings {
        let instant = |row: usize| series.parsed_times().get(row)?.instant(None, None);
        seconds += instant(recording.end.checked_sub(1)?)?.since(instant(recording.start)?);
        steps += recording.len() - 1;
    }
    (seconds > 0.0).then(|| seconds / 3600.0 / steps as f64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn recordings_are_held_out_whole() {
        let three = [0..40, 40..90, 90..100];
        assert_eq!([0.0, 0.01, 0.3, 0.5, 0.99].map(|share| first_held_out(&three, share)), [100, 90, 90, 40, 40]);
        assert_eq!([0.0, 0.3].map(|share| first_held_out(&spans(&[], 0..100), share)), [100, 70]);
    }

    #[test]
    fn only_dates_give_a_rate_by_the_clock() {
        let hours = |labels: [&str; 3]| {
            let series = Series::unnamed(ndarray::Array2::zeros((3, 1))).unwrap();
            hours_per_row(&series.with_times(labels.into_iter().collect()).unwrap(), &spans(&[], 0..3))
        };
        assert_eq!(hours(["2024-01-01", "2024-01-02", "2024-01-05"]), Some(48.0));
        assert_eq!(hours(["2023-02", "2023-03", "2023-04"]), Some(59.0 * 12.0));
        assert_eq!(hours(["2024-01-01T00:00:00", "", "2024-01-01T01:00:00"]), Some(0.5));
        assert_eq!(hours(["2024-01-01T00:00:00Z", "", "2024-01-01T03:00:00+01:00"]), Some(1.0));
        assert_eq!(hours(["2024-01-01 00:00", "", "2024-01-01 01:00"]), Some(0.5));
        assert_eq!(hours(["2024-01-01T00:00Z", "", "2024-01-01T03:00+01:00"]), Some(1.0));
        assert_eq!(hours(["1871", "1872", "1873"]), None);
    }
}
