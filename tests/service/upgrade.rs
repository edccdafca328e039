//! The database of each release, restored under the current binary.

use std::collections::HashMap;

use axum::extract::Query;
use axum::{Json, Router, routing};
use reqwest::{Method, RequestBuilder};
use serde_json::{Value, json};
use sqlx::{AssertSqlSafe, Connection, Executor, PgConnection};

use crate::harness::{BINARY, Expect, Server, command, eventually};
use crate::models::model_path;
use crate::receiver::{Receiver, endpoints, listen};
use crate::released::{Release, entries, items};

/// A prediction is computed afresh, partly in single precision, and its last digits depend on the processor.
const SCORE_TOLERANCE: f64 = 1e-4;

/// How far from a plain step its change point may be, in rows.
const ROW_TOLERANCE: u64 = 5;

/// The mock Prometheus has values from so many seconds ago, for a pull that keeps behind the clock.
const LATER_AGE: i64 = 300;

/// A server with no workers on a release's database, whose endpoints are this test's own.
struct Upgraded {
    server: Server,
    contents: Value,
    answers: Value,
    receiver: Receiver,
    _cluster: Server,
}

impl Upgraded {
    async fn from(release: &Release) -> Self {
        let cluster = Server::start(&["--workers", "0"]);
        cluster.database().await.execute("CREATE DATABASE released").await.unwrap();
        let url = cluster.database_url().replace("///postgres?", "///released?");
        let mut database = PgConnection::connect(&url).await.unwrap();
        sqlx::raw_sql(AssertSqlSafe(release.text("database.sql"))).execute(&mut database).await.unwrap();
        // This machine's clock may be behind that of the one which queued them.
        database.execute("UPDATE regimen_queue._private_jobs SET run_at = least(run_at, now())").await.unwrap();
        let (contents, answers) = (release.json("contents.json"), release.json("answers.json"));
        let mut receiver = Receiver::start().await;
        if let Some(named) = contents.get("endpoints") {
            // Anything may be listening on the recorded port by now, so no endpoint keeps it.
            let since = chrono::Utc::now().timestamp() - LATER_AGE;
            let source = prometheus(contents["pulled_watch"]["later"].clone(), since).await;
            let query = sqlx::query("UPDATE regimen.endpoints SET url = CASE name WHEN $1 THEN $2 ELSE $3 END");
            query.bind(text(&named["source"])).bind(source).bind(&receiver.url).execute(&mut database).await.unwrap();
            receiver.secret = text(&named["secret"]).into();
            // Nor may the last pull lie ahead of this clock.
            let query = sqlx::query("UPDATE regimen.watches SET pulled_until = $1 WHERE pulled_until > $1");
            query.bind(1000 * (since - 1)).execute(&mut database).await.unwrap();
        }
        database.close().await.unwrap();
        Self { server: Server::on(&url, &["--workers", "0"]), contents, answers, receiver, _cluster: cluster }
    }

    fn request(&self, method: Method, path: &str) -> RequestBuilder {
        self.server.request(method, path).bearer_auth(text(&self.contents["key"]))
    }

    fn get(&self, path: &str) -> RequestBuilder {
        self.request(Method::GET, path)
    }

    fn post(&self, path: &str) -> RequestBuilder {
        self.request(Method::POST, path)
    }

    fn list(&self, name: &str) -> &[Value] {
        self.contents[name].as_array().filter(|list| !list.is_empty()).expect(name)
    }

    async fn succeeded(&self, path: &Value) -> Value {
        let job = self.get(&format!("{}?wait=170", text(path))).json_with(200).await;
        assert_eq!(job["state"], "succeeded", "{job}");
        job
    }

    /// A watch that has run on its later rows has the changes that it had, and has announced none of them again.
    async fn assert_went_on(&self, watch: &str) {
        let now = self.get(watch).json_with(200).await;
        assert_eq!((&now["pending"], &now["last_error"]), (&json!(false), &Value::Null), "{now}");
        let path = format!("{watch}/changes");
        let (said, now) = (&self.answers[format!("GET {path}")], self.get(&path).json_with(200).await);
        let lasting = ["id", "series", "time", "state", "note", "announced", "created_at"];
        let kept = |page: &Value| Vec::from_iter(items(&page["items"]).map(|it| lasting.map(|name| it[name].clone())));
        assert_eq!(kept(&now), kept(said));
        assert!(items(&now["items"]).all(|change| change["rows"] == self.contents["watch_rows"]), "{now}");
        self.assert_only_the_queued_webhooks_come().await;
    }

    /// The receiver checks their signatures, with the secret that the release gave out.
    async fn assert_only_the_queued_webhooks_come(&self) {
        let (messages, queued) = (self.receiver.messages(&self.server).await, self.list("queued_webhooks"));
        assert!(messages.len() == queued.len() && queued.iter().all(|it| messages.contains(it)), "{messages:#?}");
    }
}

/// The releases whose contents have this entry.
fn releases_with(entry: &str) -> Vec<Release> {
    let mut releases = Release::all();
    releases.retain(|release| release.json("contents.json").get(entry).is_some());
    assert!(!releases.is_empty(), "no release has {entry}");
    releases
}

/// A mock Prometheus whose `series` have a value for each second from `since`. It gives its URL.
async fn prometheus(series: Value, since: i64) -> String {
    let answer = async move |Query(asked): Query<HashMap<String, String>>| {
        let [start, end] = ["start", "end"].map(|name| asked[name].parse::<f64>().unwrap() as i64);
        let samples = |series: &Value| {
            let values = (since..).zip(items(&series["values"])).filter(|(at, _)| (start..=end).contains(at));
            let values = Vec::from_iter(values.map(|(at, value)| (at, value.to_string())));
            json!({"metric": series["metric"], "values": values})
        };
        let result = Vec::from_iter(items(&series).map(samples));
        Json(json!({"status": "success", "data": {"resultType": "matrix", "result": result}}))
    };
    listen(Router::new().route("/api/v1/query_range", routing::get(answer))).await
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

/// Everything in `said` is in `now`, whose objects may have more fields.
fn assert_still_said(said: &Value, now: &Value, tolerance: f64, place: &str) {
    match (said, now) {
        (Value::Object(said), Value::Object(now)) => {
            for (name, said) in said {
                let place = format!("{place}.{name}");
                assert_still_said(said, now.get(name).unwrap_or_else(|| panic!("{place} is gone")), tolerance, &place);
            }
        }
        (Value::Array(said), Value::Array(now)) if said.len() == now.len() => {
            for (at, (said, now)) in said.iter().zip(now).enumerate() {
                assert_still_said(said, now, tolerance, &format!("{place}[{at}]"));
            }
        }
        (Value::Number(said), Value::Number(now)) if said.is_f64() => {
            let difference = said.as_f64().unwrap() - now.as_f64().unwrap();
            assert!(difference.abs() <= tolerance, "{place} was {said}, and is {now}");
        }
        _ => assert!(said == now, "{place} was {said}, and is {now}"),
    }
}

fn assert_finds<'a>(steps: impl IntoIterator<Item = &'a Value>, change_points: &Value, subject: &Value) {
    let steps: Vec<_> = steps.into_iter().map(|step| step.as_u64().unwrap()).collect();
    let found: Vec<_> = items(change_points).map(|change| change["index"].as_u64().unwrap()).collect();
    let near = found.iter().zip(&steps).all(|(found, &step)| found.abs_diff(step) <= ROW_TOLERANCE);
    assert!(found.len() == steps.len() && near, "{found:?} is not {steps:?}: {subject}");
}

#[tokio::test(flavor = "multi_thread")]
async fn what_a_release_stored_reads_as_it_did() {
    for release in Release::all() {
        let upgraded = Upgraded::from(&release).await;
        let reads = entries(&upgraded.answers).filter_map(|(line, said)| Some((line.strip_prefix("GET ")?, said)));
        for (path, said) in reads {
            let now = upgraded.get(path).text_with(200).await;
            match said.as_str() {
                Some(header) => {
                    let columns: Vec<_> = now.lines().next().unwrap().split(',').collect();
                    assert!(header.split(',').all(|name| columns.contains(&name)), "{path} had {header}: {columns:?}");
                }
                None => assert_still_said(said, &serde_json::from_str(&now).unwrap(), 0.0, path),
            }
        }
        // A picture may be restyled. What it shows is held by the job's traces, above.
        for job in upgraded.list("finished").iter().map(text) {
            let svg = upgraded.get(&format!("{job}/plot.svg")).text_with(200).await;
            assert!(svg.contains(">level<"), "{svg}");
            let png = upgraded.get(&format!("{job}/plot.png")).send().await.unwrap().bytes().await.unwrap();
            assert!(png.starts_with(b"\x89PNG"), "{job}");
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn its_results_are_in_the_views_for_sql() {
    for release in Release::all() {
        let (old, mut seen) = (Upgraded::from(&release).await, 0);
        let database = &mut old.server.database().await;
        for (request, said) in entries(&old.answers) {
            let (view, id, found) = match Vec::from_iter(request.split('/'))[..] {
                ["GET ", "v1", "jobs", id] => ("report_changes WHERE job_id", id, &said["result"]["change_points"]),
                ["GET ", "v1", "jobs", id, "segments"] => ("report_segments WHERE job_id", id, &said["items"]),
                ["GET ", "v1", "jobs", id, "parameters"] => ("report_parameters WHERE job_id", id, &said["items"]),
                ["GET ", "v1", "watches", id, "changes"] => ("report_watch_changes WHERE watch_id", id, &said["items"]),
                _ => continue,
            };
            let scanned = said["result"]["series"].as_array().into_iter().flatten().map(|it| &it["change_points"]);
            let found = Vec::from_iter(scanned.chain([found]).filter_map(Value::as_array).flatten());
            let rows = crate::sql::rows(database, &format!("SELECT * FROM regimen.{view} = '{id}'")).await;
            assert_eq!(rows.len(), found.len(), "{request}");
            let key = |it: &Value| ["id", "index", "start", "component", "column"].map(|name| it[name].to_string());
            for item in found {
                let is_it = |row: &&Value| {
                    key(row) == key(item)
                        && ["segment", "score"]
                            .iter()
                            .all(|name| item.get(name).is_none_or(|it| it.as_f64() == row[name].as_f64()))
                };
                crate::sql::assert_shows(rows.iter().find(is_it).expect(request), item);
                seen += 1;
            }
        }
        assert!(seen > 10, "{seen}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn its_api_keys_and_idempotency_keys_mean_what_they_did() {
    for release in Release::all() {
        let upgraded = Upgraded::from(&release).await;
        let (server, contents) = (&upgraded.server, &upgraded.contents);
        let job = text(&upgraded.list("finished")[0]);
        upgraded.get(job).json_with(200).await;
        server.get(job).problem(404, "NOT_FOUND").await;
        server.get(job).bearer_auth(text(&contents["revoked_key"])).problem(401, "UNAUTHENTICATED").await;
        let keys = command(BINARY).args(["keys", "list", "--json", "--database-url", &server.database_url()]).output();
        assert_still_said(&contents["keys"], &serde_json::from_slice(&keys.unwrap().stdout).unwrap(), 0.0, "keys");

        let retry = &contents["retry"];
        let again = upgraded.post("/v1/jobs").header("idempotency-key", text(&retry["key"])).json(&retry["body"]);
        assert_eq!(again.json_with(202).await["id"], retry["id"]);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn its_models_and_model_files_predict_as_they_did() {
    for release in Release::all() {
        let upgraded = Upgraded::from(&release).await;
        for model in upgraded.list("models") {
            let (stored, file) = (text(&model["path"]), release.text(&format!("models/{}", text(&model["file"]))));
            assert!(upgraded.get(&format!("{stored}/export")).text_with(200).await == file, "{model}");
            let imported = upgraded.post("/v1/models").body(file).json_with(201).await;
            assert_still_said(&upgraded.answers[format!("GET {stored}")]["report"], &imported["report"], 0.0, stored);

            let said = &upgraded.answers[format!("POST {stored}/predict")];
            for path in [format!("{stored}/predict"), format!("/v1/models/{}/predict", text(&imported["id"]))] {
                let now = upgraded.post(&path).json(&json!({"series_id": model["series_id"]})).json_with(200).await;
                assert_still_said(said, &now, SCORE_TOLERANCE, text(&model["file"]));
            }
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn its_open_streams_go_on() {
    for release in Release::all() {
        let upgraded = Upgraded::from(&release).await;
        let values = upgraded.list("stream_values");
        for path in upgraded.list("open_streams").iter().map(text) {
            let before = &upgraded.answers[format!("GET {path}")];
            let offset = before["rows"].as_u64().unwrap() as usize;
            let is_dated = items(&upgraded.contents["dated_streams"]).any(|dated| dated == path);
            let times = is_dated.then(|| upgraded.list("stream_times"));
            let rest = json!({"offset": offset, "values": values[offset..], "times": times.map(|all| &all[offset..])});
            let appended = upgraded.post(&format!("{path}/points")).json(&rest).json_with(200).await;
            assert_eq!(appended["rows"], values.len());
            upgraded.post(&format!("{path}/close")).json_with(200).await;

            let after = upgraded.get(path).json_with(200).await;
            assert_finds(upgraded.list("stream_steps"), &after["change_points"], before);
            for (said, now) in items(&before["change_points"]).zip(items(&after["change_points"])) {
                assert_still_said(said, now, 0.0, path);
            }
            for change in items(&after["change_points"]) {
                let time = times.map_or(&Value::Null, |all| &all[change["index"].as_u64().unwrap() as usize]);
                assert_eq!(&change["time"], time, "{before}");
            }
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn its_queued_jobs_finish() {
    for release in Release::all() {
        let upgraded = Upgraded::from(&release).await;
        let _worker = upgraded.server.worker();
        for path in upgraded.list("queued_segmentations") {
            let job = upgraded.succeeded(path).await;
            assert_finds([&upgraded.contents["step"]], &job["result"]["change_points"], &job["spec"]);
        }
        for path in upgraded.list("queued_trainings") {
            let model = upgraded.get(&model_path(&upgraded.succeeded(path).await)).json_with(200).await;
            assert_eq!(model["report"]["test"]["beats_chance"], true, "{model}");
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn its_queued_scans_finish() {
    for release in releases_with("queued_scans") {
        let upgraded = Upgraded::from(&release).await;
        let (_worker, steps) = (upgraded.server.worker(), &upgraded.contents["scan_steps"]);
        for path in upgraded.list("queued_scans") {
            let result = upgraded.succeeded(path).await["result"].take();
            assert_eq!(items(&result["series"]).count(), entries(steps).count(), "{result}");
            for (name, steps) in entries(steps) {
                let series = items(&result["series"]).find(|series| series["name"] == *name).expect(name);
                assert_finds(items(steps), &series["change_points"], series);
            }
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn its_pushed_watch_takes_more_rows() {
    for release in releases_with("pushed_watch") {
        let upgraded = Upgraded::from(&release).await;
        let (_worker, watch) = (upgraded.server.worker(), &upgraded.contents["pushed_watch"]);
        let (path, rows) = (text(&watch["path"]), text(&watch["later"]).to_owned());
        upgraded.post(&format!("{path}/points?wait=170")).body(rows).json_with(200).await;
        upgraded.assert_went_on(path).await;
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn its_pulled_watch_pulls_again() {
    for release in releases_with("pulled_watch") {
        let upgraded = Upgraded::from(&release).await;
        let (_worker, path) = (upgraded.server.worker(), text(&upgraded.contents["pulled_watch"]["path"]));
        let last_run = &upgraded.answers[format!("GET {path}")]["last_run_at"];
        eventually(async || upgraded.get(path).json_with(200).await["last_run_at"] != *last_run).await;
        upgraded.assert_went_on(path).await;
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn its_endpoints_are_listed_and_its_queued_webhooks_are_delivered() {
    for release in releases_with("queued_webhooks") {
        let upgraded = Upgraded::from(&release).await;
        let (named, owner) = (&upgraded.contents["endpoints"], text(&upgraded.contents["keys"][0]["owner"]));
        let listed = serde_json::from_str(&endpoints(&upgraded.server, &["list", "--json", "--owner", owner])).unwrap();
        assert_still_said(&json!([{"name": named["receiver"]}, {"name": named["source"]}]), &listed, 0.0, "endpoints");
        let _worker = upgraded.server.worker();
        upgraded.assert_only_the_queued_webhooks_come().await;
    }
}
