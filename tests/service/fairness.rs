//! One owner cannot keep the workers, or the permits to upload, from the others.

use futures::future::join_all;
use serde_json::Value;

use crate::faults::API_ONLY;
use crate::harness::{ENDLESS, Expect, QUICK, Server, endless_series, job_path, step_csv};
use crate::load::{connect, upload_head};

async fn submit(server: &Server, key: &str, query: &str, body: String) -> Value {
    server.post(&format!("/v1/segment?wait=0&{query}")).bearer_auth(key).body(body).json_with(202).await
}

#[tokio::test(flavor = "multi_thread")]
async fn owners_who_wait_take_turns() {
    let server = Server::start(&API_ONLY);
    for (owner, jobs) in [("ann", 4), ("bob", 2), ("cy", 1)] {
        let key = server.key(owner);
        for _ in 0..jobs {
            submit(&server, &key, QUICK, step_csv(120)).await;
        }
    }
    let _worker = server.worker();
    server.until("SELECT bool_and(state = 'succeeded') FROM regimen.jobs").await;
    let order = sqlx::query_scalar::<_, String>("SELECT string_agg(owner, ' ' ORDER BY started_at) FROM regimen.jobs");
    assert_eq!(order.fetch_one(&mut server.database().await).await.unwrap(), "ann bob cy ann bob ann ann");
}

#[tokio::test(flavor = "multi_thread")]
async fn an_owner_with_every_worker_gives_one_up_and_gets_it_back() {
    let server = Server::start(&["--workers", "2"]);
    let (ann, bob) = (server.key("ann"), server.key("bob"));
    for _ in 0..3 {
        submit(&server, &ann, ENDLESS, endless_series()).await;
    }
    let both_busy = "SELECT count(*) = 2 FROM regimen.jobs WHERE state = 'running' AND owner = 'ann'";
    server.until(both_busy).await;
    let job = job_path(&submit(&server, &bob, QUICK, step_csv(120)).await);
    assert_eq!(server.get(&format!("{job}?wait=170")).bearer_auth(&bob).json_with(200).await["state"], "succeeded");
    server.until(both_busy).await;
    let first = "SELECT handed_back::bigint FROM regimen.jobs ORDER BY id LIMIT 1";
    assert_eq!(server.count(first).await, 0);
    server.execute("DELETE FROM regimen.jobs").await;
}

#[tokio::test(flavor = "multi_thread")]
async fn slow_uploads_hold_up_neither_small_requests_nor_other_owners() {
    let server = Server::start(&["--workers", "1", "--client-timeout", "1h"]);
    let opening = upload_head(400 << 20) + &"1\n".repeat(200_000);
    let _slow = join_all((0..6).map(|_| connect(&server, &opening))).await;
    let large = server.post("/v1/series").bearer_auth(server.key("ann")).body("1\n".repeat(200_000));
    large.json_with(201).await;
    server.segment(QUICK, step_csv(120)).await;
}
