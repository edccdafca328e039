//! Real histories, pushed to a watch a little at a time.

use std::ops::Range;

use serde_json::{Value, json};

use crate::harness::Server;
use crate::receiver::Receiver;
use crate::watches::{create, push};

/// What a watch said of a file's `rows`, which came `each` at a time after all those before them.
struct Replay {
    lines: Vec<String>,
    messages: Vec<Value>,
}

impl Replay {
    async fn of(file: &str, mut settings: Value, rows: Range<usize>, each: usize) -> Self {
        let (file, server) = (String::from_utf8(crate::data::read(file)).unwrap(), Server::start(&[]));
        settings["notify"] = json!("chat");
        let (receiver, watch) = (Receiver::named_at(&server).await, create(&server, settings).await);
        let (header, lines) = file.split_once('\n').unwrap();
        let lines = Vec::from_iter(lines.lines().take(rows.end).map(String::from));
        for piece in [&lines[..rows.start]].into_iter().chain(lines[rows.start..].chunks(each)) {
            push(&server, &watch, format!("{header}\n{}\n", piece.join("\n"))).await;
        }
        let messages = receiver.messages(&server).await;
        messages.iter().for_each(|message| println!("{}", message["text"]));
        Self { lines, messages }
    }

    /// The change in each message of a type.
    fn told(&self, kind: &str) -> Vec<&Value> {
        self.messages.iter().filter(|it| it["type"] == kind).map(|it| &it["data"]["changes"][0]).collect()
    }
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs REGIMEN_DATA"]
async fn each_step_of_a_benchmark_is_announced_once_and_promptly() {
    let replay = Replay::of("samples/monitoring/server_benchmark.csv", json!({}), 1..usize::MAX, 1).await;
    let (found, withdrawn) = (replay.told("change.found"), replay.told("change.withdrawn"));
    for row in [401, 485, 1145] {
        let near = Vec::from_iter(found.iter().filter(|it| it["index"].as_u64().unwrap().abs_diff(row) <= 5));
        let [change] = near[..] else { panic!("{row}: {near:?}") };
        let commit = replay.lines[row as usize].split(',').nth(1).unwrap();
        assert!(change["attributes"]["commit"] == commit && change["rows"].as_u64().unwrap() <= row + 5, "{change}");
        assert!(withdrawn.iter().all(|it| it["id"] != change["id"]));
    }
    assert!(withdrawn.len() <= 3);
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs REGIMEN_DATA"]
async fn a_blizzard_is_told_of_in_the_night_and_never_taken_back() {
    let replay = Replay::of("samples/monitoring/taxi.csv", json!({}), 10_000..10_300, 2).await;
    let ([found], [ended]) = (&replay.told("change.found")[..], &replay.told("change.ended")[..]) else { panic!() };
    // Twelve rows are six hours.
    assert!(
        found["time"] == "2015-01-26 23:00:00" && found["rows"].as_u64() <= found["index"].as_u64().map(|row| row + 12)
    );
    assert!(ended["id"] == found["id"] && ended["ended_at"].as_str().unwrap().starts_with("2015-01-27"));
    assert_eq!(replay.messages.len(), 2);
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs REGIMEN_DATA"]
async fn a_holiday_is_not_told_of_again_and_again() {
    let replay = Replay::of("samples/monitoring/taxi.csv", json!({}), 7100..7400, 2).await;
    assert!(replay.told("change.found").len() <= 1 && replay.told("change.withdrawn").is_empty());
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs REGIMEN_DATA"]
async fn the_last_two_weeks_of_a_bursty_host_bring_its_two_changes_alone() {
    let settings = json!({"history": "28d", "spec": {"min_percent": 10}});
    let replay = Replay::of("failing/series/autoscaling_cpu.csv", settings, 14_000..usize::MAX, 24).await;
    let days = Vec::from_iter(replay.told("change.found").into_iter().map(|it| &it["time"].as_str().unwrap()[..10]));
    assert_eq!((days, replay.told("change.withdrawn")), (vec!["2014-07-12", "2014-07-14"], vec![]));
}
