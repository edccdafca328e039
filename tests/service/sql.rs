//! The views for SQL, and the manual's page on them.

use serde_json::{Value, json};
use sqlx::{AssertSqlSafe, Connection, PgConnection};

use crate::harness::{Expect, Server, job_path, step};
use crate::markdown::blocks;
use crate::watches::{create, push};

const PAGE: &str = include_str!("../../docs/sql.md");
const BENCHMARKS: &str = include_str!("../../examples/benchmarks.csv");
const ORDERS: &str = include_str!("../../examples/orders.csv");

/// Each row as an object, with times in UTC.
pub async fn rows(database: &mut PgConnection, query: &str) -> Vec<Value> {
    sqlx::raw_sql("SET TIME ZONE 'UTC'").execute(&mut *database).await.unwrap();
    let query = format!("SELECT to_json(it)::text FROM ({}) AS it", query.trim().trim_end_matches(';'));
    let texts: Vec<String> = sqlx::query_scalar(AssertSqlSafe(query)).fetch_all(database).await.unwrap();
    texts.iter().map(|text| serde_json::from_str(text).unwrap()).collect()
}

/// A row of a view has every field of an item of the API. PostgreSQL may spell a whole number either way.
pub fn assert_shows(row: &Value, item: &Value) {
    fn is_same(a: &Value, b: &Value) -> bool {
        match (a, b) {
            (Value::Array(a), Value::Array(b)) => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| is_same(a, b)),
            (Value::Object(own), Value::Object(other)) => {
                own.len() == other.len() && own.iter().all(|(name, it)| is_same(it, &b[name]))
            }
            (Value::Number(a), Value::Number(b)) => a.as_f64() == b.as_f64(),
            _ => a == b,
        }
    }
    for (name, value) in item.as_object().unwrap() {
        let shown = match &name[..] {
            "time" => row["time_label"].clone(),
            "interval" => json!({"low": row["interval_low"], "high": row["interval_high"]}),
            "percent_interval" => json!({"low": row["percent_low"], "high": row["percent_high"]}),
            "preview" | "created_at" | "ended_at" => continue,
            _ => row.get(name).unwrap_or_else(|| panic!("no column `{name}` in {row}")).clone(),
        };
        assert!(is_same(&shown, value), "`{name}` is {shown}, not {value}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_manuals_role_runs_its_queries_and_can_read_nothing_else() {
    let server = Server::start(&[]);
    server.segment("name=orders&changes=3", ORDERS).await;
    server.segment("name=orders", ORDERS).await;
    server.post("/v1/scan?wait=170&name=benchmarks").body(BENCHMARKS).json_with(200).await;
    push(&server, &create(&server, json!({"name": "nightly"})).await, BENCHMARKS).await;

    let [role, regressions, levels, annotations] = Vec::from_iter(blocks(PAGE).map(|(_, text)| text))[..] else {
        panic!()
    };
    server.execute(role).await;
    let url = server.database_url().replace("user=regimen", "user=regimen_reader");
    let reader = &mut PgConnection::connect(&url).await.unwrap();
    let found = rows(reader, regressions).await;
    assert_eq!(
        found[0],
        json!({"series": "parse_small", "time": "2024-04-27T00:00:00+00:00", "commit": "9109c85", "percent": 26})
    );
    let [before, after] = &rows(reader, levels).await[..] else { panic!() };
    assert_eq!([&before["time_end"], &after["time"]], ["2024-04-24T09:00:00+00:00", "2024-04-24T10:00:00+00:00"]);
    assert!((after["level"].as_f64().unwrap() / before["level"].as_f64().unwrap() - 0.8).abs() < 0.02);
    let in_march =
        annotations.replace("$__timeFilter(time)", "time BETWEEN '2024-03-01T00:00:00Z' AND '2024-04-01T00:00:00Z'");
    let drawn = json!({"time": "2024-03-23T00:00:00+00:00", "timeend": null, "text": "encode down 30%", "tags": "nightly,open"});
    assert_eq!((found.len(), rows(reader, &in_march).await), (2, vec![drawn]));

    for table in ["keys", "endpoints", "series_chunks", "zoned_jobs"] {
        let refusal = sqlx::raw_sql(AssertSqlSafe(format!("SELECT FROM regimen.{table}"))).execute(&mut *reader).await;
        assert!(refusal.unwrap_err().to_string().contains("permission denied"), "{table}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_views_have_every_field_that_the_api_has() {
    let (server, lists) =
        (Server::start(&[]), [("changes", "index"), ("segments", "segment"), ("parameters", "segment")]);
    let (job, watch) = (server.segment("", ORDERS).await, create(&server, json!({})).await);
    push(&server, &watch, crate::listings::builds()).await;
    let of_job =
        lists.map(|(list, order)| (format!("{}/{list}", job_path(&job)), format!("report_{list} ORDER BY {order}")));
    for (path, view) in
        of_job.into_iter().chain([(format!("{watch}/changes"), "report_watch_changes ORDER BY id DESC".into())])
    {
        let items = server.get(&path).json_with(200).await["items"].take();
        let found = rows(&mut server.database().await, &format!("SELECT * FROM regimen.{view}")).await;
        assert!(!found.is_empty() && found.len() == items.as_array().unwrap().len(), "{view}");
        found.iter().zip(items.as_array().unwrap()).for_each(|(row, item)| assert_shows(row, item));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_time_is_read_in_its_zone_and_no_label_or_name_fails_a_query() {
    let server = Server::start(&[]);
    let cases = [
        ("2024-07-01T{:02}:00", "time_zone=Europe/Berlin", json!("2024-07-01T10:00:00+00:00")),
        ("2024-07-01T{:02}:00+05:30", "", json!("2024-07-01T06:30:00+00:00")),
        ("20{:02}-03", "", json!("2012-03-01T00:00:00+00:00")),
        ("19{:02}", "", Value::Null),
        ("2024-13-{:02}", "date_format=text", Value::Null),
    ];
    for (pattern, query, time) in cases {
        let line = |(row, value): (usize, f64)| format!("{},{value}\n", pattern.replace("{:02}", &format!("{row:02}")));
        let job = server
            .segment(query, format!("time,level\n{}", String::from_iter(step(24).into_iter().enumerate().map(line))))
            .await;
        let own = format!("SELECT time FROM regimen.report_changes WHERE job_id = '{}'", job["id"].as_str().unwrap());
        assert_eq!(rows(&mut server.database().await, &own).await, [json!({"time": time})], "{pattern}");
    }
    server
        .execute(
            r#"UPDATE regimen.change_points SET body = replace(body::text, '["level"]', '["a\u0000b\\u0000"]')::json"#,
        )
        .await;
    let names = rows(&mut server.database().await, "SELECT DISTINCT columns FROM regimen.report_changes").await;
    assert_eq!(names, [json!({"columns": ["a\u{fffd}b\\u0000"]})]);
}

/// As docs/auto.md has it, for a row and its time.
fn rebuilt(models: &[Value], row: usize, time: Option<&str>) -> [f64; 3] {
    let number = |value: &Value| value.as_f64().unwrap();
    let own = &models.iter().rfind(|it| number(&it["parameters"]["start"]) <= row as f64).unwrap()["parameters"];
    let [level, slope, deviation, start, end] =
        ["level", "slope", "deviation", "start", "end"].map(|it| number(&own[it]));
    let (seasons, parse) = (&models[0]["seasons"], |text: &str| text.parse::<chrono::NaiveDateTime>().unwrap());
    let position = match seasons["step"].as_f64().zip(time) {
        Some((step, time)) => (parse(time) - parse(seasons["origin"].as_str().unwrap())).as_seconds_f64() / step,
        None => row as f64,
    };
    let at = |season: &Value| {
        let profile = season["profile"].as_array().unwrap();
        let place = (position / number(&season["period"])).fract() * profile.len() as f64;
        let [low, high] = [0, 1].map(|next| number(&profile[(place as usize + next) % profile.len()]));
        low + place.fract() * (high - low)
    };
    let special = time.and_then(|time| seasons["special_days"][&time[..10]].as_f64()).unwrap_or(0.0);
    let season = seasons["profiles"].as_array().into_iter().flatten().map(at).sum::<f64>() + special;
    [0.0, -1.96, 1.96].map(|deviations| {
        let moved = slope * (row as f64 - (start + end - 1.0) / 2.0) + deviations * deviation;
        match own["offset"].as_f64() {
            Some(offset) => ((level + offset) * (moved / (level + offset) + season).exp() - offset).max(0.0),
            None => level + moved + season,
        }
    })
}

#[tokio::test(flavor = "multi_thread")]
async fn what_was_expected_can_be_rebuilt_from_the_parameters_alone() {
    let (server, noise) = (Server::start(&[]), step(4000));
    let wave = |row: usize| 5.0 * (row as f64 * std::f64::consts::TAU / 37.3).sin() - 0.01 * row as f64;
    let undated =
        json!({"values": Vec::from_iter((0..1500).map(|row| wave(row) + noise[row] + f64::from(row >= 900) * 4.0))});
    let sales = (0..800).map(|row| {
        let (date, lift) = (crate::harness::day(row), [0.0, 1.0, 2.0, 3.0, 5.0, -9.0, -9.0][row % 7]);
        format!("{date}T00:00:00,{}\n", lift + noise[row] + if date.ends_with("-01") { 30.0 } else { 0.0 })
    });
    let with_gap = String::from_iter(
        ORDERS.lines().map(|line| line.replace(":00,", ":00:00,") + "\n").filter(|it| !it.starts_with("2024-04-09T0")),
    );
    let cases = [
        (undated.to_string(), "trend + season of 37.3 rows"),
        (format!("time,sales\n{}", sales.collect::<String>()), "special days"),
        (with_gap, "weekly season, multiplicative"),
    ];
    for (body, terms) in cases {
        let path = job_path(&server.segment("", body).await);
        let models = server.get(&format!("{path}/parameters")).json_with(200).await["items"].take();
        let expected = server.get(&format!("{path}/expected")).json_with(200).await;
        assert!(models[0]["model"].as_str().unwrap().contains(terms), "{}", models[0]["model"]);
        for row in 0..expected["bands"][0]["low"].as_array().unwrap().len() {
            let stored = ["expected", "low", "high"].map(|edge| expected["bands"][0][edge][row].as_f64().unwrap());
            let again = rebuilt(models.as_array().unwrap(), row, expected["times"][row].as_str());
            assert!(
                stored.iter().zip(again).all(|(a, b)| (a - b).abs() < 1e-6),
                "{terms}, row {row}: {stored:?} {again:?}"
            );
        }
    }
}
