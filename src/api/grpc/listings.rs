//! Listings, charts and previews as messages.

use super::handlers::paging;
use super::replies::{MESSAGE_BYTES, fitting, traces};
use super::{pb, settings};
use crate::Result;
use crate::report::listing::{Detail, Line, ListedGroup, Listing, Section, Selection};
use crate::report::plot::chart::Chart;
use crate::service::{Preview, PreviewedSeries, Wanted};
use crate::spec::Settings;

/// The answer to a request for a listing, which `list` makes.
pub(super) async fn answer<F: Future<Output = Result<Listing>>>(
    selection: Option<pb::Selection>,
    list: impl FnOnce(Wanted) -> F,
) -> std::result::Result<tonic::Response<pb::Listing>, super::errors::CallError> {
    let pb::Selection { search, group, change, sort, filter, limit, page_token } = selection.unwrap_or_default();
    let selection =
        Selection::from_json(&serde_json::json!({"search": search, "group": group, "change": change, "sort": sort}))?;
    let wanted = Wanted { selection, filter: settings::from_message(filter)?, paging: paging(limit, page_token) };
    let first = wanted.paging.position()?;
    Ok(listing(list(wanted).await?, first).into())
}

/// A page that starts at this line ends early rather than grow too large.
fn listing(listing: Listing, first: usize) -> pb::Listing {
    let Listing { headline, total, matched, items, groups, sections, .. } = listing;
    let section = |Section { title, matched, items }| pb::Section {
        title,
        matched: matched as u64,
        items: fitting(items.into_iter().map(line), MESSAGE_BYTES / 16),
    };
    let items = fitting(items.into_iter().map(line), MESSAGE_BYTES / 2);
    let next = first + items.len().max(1);
    pb::Listing {
        headline,
        total: total as u64,
        matched: matched as u64,
        items,
        groups: groups.into_iter().map(|ListedGroup { id, text }| pb::ListedGroup { id, text }).collect(),
        sections: sections.into_iter().map(section).collect(),
        next_page_token: if next < matched { next.to_string() } else { String::new() },
    }
}

fn line(line: Line) -> pb::Line {
    let Line {
        series, when, landmark, movement, sides, confidence, doubtful, caveats, remarks, id, state, note, ..
    } = line;
    let [position, index, rows] = [line.position, line.index, line.rows].map(|it| it.map(|it| it as u64));
    let [figures, attributes] = [line.figures, line.attributes]
        .map(|all| all.into_iter().map(|Detail { name, before, after }| pb::Detail { name, before, after }).collect());
    pb::Line {
        series,
        position,
        index,
        when,
        landmark,
        direction: line.direction.map(|it| it.to_string()),
        movement,
        sides,
        confidence,
        doubtful,
        caveats,
        remarks,
        figures,
        attributes,
        preview: values(line.preview),
        rows,
        id,
        state,
        note,
    }
}

pub(super) fn chart(Chart { rows, index, reverted_at, traces: shown, whole }: Chart) -> pb::Chart {
    let [index, reverted_at] = [index, reverted_at].map(|row| row.map(|row| row as u64));
    pb::Chart { rows: rows as u64, index, reverted_at, traces: Some(traces(shown)), whole: Some(traces(whole)) }
}

pub(super) fn preview(Preview { series, rows, by, items, warnings }: Preview) -> pb::Preview {
    let item = |PreviewedSeries { name, rows, preview }| pb::PreviewedSeries {
        name,
        rows: rows as u64,
        preview: values(preview),
    };
    pb::Preview { series: series as u64, rows: rows as u64, by, items: items.into_iter().map(item).collect(), warnings }
}

/// Those of a small chart, with NaN for one that is missing.
pub(super) fn values(preview: Vec<Option<f64>>) -> Vec<f64> {
    preview.into_iter().map(|value| value.unwrap_or(f64::NAN)).collect()
}
