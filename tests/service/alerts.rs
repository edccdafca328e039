//! Watches that send alerts to a real Alertmanager.

use std::process::{Command, Stdio};

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::harness::{Expect, Process, QUICK, Server, eventually, step_csv};
use crate::messages::{DAY, Fleet, HOUR, scaled};
use crate::postgres::free_port;
use crate::prometheus::{answers, client};
use crate::receiver::endpoints;
use crate::watches::{changes, decide, fields, once};

/// It is the endpoint `chat`.
struct Alertmanager {
    url: String,
    _process: Process,
    _folder: TempDir,
}

impl Alertmanager {
    async fn named_at(server: &Server) -> Self {
        let (folder, address) = (TempDir::new().unwrap(), format!("127.0.0.1:{}", free_port()));
        let settings = json!({"route": {"receiver": "nobody"}, "receivers": [{"name": "nobody"}]});
        std::fs::write(folder.path().join("alertmanager.yml"), settings.to_string()).unwrap();
        let start = |name| {
            let mut serve = Command::new(name);
            serve.args(["--config.file=alertmanager.yml", "--storage.path=data", "--cluster.listen-address="]);
            serve.args(["--web.listen-address", &address]).current_dir(&folder).stderr(Stdio::null()).spawn().ok()
        };
        let process = ["prometheus-alertmanager", "alertmanager"].into_iter().find_map(start);
        let (process, url) =
            (Process(process.expect("run `scripts/require.sh alertmanager`")), format!("http://{address}"));
        answers(&format!("{url}/-/ready")).await;
        endpoints(server, &["add", "chat", &url, "--format", "alertmanager"]);
        Self { url, _process: process, _folder: folder }
    }

    /// Those that are active, once they have these names.
    async fn has(&self, names: &[&str]) -> Vec<Value> {
        let mut active = Vec::new();
        eventually(async || {
            active =
                client().get(format!("{}/api/v2/alerts", self.url)).json_with(200).await.as_array().unwrap().clone();
            active.sort_by_key(|alert| alert["labels"]["alertname"].to_string());
            fields(&active, "/labels/alertname") == json!(names)
        })
        .await;
        active
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn an_outage_fires_stays_firing_and_resolves() {
    let server = Server::start(&["--public-url", "https://regimen.example"]);
    let (alerts, fleet) = (Alertmanager::named_at(&server).await, Fleet::start(&server, 2, json!({})).await);
    let outage = scaled(4 * DAY + 3..4 * DAY + 3 * HOUR, 0.1);
    fleet.send(0..4 * DAY, 4 * DAY, &outage).await;
    fleet.send(4 * DAY..4 * DAY + 2 * HOUR, HOUR, &outage).await;
    let fired = alerts.has(&["RegimenChange"]).await.remove(0);
    let (labels, id) = (&fired["labels"], changes(&server, &fleet.watch).await[0]["id"].clone());
    assert_eq!(
        json!([labels["watch"], labels["zone"], labels["host"], labels["change_id"]]),
        json!(["web", "a", "h0", id])
    );
    assert!(fired["annotations"]["summary"].as_str().unwrap().starts_with("`web`: `a: h0` down 90%"), "{fired}");
    assert!(fired["generatorURL"].as_str().unwrap().starts_with("https://regimen.example/#watch="));

    // With no new rows, it is sent again within a minute.
    server.until("SELECT bool_and(due_at BETWEEN now() + '30 s' AND now() + '1 min') FROM regimen.calls").await;
    let before = alerts.has(&["RegimenChange"]).await.remove(0);
    server.execute("UPDATE regimen.calls SET due_at = now()").await;
    eventually(async || alerts.has(&["RegimenChange"]).await[0]["endsAt"].as_str() > before["endsAt"].as_str()).await;
    assert_eq!(alerts.has(&["RegimenChange"]).await[0]["startsAt"], fired["startsAt"]);

    fleet.send(4 * DAY + 2 * HOUR..4 * DAY + 5 * HOUR, HOUR, &outage).await;
    alerts.has(&[]).await;
    server.until("SELECT count(*) = 0 FROM regimen.calls").await;
    once(&server, &fleet.watch, |it| it["deliveries"][0]["outcome"] == "delivered" && it["deliveries"][1].is_null())
        .await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_step_fires_until_it_is_reviewed_and_a_silence_until_its_watch_is_deleted() {
    let server = Server::start(&[]);
    let (alerts, fleet) = (Alertmanager::named_at(&server).await, Fleet::start(&server, 2, json!({})).await);
    let later = |host: usize, row| if row >= 4 * DAY { [2.0, f64::NAN][host] } else { 1.0 };
    fleet.send(0..4 * DAY, 4 * DAY, later).await;
    fleet.send(4 * DAY..4 * DAY + 3 * HOUR, HOUR, later).await;
    alerts.has(&["RegimenChange", "RegimenSeriesSilent"]).await;
    decide(&server, &fleet.watch, &changes(&server, &fleet.watch).await[0], json!({"state": "accepted"})).await;
    assert_eq!(alerts.has(&["RegimenSeriesSilent"]).await[0]["labels"]["host"], "h1");
    server.delete(&fleet.watch).text_with(204).await;
    alerts.has(&[]).await;

    server.segment(&format!("{QUICK}&notify=chat"), step_csv(120)).await;
    alerts.has(&["RegimenJobSucceeded"]).await;
}
