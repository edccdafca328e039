//! A comparison's result as messages.

use prost::Message;

use super::pb;
use super::replies::{MESSAGE_BYTES, bounds, fitting};
use crate::compare::{ComparedSeries, Comparison};

/// As much of the result as fits in a message, and whether anything was left out.
pub(super) fn result(Comparison { series: all, warnings, unread, .. }: Comparison) -> (pb::Comparison, bool) {
    let (length, mut result) = (all.len(), pb::Comparison { series: Vec::new(), warnings, unread });
    result.series = fitting(all.into_iter().map(series), MESSAGE_BYTES.saturating_sub(result.encoded_len()));
    let is_truncated = result.series.len() < length;
    (result, is_truncated)
}

pub(super) fn series(series: ComparedSeries) -> pb::ComparedSeries {
    pb::ComparedSeries {
        name: series.name,
        labels: series.labels,
        column: series.column,
        changed: series.changed,
        direction: series.direction.map(|direction| direction.to_string()),
        worse: series.worse,
        expected: series.expected,
        observed: series.observed,
        size: series.size,
        size_interval: series.size_interval.map(bounds),
        percent: series.percent,
        percent_interval: series.percent_interval.map(bounds),
        confidence: series.confidence,
        index: series.index.map(|index| index as u64),
        time: series.time,
        attributes: series.attributes,
        history: series.history as u64,
        compared: series.compared as u64,
        error: series.error.map(super::scans::failure),
        warnings: series.warnings,
    }
}
