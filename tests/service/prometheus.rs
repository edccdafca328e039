//! Watches that pull from a real Prometheus and a real VictoriaMetrics, and the manual's recipes for watches.

use std::fmt::Write;
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use axum::Router;
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::harness::{Expect, Process, Server, eventually, step};
use crate::postgres::free_port;
use crate::receiver::{Receiver, endpoints, listen};
use crate::watches::{changes, create, fields, has_run, once, size, update};

pub fn client() -> reqwest::Client {
    reqwest::Client::builder().no_proxy().build().unwrap()
}

pub async fn answers(url: &str) {
    eventually(async || client().get(url).send().await.is_ok_and(|reply| reply.status() == 200)).await;
}

/// It scrapes an exporter whose `load` is noise about `level`.
struct Prometheus {
    url: String,
    level: Arc<AtomicUsize>,
    process: Process,
    _folder: TempDir,
}

impl Prometheus {
    async fn start() -> Self {
        Self::within(TempDir::new().unwrap(), &[]).await
    }

    async fn within(folder: TempDir, flags: &[&str]) -> Self {
        let (level, scrapes, noise) = (Arc::new(AtomicUsize::new(10)), Arc::new(AtomicUsize::new(0)), step(20_000));
        let shown = level.clone();
        let metrics = async move || {
            let scrape = scrapes.fetch_add(1, Ordering::SeqCst);
            let load = shown.load(Ordering::SeqCst) as f64 + noise[scrape % 10_000];
            format!("load{{pod=\"a\"}} {load}\nhttp_requests_total {scrape}\n")
        };
        let exporter = listen(Router::new().fallback(metrics)).await.replace("http://", "");
        let job = json!({"job_name": "web", "scrape_interval": "250ms", "static_configs": [{"targets": [exporter]}]});
        let address = format!("127.0.0.1:{}", free_port());
        std::fs::write(folder.path().join("prometheus.yml"), json!({"scrape_configs": [job]}).to_string()).unwrap();
        let mut serve = Command::new("prometheus");
        serve.args(["--config.file=prometheus.yml", "--storage.tsdb.path=data", "--web.listen-address", &address]);
        let process = serve.args(flags).current_dir(&folder).stderr(Stdio::null()).spawn();
        let url = format!("http://{address}");
        let process = Process(process.expect("run `scripts/require.sh prometheus`"));
        answers(&format!("{url}/-/ready")).await;
        Self { url, level, process, _folder: folder }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_metric_that_steps_is_announced_once() {
    let (server, mut prometheus) = (Server::start(&[]), Prometheus::start().await);
    let (receiver, _other) = (Receiver::named_at(&server).await, Server::on(&server.database_url(), &[]));
    endpoints(&server, &["add", "metrics", &prometheus.url.replace("://", "://ann:s3cret@")]);
    // Ten hours are more steps than Prometheus gives at once.
    let source = json!({"endpoint": "metrics", "query": "load", "step": "1s", "lag": "1s"});
    let spec = json!({"min_percent": 20});
    let watch = create(&server, json!({"prometheus": source, "history": "10h", "spec": spec, "notify": "chat"})).await;
    let has_rows = async |rows| once(&server, &watch, |it| has_run(it) && it["rows"].as_u64() >= Some(rows)).await;
    has_rows(12).await;
    prometheus.level.store(30, Ordering::SeqCst);
    has_rows(size(&server, &watch).await[1] + 10).await;
    let (messages, known) = (receiver.messages(&server).await, changes(&server, &watch).await);
    let ([message], [change]) = (&messages[..], &known[..]) else { panic!("{messages:?} {known:?}") };
    assert_eq!([&message["data"]["changes"][0]["id"], &change["direction"]], [&change["id"], &json!("up")]);
    assert!(change["series"].as_str().unwrap().ends_with("job=\"web\", pod=\"a\"}"), "{change}");
    assert_eq!(server.count("SELECT count(*) FROM regimen.calls").await, 1);

    let fails_with = async |words: &str| {
        let shown = async || server.get(&watch).text_with(200).await;
        eventually(async || shown().await.contains(words)).await;
        assert!(!shown().await.contains("s3cret"));
    };
    let mistake = json!({"prometheus": {"endpoint": "metrics", "query": "load{", "step": "1s"}});
    update(&server, &watch, mistake).await;
    fails_with("parse error").await;
    prometheus.process.stop(nix::sys::signal::Signal::SIGKILL);
    fails_with("no connection").await;
}

const DAY: i64 = 86_400;

/// Each five minutes of 30 days, the Unix time and the `traffic` of a pod. That of pod 0 has halved 10 days ago.
fn traffic(pod: usize, now: i64) -> impl Iterator<Item = (i64, f64)> {
    let times = ((now - 30 * DAY) / 300..=now / 300).map(|moment| moment * 300);
    times.zip(step(80_000).into_iter().skip(pod * 9000)).map(move |(time, noise)| {
        let daily = 100.0 + 40.0 * (std::f64::consts::TAU * time as f64 / DAY as f64).sin();
        (time, (daily + 4.0 * noise) * if pod == 0 && time >= (now / 300 * 300 - 10 * DAY) { 0.5 } else { 1.0 })
    })
}

/// A watch of three pods' `traffic` takes its default history, finds the old change without a word, and can take more.
async fn assert_takes_a_history(url: &str, now: i64) {
    let server = Server::start(&[]);
    let receiver = Receiver::named_at(&server).await;
    endpoints(&server, &["add", "metrics", url]);
    let source = json!({"endpoint": "metrics", "query": "traffic"});
    let watch = create(&server, json!({"prometheus": source, "notify": "chat"})).await;
    let halved = chrono::DateTime::from_timestamp(now / 300 * 300 - 10 * DAY, 0).unwrap().format("%FT%TZ").to_string();
    let mut ids = Vec::new();
    for days in [28, 29] {
        let is_whole = |it: &Value| has_run(it) && it["rows"].as_i64() >= Some(3 * (days * 288 - 1));
        let shown = once(&server, &watch, is_whole).await;
        assert!(shown["series"] == 3 && shown["rows"].as_i64() <= Some(3 * (days * 288 + 2)), "{shown}");
        let known = changes(&server, &watch).await;
        assert_eq!(
            [fields(&known, "/series"), fields(&known, "/time")],
            [json!(["traffic{pod=\"0\"}"]), json!([halved])]
        );
        ids.push(fields(&known, "/id"));
        update(&server, &watch, json!({"history": "29d"})).await;
    }
    assert!(ids[0] == ids[1] && receiver.messages(&server).await.is_empty());
}

#[tokio::test(flavor = "multi_thread")]
async fn four_weeks_come_from_a_prometheus_that_refuses_so_many_samples_at_once() {
    let (folder, now, mut text) = (TempDir::new().unwrap(), chrono::Utc::now().timestamp(), String::new());
    for pod in 0..3 {
        traffic(pod, now).for_each(|(time, value)| writeln!(text, "traffic{{pod=\"{pod}\"}} {value} {time}").unwrap());
    }
    std::fs::write(folder.path().join("history"), text + "# EOF\n").unwrap();
    let backfill = "tsdb create-blocks-from openmetrics --max-block-duration=500h history data".split(' ');
    assert!(Command::new("promtool").args(backfill).current_dir(&folder).output().unwrap().status.success());
    let prometheus =
        Prometheus::within(folder, &["--query.max-samples=5000", "--storage.tsdb.retention.time=90d"]).await;
    assert_takes_a_history(&prometheus.url, now).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn victoria_metrics_gives_a_history_and_goes_on_at_a_step_shorter_than_what_it_hides() {
    let (folder, address, now) =
        (TempDir::new().unwrap(), format!("127.0.0.1:{}", free_port()), chrono::Utc::now().timestamp());
    let mut serve = Command::new("victoria-metrics");
    serve.args(["-storageDataPath=data", "-retentionPeriod=3", "-search.maxPointsPerTimeseries=3000"]);
    let process = serve.args(["-httpListenAddr", &address]).current_dir(&folder).stderr(Stdio::null()).spawn();
    let (_process, url) =
        (Process(process.expect("run `scripts/require.sh victoria_metrics`")), format!("http://{address}"));
    answers(&format!("{url}/health")).await;
    let line = |pod| move |(time, value)| format!("traffic{{pod=\"{pod}\"}} {value} {time}000\n");
    let history = (0..3).flat_map(|pod| traffic(pod, now).map(line(pod)));
    // It has the coming minutes already, and shows each sample 30 s after its time.
    let live = (now - 300..now + 300).zip(step(2000)).map(|(time, noise)| format!("load {noise} {time}000\n"));
    let import = client().post(format!("{url}/api/v1/import/prometheus")).body(String::from_iter(history.chain(live)));
    import.text_with(204).await;
    answers(&format!("{url}/internal/force_flush")).await;
    assert_takes_a_history(&url, now).await;

    let server = Server::start(&[]);
    endpoints(&server, &["add", "metrics", &url]);
    let source = json!({"endpoint": "metrics", "query": "load", "step": "1s"});
    let watch = create(&server, json!({"prometheus": source, "history": "1h"})).await;
    let first = once(&server, &watch, has_run).await["rows"].as_u64().unwrap();
    once(&server, &watch, |it| has_run(it) && it["rows"].as_u64() >= Some(first + 5)).await;
    // No row was one of the copies that it puts in place of those that it hides.
    assert_eq!(server.count("SELECT max(corrected) FROM regimen.watch_series").await, 0);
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
    assert!(message["text"].as_str().unwrap().starts_with("`nightly`: 2 series changed together"), "{message}");
}
