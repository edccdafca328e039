//! Databases as people have them: behind a pooler or a firewall, with timeouts, read-only, and with few rights.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;

use axum::Router;
use axum::http::StatusCode;
use serde_json::json;
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_client::HealthClient;

use crate::faults::{API_ONLY, ATTEMPTS, ONE_IS_HELD, WITHIN_RESULT, assert_whole, barrier, ended};
use crate::harness::{Expect, Process, QUICK, Server, eventually, job_path, step_csv};
use crate::postgres::free_port;
use crate::receiver::{endpoints, listen};
use crate::relay::Relay;

const ONE_WORKER: [&str; 2] = ["--workers", "1"];

fn as_role(host: &Server, role: &str) -> String {
    host.database_url().replace("user=regimen", &format!("user={role}"))
}

#[tokio::test(flavor = "multi_thread")]
async fn a_connection_that_goes_silent_while_a_result_is_stored_costs_no_work() {
    let host = Server::start(&API_ONLY);
    let relay = Relay::to(&host).await;
    // So patient that the database would never end the silent session itself.
    let _worker = Server::on(&relay.url, &["--workers", "1", "--worker-timeout", "1h"]);
    relay.drop_at("INSERT INTO regimen.segments");
    assert_whole(&host, &host.queue(QUICK, step_csv(120)).await).await;
    assert!(relay.has_dropped());
    assert_eq!(host.count(ATTEMPTS).await, 1);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_receivers_pause_is_kept_though_the_connection_is_lost_as_it_is_stored() {
    let host = Server::start(&API_ONLY);
    let relay = Relay::to(&host).await;
    let _worker = Server::on(&relay.url, &ONE_WORKER);
    let answers = Arc::new(AtomicUsize::new(0));
    let counted = Arc::clone(&answers);
    let answer = async move || {
        counted.fetch_add(1, SeqCst);
        (StatusCode::TOO_MANY_REQUESTS, [("retry-after", "3600")])
    };
    endpoints(&host, &["add", "chat", &listen(Router::new().fallback(answer)).await]);
    relay.drop_at("SET paused_until");
    host.segment(&format!("{QUICK}&notify=chat"), step_csv(120)).await;
    host.until("SELECT count(*) = 1 FROM regimen.endpoints WHERE paused_until > now()").await;
    assert_eq!((relay.has_dropped(), answers.load(SeqCst)), (true, 1));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_server_whose_connections_all_go_silent_listens_and_works_again() {
    let host = Server::start(&API_ONLY);
    let relay = Relay::to(&host).await;
    let server = Server::on(&relay.url, &ONE_WORKER);
    server.segment(QUICK, step_csv(120)).await;
    relay.drop_all();
    // Only a listener's first statement is this, so the relay has heard it when the server listens anew.
    relay.drop_at(r#"LISTEN "regimen_changes""#);
    eventually(async || relay.has_dropped()).await;
    assert_whole(&server, &server.queue(QUICK, step_csv(120)).await).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_statement_that_is_only_slow_is_not_taken_for_lost() {
    let server = Server::start(&ONE_WORKER);
    let held = barrier(&server, WITHIN_RESULT).await;
    let job = server.queue(QUICK, step_csv(120)).await;
    server.until(ONE_IS_HELD).await;
    let waited = "SELECT count(*) > 0 FROM pg_locks WHERE NOT granted AND waitstart < now() - interval '14 s'";
    server.until(waited).await;
    drop(held);
    assert_whole(&server, &job).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_statement_that_always_times_out_fails_its_job() {
    let host = Server::start(&API_ONLY);
    let server = Server::on(&format!("{}&options=-c%20statement_timeout%3D1s", host.database_url()), &ONE_WORKER);
    let held = barrier(&host, WITHIN_RESULT).await;
    let job = ended(&host, &host.queue(QUICK, step_csv(120)).await).await;
    assert!(job["error"]["message"].as_str().unwrap().contains("statement_timeout"), "{job}");
    drop(held);
    server.segment(QUICK, step_csv(120)).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_stock_pgbouncer_in_session_mode_will_do() {
    let (host, port) = (Server::start(&API_ONLY), free_port());
    let (folder, settings) = (host.socket_folder(), host.socket_folder().join("pgbouncer.ini"));
    let lines = format!(
        "[databases]\npostgres = host={} user=regimen\n[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\n\
         unix_socket_dir =\nauth_type = any\npool_mode = session\n",
        folder.display()
    );
    fs::write(&settings, lines).unwrap();
    // It refuses to be root, so it runs as the cluster does.
    let mut pooler = Command::new("pgbouncer");
    pooler.arg("--quiet").arg(settings).env("PATH", format!("{}:/usr/sbin", std::env::var("PATH").unwrap()));
    let account = folder.metadata().unwrap();
    let parent = folder.parent().unwrap();
    fs::set_permissions(parent, std::os::unix::fs::PermissionsExt::from_mode(0o755)).unwrap();
    let _pooler = Process(pooler.uid(account.uid()).gid(account.gid()).spawn().expect("this test needs `pgbouncer`"));
    eventually(async || tokio::net::TcpStream::connect(("127.0.0.1", port)).await.is_ok()).await;

    let server = Server::on(&format!("postgres://regimen@127.0.0.1:{port}/postgres"), &ONE_WORKER);
    assert_whole(&server, &server.queue(QUICK, step_csv(120)).await).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_read_only_database_is_unready_and_health_says_so_once() {
    let server = Server::start(&ONE_WORKER);
    let job = job_path(&server.segment(QUICK, step_csv(120)).await);
    let watch = HealthClient::new(server.channel().await).watch(HealthCheckRequest::default()).await;
    let mut statuses = watch.unwrap().into_inner();
    let mut next = async || statuses.message().await.unwrap().unwrap().status();
    assert_eq!(next().await, ServingStatus::Serving);

    server.execute("ALTER SYSTEM SET default_transaction_read_only = on").await;
    server.execute("SELECT pg_reload_conf()").await;
    assert_eq!(next().await, ServingStatus::NotServing);
    for request in [server.get("/readyz"), server.post("/v1/segment").body(step_csv(120))] {
        assert!(request.problem(503, "UNAVAILABLE").await.contains("read-only"));
    }
    assert_whole(&server, &job).await;

    // Long enough for two more checks, which must say nothing.
    server.execute("SELECT pg_sleep(5)").await;
    server.execute("ALTER SYSTEM RESET default_transaction_read_only").await;
    server.execute("SELECT pg_reload_conf()").await;
    assert_eq!(next().await, ServingStatus::Serving);
    server.segment(QUICK, step_csv(120)).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_role_needs_only_the_two_schemas_and_a_reader_can_dump_them() {
    let host = Server::start(&API_ONLY);
    host.execute("CREATE DATABASE other").await;
    let in_other = |role| as_role(&host, role).replace("///postgres", "///other");
    let grants = "CREATE ROLE tenant LOGIN; CREATE ROLE backup LOGIN BYPASSRLS IN ROLE pg_read_all_data;
                  CREATE SCHEMA regimen AUTHORIZATION tenant; CREATE SCHEMA regimen_queue AUTHORIZATION tenant";
    let mut other = <sqlx::PgConnection as sqlx::Connection>::connect(&in_other("regimen")).await.unwrap();
    sqlx::raw_sql(grants).execute(&mut other).await.unwrap();

    let server = Server::on(&in_other("tenant"), &API_ONLY);
    let job = server.queue(QUICK, step_csv(120)).await;
    let dump = Command::new("pg_dump").args(["--schema=regimen_queue", &in_other("backup")]).output().unwrap();
    let ticket = job.rsplit('/').next().unwrap();
    assert!(String::from_utf8_lossy(&dump.stdout).contains(ticket), "{}", String::from_utf8_lossy(&dump.stderr));
    let _worker = server.worker();
    assert_whole(&server, &job).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn what_a_later_release_stored_is_read_as_far_as_it_is_known() {
    let server = Server::start(&ONE_WORKER);
    let done = server.segment(QUICK, step_csv(120)).await;
    let stream = crate::streams::create(&server, &json!({"method": "gp"})).await;
    let [later, unreadable] = [(); 2].map(|()| server.segment(QUICK, step_csv(120)));
    let (later, unreadable) = (later.await, unreadable.await);
    let reads = [job_path(&done), stream, "/v1/series".into(), "/v1/streams".into()];
    let read = async || futures::future::join_all(reads.iter().map(|path| server.get(path).json_with(200))).await;
    let before = read().await;

    let novelties = r#"
        CREATE FUNCTION novel(document json, path text[]) RETURNS json LANGUAGE sql
            RETURN jsonb_set(document::jsonb, path || '{novelty}', '1')::json;
        UPDATE regimen.jobs SET spec = novel(spec, '{}');
        UPDATE regimen.results SET settings = novel(settings, '{}');
        UPDATE regimen.series SET reading = novel(reading, '{options}');
        UPDATE regimen.streams SET spec = novel(spec, '{}'), outline = novel(outline, '{settings}');
        UPDATE regimen.jobs SET format = 99 WHERE id = (SELECT id FROM regimen.jobs ORDER BY id DESC LIMIT 1);
        UPDATE regimen.jobs SET state = 'failed', error = '{"reason": "NOVEL", "message": "as it was"}'
            WHERE id = (SELECT id FROM regimen.jobs ORDER BY id LIMIT 1 OFFSET 1)"#;
    server.execute(novelties).await;
    assert_eq!(read().await, before);
    let page = server.get("/v1/jobs?limit=2").json_with(200).await;
    assert_eq!((page["items"].as_array().unwrap().len(), &page["next_page_token"]), (1, &later["id"]));
    assert_eq!(page["items"][0]["error"], json!({"reason": "INTERNAL", "message": "as it was"}));
    assert!(server.get(&job_path(&unreadable)).problem(500, "INTERNAL").await.contains("a later Regimen"));

    // A worker may not pass over a setting.
    let again = "UPDATE regimen.jobs SET state = 'queued', error = NULL WHERE state = 'failed';
                 SELECT regimen_queue.add_job('segment', json_build_object('job_id', id))
                 FROM regimen.jobs WHERE state = 'queued'";
    server.execute(again).await;
    let failed = ended(&server, &job_path(&later)).await;
    assert!(failed["error"]["message"].as_str().unwrap().contains("`novelty` is unknown"), "{failed}");
}
