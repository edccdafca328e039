//! A job's life: queued, followed, cancelled, handed back and failed.

use nix::sys::signal::Signal;
use serde_json::json;

use crate::harness::{ENDLESS, Events, Expect, QUICK, Server, endless_series, job_path, step_csv, under_way};

#[tokio::test(flavor = "multi_thread")]
async fn a_separate_worker_ends_a_job_that_is_polled_and_followed() {
    let server = Server::start(&["--workers", "0"]);
    let series = server.post("/v1/series").body(step_csv(120)).json_with(201).await;
    let request = json!({"series_id": series["id"], "spec": {"method": "gp", "window": 20}});
    let accepted = server.post("/v1/jobs").json(&request).send().await.unwrap();
    assert_eq!(accepted.status(), 202);
    let path = accepted.headers()["location"].to_str().unwrap().to_owned();
    assert_eq!(server.get(&format!("{path}?wait=0.05")).json_with(200).await["state"], "queued");
    assert!(server.get(&format!("{path}/scores?format=csv")).problem(409, "CONFLICT").await.contains("queued"));
    let mut events = Events::of(&server, &path).await;
    let (name, queued) = events.next().await.unwrap();
    assert_eq!((&*name, queued), ("progress", accepted.json().await.unwrap()));

    let _worker = server.worker();
    let job = server.get(&format!("{path}?wait=170")).json_with(200).await;
    assert_eq!((&job["state"], &job["progress"], &job["spec"]), (&json!("succeeded"), &json!(1.0), &request["spec"]));
    assert_eq!(events.until(|job| job["state"] == "succeeded").await, job);
    assert_eq!(events.next().await, None);
    assert_eq!(Events::of(&server, &path).await.next().await, Some(("done".into(), job.clone())));
    assert_eq!(server.segment("", request.to_string()).await["result"], job["result"]);
    server.post(&format!("{path}/cancel")).problem(409, "CONFLICT").await;
}

#[tokio::test(flavor = "multi_thread")]
async fn cancelling_or_deleting_a_job_frees_its_worker() {
    let server = Server::start(&["--workers", "1"]);
    let running = server.queue(ENDLESS, endless_series()).await;
    let mut events = Events::of(&server, &running).await;
    events.until(under_way).await;
    let waiting = server.queue(QUICK, step_csv(120)).await;
    for path in [&waiting, &running, &running] {
        assert_eq!(server.post(&format!("{path}/cancel")).json_with(200).await["state"], "cancelled");
    }
    events.until(|job| job["state"] == "cancelled").await;

    let doomed = server.queue(ENDLESS, endless_series()).await;
    let mut events = Events::of(&server, &doomed).await;
    events.until(under_way).await;
    server.delete(&doomed).text_with(204).await;
    events.until(|problem| problem["reason"] == "NOT_FOUND").await;

    let last = server.segment(QUICK, step_csv(120)).await;
    assert!(server.get(&waiting).json_with(200).await["started_at"].is_null());
    let listed = async |filter: &str| -> Vec<String> {
        let page = server.get(&format!("/v1/jobs?{filter}")).json_with(200).await;
        page["items"].as_array().unwrap().iter().map(job_path).collect()
    };
    assert_eq!(listed("state=cancelled").await, [waiting, running]);
    assert_eq!(listed(&format!("series_id={}", last["series_id"].as_str().unwrap())).await, [job_path(&last)]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_stopping_worker_hands_its_job_to_the_next() {
    let server = Server::start(&["--workers", "0"]);
    let mut events = Events::of(&server, &server.queue(ENDLESS, endless_series()).await).await;
    let mut worker = server.worker();
    events.until(under_way).await;
    assert!(worker.stop(Signal::SIGTERM).success());
    events.until(|job| job["state"] == "queued").await;
    let mut next = server.worker();
    events.until(under_way).await;
    assert_eq!(server.count("SELECT (attempt - handed_back)::bigint FROM regimen.jobs").await, 1);
    next.stop(Signal::SIGKILL);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_job_that_cannot_run_fails_alone_with_its_reason() {
    let server = Server::start(&["--workers", "0"]);
    let (unreadable, lethal) = (server.queue(QUICK, step_csv(120)).await, server.queue(QUICK, step_csv(121)).await);
    let damage = "UPDATE regimen.series_chunks SET data = '\\x02' WHERE end_row = 120;
                  UPDATE regimen.jobs SET attempt = 3 WHERE id = (SELECT id FROM regimen.jobs ORDER BY id DESC LIMIT 1)";
    sqlx::raw_sql(damage).execute(&mut server.database().await).await.unwrap();
    let _worker = server.worker();
    for (path, cause) in [(unreadable, "later Regimen"), (lethal, "3 workers died")] {
        let job = server.get(&format!("{path}?wait=170")).json_with(200).await;
        assert_eq!((&job["state"], &job["error"]["reason"]), (&json!("failed"), &json!("INTERNAL")));
        assert!(job["error"]["message"].as_str().unwrap().contains(cause), "{job}");
    }
    server.segment(QUICK, step_csv(122)).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn waiters_outnumber_connections_and_survive_their_loss() {
    let server = Server::start(&["--workers", "0"]);
    let path = server.queue(QUICK, step_csv(120)).await;
    let mut followers = futures::future::join_all((0..40).map(|_| Events::of(&server, &path))).await;
    let cut = "SELECT count(pg_terminate_backend(pid)) FROM pg_stat_activity WHERE query = '-- LISTEN'";
    server.until("SELECT count(*) > 0 FROM pg_stat_activity WHERE query = '-- LISTEN'").await;
    assert_eq!(server.count(cut).await, 1);
    server.post(&format!("{path}/cancel")).json_with(200).await;
    for events in &mut followers {
        events.until(|job| job["state"] == "cancelled").await;
    }
}
