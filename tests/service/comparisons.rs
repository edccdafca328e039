//! Comparisons as jobs, and against a watch.

use std::collections::BTreeSet;

use reqwest::multipart::{Form, Part};
use serde_json::{Value, json};
use tonic::Code;

use crate::faults::ended;
use crate::grpc::{all, assert_refused};
use crate::harness::{BINARY, Expect, ROOT, Server, command, job_path, pb};
use crate::watches::{changes, create, push, size};

const BENCHMARKS: &str = include_str!("../../examples/benchmarks.csv");
const PULL_REQUEST: &str = include_str!("../../examples/pull_request.txt");
const SIGNUPS: &str = include_str!("../../examples/signups.csv");

fn printed(arguments: &str) -> String {
    String::from_utf8(
        command(BINARY).arg("compare").args(arguments.split(' ')).current_dir(ROOT).output().unwrap().stdout,
    )
    .unwrap()
}

fn local(arguments: &str) -> Value {
    serde_json::from_str(&printed(&format!("--json {arguments}"))).unwrap()
}

fn file(text: &str) -> pb::SeriesData {
    pb::SeriesData { content: Some(pb::series_data::Content::File(text.into())), ..Default::default() }
}

fn figures(result: &Value) -> Vec<Value> {
    let of = |it: &Value| {
        json!([it["name"], it["changed"], it["worse"], it["percent"], it["percent_interval"]["low"], it["confidence"]])
    };
    result["series"].as_array().unwrap().iter().map(of).collect()
}

fn figures_of(found: &pb::Comparison) -> Vec<Value> {
    let of = |it: &pb::ComparedSeries| {
        json!([it.name, it.changed, it.worse, it.percent, it.percent_interval.map(|it| it.low), it.confidence])
    };
    found.series.iter().map(of).collect()
}

#[tokio::test(flavor = "multi_thread")]
async fn the_command_rest_and_grpc_agree_on_new_runs() {
    let (server, expected) =
        (Server::start(&[]), local("examples/benchmarks.csv --by benchmark --new examples/pull_request.txt"));
    let post = |new: &'static str| {
        let form = Form::new().part("file", Part::text(BENCHMARKS)).part("new", Part::text(new).file_name("new.txt"));
        server.post("/v1/compare?by=benchmark&wait=170").header("idempotency-key", "once").multipart(form)
    };
    let job = post(PULL_REQUEST).json_with(200).await;
    assert_eq!((&job["result"], &job["compare"]), (&expected, &json!({"by": ["benchmark"]})));
    assert_eq!(post(PULL_REQUEST).json_with(200).await, job);
    post("benchmark,value\nsort,1\n").problem(409, "CONFLICT").await;
    // The stored table knows which of its runs are new.
    let again =
        server.post("/v1/jobs").json(&json!({"series_id": job["series_id"], "compare": {}})).json_with(202).await;
    assert_eq!(ended(&server, &job_path(&again)).await["result"], expected);

    let (mut client, compare) =
        (server.grpc().await, Some(pb::CompareSettings { by: vec!["benchmark".into()], ..Default::default() }));
    let request =
        pb::CompareRequest { new: vec![file(PULL_REQUEST)], compare, wait: Some(170.0), ..Default::default() };
    let history =
        server.post("/v1/scan?by=benchmark&wait=170").body(BENCHMARKS).json_with(200).await["series_id"].take();
    let stored = Some(pb::compare_request::Source::SeriesId(history.as_str().unwrap().into()));
    for request in [
        pb::CompareRequest { files: vec![file(BENCHMARKS)], ..request.clone() },
        pb::CompareRequest { source: stored, ..request },
    ] {
        let pb::Job { id, comparison: Some(found), .. } = client.compare(request).await.unwrap().into_inner() else {
            panic!()
        };
        assert_eq!(figures_of(&found), figures(&expected));
        assert_eq!(all(client.read_compared_series(pb::JobRequest { id }).await).await, found.series);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn an_effect_is_a_job_with_a_plot_that_only_its_owner_sees() {
    let server = Server::start(&[]);
    let post = |query: &str| server.post(&format!("/v1/compare?wait=170&columns=north&{query}")).body(SIGNUPS);
    let job = post("at=2024-08-01&controls=south,west").json_with(200).await;
    assert_eq!(job["result"], local("examples/signups.csv --columns north --at 2024-08-01 --controls south,west"));
    let (path, stranger) = (job_path(&job), server.key("ann"));
    assert!(server.get(&format!("{path}/plot.svg")).text_with(200).await.contains("north: up"));
    assert!(server.get(&format!("{path}/segments")).problem(409, "CONFLICT").await.contains("is a comparison"));
    for path in [path.clone(), format!("{path}/plot.svg")] {
        server.get(&path).bearer_auth(&stranger).problem(404, "NOT_FOUND").await;
    }

    assert!(post("at=2025-01-01").problem(400, "INVALID_SETTING").await.contains("outside the series"));
    assert!(post("controls=east").problem(400, "INVALID_SETTING").await.contains("`east`, which the input lacks"));
    let compare = Some(pb::CompareSettings { at: Some("2025-01-01".into()), ..Default::default() });
    let refused = server
        .grpc()
        .await
        .compare(pb::CompareRequest { files: vec![file(SIGNUPS)], compare, ..Default::default() })
        .await;
    assert_refused(refused, Code::InvalidArgument, "INVALID_SETTING", "outside the series");
    assert_eq!(server.count("SELECT count(*) FROM regimen.series").await, 1);
    server.delete(&path).text_with(204).await;
    assert_eq!(server.count("SELECT count(*) FROM regimen.compared_series").await, 0);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_build_is_set_against_a_watch_which_stores_none_of_it() {
    let server = Server::start(&[]);
    let watch = create(&server, json!({"by": ["benchmark"], "spec": {"direction": "worse", "sensitivity": 0.4}})).await;
    push(&server, &watch, BENCHMARKS).await;
    let compare = |query: &str, body: String| server.post(&format!("{watch}/compare{query}")).body(body);
    let arguments = "examples/benchmarks.csv --by benchmark --new examples/pull_request.txt";
    let found = compare("", PULL_REQUEST.into()).json_with(200).await;
    let [own, local] = [&found, &local(&format!("--direction worse {arguments}"))]
        .map(|it| BTreeSet::from_iter(figures(it).iter().map(Value::to_string)));
    assert_eq!(own, local);
    let comment = compare("?format=markdown&direction=better", PULL_REQUEST.into()).text_with(200).await;
    assert!(comment.starts_with("**1 of 7 series got better."), "{comment}");
    assert_eq!(size(&server, &watch).await, [6, 360]);

    let request = pb::CompareWithWatchRequest {
        id: watch.rsplit('/').next().unwrap().into(),
        files: vec![file(PULL_REQUEST)],
        ..Default::default()
    };
    let reply = pb::watches_client::WatchesClient::new(server.channel().await).compare_with_watch(request).await;
    assert_eq!(figures_of(reply.unwrap().get_ref()), figures(&found));

    // A build that was pushed first is not part of its own history.
    let last =
        String::from_iter(BENCHMARKS.split_inclusive('\n').take(1).chain(BENCHMARKS.split_inclusive('\n').skip(355)));
    assert_eq!(compare("", last).json_with(200).await["series"][0]["history"], 59);
    assert_eq!(compare("", "benchmark,value\nsort,280\n".into()).json_with(200).await["series"][0]["changed"], true);
    compare("?at=3", PULL_REQUEST.into()).problem(400, "INVALID_SETTING").await;

    // Once lower is worse for the parsers, their slowing is no longer listed.
    let open = async || changes(&server, &watch).await.iter().filter(|change| change["state"] == "open").count();
    assert_eq!(open().await, 2);
    let spec = json!({"spec": {"direction": "worse", "higher_is_better": ["parse*"]}});
    server.request(reqwest::Method::PATCH, &watch).json(&spec).json_with(200).await;
    assert_eq!(open().await, 0);
}
