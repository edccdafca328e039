//! Training as a job, and the life of the model that it leaves.

use std::path::Path;

use reqwest::multipart::{Form, Part};
use serde_json::{Value, json};
use sqlx::Executor;
use tempfile::TempDir;

use crate::harness::{BINARY, Events, Expect, Server, command, job_path, step_csv, under_way};

pub const BOILER: &str = include_str!("../../examples/boiler.csv");
pub const SURGES: &str = "method=mrps_gmm&target=pressure&threshold=8&horizon=4";

/// A training that shows progress soon and would run for many minutes.
const ENDLESS: &str = "method=wavelet_cnn&target=pressure&threshold=8&horizon=4&steps=100000";

impl Server {
    /// Runs a training to its end.
    pub async fn train(&self, query: &str, body: impl Into<reqwest::Body>) -> Value {
        let job = self.post(&format!("/v1/train?wait=170&{query}")).body(body).json_with(200).await;
        assert_eq!(job["state"], "succeeded", "{job}");
        job
    }
}

pub fn model_path(job: &Value) -> String {
    format!("/v1/models/{}", job["model_id"].as_str().unwrap())
}

/// What a command prints, run in this folder.
pub fn run_in(folder: &Path, line: &str) -> String {
    let output = command(BINARY).current_dir(folder).args(line.split(' ')).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// A folder with `in.csv`, and the `model.json` and `train.svg` that the command made of it.
pub fn train_locally(query: &str, file: &str) -> TempDir {
    let (folder, flags) = (TempDir::new().unwrap(), query.replace('&', " --"));
    std::fs::write(folder.path().join("in.csv"), file).unwrap();
    run_in(folder.path(), &format!("train --{flags} --output model.json --plot train.svg in.csv"));
    folder
}

pub fn text_in(folder: &TempDir, name: &str) -> String {
    std::fs::read_to_string(folder.path().join(name)).unwrap()
}

#[tokio::test(flavor = "multi_thread")]
async fn a_job_trains_the_model_that_the_command_does() {
    let (server, local) = (Server::start(&[]), train_locally(SURGES, BOILER));
    let submit = |query: &str| server.post(&format!("/v1/train?wait=170&{query}")).header("idempotency-key", "once");
    let job = submit(SURGES).body(BOILER).json_with(200).await;
    assert_eq!(job["report"]["test"]["beats_chance"], true, "{job}");
    assert_eq!(submit(SURGES).body(BOILER).json_with(200).await, job);
    submit(&format!("{SURGES}&holdout=0.5")).body(BOILER).problem(409, "CONFLICT").await;

    let (path, file) = (model_path(&job), text_in(&local, "model.json"));
    assert!(server.get(&format!("{path}/export")).text_with(200).await == file);
    let model = server.get(&path).json_with(200).await;
    let shown = json!([model["job_id"], model["series_id"], model["report"], model["bytes"]]);
    assert_eq!(shown, json!([job["id"], job["series_id"], job["report"], file.len()]));

    let again = json!({"series_id": job["series_id"], "spec": job["report"]["settings"]});
    let again = job_path(&server.post("/v1/jobs").json(&again).json_with(202).await);
    let again = Events::of(&server, &again).await.until(|job| job["state"] == "succeeded").await;
    assert_eq!(again["report"]["test"], job["report"]["test"]);
    let listed = &server.get("/v1/jobs").json_with(200).await["items"][0];
    assert_eq!((&listed["model_id"], listed.get("report")), (&again["model_id"], None));

    let first = server.get("/v1/models?limit=1").json_with(200).await;
    assert_eq!(first["items"][0]["id"], again["model_id"]);
    let rest = server.get(&format!("/v1/models?page_token={}", first["next_page_token"].as_str().unwrap()));
    assert_eq!(rest.json_with(200).await, json!({"items": [model], "next_page_token": null}));

    for table in
        ["changes", "segments", "parameters", "scores", "embedding", "expected", "traces", "plot.svg", "plot.png"]
    {
        let refusal = server.get(&format!("{}/{table}", job_path(&job))).problem(409, "CONFLICT").await;
        assert!(refusal.contains("trains a model"), "{refusal}");
    }
    server.delete(&path).text_with(204).await;
    server.delete(&path).problem(404, "NOT_FOUND").await;
    let bereft = server.get(&job_path(&job)).json_with(200).await;
    assert_eq!((bereft.get("model_id"), &bereft["report"]), (None, &job["report"]));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_training_that_cannot_run_is_refused_before_anything_is_stored() {
    let server = Server::start(&["--workers", "0"]);
    let cases = [
        (format!("segment?{SURGES}"), 400, "INVALID_SETTING", "/v1/train"),
        ("train?target=pressure".into(), 400, "INVALID_SETTING", "mrps_gmm"),
        ("train?method=hmm".into(), 400, "INVALID_SETTING", "mrps_gmm"),
        ("segment?event_job=7".into(), 400, "INVALID_SETTING", "`event_job` belongs to"),
        ("train?method=mrps_gmm&event_job=7".into(), 404, "NOT_FOUND", "`7`"),
        ("train?method=mrps_gmm&event_job=7&event_rows=1".into(), 400, "INVALID_SETTING", "one of them"),
        ("train?method=mrps_gmm&target=presure&threshold=8".into(), 400, "INVALID_SETTING", "`pressure`"),
        ("train?method=mrps_gmm&target=pressure&threshold=80".into(), 422, "INVALID_INPUT", "0 events"),
    ];
    for (path, status, reason, cause) in cases {
        let refusal = server.post(&format!("/v1/{path}")).body(BOILER).problem(status, reason).await;
        assert!(refusal.contains(cause), "{path}: {refusal}");
    }
    assert_eq!(server.count("SELECT count(*) FROM regimen.series").await, 0);
    let local = command(BINARY).args("train --method mrps_gmm --event-job 7 in.csv".split(' ')).output().unwrap();
    assert!(String::from_utf8(local.stderr).unwrap().contains("`--events`"));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_training_that_does_not_succeed_leaves_no_model() {
    let server = Server::start(&["--workers", "0"]);
    let queue = async |query: &str| {
        job_path(&server.post(&format!("/v1/train?wait=0&{query}")).body(BOILER).json_with(202).await)
    };
    let fails = async |query, flags: &[&str], reason: &str| {
        let (job, _worker) = (queue(query).await, server.worker_with(flags));
        let job = server.get(&format!("{job}?wait=170")).json_with(200).await;
        assert_eq!((&job["error"]["reason"], job.get("report")), (&json!(reason), None), "{job}");
    };
    fails(ENDLESS, &["--job-deadline", "100ms"], "DEADLINE_EXCEEDED").await;
    fails(SURGES, &["--memory-budget", "10"], "TOO_LARGE").await;

    // With one slot, the next job runs only if the cancelled one has let go.
    let (endless, _worker) = (queue(ENDLESS).await, server.worker());
    Events::of(&server, &endless).await.until(under_way).await;
    server.post(&format!("{endless}/cancel")).json_with(200).await;
    // The job's success is undone with the write of its model.
    server.database().await.execute("ALTER TABLE regimen.models ADD CHECK (false)").await.unwrap();
    let job = server.post(&format!("/v1/train?wait=170&{SURGES}")).body(BOILER).json_with(200).await;
    assert_eq!((&job["state"], job.get("report")), (&json!("failed"), None));
    assert_eq!(server.count("SELECT count(*) FROM regimen.models").await, 0);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_segmentations_changes_are_events_to_learn_and_to_judge_by() {
    let server = Server::start(&[]);
    // `level` steps every 50 rows, and `sign` leaps on the row before.
    let noise = crate::harness::step(2400);
    let line =
        |row: usize| [noise[row] + (row / 50 % 2 * 9) as f64, noise[row + 600] + f64::from(row % 50 == 49) * 9.0];
    let series = json!({"columns": ["level", "sign"], "values": Vec::from_iter((0..600).map(line))});
    let upload = server.post("/v1/series").json(&series).json_with(201).await;
    let stored = json!({"series_id": upload["id"]}).to_string();
    let segmentation = server.segment("columns=level&changes=11&period=0", stored.clone()).await;
    let changes = segmentation["result"]["change_points"].as_array().unwrap().iter();
    let rows = Value::from_iter(changes.map(|change| change["index"].clone()));
    let events = format!("event_job={}", segmentation["id"].as_str().unwrap());

    let train = || server.post(&format!("/v1/train?wait=170&method=mrps_gmm&columns=sign&{events}"));
    let job = train().header("idempotency-key", "once").body(stored.clone()).json_with(200).await;
    assert_eq!((&job["spec"]["event_rows"], job["spec"].get("event_job")), (&rows, None));
    assert_eq!(job["report"]["test"]["sensitivity"], 1.0, "{job}");
    let other = train().body(step_csv(100).replace("level", "sign")).problem(400, "INVALID_SETTING").await;
    assert!(other.contains("600 rows"), "{other}");

    let predict = |query: &str| server.post(&format!("{}/predict?{query}", model_path(&job)));
    assert_eq!(predict("").json(&series).json_with(200).await["evaluation"], Value::Null);
    let judged = predict(&events).json(&series).json_with(200).await;
    assert_eq!(judged["evaluation"]["predicted"], 11);
    assert_eq!(predict("").body(stored.clone()).json_with(200).await, judged);
    let inline = json!({"series": series, "spec": {"event_rows": rows}});
    assert_eq!(predict("").json(&inline).json_with(200).await, judged);
    assert!(predict(&events).body(step_csv(100)).problem(400, "INVALID_SETTING").await.contains("600 rows"));

    server.delete(&job_path(&segmentation)).text_with(204).await;
    assert_eq!(train().header("idempotency-key", "once").body(stored.clone()).json_with(200).await, job);
    train().body(stored).problem(404, "NOT_FOUND").await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_model_outlives_its_job_its_series_and_retention() {
    let server = Server::start(&[]);
    let (deleted, swept) = (server.train(SURGES, BOILER).await, server.train(SURGES, BOILER).await);
    let predict = |job| server.post(&format!("{}/predict", model_path(job))).body(BOILER).text_with(200);
    let before = predict(&deleted).await;
    server.delete(&format!("/v1/series/{}", deleted["series_id"].as_str().unwrap())).text_with(204).await;
    let _sweeper = Server::on(&server.database_url(), &["--workers", "0", "--retention", "50ms"]);
    server.until("SELECT NOT EXISTS (SELECT FROM regimen.series)").await;

    for job in [&deleted, &swept] {
        let model = server.get(&model_path(job)).json_with(200).await;
        assert_eq!(json!([model["job_id"], model["series_id"], model["report"]]), json!([null, null, job["report"]]));
        assert!(predict(job).await == before);
        server.get(&format!("{}/traces", model_path(job))).problem(400, "INVALID_REQUEST").await;
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_file_is_imported_whole_or_refused() {
    let server = Server::start(&["--workers", "0"]);
    let file = text_in(&train_locally(SURGES, BOILER), "model.json");
    let import = |body: String| server.post("/v1/models").header("idempotency-key", "once").body(body);
    let damaged = [
        (BOILER.to_owned(), "not a Regimen model"),
        (file[..file.len() / 2].to_owned(), "only part"),
        (file.replacen(r#""version":1"#, r#""version":999"#, 1), "version 999"),
        (file.replace(r#""horizon":4"#, r#""horizon":0"#), "damaged"),
    ];
    for (body, cause) in damaged {
        assert!(import(body).problem(422, "INVALID_INPUT").await.contains(cause), "{cause}");
    }
    let model = import(file.clone()).json_with(201).await;
    assert_eq!(import(file.clone()).json_with(201).await, model);
    import(format!("{file}\n")).problem(409, "CONFLICT").await;
    let form = Form::new().part("file", Part::text(file.clone()).file_name("model.json"));
    let other = server.post("/v1/models").multipart(form).json_with(201).await;
    assert!(server.get(&format!("/v1/models/{}/export", other["id"].as_str().unwrap())).text_with(200).await == file);
    assert_eq!(server.count("SELECT count(*) FROM regimen.models").await, 2);
}

#[tokio::test(flavor = "multi_thread")]
async fn the_command_lists_moves_and_deletes_an_owners_models() {
    let (server, folder) = (Server::start(&[]), TempDir::new().unwrap());
    let job = server.train(SURGES, BOILER).await;
    let id = job["model_id"].as_str().unwrap();
    let models = |line: &str| run_in(folder.path(), &format!("models {line} --database-url {}", server.database_url()));

    let table = models("list");
    assert!(table.contains(id) && table.contains("pressure above 8.0") && table.contains("; better than"), "{table}");
    let listed: Value = serde_json::from_str(&models("list --json")).unwrap();
    assert_eq!(listed, server.get("/v1/models").json_with(200).await["items"]);
    let file = models(&format!("export {id}"));
    assert!(file == server.get(&format!("{}/export", model_path(&job))).text_with(200).await);

    std::fs::write(folder.path().join("model.json"), file.replace("pressure", r"\u001b[2J")).unwrap();
    let copy = format!("/v1/models/{}", models("import model.json --owner ann").trim());
    models(&format!("delete {id}"));
    assert!(models("list").contains("no model"));
    assert!(models("list --owner ann").contains(r"\u{1b}[2J above"));
    let copy = server.get(&copy).bearer_auth(server.key("ann")).json_with(200).await;
    assert_eq!(copy["report"]["test"], job["report"]["test"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn recordings_named_at_upload_or_in_the_query_are_held_out_whole() {
    let server = Server::start(&[]);
    let (header, rows) = BOILER.split_once('\n').unwrap();
    let named = |name: &str| rows.lines().map(|row| format!("{name},{row}\n")).collect::<String>();
    let table = format!("site,{header}\n{}{}", named("north"), named("south"));
    let series = server.post("/v1/series?recording=site").body(table.clone()).json_with(201).await;
    let stored = server.train(SURGES, json!({"series_id": series["id"]}).to_string()).await;
    for job in [stored, server.train(&format!("{SURGES}&recording=site"), table).await] {
        assert_eq!(
            (&job["report"]["settings"]["recording"], &job["report"]["first_held_out"]),
            (&json!("site"), &json!(1200))
        );
    }
}
