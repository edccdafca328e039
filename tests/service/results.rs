//! What is stored is what the pipeline made, however it is read.

use regimen::ingest::{self, Limits, ReadOptions};
use regimen::report::csv;
use regimen::spec::Settings;
use regimen::{Control, Spec, pipeline};
use serde_json::{Value, json};

use crate::harness::{Expect, Server, day, job_path, local_result, step, step_csv};

pub async fn every_page(server: &Server, path: &str, field: &str) -> Value {
    let (mut all, mut token) = (Vec::new(), Some(String::new()));
    while let Some(current) = token {
        let page = server.get(&format!("{path}&page_token={current}")).json_with(200).await;
        all.extend_from_slice(page[field].as_array().unwrap());
        token = page["next_page_token"].as_str().map(String::from);
    }
    all.into()
}

/// The series is long enough for every array to span chunks, and pages end within them.
#[tokio::test(flavor = "multi_thread")]
async fn stored_tables_equal_the_librarys() {
    let (file, spec) = (step_csv(70_000), json!({"method": "gp", "window": 20, "alpha": 1e-9}));
    let series = ingest::read(file.as_bytes(), &ReadOptions::default(), &Limits::default()).unwrap().series;
    let local = pipeline::run(&series, &Spec::from_json(&spec).unwrap(), &Control::default()).unwrap();
    assert!(local.result.segments.len() > 1 && local.parameters.len() > 1);

    let server = Server::start(&[]);
    let path = job_path(&server.segment("method=gp&window=20&alpha=1e-9", file).await);
    let embedding: Vec<_> = local.embedding.outer_iter().map(|row| row.to_vec()).collect();
    let pages = [
        ("segments?limit=1", "items", json!(local.result.segments)),
        ("parameters?limit=1", "items", json!(local.parameters)),
        ("scores?limit=9999", "values", json!(local.scores.values)),
        ("scores?limit=30001", "times", (0..70_000).map(day).collect()),
        ("embedding?limit=65535", "values", json!(embedding)),
    ];
    for (table, field, expected) in pages {
        assert!(every_page(&server, &format!("{path}/{table}"), field).await == expected, "{table} differs");
    }
    let (whole, times) = (csv::Page::WHOLE, series.times());
    let files = [
        ("segments", csv::segments(&local.result.segments, whole)),
        ("parameters", csv::parameters(&local.parameters, whole)),
        ("scores", csv::scores(&local.scores.values, local.scores.threshold, times, whole)),
        ("embedding", csv::embedding(local.embedding.view(), times, whole)),
    ];
    for (table, expected) in files {
        assert!(server.get(&format!("{path}/{table}?format=csv")).text_with(200).await == expected, "{table} differs");
    }
    let negotiated = server.get(&format!("{path}/segments")).header("accept", "text/csv").text_with(200).await;
    assert!(negotiated.starts_with("segment,start,end"));
    let beyond = server.get(&format!("{path}/scores?page_token=4000000000")).json_with(200).await;
    assert_eq!((&beyond["values"], &beyond["next_page_token"]), (&json!([]), &Value::Null));
}

#[tokio::test(flavor = "multi_thread")]
async fn gaps_and_odd_names_come_back_as_the_command_gives_them() {
    let mut values = json!(step(120));
    values[7] = Value::Null;
    let body = json!({"values": values, "columns": ["a\0'; --\"ü"]}).to_string();
    let result = Server::start(&[]).segment("method=gp&window=20", body.clone()).await["result"].take();
    assert_eq!(result, local_result("method=gp&window=20", body.as_bytes()));
    assert_ne!(result["warnings"], json!([]));
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs REGIMEN_DATA"]
async fn one_request_dates_the_changes_in_retail_trade() {
    let file = crate::data::read("samples/series/retail_trade.csv");
    let query = "method=gp&transform=log_diff&window=20";
    let result = Server::start(&[]).segment(query, file.clone()).await["result"].take();
    let changes = result["change_points"].as_array().unwrap();
    assert!(!changes.is_empty() && changes.iter().all(|change| change["time"].is_string()), "{result}");
    assert_eq!(result, local_result(query, &file));
}
