//! A database from before there were models.

use serde_json::json;
use sqlx::{AssertSqlSafe, Connection, Executor, PgPool};

use crate::harness::{Expect, QUICK, Server, job_path, step, step_csv};
use crate::models::{BOILER, SURGES, model_path};

/// The tables of the first three migrations, each after those that it refers to.
const TABLES: &str = "series series_chunks jobs results change_points segments parameters result_chunks keys streams \
                      stream_events";

#[tokio::test(flavor = "multi_thread")]
async fn a_database_of_the_first_three_migrations_upgrades_whole() {
    let source = Server::start(&["--workers", "0"]);
    let (key, worker) = (source.key("ann"), source.worker());
    let done = job_path(&source.segment(QUICK, step_csv(120)).await);
    drop(worker);
    let (cancelled, queued) = (source.queue(QUICK, step_csv(120)).await, source.queue(QUICK, step_csv(120)).await);
    source.post(&format!("{cancelled}/cancel")).json_with(200).await;
    let stream = format!("/v1/streams/{}", source.post("/v1/streams").json_with(201).await["id"].as_str().unwrap());
    source.post(&format!("{stream}/points")).json(&json!({"values": step(400)})).json_with(200).await;

    let mut rows = source.database().await;
    rows.execute("CREATE DATABASE old").await.unwrap();
    let url = source.database_url().replace("///postgres?", "///old?");
    let old = PgPool::connect(&url).await.unwrap();
    graphile_worker::WorkerUtils::new(old.clone(), "regimen_queue").migrate().await.unwrap();
    let mut migrator = sqlx::migrate!();
    migrator.create_schema("regimen");
    migrator.dangerous_set_table_name("regimen.migrations");
    migrator.run_to(3, &old).await.unwrap();
    assert!(old.execute("SELECT FROM regimen.models").await.is_err());
    for table in TABLES.split(' ') {
        let read = sqlx::query_scalar(AssertSqlSafe(format!("SELECT json_agg(it)::text FROM regimen.{table} it")));
        let content: String = read.fetch_one(&mut rows).await.unwrap();
        let write = format!(
            "INSERT INTO regimen.{table} SELECT * FROM json_populate_recordset(NULL::regimen.{table}, $1::json)"
        );
        sqlx::query(AssertSqlSafe(write)).bind(content).execute(&old).await.unwrap();
    }
    let tickets = "SELECT regimen_queue.add_job('segment', json_build_object('job_id', id))
                   FROM regimen.jobs WHERE state = 'queued'";
    old.execute(tickets).await.unwrap();
    old.close().await;
    rows.close().await.unwrap();

    let upgraded = Server::on(&url, &["--workers", "0"]);
    let tables = ["", "/segments", "/parameters", "/scores", "/embedding", "/plot.svg"].map(|it| format!("{done}{it}"));
    for path in tables.into_iter().chain(["/v1/jobs".into(), "/v1/series".into(), stream]) {
        assert_eq!(upgraded.get(&path).text_with(200).await, source.get(&path).text_with(200).await, "{path}");
    }
    upgraded.get("/v1/models").bearer_auth(key).json_with(200).await;
    let _worker = upgraded.worker();
    assert_eq!(upgraded.get(&format!("{queued}?wait=170")).json_with(200).await["state"], "succeeded");
    upgraded.get(&model_path(&upgraded.train(SURGES, BOILER).await)).json_with(200).await;
}
