//! Watches of many series: what a run costs, and how it is divided among workers.

use std::collections::BTreeSet;
use std::ops::Range;

use nix::sys::signal::Signal;
use rand::{Rng, SeedableRng};
use serde_json::{Value, json};

use crate::faults::{API_ONLY, HASTY, ONE_IS_HELD, barrier};
use crate::harness::{Expect, QUICK, Server, day, step_csv};
use crate::postgres::Postgres;
use crate::watches::{changes, create, days, fields, has_run, once, push, size, update};

/// These days of so many series, of which every hundredth has doubled on day `changed`.
fn fleet(series: usize, days: Range<usize>, changed: usize) -> String {
    let line = |row: usize| {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(row as u64);
        let value = |at: usize| {
            format!(",{:.3}", rng.random::<f64>() + if at.is_multiple_of(100) && row >= changed { 20.0 } else { 10.0 })
        };
        day(row) + &String::from_iter((0..series).map(value)) + "\n"
    };
    format!("date{}\n{}", String::from_iter((0..series).map(|at| format!(",x{at}"))), String::from_iter(days.map(line)))
}

async fn send(server: &Server, watch: &str, rows: String) {
    server.post(&format!("{watch}/points")).body(rows).json_with(200).await;
}

async fn looks(server: &Server) -> u64 {
    let metrics = server.get("/metrics").text_with(200).await;
    metrics
        .lines()
        .find_map(|line| line.strip_prefix("regimen_watch_series_total{by=\"look\"} ")?.parse().ok())
        .unwrap()
}

#[tokio::test(flavor = "multi_thread")]
async fn a_run_looks_only_at_the_series_that_moved_were_corrected_or_are_due_a_refit() {
    let server = Server::start(&[]);
    let watch = create(&server, json!({})).await;
    // The pushes then fill the first series' tails, so that some new rows are in a chunk.
    push(&server, &watch, fleet(20, 0..1435, 1445)).await;
    push(&server, &watch, fleet(20, 0..1435, 1445)).await;
    assert_eq!(looks(&server).await, 20);
    for row in (1435..1455).step_by(2) {
        push(&server, &watch, fleet(20, row..row + 2, 1445)).await;
    }
    let known = changes(&server, &watch).await;
    assert_eq!([fields(&known, "/series"), fields(&known, "/index")], [json!(["x0"]), json!([1445])]);
    // Of 200, and each series has a refit in 44 rows.
    let after_pushes = looks(&server).await;
    assert!((20 + 5..20 + 30).contains(&after_pushes), "{after_pushes}");
    push(&server, &watch, format!("date,x7\n{},10.5\n", day(100))).await;
    assert_eq!(looks(&server).await, after_pushes + 1);
    for (settings, more) in [(json!({"name": "fleet"}), 1), (json!({"spec": {"min_percent": 5}}), 21)] {
        update(&server, &watch, settings).await;
        once(&server, &watch, has_run).await;
        assert_eq!(looks(&server).await, after_pushes + more);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn three_workers_of_which_one_is_killed_find_what_one_does() {
    let (server, rows) = (Server::start(&API_ONLY), fleet(900, 0..60, 40));
    let found = async |watch: &str| {
        once(&server, watch, has_run).await;
        let mut known = changes(&server, watch).await;
        known.sort_by_key(|change| change["series"].to_string());
        ["/series", "/index", "/percent", "/announced"].map(|field| fields(&known, field))
    };
    let divided = create(&server, json!({})).await;
    send(&server, &divided, rows.clone()).await;
    assert_eq!(server.count("SELECT count(*) FROM regimen.jobs").await, 3);
    assert_eq!(server.get("/v1/jobs").json_with(200).await["items"], json!([]));
    let (held, mut doomed) =
        (barrier(&server, "BEGIN; LOCK regimen.watch_states IN SHARE MODE").await, server.worker_with(&HASTY));
    server.until(ONE_IS_HELD).await;
    let others = [(); 2].map(|()| server.worker_with(&HASTY));
    server.until("SELECT count(*) = 3 FROM regimen.jobs WHERE state = 'running'").await;
    doomed.stop(Signal::SIGKILL);
    drop(held);
    let by_three = found(&divided).await;
    drop(others);

    let (whole, _worker) = (create(&server, json!({})).await, server.worker());
    send(&server, &whole, rows).await;
    assert_eq!(by_three, found(&whole).await);
    assert_eq!(by_three[1], Value::from(vec![40; 9]));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_run_takes_turns_with_other_owners_and_ends_with_its_watch() {
    let server = Server::start(&["--workers", "1"]);
    let (watch, bob) = (create(&server, json!({})).await, server.key("bob"));
    send(&server, &watch, fleet(1900, 0..1000, 500)).await;
    server.post(&format!("/v1/segment?wait=170&{QUICK}")).bearer_auth(&bob).body(step_csv(120)).json_with(200).await;
    assert!(server.count("SELECT count(*) FROM regimen.watch_states").await < 1900);
    server.delete(&watch).text_with(204).await;
    server.until("SELECT count(*) = 0 FROM regimen_queue.jobs").await;
    assert_eq!(server.count("SELECT count(*) FROM regimen.watch_chunks").await, 0);
    assert!(looks(&server).await < 1900);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_run_that_outgrows_the_memory_budget_says_so_and_loses_nothing() {
    let server = Server::start(&API_ONLY);
    let (watch, worker) = (create(&server, json!({})).await, server.worker_with(&["--memory-budget", "1"]));
    let shown = server.post(&format!("{watch}/points?wait=170")).body(fleet(1, 0..5000, 4000)).json_with(200).await;
    assert!(shown["pending"] == false && shown["last_error"].as_str().unwrap().contains("--memory-budget"), "{shown}");
    drop(worker);
    let _worker = server.worker();
    push(&server, &watch, "date,other\n2000-01-01,1\n").await;
    assert_eq!(fields(&changes(&server, &watch).await, "/index"), json!([4000]));
}

/// Has each new session log its plans as they ran.
const EXPLAINING: &str = "LOAD 'auto_explain';
    ALTER ROLE regimen SET session_preload_libraries = auto_explain; ALTER ROLE regimen SET log_min_messages = log;
    ALTER ROLE regimen SET auto_explain.log_min_duration = 0; ALTER ROLE regimen SET auto_explain.log_analyze = on;
    ALTER ROLE regimen SET auto_explain.log_format = json";

/// Whether no step of a plan reads all of a watch's table, sifts the pairs of a join, or passes over rows again and again.
fn is_linear(step: &Value) -> bool {
    let is_ours = step["Relation Name"].as_str().is_some_and(|name| name.starts_with("watch_"));
    let sifts = step["Rows Removed by Filter"].as_u64() > Some(0) && step["Actual Loops"].as_u64() > Some(1);
    let walks = step["Filter"].as_str().is_some_and(|filter| filter.contains("ANY ("));
    let is_led = ["(watch_id = ", "(series = "].iter().any(|first| step["Index Cond"].to_string().contains(first));
    let is_whole = step["Node Type"] == "Seq Scan"
        || step["Index Name"].as_str().is_some_and(|index| !is_led && index != "watch_changes_pkey");
    let is_own = step["Join Filter"].is_null() && !(is_ours && (sifts || walks || is_whole));
    is_own && step["Plans"].as_array().into_iter().flatten().all(is_linear)
}

#[tokio::test(flavor = "multi_thread")]
async fn stale_statistics_make_no_statement_of_a_watch_quadratic() {
    let postgres = Postgres::start();
    let host = Server::on(&postgres.url(), &[]);
    push(&host, &create(&host, json!({})).await, fleet(3, 0..500, 250)).await;
    host.execute("ANALYZE").await;
    host.execute(EXPLAINING).await;
    drop(host);

    // The statistics know nothing of this one. It drops chunks and series, finds changes, and withdraws two.
    let server = Server::on(&postgres.url(), &[]);
    let (watch, raised) = (create(&server, json!({"history": "500d"})).await, [(500, 600), (700, 900)]);
    push(&server, &watch, fleet(30, 0..300, 100)).await;
    push(&server, &watch, days(0..490, &raised)).await;
    push(&server, &watch, days(490..950, &raised)).await;
    push(&server, &watch, days(650..950, &raised[..1])).await;
    let mut known = changes(&server, &watch).await;
    known.retain(|change| change["series"] == "load");
    assert_eq!(known.iter().filter(|change| change["state"] == "withdrawn").count(), 2);
    assert_eq!(size(&server, &watch).await, [1, 950 - 240]);
    server.delete(&watch).text_with(204).await;

    let log = std::fs::read_to_string(postgres.folder().join("postgres.log")).unwrap();
    let parse = |entry| serde_json::Deserializer::from_str(entry).into_iter::<Value>().next()?.ok();
    let plans = Vec::from_iter(log.split(" plan:\n").skip(1).filter_map(parse));
    let text = |plan: &Value| plan["Query Text"].as_str().unwrap().to_owned();
    // What the API lists of one watch's changes is one pass by any plan.
    let of_runs = || {
        plans.iter().filter(|plan| {
            text(plan).contains("regimen.watch_")
                && !text(plan).contains("ORDER BY id DESC")
                && !text(plan).contains("SELECT count(*) FROM regimen.watch_changes")
        })
    };
    assert!(BTreeSet::from_iter(of_runs().map(text)).len() >= 18);
    let quadratic = BTreeSet::from_iter(of_runs().filter(|plan| !is_linear(&plan["Plan"])).map(text));
    assert!(quadratic.is_empty(), "{quadratic:#?}");
}
