//! Watches that pull from a real Prometheus, and the manual's recipes for watches.

use std::process::{Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use axum::Router;
use serde_json::json;
use tempfile::TempDir;

use crate::harness::{Expect, Process, Server, eventually, step};
use crate::postgres::free_port;
use crate::receiver::{Receiver, endpoints, listen};
use crate::watches::{changes, create};

/// It scrapes an exporter whose `load` is noise about `level`.
struct Prometheus {
    url: String,
    level: Arc<AtomicUsize>,
    process: Process,
    _folder: TempDir,
}

impl Prometheus {
    async fn start() -> Self {
        let (level, scrapes, noise) = (Arc::new(AtomicUsize::new(10)), Arc::new(AtomicUsize::new(0)), step(20_000));
        let shown = level.clone();
        let metrics = async move || {
            let scrape = scrapes.fetch_add(1, Ordering::SeqCst);
            let load = shown.load(Ordering::SeqCst) as f64 + noise[scrape % 10_000];
            format!("load{{pod=\"a\"}} {load}\nhttp_requests_total {scrape}\n")
        };
        let exporter = listen(Router::new().fallback(metrics)).await.replace("http://", "");
        let job = json!({"job_name": "web", "scrape_interval": "250ms", "static_configs": [{"targets": [exporter]}]});
        let (folder, address) = (TempDir::new().unwrap(), format!("127.0.0.1:{}", free_port()));
        std::fs::write(folder.path().join("prometheus.yml"), json!({"scrape_configs": [job]}).to_string()).unwrap();
        let mut serve = Command::new("prometheus");
        serve.args(["--config.file=prometheus.yml", "--storage.tsdb.path=data", "--web.listen-address", &address]);
        let process = serve.current_dir(&folder).stderr(Stdio::null()).spawn();
        let (url, client) = (format!("http://{address}"), reqwest::Client::builder().no_proxy().build().unwrap());
        let process = Process(process.expect("run `scripts/require.sh prometheus`"));
        let ready = format!("{url}/-/ready");
        eventually(async || client.get(&ready).send().await.is_ok_and(|reply| reply.status() == 200)).await;
        Self { url, level, process, _folder: folder }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_metric_that_steps_is_announced_once() {
    let (server, mut prometheus) = (Server::start(&[]), Prometheus::start().await);
    let (receiver, _other) = (Receiver::named_at(&server).await, Server::on(&server.database_url(), &[]));
    endpoints(&server, &["add", "metrics", &prometheus.url.replace("://", "://ann:s3cret@")]);
    // Ten hours are more steps than Prometheus gives at once.
    let source = json!({"endpoint": "metrics", "query": "load", "step": "1s"});
    let spec = json!({"min_percent": 20});
    let watch = create(&server, json!({"prometheus": source, "history": "10h", "spec": spec, "notify": "chat"})).await;
    server.until("SELECT count(*) >= 12 FROM regimen.watch_rows").await;
    prometheus.level.store(30, Ordering::SeqCst);
    server.until("SELECT count(*) >= 8 FROM regimen.watch_rows WHERE value > 30").await;
    let (messages, known) = (receiver.messages(&server).await, changes(&server, &watch).await);
    let ([message], [change]) = (&messages[..], &known[..]) else { panic!("{messages:?} {known:?}") };
    assert_eq!([&message["data"]["changes"][0]["id"], &change["direction"]], [&change["id"], &json!("up")]);
    assert!(change["series"].as_str().unwrap().ends_with("job=\"web\", pod=\"a\"}"), "{change}");
    assert!(server.count("SELECT count(*) FROM regimen_queue.jobs WHERE key IS NOT NULL").await <= 1);

    let fails_with = async |words: &str| {
        let shown = async || server.get(&watch).text_with(200).await;
        eventually(async || shown().await.contains(words)).await;
        assert!(!shown().await.contains("s3cret"));
    };
    let mistake = json!({"prometheus": {"endpoint": "metrics", "query": "load{", "step": "1s"}});
    server.request(reqwest::Method::PATCH, &watch).json(&mistake).json_with(200).await;
    fails_with("parse error").await;
    prometheus.process.stop(nix::sys::signal::Signal::SIGKILL);
    fails_with("no connection").await;
}

#[tokio::test(flavor = "multi_thread")]
async fn the_manuals_recipes_run_as_written() {
    let (server, prometheus, mut receiver) = (Server::start(&[]), Prometheus::start().await, Receiver::start().await);
    let variables = [("WEBHOOK_URL", &*receiver.url), ("PROMETHEUS_URL", &*prometheus.url)];
    let pages = [include_str!("../../docs/tasks/watch-prometheus.md"), include_str!("../../docs/watches.md")];
    let printed = server.run_manual(&pages.concat(), &variables);
    receiver.secret = printed.lines().next().unwrap().into();
    assert!(printed.contains("parse_small 9109c85"), "{printed}");
    server.until("SELECT count(*) = 2 FROM regimen.watches WHERE last_run_at IS NOT NULL AND last_error IS NULL").await;
    // The two regressions at the last commits are one message, and the old improvement is none.
    let [message] = &receiver.messages(&server).await[..] else { panic!() };
    assert_eq!(message["data"]["count"], 2);
}
