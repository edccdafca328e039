//! A scan's result as messages.

use prost::Message;

use super::pb;
use super::replies::{MESSAGE_BYTES, change_point, fitting};
use crate::scan::{Common, Group, Scan, ScannedSeries, SeriesError};

/// As much of the result as fits in a message, and whether anything was left out.
pub(super) fn result(Scan { series: all, groups, warnings, unread, .. }: Scan) -> (pb::ScanResult, bool) {
    let lengths = (all.len(), groups.len());
    let groups = fitting(groups.into_iter().map(group), MESSAGE_BYTES / 3);
    let mut result = pb::ScanResult { series: Vec::new(), groups, warnings, unread };
    result.series = fitting(all.into_iter().map(series), MESSAGE_BYTES.saturating_sub(result.encoded_len()));
    let is_truncated = (result.series.len(), result.groups.len()) != lengths;
    (result, is_truncated)
}

pub(super) fn series(series: ScannedSeries) -> pb::ScannedSeries {
    let ScannedSeries { name, labels, column, first_row, rows, change_points, preview, error, warnings, .. } = series;
    pb::ScannedSeries {
        name,
        labels,
        column,
        first_row: first_row as u64,
        rows: rows as u64,
        change_points: change_points.into_iter().map(change_point).collect(),
        preview: super::listings::values(preview),
        error: error.map(failure),
        warnings,
    }
}

pub(super) fn failure(error: SeriesError) -> pb::Failure {
    pb::Failure { reason: error.reason.to_string(), message: error.message }
}

pub(super) fn group(group: Group) -> pb::Group {
    let Group { time, attributes, attributes_before, series, indices, common, first, coincides_with, .. } = group;
    let common = common.map(|Common { labels, changed, of, others, .. }| {
        let [changed, of, others] = [changed, of, others].map(|count| count as u64);
        pb::Common { labels, changed, of, others }
    });
    let indices = indices.into_iter().map(|it| it as u64).collect();
    pb::Group { time, attributes, attributes_before, series, indices, common, first, coincides_with }
}
