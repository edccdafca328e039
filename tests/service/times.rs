//! Zones, calendars and runs reach the detector by every way in.

use chrono::{DateTime, TimeDelta};
use reqwest::multipart::{Form, Part};
use serde_json::{Value, json};
use tonic::Code;

use crate::grpc::assert_refused;
use crate::harness::{Expect, Server, job_path, pb, step};
use crate::{streams, watches};

pub const ZONE: &str = "Asia/Tokyo";
pub const FILE: &str = "name,start,end\nwork,2025-05-05 13:00,2025-05-06 01:00\n<b>v2,2025-05-13 20:40,\n";

/// The same entries. They are on Tokyo's clock, and so miss rows in UTC unless the zone is heeded too.
fn calendar() -> Value {
    json!([
        {"name": "work", "start": "2025-05-05 13:00", "end": "2025-05-06 01:00"},
        {"name": "<b>v2", "start": "2025-05-13 20:40"},
    ])
}

/// Hourly, with an outage in rows 100 to 111 and a step at 300.
fn rows() -> (Vec<String>, Vec<f64>) {
    let start = DateTime::parse_from_rfc3339("2025-05-01T00:00:00Z").unwrap().naive_utc();
    let level = |row| if (100..112).contains(&row) { 5.0 } else { 50.0 + (row / 300 * 12) as f64 };
    let row = |(row, noise)| (format!("{:?}Z", start + TimeDelta::hours(row as i64)), level(row) + noise);
    step(800).into_iter().take(400).enumerate().map(row).unzip()
}

pub fn file() -> String {
    let (times, values) = rows();
    times.iter().zip(values).fold("time,latency\n".into(), |text, (time, value)| text + &format!("{time},{value}\n"))
}

#[track_caller]
fn assert_only_the_deploy(changes: &Value) {
    let found = changes.as_array().unwrap().iter().map(|it| json!([it["time"], it["coincides_with"]]));
    assert_eq!(Value::from_iter(found), json!([["2025-05-13T12:00:00Z", ["<b>v2"]]]));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_job_takes_them_in_a_query_a_form_json_or_protobuf() {
    let (server, (times, values)) = (Server::start(&[]), rows());
    let mut url = reqwest::Url::parse(&server.url).unwrap();
    url.query_pairs_mut().append_pair("time_zone", ZONE).append_pair("calendar", &calendar().to_string());
    let part = |text: String, name: &'static str| Part::text(text).file_name(name);
    let form = Form::new().part("calendar", part(FILE.into(), "events.csv")).part("file", part(file(), "latency.csv"));
    let body =
        json!({"series": {"values": values, "times": times}, "spec": {"time_zone": ZONE, "calendar": calendar()}});
    for request in [
        server.post(&format!("/v1/segment?wait=170&{}", url.query().unwrap())).body(file()),
        server.post("/v1/segment?wait=170").multipart(form.text("time_zone", ZONE)),
        server.post("/v1/segment?wait=170").json(&body),
    ] {
        let job = request.json_with(200).await;
        assert_only_the_deploy(&job["result"]["change_points"]);
        assert_eq!(job["result"]["settings"]["calendar"], calendar());
        let traces = server.get(&format!("{}/traces", job_path(&job))).json_with(200).await;
        assert_eq!([&traces["calendar"][0]["name"], &traces["calendar"][1]["name"]], ["work", "<b>v2"]);
    }

    let text = |entry: &Value, field: &str| entry[field].as_str().map(String::from);
    let entry = |it: &Value| pb::CalendarEntry {
        name: text(it, "name").unwrap(),
        start: text(it, "start").unwrap(),
        end: text(it, "end"),
    };
    let request = |zone: &str| pb::SegmentRequest {
        source: Some(pb::segment_request::Source::Series(pb::SeriesData {
            content: Some(pb::series_data::Content::File(file().into())),
            ..Default::default()
        })),
        spec: Some(pb::Spec {
            time_zone: Some(zone.into()),
            calendar: calendar().as_array().unwrap().iter().map(entry).collect(),
            ..Default::default()
        }),
        wait: Some(170.0),
        ..Default::default()
    };
    let mut client = server.grpc().await;
    let result = client.segment(request(ZONE)).await.unwrap().into_inner().result.unwrap();
    let changes = result.change_points.iter().map(|it| json!({"time": it.time, "coincides_with": it.coincides_with}));
    assert_only_the_deploy(&changes.collect());
    assert_eq!(result.settings.unwrap().calendar, request(ZONE).spec.unwrap().calendar);
    assert_refused(client.segment(request("Tokyo")).await, Code::InvalidArgument, "INVALID_SETTING", "`Asia/Tokyo`");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_stream_and_a_watch_keep_them_from_one_request_to_the_next() {
    let (server, (times, values)) = (Server::start(&[]), rows());
    let spec = json!({"time_zone": ZONE, "calendar": calendar()});
    let stream = streams::create(&server, &spec).await;
    for (times, values) in times.chunks(35).zip(values.chunks(35)) {
        server.post(&format!("{stream}/points")).json(&json!({"times": times, "values": values})).json_with(200).await;
    }
    assert_only_the_deploy(&server.get(&stream).json_with(200).await["change_points"]);

    let watch = watches::create(&server, json!({"spec": spec})).await;
    watches::push(&server, &watch, file()).await;
    let known = Value::from(watches::changes(&server, &watch).await);
    assert_only_the_deploy(&known);
    // The same instants, spelt another way, are the same rows.
    watches::push(&server, &watch, file().replace("Z,", "+00:00,")).await;
    let again = Value::from(watches::changes(&server, &watch).await);
    assert_only_the_deploy(&again);
    assert_eq!([&again[0]["id"], &again[0]["index"]], [&known[0]["id"], &json!(300)]);

    let backwards = json!({"calendar": [{"name": "work", "start": "2025-05-02", "end": "2025-05-01"}]});
    for (spec, cause) in [(json!({"time_zone": "Tokyo"}), "`Tokyo`"), (backwards, "`work`")] {
        for path in ["/v1/streams", "/v1/watches"] {
            let message = server.post(path).json(&json!({"spec": spec})).problem(400, "INVALID_SETTING").await;
            assert!(message.contains(cause), "{message}");
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_watch_keeps_every_sample_of_a_run_once() {
    let server = Server::start(&[]);
    let (watch, runs) = (watches::create(&server, json!({})).await, step(60));
    let lines = (0..300).map(|row| format!("c{},{}\n", row / 5, 100.0 + 3.0 * runs[row / 5] + (row % 5) as f64 / 50.0));
    let history = format!("commit,seconds\n{}", String::from_iter(lines));
    for _ in 0..2 {
        watches::push(&server, &watch, history.clone()).await;
        assert_eq!(watches::size(&server, &watch).await[1], 300);
    }
    let [change] = &watches::changes(&server, &watch).await[..] else { panic!() };
    assert_eq!([&change["attributes_before"]["commit"], &change["attributes"]["commit"]], ["c29", "c30"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_stored_fleet_keeps_the_fault_of_one_series() {
    let server = Server::start(&[]);
    let line = |(row, value): (usize, f64)| {
        format!("{value},{}\n", if row == 7 { "broken".into() } else { (row * 7 % 3).to_string() })
    };
    let table = format!("good,bad\n{}", String::from_iter(step(100).into_iter().enumerate().map(line)));
    let job = server.post("/v1/scan?wait=170").body(table).json_with(200).await;
    let [good, bad] = &job["result"]["series"].as_array().unwrap()[..] else { panic!("{job}") };
    assert_eq!(good["change_points"][0]["index"], 50);
    assert!(bad["error"]["message"].as_str().unwrap().contains("`broken`"), "{bad}");

    let again = json!({"series_id": job["series_id"], "scan": {}});
    let again = server.post("/v1/jobs").json(&again).json_with(202).await;
    let again = server.get(&format!("{}?wait=170", job_path(&again))).json_with(200).await;
    assert_eq!(again["result"]["series"], job["result"]["series"]);
}
