//! Results as messages. The library's types may gain fields unnoticed here, so a test holds each message to its schema.

use chrono::{DateTime, Utc};
use prost::Message;

use super::settings::to_message;
use super::{comparisons, pb, predictions, scans};
use crate::ingest::Reading;
use crate::report::plot::traces::{Band, CalendarMark, Trace, Traces};
use crate::segmentation::{
    Bounds, ChangePoint, FittedModel, Interval, Outlier, Region, Season, Seasons, Segment, Shift, Summary,
};
use crate::series::FrameShape;
use crate::service::Page;
use crate::store::{Block, Failure, Job, JobResult, StoredSeries};
use crate::{Result, Segmentation};

/// The most that a result or a page may take of the 4 MiB at which clients cap a message.
pub(super) const MESSAGE_BYTES: usize = 3 << 20;

/// The items of a page and the next token. It ends early rather than grow too large; `id` gives the token then.
pub(super) fn page<T, M: Message>(
    Page { items, next_page_token }: Page<T>,
    convert: fn(T) -> Result<M>,
    id: fn(&M) -> String,
) -> Result<(Vec<M>, String)> {
    let (messages, mut bytes) = (items.into_iter().map(convert).collect::<Result<Vec<_>>>()?, 0);
    let fitting = messages.iter().take_while(|message| {
        bytes += message.encoded_len();
        bytes <= MESSAGE_BYTES
    });
    let size = fitting.count().max(1);
    let page = Page::cut(messages, size, id);
    Ok((page.items, page.next_page_token.or(next_page_token).unwrap_or_default()))
}

/// The first of some messages, as many as fit in so many bytes.
pub(super) fn fitting<M: Message>(messages: impl Iterator<Item = M>, mut room: usize) -> Vec<M> {
    let fits = |message: &M| room.checked_sub(message.encoded_len() + 8).map(|left| room = left).is_some();
    messages.take_while(fits).collect()
}

pub(super) fn traces(traces: Traces) -> pb::Traces {
    let Traces { rows, thinned, times, positions, unit, columns, bands, scores, threshold, calendar } = traces;
    let mark = |CalendarMark { name, start, end }| pb::CalendarMark { name, start, end };
    pb::Traces {
        rows: rows.into_iter().map(|row| row as u64).collect(),
        thinned,
        times: times.unwrap_or_default(),
        positions,
        unit: unit.to_string(),
        columns: columns.into_iter().map(|Trace { name, values }| pb::Trace { name, values }).collect(),
        bands: bands.into_iter().map(band).collect(),
        scores,
        threshold,
        calendar: calendar.into_iter().map(mark).collect(),
    }
}

fn band(Band { column, expected, low, high }: Band) -> pb::Band {
    pb::Band { column, expected, low, high }
}

pub(super) fn series(StoredSeries { id, name, created_at, reading }: StoredSeries) -> Result<pb::Series> {
    let Reading {
        format,
        rows,
        columns,
        ignored_columns,
        attributes,
        by,
        time_column,
        first_time,
        last_time,
        missing,
        frame,
        original_frame,
        options,
        warnings,
        unread,
        ..
    } = reading;
    let shape = |FrameShape { width, height }| pb::FrameShape { width: width as u64, height: height as u64 };
    Ok(pb::Series {
        id: id.to_string(),
        created_at: Some(timestamp(created_at)),
        name,
        by,
        format: format.to_string(),
        rows: rows as u64,
        columns,
        ignored_columns,
        attributes,
        time_column,
        first_time,
        last_time,
        missing: missing as u64,
        frame: frame.map(shape),
        original_frame: original_frame.map(shape),
        options: to_message(&options)?,
        warnings,
        unread,
    })
}

pub(super) fn job(job: Job) -> Result<pb::Job> {
    let Job {
        id,
        name,
        state,
        progress,
        series_id,
        spec,
        scan,
        compare,
        created_at,
        started_at,
        ended_at,
        result,
        model_id,
        report,
        assessment,
        error,
    } = job;
    let (mut segmented, mut scanned, mut compared) = (None, None, None);
    match result {
        Some(JobResult::Segmentation(result)) => segmented = Some(segmentation(*result)?),
        Some(JobResult::Scan(result)) => scanned = Some(scans::result(result)),
        Some(JobResult::Comparison(result)) => compared = Some(comparisons::result(result)),
        None => {}
    }
    let result_truncated = segmented.as_mut().is_some_and(truncate)
        || matches!((&scanned, &compared), (Some((_, true)), _) | (_, Some((_, true))));
    Ok(pb::Job {
        name,
        scan: scan.map_or(Ok(None), |scan| to_message(&scan))?,
        scan_result: scanned.map(|(result, _)| result),
        compare: compare.map_or(Ok(None), |compare| to_message(&compare))?,
        comparison: compared.map(|(result, _)| result),
        id: id.to_string(),
        state: state.to_string(),
        progress,
        series_id: series_id.to_string(),
        spec: to_message(&spec)?,
        created_at: Some(timestamp(created_at)),
        started_at: started_at.map(timestamp),
        ended_at: ended_at.map(timestamp),
        result: segmented,
        result_truncated,
        model_id: model_id.map(|id| id.to_string()),
        report: report.map(predictions::report).transpose()?,
        assessment: assessment.map(predictions::assessment),
        error: error.map(|Failure { reason, message }| pb::Failure { reason: reason.to_string(), message }),
    })
}

/// Empties the lists of a result that is too large, and says whether it did.
fn truncate(result: &mut pb::Segmentation) -> bool {
    let too_large = result.encoded_len() > MESSAGE_BYTES;
    if too_large {
        (result.change_points, result.segments) = (Vec::new(), Vec::new());
    }
    too_large
}

fn segmentation(
    Segmentation { change_points, segments, outliers, settings, warnings, .. }: Segmentation,
) -> Result<pb::Segmentation> {
    Ok(pb::Segmentation {
        change_points: change_points.into_iter().map(change_point).collect(),
        segments: segments.into_iter().map(segment).collect(),
        outliers: outliers.into_iter().map(outlier).collect(),
        settings: to_message(&settings)?,
        warnings,
    })
}

pub(super) fn change_point(change: ChangePoint) -> pb::ChangePoint {
    let ChangePoint { index, time, confidence, score, interval, end, kind, columns, shifts, region, .. } = change;
    let ChangePoint { direction, before, after, size, percent, reverted_at, provisional, .. } = change;
    let ChangePoint { attributes, attributes_before, coincides_with, .. } = change;
    pb::ChangePoint {
        index: index as u64,
        time,
        confidence,
        score,
        interval: interval.map(|Interval { low, high }| pb::Interval { low: low as u64, high: high as u64 }),
        end: end.map(|end| end as u64),
        kind: kind.to_string(),
        direction: direction.map(|direction| direction.to_string()),
        before,
        after,
        size,
        percent,
        percent_interval: change.percent_interval.map(bounds),
        reverted_at: reverted_at.map(|row| row as u64),
        provisional,
        attributes,
        attributes_before,
        coincides_with,
        columns,
        shifts: shifts.into_iter().map(shift).collect(),
        region: region.map(|Region { x, y, width, height }| pb::Region {
            x: x as u64,
            y: y as u64,
            width: width as u64,
            height: height as u64,
        }),
    }
}

pub(super) fn bounds(Bounds { low, high }: Bounds) -> pb::Bounds {
    pb::Bounds { low, high }
}

fn outlier(Outlier { index, time, column, value, expected, .. }: Outlier) -> pb::Outlier {
    pb::Outlier { index: index as u64, time, column, value, expected }
}

fn shift(Shift { column, before, after, .. }: Shift) -> pb::Shift {
    pb::Shift { column, before: Some(summary(before)), after: Some(summary(after)) }
}

fn summary(Summary { mean, deviation, min, max, slope, autocorrelation, .. }: Summary) -> pb::Summary {
    pb::Summary { mean, deviation, min, max, slope, autocorrelation }
}

pub(super) fn segment(Segment { start, end, regime, first_time, last_time, statistics, .. }: Segment) -> pb::Segment {
    let statistics = statistics.into_iter().map(|(column, figures)| (column, summary(figures))).collect();
    pb::Segment { start: start as u64, end: end as u64, regime: regime as u64, first_time, last_time, statistics }
}

pub(super) fn fitted_model(fitted: FittedModel) -> pb::FittedModel {
    let FittedModel { segment, component, column, model, parameters, log_likelihood, seasons, .. } = fitted;
    let season = |Season { name, period, profile, .. }| pb::Season { name, period, profile };
    let seasons = seasons.map(|Seasons { origin, step, profiles, special_days, .. }| pb::Seasons {
        origin,
        step,
        profiles: profiles.into_iter().map(season).collect(),
        special_days,
    });
    let component = component.map(|component| component as u64);
    pb::FittedModel { segment: segment as u64, component, column, model, parameters, log_likelihood, seasons }
}

pub(super) fn scores(block: Block) -> pb::ScoreBlock {
    let (first_row, threshold) = (block.first_row as u64, block.threshold);
    pb::ScoreBlock { first_row, values: block.numbers(), times: times(&block), threshold }
}

pub(super) fn embedding(block: Block) -> pb::EmbeddingBlock {
    let (first_row, width) = (block.first_row as u64, block.values.ncols() as u64);
    pb::EmbeddingBlock { first_row, values: block.numbers(), times: times(&block), width }
}

pub(super) fn expected(block: Block) -> pb::ExpectedBlock {
    let bands = block.expected().iter().map(Band::whole).map(band).collect();
    pb::ExpectedBlock { first_row: block.first_row as u64, bands, times: times(&block) }
}

fn times(block: &Block) -> Vec<String> {
    block.times.iter().flat_map(|times| times.iter().map(String::from)).collect()
}

pub(super) fn timestamp(time: DateTime<Utc>) -> prost_types::Timestamp {
    std::time::SystemTime::from(time).into()
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn a_results_messages_have_the_fields_that_rest_has() {
        let files = prost_types::FileDescriptorSet::decode(super::super::DESCRIPTORS).unwrap().file;
        let document = serde_json::to_value(crate::api::http::openapi()).unwrap();
        for name in [
            "Segmentation",
            "ChangePoint",
            "Outlier",
            "Shift",
            "Summary",
            "Segment",
            "FittedModel",
            "Seasons",
            "Season",
            "ScannedSeries",
            "Group",
            "Common",
            "Comparison",
            "ComparedSeries",
            "Listing",
            "Line",
            "Chart",
            "Preview",
        ] {
            let message = files.iter().flat_map(|file| &file.message_type).find(|message| message.name() == name);
            let fields: BTreeSet<_> = message.unwrap().field.iter().map(|field| field.name()).collect();
            let properties = document["components"]["schemas"][name]["properties"].as_object().unwrap();
            assert_eq!(fields, properties.keys().map(String::as_str).collect(), "message {name} in regimen.proto");
        }
    }

    #[test]
    fn a_page_ends_early_rather_than_pass_the_message_cap() {
        let wide =
            |id: u8| Ok(pb::Series { id: id.to_string(), columns: vec!["x".repeat(1 << 20)], ..Default::default() });
        let cut = |items| page(Page { items, next_page_token: None }, wide, |series| series.id.clone()).unwrap();
        let (items, token) = cut(vec![9, 8, 7, 6]);
        assert_eq!((items.len(), &*token), (2, "8"));
        assert_eq!(cut(vec![7, 6]).1, "");
    }

    #[test]
    fn only_a_result_that_is_too_large_loses_its_lists() {
        let segment = pb::Segment { first_time: Some("x".repeat(1000)), ..Default::default() };
        for (count, kept) in [(3000, 3000), (4000, 0)] {
            let mut result = pb::Segmentation { segments: vec![segment.clone(); count], ..Default::default() };
            assert_eq!((truncate(&mut result), result.segments.len()), (kept == 0, kept));
        }
    }
}
