//! Uploading, listing and deleting series.

use reqwest::multipart::{Form, Part};
use serde_json::json;

use crate::harness::{Expect, Server, job_path, step, step_csv};

#[tokio::test(flavor = "multi_thread")]
async fn a_series_arrives_raw_as_a_form_or_as_json() {
    let server = Server::start(&["--workers", "0"]);
    let post = || server.post("/v1/series");
    let form = Form::new().part("data", Part::text(step_csv(50)).file_name("a.csv")).text("time_column", "date");
    let uploads = [
        post().body(step_csv(50)),
        post().header("content-type", "application/x-www-form-urlencoded").body(step_csv(50)),
        post().multipart(form),
        post().json(&json!({"values": step(50), "columns": ["level"]})),
    ];
    let mut ids = Vec::new();
    for upload in uploads {
        let series = upload.json_with(201).await;
        assert_eq!((&series["rows"], &series["columns"]), (&json!(50), &json!(["level"])));
        assert_eq!(server.get(&format!("/v1/series/{}", series["id"].as_str().unwrap())).json_with(200).await, series);
        ids.insert(0, series["id"].clone());
    }

    let first = server.get("/v1/series?limit=3").json_with(200).await;
    let token = first["next_page_token"].as_str().unwrap();
    let second = server.get(&format!("/v1/series?limit=1&page_token={token}")).json_with(200).await;
    assert!(second["next_page_token"].is_null());
    let listed = [&first, &second].into_iter().flat_map(|page| page["items"].as_array().unwrap());
    assert!(listed.map(|series| &series["id"]).eq(&ids));
}

#[tokio::test(flavor = "multi_thread")]
async fn deleting_a_series_takes_its_jobs_but_not_from_under_one() {
    let server = Server::start(&["--workers", "0"]);
    let job = server.get(&server.queue("window=20&method=gp", step_csv(120)).await).json_with(200).await;
    let series = format!("/v1/series/{}", job["series_id"].as_str().unwrap());
    assert!(server.delete(&series).problem(409, "CONFLICT").await.contains(job["id"].as_str().unwrap()));

    let _worker = server.worker();
    assert_eq!(server.get(&format!("{}?wait=170", job_path(&job))).json_with(200).await["state"], "succeeded");
    server.delete(&series).text_with(204).await;
    server.delete(&series).problem(404, "NOT_FOUND").await;
    server.get(&job_path(&job)).problem(404, "NOT_FOUND").await;
    let left = "SELECT (SELECT count(*) FROM regimen.series_chunks) + (SELECT count(*) FROM regimen.result_chunks)
                     + (SELECT count(*) FROM regimen.segments) + (SELECT count(*) FROM regimen.parameters)";
    assert_eq!(server.count(left).await, 0);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_key_creates_once_however_many_ask_at_once() {
    let server = Server::start(&["--workers", "0"]);
    for (path, status) in [("/v1/series", 201), ("/v1/segment?wait=0", 202)] {
        let send = |rows| server.post(path).header("Idempotency-Key", "one").body(step_csv(rows));
        let replies = futures::future::join_all((0..12).map(|_| send(120).json_with(status))).await;
        assert!(replies.iter().all(|reply| reply["id"] == replies[0]["id"]));
        assert!(send(121).problem(409, "CONFLICT").await.contains("different request"));
    }
    let other_spec = server.post("/v1/segment?transform=difference").header("Idempotency-Key", "one");
    other_spec.body(step_csv(120)).problem(409, "CONFLICT").await;
    assert_eq!(server.count("SELECT count(*) FROM regimen.series").await, 2);
    assert_eq!(server.count("SELECT count(*) FROM regimen_queue.jobs").await, 1);
}

#[tokio::test(flavor = "multi_thread")]
async fn another_owners_rows_are_not_there() {
    let server = Server::start(&[]);
    let job = server.segment("", step_csv(120)).await;
    let give_away = "UPDATE regimen.series SET owner = 'other'; UPDATE regimen.jobs SET owner = 'other'";
    sqlx::raw_sql(give_away).execute(&mut server.database().await).await.unwrap();

    let (path, series) = (job_path(&job), format!("/v1/series/{}", job["series_id"].as_str().unwrap()));
    let reads = ["", "/events", "/segments", "/parameters", "/scores", "/embedding"];
    let others = [
        server.get(&series),
        server.delete(&series),
        server.delete(&path),
        server.post(&format!("{path}/cancel")),
        server.post("/v1/jobs").json(&json!({"series_id": job["series_id"]})),
    ];
    for request in reads.map(|read| server.get(&format!("{path}{read}"))).into_iter().chain(others) {
        request.problem(404, "NOT_FOUND").await;
    }
    for list in ["/v1/series", "/v1/jobs"] {
        assert_eq!(server.get(list).json_with(200).await["items"], json!([]));
    }
}
