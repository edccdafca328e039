//! The bodies of webhooks.

use serde_json::{Value, json};
use uuid::Uuid;

use crate::Error;
use crate::online::Event;
use crate::report::chat::{self, quoted, sentence};
use crate::segmentation::ChangePoint;
use crate::store::{Product, Watch, WatchChange};

/// A body lists at most this many changes, and counts the rest.
const LISTED: usize = 50;

fn body(kind: &str, text: String, data: Value) -> String {
    json!({"type": kind, "timestamp": chrono::Utc::now(), "text": text, "data": data}).to_string()
}

/// Of one change of a watch, or of a group.
pub(crate) fn found(watch: &Watch, changes: &[&WatchChange]) -> String {
    of_watch("change.found", "", watch, changes)
}

pub(crate) fn withdrawn(watch: &Watch, change: &WatchChange) -> String {
    of_watch("change.withdrawn", "later rows do not bear out ", watch, &[change])
}

fn of_watch(kind: &str, lead: &str, watch: &Watch, changes: &[&WatchChange]) -> String {
    let (id, name) = (watch.id, &watch.settings.name);
    let named = Vec::from_iter(changes.iter().map(|it| (it.sighting.series.as_str(), &it.sighting.change)));
    let text = format!("{}: {lead}{}.", title(name.as_deref(), id), sentence(&named));
    let mut listed = Vec::from_iter(changes.iter().take(LISTED).map(|&change| change.clone()));
    listed.iter_mut().for_each(|change| change.sighting.preview.clear());
    body(kind, text, json!({"watch": {"id": id, "name": name}, "count": changes.len(), "changes": listed}))
}

/// Of a job that has ended. Nothing for one part of a scan.
pub(crate) fn job(id: Uuid, name: Option<&str>, outcome: Result<&Product, &Error>) -> Option<String> {
    let (title, job) = (title(name, id), json!({"id": id, "name": name}));
    let changes: Vec<(&str, &ChangePoint)> = match outcome {
        Err(error) => {
            let data = json!({"job": job, "error": {"reason": error.reason(), "message": error.message()}});
            return Some(body("job.failed", format!("{title} failed: {}", quoted(error.message())), data));
        }
        Ok(Product::Findings(_) | Product::Watch(_)) => return None,
        Ok(Product::Model(_)) => {
            return Some(body("job.succeeded", format!("{title} has trained a model."), json!({"job": job})));
        }
        Ok(Product::Analysis(analysis)) => {
            let sure = analysis.result.change_points.iter().filter(|change| !change.is_doubtful());
            sure.map(|change| (change.columns.first().map_or("the series", String::as_str), change)).collect()
        }
        Ok(Product::Scan(scan)) => {
            scan.series.iter().flat_map(|it| it.change_points.iter().map(|change| (it.name.as_str(), change))).collect()
        }
    };
    let listed = changes.iter().take(LISTED).map(|(series, change)| {
        let mut change = json!(change);
        change["series"] = json!(series);
        change
    });
    let data = json!({"job": job, "count": changes.len(), "changes": Value::from_iter(listed)});
    Some(body("job.succeeded", format!("{title}: {}.", sentence(&changes)), data))
}

/// Of a change in a stream.
pub(crate) fn event(stream: Uuid, event: &Event) -> String {
    let text = format!("Stream {}: {}.", title(None, stream), chat::event(event));
    body("change.found", text, json!({"stream": {"id": stream}, "count": 1, "changes": [event]}))
}

fn title(name: Option<&str>, id: Uuid) -> String {
    quoted(name.unwrap_or(&id.to_string()))
}
