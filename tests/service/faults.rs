//! Processes that die, pause and lose their database. A test holds a job where it wants it with a lock, never a sleep.

use std::fs::{self, File};
use std::path::Path;

use futures::future::join_all;
use nix::sys::signal::Signal;
use serde_json::{Value, json};
use sqlx::PgConnection;
use tempfile::TempDir;

use crate::harness::{
    BINARY, ENDLESS, Events, Expect, QUICK, Server, endless_series, eventually, local_result, serve, step_csv,
    under_way,
};
use crate::postgres::Postgres;

pub const API_ONLY: [&str; 2] = ["--workers", "0"];

/// So that a rescue need not wait out the default.
pub const HASTY: [&str; 2] = ["--worker-timeout", "3s"];

/// Holds a worker after it has claimed a job and before its fit.
const BEFORE_FIT: &str = "BEGIN; LOCK regimen.series_chunks";

/// Holds a worker within the transaction that stores its result, with the job's row locked.
pub const WITHIN_RESULT: &str = "BEGIN; LOCK regimen.results IN SHARE MODE";

pub const ONE_IS_HELD: &str = "SELECT count(*) > 0 FROM pg_locks WHERE NOT granted AND locktype = 'relation'";
const NO_TICKETS: &str = "SELECT count(*) = 0 FROM regimen_queue.jobs";
pub const ATTEMPTS: &str = "SELECT sum(attempt) FROM regimen.jobs";

/// The barrier stands until it is dropped.
pub async fn barrier(server: &Server, lock: &'static str) -> PgConnection {
    let mut connection = server.database().await;
    sqlx::raw_sql(lock).execute(&mut connection).await.unwrap();
    connection
}

pub async fn ended(server: &Server, job: &str) -> Value {
    server.get(&format!("{job}?wait=170")).json_with(200).await
}

pub async fn assert_whole(server: &Server, job: &str) -> Value {
    let job = ended(server, job).await;
    assert_eq!(job["result"], local_result(QUICK, step_csv(120).as_bytes()), "{job}");
    job
}

async fn logged(log: &Path, words: &str) {
    eventually(async || fs::read_to_string(log).unwrap().contains(words)).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_worker_killed_while_it_stores_a_result_leaves_none_of_it() {
    let server = Server::start(&API_ONLY);
    let (job, held) = (server.queue(QUICK, step_csv(120)).await, barrier(&server, WITHIN_RESULT).await);
    let mut worker = server.worker_with(&HASTY);
    server.until(ONE_IS_HELD).await;
    worker.stop(Signal::SIGKILL);
    drop(held);
    assert_eq!(server.get(&job).json_with(200).await["state"], "running");
    let _next = server.worker_with(&HASTY);
    assert_whole(&server, &job).await;
    server.until(NO_TICKETS).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_job_that_loses_three_workers_fails() {
    let server = Server::start(&API_ONLY);
    let job = server.queue(ENDLESS, endless_series()).await;
    for attempt in 1..=3 {
        let mut worker = server.worker_with(&["--worker-timeout", "1s"]);
        eventually(async || server.count(ATTEMPTS).await >= attempt).await;
        worker.stop(Signal::SIGKILL);
    }
    let _worker = server.worker_with(&HASTY);
    let job = ended(&server, &job).await;
    assert!(job["error"]["message"].as_str().unwrap().contains("3 workers died"), "{job}");
    server.segment(QUICK, step_csv(120)).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_worker_paused_within_its_last_transaction_neither_blocks_nor_overwrites() {
    let server = Server::start(&API_ONLY);
    let (job, held) = (server.queue(QUICK, step_csv(120)).await, barrier(&server, WITHIN_RESULT).await);
    let mut paused = server.worker_with(&HASTY);
    server.until(ONE_IS_HELD).await;
    paused.signal(Signal::SIGSTOP);
    drop(held);
    let _next = server.worker_with(&HASTY);
    let first = assert_whole(&server, &job).await;
    // It wakes, and finishes its attempt before it exits.
    assert!(paused.stop(Signal::SIGTERM).success());
    assert_eq!(server.get(&job).json_with(200).await, first);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_worker_that_wakes_leaves_its_successor_the_ticket() {
    let server = Server::start(&API_ONLY);
    let (job, held) = (server.queue(QUICK, step_csv(120)).await, barrier(&server, BEFORE_FIT).await);
    let mut paused = server.worker_with(&HASTY);
    server.until(ONE_IS_HELD).await;
    paused.signal(Signal::SIGSTOP);
    let mut successor = server.worker_with(&HASTY);
    server.until("SELECT attempt >= 2 FROM regimen.jobs").await;
    successor.stop(Signal::SIGKILL);
    paused.stop(Signal::SIGTERM);
    drop(held);
    assert_eq!(server.count("SELECT count(*) FROM regimen_queue.jobs").await, 1);
    let _last = server.worker_with(&HASTY);
    assert_whole(&server, &job).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn cancel_and_completion_have_one_winner() {
    let server = Server::start(&["--workers", "2"]);
    let cancel = |job: &str| server.post(&format!("{job}/cancel"));

    let held = barrier(&server, WITHIN_RESULT).await;
    let job = server.queue(QUICK, step_csv(120)).await;
    server.until(ONE_IS_HELD).await;
    tokio::join!(cancel(&job).problem(409, "CONFLICT"), async {
        server.until("SELECT count(*) > 0 FROM pg_locks WHERE NOT granted AND locktype = 'transactionid'").await;
        drop(held);
    });
    assert_whole(&server, &job).await;

    // Whichever wins, the reply to the cancel is the truth.
    for _ in 0..8 {
        let job = server.queue(QUICK, step_csv(120)).await;
        Events::of(&server, &job).await.until(|job| job["state"] != "queued").await;
        let cancelled = cancel(&job).send().await.unwrap().status() == 200;
        server.until(NO_TICKETS).await;
        assert_eq!(ended(&server, &job).await["state"], if cancelled { "cancelled" } else { "succeeded" });
    }
    let odd = "SELECT count(*) FROM regimen.jobs LEFT JOIN regimen.results ON job_id = id
               WHERE (job_id IS NOT NULL) <> (state = 'succeeded')";
    assert_eq!(server.count(odd).await, 0);
}

#[tokio::test(flavor = "multi_thread")]
async fn an_outage_is_a_503_and_costs_no_work() {
    let mut postgres = Postgres::start();
    let (server, log) = (Server::on(&postgres.url(), &API_ONLY), postgres.folder().join("worker.log"));
    // Patient, so that however slow the restart, nobody is presumed dead.
    let mut worker = server.worker_command(&["--worker-timeout", "10m", "--workers", "2"]);
    let _worker = crate::harness::Process(worker.stderr(File::create(&log).unwrap()).spawn().unwrap());
    let long = server.queue(ENDLESS, endless_series()).await;
    Events::of(&server, &long).await.until(under_way).await;
    let _held = barrier(&server, WITHIN_RESULT).await;
    let finished = server.queue(QUICK, step_csv(120)).await;
    server.until(ONE_IS_HELD).await;

    postgres.stop();
    let mut client = server.grpc().await;
    let (.., status, metrics) = tokio::join!(
        server.get("/readyz").problem(503, "UNAVAILABLE"),
        server.get(&long).problem(503, "UNAVAILABLE"),
        server.post("/v1/segment").body(step_csv(120)).problem(503, "UNAVAILABLE"),
        server.get("/healthz").text_with(200),
        client.list_jobs(crate::harness::pb::ListJobsRequest::default()),
        server.get("/metrics").text_with(200),
    );
    assert_eq!(status.unwrap_err().code(), tonic::Code::Unavailable);
    assert!(metrics.contains("regimen_database_up 0\n"));
    logged(&log, "the database is unavailable").await;

    postgres.resume();
    eventually(async || server.get("/readyz").send().await.unwrap().status() == 200).await;
    assert_whole(&server, &finished).await;
    server.segment(QUICK, step_csv(120)).await;
    assert_eq!(server.get(&long).json_with(200).await["state"], "running");
    assert_eq!(server.count(ATTEMPTS).await, 3);
    server.delete(&long).text_with(204).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_private_cluster_that_dies_is_started_again() {
    let folder = TempDir::new().unwrap();
    let server = Server::spawn(serve(BINARY, folder.path()).args(HASTY), folder.path());
    let job = server.queue(QUICK, step_csv(120)).await;
    let pid =
        || fs::read_to_string(folder.path().join("postgres/data/postmaster.pid")).ok()?.lines().next()?.parse().ok();
    let first: i32 = pid().unwrap();
    nix::sys::signal::kill(nix::unistd::Pid::from_raw(first), Signal::SIGKILL).unwrap();
    eventually(async || pid().is_some_and(|pid| pid != first)).await;
    eventually(async || server.get("/readyz").send().await.unwrap().status() == 200).await;
    assert_whole(&server, &job).await;
    server.segment(QUICK, step_csv(120)).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_server_killed_during_a_job_finishes_it_after_a_restart() {
    let folder = TempDir::new().unwrap();
    let start = || Server::spawn(serve(BINARY, folder.path()).args(HASTY), folder.path());
    let mut server = start();
    let _held = barrier(&server, WITHIN_RESULT).await;
    let job = server.queue(QUICK, step_csv(120)).await;
    server.until(ONE_IS_HELD).await;
    // Only Linux can tie the cluster's life to the server's.
    server.process.stop(if cfg!(target_os = "linux") { Signal::SIGKILL } else { Signal::SIGINT });
    assert_whole(&start(), &job).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn processes_that_start_together_migrate_once_and_speak_tls() {
    let postgres = Postgres::start();
    let url = postgres.url();
    let starts = (0..4).map(|_| {
        let url = url.clone();
        tokio::task::spawn_blocking(move || Server::on(&url, &["--workers", "1"]))
    });
    let servers: Vec<_> = join_all(starts).await.into_iter().map(Result::unwrap).collect();
    let job = servers[0].queue(QUICK, step_csv(120)).await;
    for server in &servers {
        assert_whole(server, &job).await;
    }
    let encrypted = "SELECT bool_and(ssl) FROM pg_stat_ssl JOIN pg_stat_activity USING (pid)
                     WHERE application_name = 'regimen'";
    assert!(sqlx::query_scalar::<_, bool>(encrypted).fetch_one(&mut servers[0].database().await).await.unwrap());

    let untrusted = url.split("&sslrootcert").next().unwrap();
    let refusal = serve(BINARY, postgres.folder()).env("DATABASE_URL", untrusted).output().unwrap();
    assert!(String::from_utf8(refusal.stderr).unwrap().contains("certificate"));

    // The system's trust store is wherever this variable says.
    let mut trusting = serve(BINARY, postgres.folder());
    trusting.env("DATABASE_URL", untrusted).env("SSL_CERT_FILE", url.rsplit('=').next().unwrap());
    assert_whole(&Server::spawn(&mut trusting, postgres.folder()), &job).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_job_past_its_deadline_or_budget_fails_once_and_frees_its_worker() {
    let server = Server::start(&["--workers", "1", "--job-deadline", "200ms", "--memory-budget", "250"]);
    let wide = json!({"values": vec![crate::harness::step(3); 2000]}).to_string();
    let cases = [
        (ENDLESS, endless_series(), "DEADLINE_EXCEEDED", "--job-deadline"),
        ("method=gp&window=1000&lags=64", wide, "TOO_LARGE", "--memory-budget"),
    ];
    for (query, series, reason, flag) in cases {
        let error = &ended(&server, &server.queue(query, series).await).await["error"];
        assert!(error["reason"] == reason && error["message"].as_str().unwrap().contains(flag), "{error}");
        let counted = format!("regimen_job_failures_total{{reason=\"{reason}\"}} 1\n");
        eventually(async || server.get("/metrics").text_with(200).await.contains(&counted)).await;
    }
    server.until(NO_TICKETS).await;
    assert_eq!(server.count(ATTEMPTS).await, 2);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_worker_shows_its_metrics_on_a_port_of_their_own() {
    let (server, folder) = (Server::start(&API_ONLY), TempDir::new().unwrap());
    let (mut worker, log) = (server.worker_command(&["--metrics-listen", "127.0.0.1:0"]), folder.path().join("log"));
    worker.env("REGIMEN_LOG", "regimen=info").stderr(File::create(&log).unwrap());
    let _worker = crate::harness::Process(worker.spawn().unwrap());
    server.segment(QUICK, step_csv(120)).await;
    server.until(NO_TICKETS).await;
    let text = fs::read_to_string(log).unwrap();
    let url = text.split_whitespace().find(|word| word.ends_with("/metrics")).unwrap();
    let metrics = reqwest::Client::builder().no_proxy().build().unwrap().get(url).text_with(200).await;
    for line in [r#"regimen_fit_duration_seconds_count{method="gp"} 1"#, r#"attempts_total{outcome="succeeded"} 1"#] {
        assert!(metrics.contains(line), "{metrics}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn retention_deletes_only_what_is_old_and_unneeded() {
    let server = Server::start(&API_ONLY);
    let mut jobs = Vec::new();
    for _ in 0..3 {
        jobs.push(server.queue(QUICK, step_csv(120)).await);
    }
    let [waiting, old, recent] = &jobs[..] else { unreachable!() };
    let age =
        "UPDATE regimen.jobs SET created_at = created_at - interval '2 days', ended_at = ended_at - interval '2 days';
               UPDATE regimen.series SET created_at = created_at - interval '2 days'";
    server.post(&format!("{old}/cancel")).json_with(200).await;
    sqlx::raw_sql(age).execute(&mut server.database().await).await.unwrap();
    server.post(&format!("{recent}/cancel")).json_with(200).await;
    server.post("/v1/series").body(step_csv(9)).json_with(201).await;
    server.get(old).json_with(200).await;

    let _sweeper = Server::on(&server.database_url(), &["--workers", "0", "--retention", "1d"]);
    server.until("SELECT count(*) = 3 FROM regimen.series").await;
    for (job, status) in [(waiting, 200), (old, 404), (recent, 200)] {
        server.get(job).json_with(status).await;
    }
}
