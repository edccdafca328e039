//! What people hear from a watch of pushed rows.

use std::ops::Range;
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex};

use axum::http::StatusCode;
use axum::{Json, Router};
use chrono::{DateTime, SecondsFormat, TimeDelta, Utc};
use serde_json::{Value, json};

use crate::faults::API_ONLY;
use crate::harness::{Expect, Server, step};
use crate::receiver::{Receiver, endpoints, listen};
use crate::watches::{changes, create, days, decide, fields, has_run, once, push, update};

/// Rows of five minutes in an hour and in a day.
pub const HOUR: usize = 12;
pub const DAY: usize = 24 * HOUR;

/// Hosts whose load has a daily season, at five minutes from the `origin`.
pub struct Fleet<'a> {
    pub server: &'a Server,
    pub watch: String,
    origin: DateTime<Utc>,
    hosts: usize,
}

impl<'a> Fleet<'a> {
    pub async fn start(server: &'a Server, hosts: usize, spec: Value) -> Self {
        let settings = json!({"name": "web", "by": ["zone", "host"], "notify": "chat", "spec": spec});
        Self { server, watch: create(server, settings).await, origin: "2024-03-04T00:00:00Z".parse().unwrap(), hosts }
    }

    fn time(&self, row: usize) -> String {
        (self.origin + TimeDelta::minutes(5 * row as i64)).to_rfc3339_opts(SecondsFormat::Secs, true)
    }

    /// Pushes these rows, `each` at a time. `factor` takes a host and a row, and is NaN where there is no row.
    pub async fn send(&self, rows: Range<usize>, each: usize, factor: impl Fn(usize, usize) -> f64) {
        let noise = step(200_000);
        for first in rows.clone().step_by(each) {
            let mut lines = "time,zone,host,load\n".to_owned();
            for (host, row) in
                (0..self.hosts).flat_map(|host| (first..rows.end.min(first + each)).map(move |row| (host, row)))
            {
                let daily = 100.0 + 30.0 * (std::f64::consts::TAU * row as f64 / DAY as f64).sin();
                let load = (daily + 6.0 * noise[host * 5000 + row]) * factor(host, row);
                lines.extend(
                    (!load.is_nan())
                        .then(|| format!("{},{},h{host},{load}\n", self.time(row), ["a", "b", "c"][host % 3])),
                );
            }
            push(self.server, &self.watch, lines).await;
        }
    }
}

/// A factor for the first host within these rows.
pub fn scaled(rows: Range<usize>, factor: f64) -> impl Fn(usize, usize) -> f64 + Clone {
    move |host, row| if host == 0 && rows.contains(&row) { factor } else { 1.0 }
}

fn text(message: &Value) -> &str {
    message["text"].as_str().unwrap()
}

#[tokio::test(flavor = "multi_thread")]
async fn an_outage_gets_one_message_when_it_starts_and_one_when_it_ends() {
    let server = Server::start(&["--public-url", "https://regimen.example/ops/"]);
    let (receiver, fleet) = (Receiver::named_at(&server).await, Fleet::start(&server, 2, json!({})).await);
    let (start, end) = (8 * DAY + 5, 8 * DAY + 5 + 6 * HOUR);
    let outage = scaled(start..end, 0.0);
    fleet.send(0..8 * DAY, 8 * DAY, &outage).await;
    fleet.send(8 * DAY..8 * DAY + HOUR, HOUR, &outage).await;
    assert_eq!(fields(&receiver.messages(&server).await, "/data/changes/0/phase"), json!(["found"]));
    fleet.send(8 * DAY + HOUR..9 * DAY, HOUR, &outage).await;
    fleet.send(9 * DAY..12 * DAY, 4 * HOUR, &outage).await;

    let messages = receiver.messages(&server).await;
    assert_eq!(fields(&messages, "/type"), json!(["change.found", "change.ended"]));
    let [found, ended] = [0, 1].map(|at| &messages[at]["data"]["changes"][0]);
    assert_eq!(
        [&ended["id"], &ended["reverted_at"], &ended["ended_at"]],
        [&found["id"], &json!(end), &json!(fleet.time(end))]
    );
    let (id, path) = (found["id"].as_str().unwrap(), &fleet.watch);
    let link = format!("https://regimen.example/ops/#watch={}&change={id}", &path["/v1/watches/".len()..]);
    let words = "`web`: `a: h0` is back to how it was since `2024-03-12T06:25:00Z` (it was down 100% from `2024-03-12T00:25:00Z`).";
    assert_eq!([text(&messages[1]), messages[1]["url"].as_str().unwrap()], [&format!("{words} {link}"), &link]);

    let listed = server.get(&format!("{path}/changes?phase=ended")).json_with(200).await;
    assert_eq!(listed["items"], json!([server.get(&format!("{path}/changes/{id}")).json_with(200).await]));
    assert_eq!(listed["items"][0]["state"], "open");
    let chart = server.get(&format!("{path}/changes/{id}/plot.svg")).text_with(200).await;
    assert!(chart.contains("a: h0") && chart.contains("and back at 2024-03-12T06:25:00Z"));
    let watch = once(&server, path, |it| it["deliveries"][1].is_object()).await;
    assert_eq!(fields(watch["deliveries"].as_array().unwrap(), "/outcome"), json!(["delivered", "delivered"]));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_series_that_is_always_bursting_is_told_of_at_most_twice() {
    let server = Server::start(&[]);
    let (receiver, fleet) = (Receiver::named_at(&server).await, Fleet::start(&server, 1, json!({})).await);
    // For an hour or so, in every 17.
    let bursts = |_, row: usize| if row > 8 * DAY && row % 205 < 10 + row / 205 % 5 { 3.0 } else { 1.0 };
    fleet.send(0..8 * DAY, 8 * DAY, bursts).await;
    fleet.send(8 * DAY..14 * DAY, 2 * HOUR, bursts).await;
    let kinds = fields(&receiver.messages(&server).await, "/type");
    assert_eq!(kinds, json!(["change.found", "change.ended", "change.found", "change.ended"]));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_series_that_stops_is_told_of_once_unless_another_takes_its_place() {
    let server = Server::start(&[]);
    let (receiver, fleet) =
        (Receiver::named_at(&server).await, Fleet::start(&server, 4, json!({"min_percent": 50})).await);
    // The fourth host replaces the first, and later the second stops for six hours.
    let absences = [DAY + HOUR..usize::MAX, DAY + 5 * HOUR..DAY + 11 * HOUR, 0..0, 0..DAY + HOUR];
    let present = |host: usize, row| if absences[host].contains(&row) { f64::NAN } else { 1.0 };
    fleet.send(0..DAY, DAY, present).await;
    fleet.send(DAY..DAY + 11 * HOUR, HOUR, present).await;
    let messages = receiver.messages(&server).await;
    let [message] = &messages[..] else { panic!("{messages:?}") };
    assert_eq!(text(message), "`web`: `b: h1` has had no rows since `2024-03-05T04:55:00Z`.");
    let is_warned =
        async || server.get(&fleet.watch).json_with(200).await["warnings"].to_string().contains("`b: h1` has had");
    assert!(message["type"] == "series.silent" && is_warned().await);
    fleet.send(DAY + 11 * HOUR..DAY + 13 * HOUR, HOUR, present).await;
    assert!(receiver.messages(&server).await.len() == 1 && !is_warned().await);
}

#[tokio::test(flavor = "multi_thread")]
async fn senders_that_take_turns_are_not_silent_but_all_of_them_stopping_is() {
    let server = Server::start(&[]);
    let (receiver, fleet) = (Receiver::named_at(&server).await, Fleet::start(&server, 2, json!({})).await);
    for rows in [0..DAY, DAY..2 * DAY].into_iter().chain((48..54).map(|hour| hour * HOUR..(hour + 1) * HOUR)) {
        for sender in 0..2 {
            fleet.send(rows.clone(), DAY, |host, _| if host == sender { 1.0 } else { f64::NAN }).await;
        }
    }
    assert_eq!(receiver.messages(&server).await, [Value::Null; 0]);

    // Rows of the last minute, and then no push at all.
    let (live, now) = (create(&server, json!({"notify": "chat"})).await, Utc::now());
    let line = |ago| format!("{},5\n", (now - TimeDelta::seconds(ago)).to_rfc3339_opts(SecondsFormat::Secs, true));
    for seconds in [1..60, 0..1] {
        push(&server, &live, "time,load\n".to_owned() + &String::from_iter(seconds.rev().map(line))).await;
    }
    once(&server, &live, |it| it["deliveries"][0]["type"] == "series.silent").await;
}

#[tokio::test(flavor = "multi_thread")]
async fn only_the_recent_changes_of_a_history_are_announced_however_it_comes() {
    let server = Server::start(&[]);
    let (receiver, mut fleet) = (Receiver::named_at(&server).await, Fleet::start(&server, 3, json!({})).await);
    fleet.origin = DateTime::from_timestamp(Utc::now().timestamp() / 300 * 300, 0).unwrap() - TimeDelta::days(16);
    // Each step is at the end of a piece. The third host's whole history comes last.
    let steps = [8 * DAY - 3 * HOUR, 16 * DAY - 3 * HOUR, 11 * DAY];
    let level = |host: usize, row| if row >= steps[host] { 2.0 } else { 1.0 };
    fleet.send(0..16 * DAY, 4 * DAY, |host, row| if host < 2 { level(host, row) } else { f64::NAN }).await;
    fleet.send(0..16 * DAY, 16 * DAY, level).await;
    let known = changes(&server, &fleet.watch).await;
    assert_eq!(
        [fields(&known, "/announced"), fields(&known, "/phase")],
        [json!([false, false, true]), json!(["lasting", "lasting", "found"])]
    );
    assert_eq!(fields(&receiver.messages(&server).await, "/data/changes/0/series"), json!(["b: h1"]));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_change_that_moves_is_the_same_and_one_that_turns_over_is_another() {
    let server = Server::start(&[]);
    let (receiver, watch) = (Receiver::named_at(&server).await, create(&server, json!({"notify": "chat"})).await);
    push(&server, &watch, days(0..100, &[])).await;
    push(&server, &watch, days(100..130, &[(110, 130)])).await;
    let first = changes(&server, &watch).await.remove(0);
    decide(&server, &watch, &first, json!({"state": "dismissed"})).await;
    push(&server, &watch, days(100..130, &[(117, 130)])).await;
    let [moved] = &changes(&server, &watch).await[..] else { panic!() };
    assert_eq!([&moved["id"], &moved["index"], &moved["state"]], [&first["id"], &json!(117), &json!("dismissed")]);

    decide(&server, &watch, &first, json!({"state": "open"})).await;
    push(&server, &watch, days(100..130, &[(117, 130)]).replace(",20.", ",2.")).await;
    let messages = receiver.messages(&server).await;
    assert_eq!(fields(&messages, "/type"), json!(["change.found", "change.withdrawn", "change.found"]));
    assert_eq!(fields(&messages, "/data/changes/0/direction"), json!(["up", "up", "down"]));
    let ids = fields(&messages, "/data/changes/0/id");
    assert!(ids[1] == first["id"] && ids[2] != first["id"]);

    // However often they are corrected, each is announced once and withdrawn once.
    for level in [",20.", ",2.", ",20."] {
        push(&server, &watch, days(100..130, &[(117, 130)]).replace(",20.", level)).await;
    }
    let [_, _, _, last] = &receiver.messages(&server).await[..] else { panic!() };
    assert_eq!([&last["type"], &last["data"]["changes"][0]["id"]], [&json!("change.withdrawn"), &ids[2]]);
}

#[tokio::test(flavor = "multi_thread")]
async fn new_settings_hold_for_open_changes_and_for_a_run_under_way() {
    let server = Server::start(&API_ONLY);
    let (receiver, watch) = (Receiver::named_at(&server).await, create(&server, json!({"notify": "chat"})).await);
    server.post(&format!("{watch}/points")).body(days(0..100, &[(94, 100)])).json_with(200).await;
    update(&server, &watch, json!({"notify": null})).await;
    let _worker = server.worker();
    once(&server, &watch, has_run).await;
    for (least, state) in [(50, "open"), (150, "withdrawn"), (60, "open")] {
        update(&server, &watch, json!({"spec": {"min_percent": least}, "notify": "chat"})).await;
        once(&server, &watch, has_run).await;
        assert_eq!(fields(&changes(&server, &watch).await, "/state"), json!([state]), "{least}");
    }
    assert_eq!(receiver.messages(&server).await, [Value::Null; 0]);
}

#[tokio::test(flavor = "multi_thread")]
async fn planned_work_that_is_added_to_a_running_watch_is_no_news() {
    let server = Server::start(&[]);
    let (receiver, fleet) = (Receiver::named_at(&server).await, Fleet::start(&server, 3, json!({})).await);
    let work = 8 * DAY + HOUR..8 * DAY + 6 * HOUR;
    let during = |host: usize, row| if work.contains(&row) { [0.0, f64::NAN, 1.0][host] } else { 1.0 };
    fleet.send(0..8 * DAY, 8 * DAY, during).await;
    let entry = json!({"name": "move", "start": fleet.time(work.start), "end": fleet.time(work.end)});
    update(&server, &fleet.watch, json!({"spec": {"calendar": [entry]}})).await;
    fleet.send(8 * DAY..8 * DAY + 12 * HOUR, HOUR, during).await;
    assert_eq!((receiver.messages(&server).await, changes(&server, &fleet.watch).await), (vec![], vec![]));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_group_is_one_message_that_says_what_its_series_share() {
    let server = Server::start(&[]);
    let spec = json!({"calendar": [{"name": "deploy 41", "start": "2024-03-08T00:18:00Z"}]});
    let (receiver, fleet) = (Receiver::named_at(&server).await, Fleet::start(&server, 12, spec).await);
    let start = 4 * DAY + 4;
    let slower = |host: usize, row| if host % 3 == 1 && row >= start { 1.5 + host as f64 / 10.0 } else { 1.0 };
    fleet.send(0..4 * DAY, 4 * DAY, slower).await;
    fleet.send(4 * DAY..4 * DAY + 3 * HOUR, HOUR, slower).await;
    let [message] = &receiver.messages(&server).await[..] else { panic!() };
    let words = "`web`: 4 series changed together at `2024-03-08T00:20:00Z`, with `deploy 41`: \
                 4 of 4 with `zone=b`, and no others. Most: `b: h10` up 1";
    assert!(text(message).starts_with(words), "{message}");
    assert_eq!(
        message["data"]["group"]["common"],
        json!({"labels": {"zone": "b"}, "changed": 4, "of": 4, "others": 0})
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_chat_gets_text_alone_and_a_refusal_shows_on_the_watch() {
    let (server, posts) = (Server::start(&[]), Arc::new(Mutex::new(Vec::new())));
    let taken = posts.clone();
    // As Mattermost does.
    let answer = async move |Json(post): Json<Value>| {
        if post["type"].is_string() {
            return (StatusCode::BAD_REQUEST, "Invalid type.");
        }
        taken.lock().unwrap().push(post);
        (StatusCode::OK, "ok")
    };
    let url = listen(Router::new().fallback(answer)).await;
    let delivery = async |format: &str| {
        endpoints(&server, &["add", format, &url, "--format", format]);
        let watch = create(&server, json!({"notify": format})).await;
        push(&server, &watch, days(0..100, &[])).await;
        push(&server, &watch, days(100..120, &[(102, 112)])).await;
        once(&server, &watch, |it| it["deliveries"][0].is_object()).await
    };
    let refused = delivery("standard").await;
    assert_eq!(
        refused["warnings"][0],
        "the last message did not reach `standard`: it answered 400 Bad Request: Invalid type."
    );
    assert_eq!(refused["deliveries"][0]["outcome"], "retried");
    assert_eq!(delivery("chat").await["deliveries"][0]["outcome"], "delivered");
    server.until("SELECT count(*) = 0 FROM regimen.calls WHERE endpoint = 'chat'").await;
    let [post] = &posts.lock().unwrap()[..] else { panic!() };
    assert!(
        post.as_object().unwrap().len() == 1 && text(post).ends_with("It is back to how it was since `2000-04-22`."),
        "{post}"
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn the_return_from_what_has_become_normal_is_a_change_of_its_own() {
    let server = Server::start(&[]);
    let (receiver, watch) = (Receiver::named_at(&server).await, create(&server, json!({"notify": "chat"})).await);
    for rows in [0..100, 100..110, 110..400, 400..410, 410..430] {
        push(&server, &watch, days(rows, &[(103, 403)])).await;
    }
    let messages = receiver.messages(&server).await;
    assert_eq!(
        [fields(&messages, "/type"), fields(&messages, "/data/changes/0/index")],
        [json!(["change.found", "change.found"]), json!([103, 403])]
    );
    assert_eq!(fields(&changes(&server, &watch).await, "/phase"), json!(["ended", "found"]));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_zone_that_fails_and_recovers_raggedly_is_one_group_and_few_chat_messages() {
    let (server, mut receiver) = (Server::start(&[]), Receiver::start().await);
    receiver.secret = endpoints(&server, &["add", "chat", &receiver.url, "--format", "chat"]);
    let fleet = Fleet::start(&server, 24, json!({})).await;
    // The last two hosts of the zone fail in the next push, and the last comes back hours after the others.
    let starts = [6, 6, 7, 7, 8, 9, 11, 11].map(|row| 4 * DAY + row);
    let ends = [0, 0, 1, 1, 2, 2, 3, 3 * HOUR].map(|row| 4 * DAY + 3 * HOUR + row);
    let outage =
        |host: usize, row| if host % 3 == 1 && (starts[host / 3]..ends[host / 3]).contains(&row) { 0.1 } else { 1.0 };
    fleet.send(0..4 * DAY, 4 * DAY, outage).await;
    fleet.send(4 * DAY..4 * DAY + 8 * HOUR, HOUR, outage).await;

    let (messages, known) = (receiver.messages(&server).await, changes(&server, &fleet.watch).await);
    let [found, most, all] = &Vec::from_iter(messages.iter().map(text))[..] else { panic!("{messages:?}") };
    assert!(found.contains("of 8 with `zone=b`, and no others. First: "), "{found}");
    assert!(most.starts_with("`web`: 7 of the 8 series that changed from `2024-03-08T00:30:00Z` are back"), "{most}");
    assert!(most.ends_with("Not yet: `b: h22`.") && all.starts_with("`web`: all 8 series"), "{most} {all}");
    assert_eq!(
        known.iter().filter(|it| it["group_id"].is_string() && it["group_id"] == known[0]["group_id"]).count(),
        8
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn an_end_does_not_overtake_a_start_that_waits_to_be_tried_again() {
    let server = Server::start(&[]);
    let (receiver, watch) = (Receiver::named_at(&server).await, create(&server, json!({"notify": "chat"})).await);
    receiver.refusals.store(usize::MAX, Ordering::SeqCst);
    push(&server, &watch, days(0..100, &[(95, 105)])).await;
    // As after many refusals.
    let put_off =
        "WITH put_off AS (UPDATE regimen.calls SET due_at = now() + '1 h' WHERE attempt > 0 AND leased_until < now()
                   RETURNING id) SELECT count(*) = 1 FROM put_off";
    server.until(put_off).await;
    receiver.refusals.store(0, Ordering::SeqCst);
    push(&server, &watch, days(100..115, &[(95, 105)])).await;
    assert_eq!(receiver.messages(&server).await.len(), 2);
    let watch = server.get(&watch).json_with(200).await;
    assert_eq!(fields(watch["deliveries"].as_array().unwrap(), "/type"), json!(["change.ended", "change.found"]));
}
