//! The bodies of webhooks, and what each format of endpoint makes of them.

pub(crate) mod alerts;

use serde_json::{Value, json};
use uuid::Uuid;

use self::alerts::Alert;
use crate::Error;
use crate::online::Event;
use crate::report::chat::{self, quoted, quoted_within, sentence};
use crate::report::compare::headline;
use crate::scan::Group;
use crate::segmentation::ChangePoint;
use crate::store::watch::{Phase, Silence};
use crate::store::{Format, Product, Watch, WatchChange};

/// A body lists at most this many changes or series, and counts the rest.
pub(crate) const LISTED: usize = 50;
/// The most characters of an error in a sentence.
const ERROR_CHARS: usize = 600;

fn body(kind: &str, text: String, data: Value) -> String {
    json!({"type": kind, "timestamp": chrono::Utc::now(), "text": text, "data": data}).to_string()
}

/// A body in an endpoint's format, with a link to the page if that has a `site`.
pub(crate) fn rendered(standard: &str, format: Format, site: Option<&str>) -> String {
    let mut body: Value = serde_json::from_str(standard).unwrap_or_default();
    let link = site.zip(page(&body["data"])).map(|(site, page)| format!("{site}{page}"));
    if let Some(link) = link.as_ref().filter(|_| format != Format::Alertmanager) {
        body["text"] = json!(format!("{} {link}", body["text"].as_str().unwrap_or_default()));
        body["url"] = json!(link);
    }
    match format {
        Format::Standard if link.is_none() => standard.into(),
        Format::Standard => body.to_string(),
        Format::Chat => json!({"text": body["text"]}).to_string(),
        Format::Alertmanager => json!([Alert::once(&body, link)]).to_string(),
    }
}

/// The place on the page of what a body's `data` is about.
fn page(data: &Value) -> Option<String> {
    let watch = data["watch"]["id"].as_str().map(|id| page_of_watch(id, data["changes"][0]["id"].as_str()));
    watch.or_else(|| ["job", "stream"].iter().find_map(|kind| Some(format!("/#{kind}={}", data[kind]["id"].as_str()?))))
}

fn page_of_watch(id: &str, change: Option<&str>) -> String {
    format!("/#watch={id}{}", change.map(|change| format!("&change={change}")).unwrap_or_default())
}

/// Of one change of a watch, or of the new ones of a group.
pub(crate) fn found(watch: &Watch, changes: &[&WatchChange], group: Option<&Group>) -> String {
    let text = group.map_or_else(|| sentence(&named(changes)), |group| chat::together(group, &named(changes)));
    let ending = match changes {
        _ if changes.iter().any(|it| it.phase != Phase::Ended) => String::new(),
        [only] => format!(". It is {}", chat::back(only.sighting.ended_at.as_deref())),
        _ => ". Each is back to how it was".into(),
    };
    let mut data = of_changes(watch, changes);
    if let Some(Group { time, series, common, first, coincides_with, .. }) = group {
        data["group"] = json!({
            "time": time, "count": series.len(), "common": common, "first": first, "coincides_with": coincides_with,
        });
    }
    of_watch("change.found", watch, &(text + &ending), data)
}

/// Of some changes of a group of so many, of which these are `left`.
pub(crate) fn ended(watch: &Watch, changes: &[&WatchChange], all: usize, left: &[&WatchChange]) -> String {
    let mut ends =
        changes.iter().map(|it| (&*it.sighting.series, &it.sighting.change, it.sighting.ended_at.as_deref()));
    let first = changes.iter().chain(left).min_by(|a, b| a.place.1.total_cmp(&b.place.1));
    let text = match first.filter(|_| all > 1) {
        Some(first) => {
            let left = Vec::from_iter(left.iter().map(|it| it.sighting.series.as_str()));
            chat::recovery(all, &left, &first.sighting.change, ends.filter_map(|(.., time)| time).max())
        }
        None => ends.next().map(chat::ended).unwrap_or_default(),
    };
    of_watch("change.ended", watch, &text, of_changes(watch, changes))
}

pub(crate) fn withdrawn(watch: &Watch, changes: &[&WatchChange]) -> String {
    let text = format!("later rows do not bear out {}", sentence(&named(changes)));
    of_watch("change.withdrawn", watch, &text, of_changes(watch, changes))
}

pub(crate) fn silent(watch: &Watch, silence: &Silence) -> String {
    let Silence { series, count, common, since, .. } = silence;
    let series = Value::from_iter(series.iter().map(|it| json!({"name": it.name, "labels": it.labels})));
    let data = json!({"watch": about(watch), "count": count, "series": series, "common": common, "since": since});
    of_watch("series.silent", watch, &silence_in_words(silence), data)
}

pub(crate) fn silence_in_words(Silence { series, count, common, since, .. }: &Silence) -> String {
    chat::silent(&Vec::from_iter(series.iter().map(|it| it.name.as_str())), *count, common.as_ref(), since)
}

pub(crate) fn failed(watch: &Watch, error: &str) -> String {
    body("watch.failed", failure(watch, error), json!({"watch": about(watch), "error": {"message": error}}))
}

fn failure(watch: &Watch, error: &str) -> String {
    let title = title(watch.settings.name.as_deref(), watch.id);
    format!("{title} is failing, and may miss changes: {}", quoted_within(error, ERROR_CHARS))
}

fn named<'a>(changes: &[&'a WatchChange]) -> Vec<(&'a str, &'a ChangePoint)> {
    changes.iter().map(|it| (it.sighting.series.as_str(), &it.sighting.change)).collect()
}

fn about(watch: &Watch) -> Value {
    json!({"id": watch.id, "name": watch.settings.name})
}

fn of_changes(watch: &Watch, changes: &[&WatchChange]) -> Value {
    let mut listed = Vec::from_iter(changes.iter().take(LISTED).map(|&change| change.clone()));
    listed.iter_mut().for_each(|change| change.sighting.preview.clear());
    json!({"watch": about(watch), "count": changes.len(), "changes": listed})
}

fn of_watch(kind: &str, watch: &Watch, text: &str, data: Value) -> String {
    body(kind, format!("{}: {text}.", title(watch.settings.name.as_deref(), watch.id)), data)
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
        Ok(Product::Comparison(found)) => {
            let listed = &found.changed()[..found.changed().len().min(LISTED)];
            let data = json!({"job": job, "count": found.changed().len(), "series": listed});
            return Some(body("job.succeeded", format!("{title}: {}", headline(found, quoted)), data));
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
