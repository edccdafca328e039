//! Scans in the service, and names.

use nix::sys::signal::Signal;
use serde_json::{Value, json};

use crate::faults::{API_ONLY, ended};
use crate::grpc::all;
use crate::harness::{BINARY, Expect, Server, command, job_path, pb, step, step_csv};

const BENCHMARKS: &str = include_str!("../../examples/benchmarks.csv");

fn local_scan(flags: &[&str], file: &str) -> Value {
    let input = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&input, file).unwrap();
    let output = command(BINARY).args(["scan", "--json"]).args(flags).arg(input.path()).output().unwrap();
    serde_json::from_slice(&output.stdout).unwrap()
}

/// Hosts of 400 rows each, of which every tenth steps. Each 164 make a part.
fn fleet(hosts: usize) -> String {
    let noise = step(800 * hosts);
    let line = |at: usize| {
        let (host, row) = (at % hosts, at / hosts);
        format!("c{row},web-{host},{:.3}\n", 10.0 + noise[at] + if host % 10 == 0 && row >= 300 { 2.0 } else { 0.0 })
    };
    std::iter::once("commit,host,load\n".to_owned()).chain((0..400 * hosts).map(line)).collect()
}

#[tokio::test(flavor = "multi_thread")]
async fn the_command_rest_and_grpc_agree() {
    let server = Server::start(&[]);
    let post = || server.post("/v1/scan?by=benchmark&since=50&name=nightly&wait=170").header("idempotency-key", "once");
    let job = post().body(BENCHMARKS).json_with(200).await;
    let (path, result) = (job_path(&job), &job["result"]);
    assert_eq!(*result, local_scan(&["--by", "benchmark", "--since", "50"], BENCHMARKS), "{job}");
    assert_eq!(post().body(BENCHMARKS).json_with(200).await, job);
    let listed = server.get("/v1/jobs").json_with(200).await["items"].take();
    assert_eq!((listed.as_array().unwrap().len(), &listed[0]["name"]), (1, &json!("nightly")));

    let page = server.get(&format!("{path}/series?limit=2&page_token=1")).json_with(200).await;
    assert_eq!(page, json!({"items": result["series"].as_array().unwrap()[1..3], "next_page_token": "3"}));
    assert_eq!(server.get(&format!("{path}/groups")).json_with(200).await["items"], result["groups"]);
    assert!(server.get(&format!("{path}/segments")).problem(409, "CONFLICT").await.contains("is a scan"));
    let stranger = server.key("ann");
    for request in [server.get(&format!("{path}/series")), server.post(&format!("{path}/series/0/segment"))] {
        request.bearer_auth(&stranger).problem(404, "NOT_FOUND").await;
    }

    // The stored table knows what tells its series apart.
    let again = json!({"series_id": job["series_id"], "scan": {"since": "50"}});
    let again = server.post("/v1/jobs").json(&again).json_with(202).await;
    assert_eq!(ended(&server, &job_path(&again)).await["result"], *result);

    let file =
        pb::SeriesData { content: Some(pb::series_data::Content::File(BENCHMARKS.into())), ..Default::default() };
    let scan = Some(pb::ScanSettings { by: vec!["benchmark".into()], since: Some("50".into()) });
    let (request, mut client) =
        (pb::ScanRequest { files: vec![file], scan, wait: Some(170.0), ..Default::default() }, server.grpc().await);
    let pb::Job { id, scan_result: Some(found), .. } = client.scan(request).await.unwrap().into_inner() else {
        panic!()
    };
    let shown = |series: &pb::ScannedSeries| {
        json!([series.name, series.change_points.first().map(|it| (it.index, it.confidence, it.percent))])
    };
    let expected = |series: &Value| {
        json!([
            series["name"],
            series["change_points"].get(0).map(|it| [&it["index"], &it["confidence"], &it["percent"]])
        ])
    };
    assert!(found.series.iter().map(shown).eq(result["series"].as_array().unwrap().iter().map(expected)));
    assert_eq!(json!(found.groups[0].attributes), result["groups"][0]["attributes"]);
    assert_eq!(all(client.read_scan_series(pb::JobRequest { id: id.clone() }).await).await, found.series);
    assert_eq!(all(client.read_scan_groups(pb::JobRequest { id: id.clone() }).await).await, found.groups);

    let one = client.segment_scanned(pb::SegmentScannedRequest { id, position: 1 }).await.unwrap().into_inner();
    let one = ended(&server, &format!("/v1/jobs/{}", one.id)).await;
    let [own, scanned] = [&one["result"], &result["series"][1]].map(|it| &it["change_points"][0]);
    assert_eq!(
        (&one["name"], &own["size"], &own["attributes"]),
        (&json!("parse_small"), &scanned["size"], &scanned["attributes"])
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_worker_that_dies_costs_a_scan_only_its_part() {
    let (server, file) = (Server::start(&API_ONLY), fleet(700));
    let job = job_path(&server.post("/v1/scan?by=host&wait=0").body(file.clone()).json_with(202).await);
    let held = crate::faults::barrier(&server, "BEGIN; LOCK regimen.series_chunks").await;
    let mut workers = [(); 3].map(|()| server.worker_with(&["--worker-timeout", "6s"]));
    server.until("SELECT count(*) = 3 FROM regimen.jobs WHERE state = 'running' AND parent IS NOT NULL").await;
    workers[0].stop(Signal::SIGKILL);
    let merge = crate::faults::barrier(&server, "BEGIN; LOCK regimen.scan_groups").await;
    drop(held);
    server.until("SELECT count(*) = 5 FROM regimen.jobs WHERE state = 'succeeded'").await;
    assert_eq!(server.count("SELECT sum(attempt) FROM regimen.jobs WHERE part IS NOT NULL").await, 6);
    drop(merge);

    let result = ended(&server, &job).await["result"].take();
    assert_eq!(result, local_scan(&["--by", "host"], &file));
    let group = &result["groups"][0];
    assert_eq!((&group["attributes"]["commit"], group["series"].as_array().unwrap().len()), (&json!("c300"), 70));
    assert_eq!(server.count("SELECT count(*) FROM regimen.jobs").await, 1);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_scan_is_cancelled_refused_and_failed_as_one_job() {
    let server = Server::start(&API_ONLY);
    let queue = async || job_path(&server.post("/v1/scan?wait=0").body(BENCHMARKS).json_with(202).await);
    let cancelled = server.post(&format!("{}/cancel", queue().await)).json_with(200).await;
    assert_eq!(cancelled["state"], "cancelled");
    for query in ["by=nothing", "since=lately", "method=mrps_gmm", "name=a%0Ab"] {
        server.post(&format!("/v1/scan?{query}")).body(BENCHMARKS).problem(400, "INVALID_SETTING").await;
    }
    let (job, _worker) = (queue().await, server.worker_with(&["--memory-budget", "1"]));
    assert_eq!(ended(&server, &job).await["error"]["reason"], "TOO_LARGE");
    assert_eq!(server.count("SELECT count(*) FROM regimen.jobs").await, 2);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_job_has_its_own_name_or_that_of_its_series() {
    let server = Server::start(&API_ONLY);
    let series = server.post("/v1/series?name=Z%C3%BCrich").body(step_csv(40)).json_with(201).await;
    assert_eq!(server.get("/v1/series").json_with(200).await["items"][0]["name"], "Zürich");
    for (name, shown) in [(Value::Null, "Zürich"), ("mine".into(), "mine")] {
        let job = server.post("/v1/jobs").json(&json!({"series_id": series["id"], "name": name})).json_with(202).await;
        assert_eq!(job["name"], shown);
    }
}
