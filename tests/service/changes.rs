//! What a change says, a result's outliers and its expected values: stored whole, and the same on both transports.

use regimen::ingest::{self, Limits, ReadOptions};
use regimen::report::csv;
use regimen::{Analysis, Control, Series, Spec, pipeline};
use serde_json::{Value, json};
use sqlx::Executor;

use crate::grpc::all;
use crate::harness::{Expect, Server, day, job_path, pb, step, step_csv};
use crate::results::every_page;

/// Near 100, with a spike at row 50, a fall by half from row 150 to 220, and a rise by a fifth in the last two rows.
pub fn eventful_csv() -> String {
    let level = |row: usize| match row {
        50 => 140.0,
        150..220 => 50.0,
        298.. => 120.0,
        _ => 100.0,
    };
    let noise = step(600);
    let lines = (0..300).map(|row| format!("{},{}\n", day(row), level(row) + noise[row] - 0.5));
    format!("date,<b>load\n{}", lines.collect::<String>())
}

/// Gives every stored change a confidence of 0.3, which no series could be trusted to get from every design of `auto`.
pub async fn cast_doubt(server: &Server) {
    let update = r#"UPDATE regimen.change_points SET body = (body::jsonb || '{"confidence": 0.3}')::json"#;
    server.database().await.execute(update).await.unwrap();
}

fn analyse(file: &str) -> (Series, Analysis) {
    let series = ingest::read(file.as_bytes(), &ReadOptions::default(), &Limits::default()).unwrap().series;
    let analysis = pipeline::run(&series, &Spec::default(), &Control::default()).unwrap();
    (series, analysis)
}

fn request(job: &Value) -> pb::JobRequest {
    pb::JobRequest { id: job["id"].as_str().unwrap().into() }
}

async fn result_over_grpc(server: &Server, job: &Value) -> pb::Segmentation {
    let job = server.grpc().await.get_job(pb::GetJobRequest { id: request(job).id, wait: 0.0 }).await;
    job.unwrap().into_inner().result.unwrap()
}

fn bands(bands: &[pb::Band]) -> Value {
    bands
        .iter()
        .map(|it| json!({"column": it.column, "expected": it.expected, "low": it.low, "high": it.high}))
        .collect()
}

#[tokio::test(flavor = "multi_thread")]
async fn sizes_outliers_and_bands_are_the_same_over_rest_and_grpc() {
    let (server, (_, local)) = (Server::start(&[]), analyse(&eventful_csv()));
    let job = server.segment("", eventful_csv()).await;
    let (path, rest, mut client) = (job_path(&job), &job["result"], server.grpc().await);
    assert_eq!(*rest, json!(local.result));
    let [fall, _, rise] = &local.result.change_points[..] else { panic!("{rest}") };
    assert_eq!((fall.percent.map(f64::round), fall.reverted_at, rise.provisional), (Some(-50.0), Some(220), true));
    assert_eq!(Vec::from_iter(local.result.outliers.iter().map(|outlier| outlier.index)), [50]);

    let grpc = result_over_grpc(&server, &job).await;
    let fields = ["direction", "before", "after", "size", "percent", "reverted_at", "provisional"];
    let over_rest = rest["change_points"].as_array().unwrap().iter().map(|it| json!(fields.map(|field| &it[field])));
    let over_grpc = grpc
        .change_points
        .iter()
        .map(|it| json!([it.direction, it.before, it.after, it.size, it.percent, it.reverted_at, it.provisional]));
    assert_eq!(Vec::from_iter(over_grpc), Vec::from_iter(over_rest));
    let pb::Outlier { index, time, column, value, expected } = &grpc.outliers[0];
    let outlier = json!({"index": index, "time": time, "column": column, "value": value, "expected": expected});
    assert_eq!(json!([outlier]), rest["outliers"]);
    assert_eq!(all(client.read_parameters(request(&job)).await).await[0].column.as_deref(), Some("<b>load"));

    let page = server.get(&format!("{path}/expected")).json_with(200).await;
    assert_eq!(page["bands"][0]["low"], json!(local.expected[0].values.column(1).to_vec()));
    let block = all(client.read_expected(request(&job)).await).await.remove(0);
    assert_eq!((&bands(&block.bands), &json!(block.times)), (&page["bands"], &page["times"]));
    let traces = client.get_traces(pb::GetTracesRequest { id: request(&job).id, ..Default::default() }).await;
    assert_eq!(bands(&traces.unwrap().into_inner().bands), page["bands"]);
    assert_eq!(server.get(&format!("{path}/traces")).json_with(200).await["bands"], page["bands"]);

    assert_eq!(every_page(&server, &format!("{path}/changes?limit=2"), "items").await, rest["change_points"]);
    let table = server.get(&format!("{path}/changes?format=csv")).text_with(200).await;
    let lines: Vec<_> = table.lines().collect();
    let [before, after, size, percent] = [fall.before, fall.after, fall.size, fall.percent].map(Option::unwrap);
    let figures = format!("{:?},level,<b>load,down,{before:?},{after:?},{size:?},{percent:?}", fall.confidence);
    assert_eq!(lines[0], format!("index,time,confidence,kind,column,{}", fields.join(",")));
    assert_eq!(lines[1], format!("150,{},{figures},220,false", day(150)));
    let table = server.get(&format!("{path}/parameters?format=csv")).text_with(200).await;
    assert!(table.starts_with("segment,component,model,log_likelihood,parameter,value,column\n"), "{table}");
    assert!(table.ends_with(",<b>load\n"), "{table}");
}

#[tokio::test(flavor = "multi_thread")]
async fn the_settings_that_choose_among_changes_work_over_rest_and_grpc() {
    let server = Server::start(&[]);
    let query = "kinds=level,trend&direction=up&min_size=5&min_percent=30&min_confidence=0.5";
    let job = server.segment(query, eventful_csv()).await;
    let spec = pb::Spec {
        kinds: vec!["level".into(), "trend".into()],
        direction: Some("up".into()),
        min_size: Some(5.0),
        min_percent: Some(30.0),
        min_confidence: Some(0.5),
        ..Default::default()
    };
    let source = Some(pb::segment_request::Source::SeriesId(job["series_id"].as_str().unwrap().into()));
    let again = pb::SegmentRequest { source, spec: Some(spec), wait: Some(170.0), ..Default::default() };
    let result = server.grpc().await.segment(again).await.unwrap().into_inner().result.unwrap();
    assert_eq!(Vec::from_iter(result.change_points.iter().map(|change| change.index)), [220]);
    assert_eq!(result, result_over_grpc(&server, &job).await);
}

/// The series is long enough for each column's band to span chunks, and the table pages.
#[tokio::test(flavor = "multi_thread")]
async fn the_bands_of_several_columns_come_back_in_pages() {
    let values = step(24_000);
    let lines = (0..24_000).map(|row| format!("{},{}\n", values[row], -values[23_999 - row]));
    let file = format!("a,=b\n{}", lines.collect::<String>());
    let (server, (series, local)) = (Server::start(&[]), analyse(&file));
    assert_eq!(local.expected.len(), 2);
    let path = job_path(&server.segment("", file).await);
    let table = server.get(&format!("{path}/expected?format=csv")).text_with(200).await;
    assert!(table == csv::expected(&local.expected, series.times(), csv::Page::WHOLE));
    assert!(
        table.lines().next().unwrap().contains(",'=b_expected,'=b_low,'=b_high") && table.lines().count() == 24_001
    );

    let second = &local.expected[1];
    let close = server.get(&format!("{path}/traces?start=23000&end=23001&columns={}", second.column));
    let [expected, low, high] = [0, 1, 2].map(|part| [second.values[[23_000, part]]]);
    let band = json!({"column": second.column, "expected": expected, "low": low, "high": high});
    assert_eq!(close.json_with(200).await["bands"], json!([band]));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_plot_shows_bands_outliers_and_doubt_only_where_there_are_some() {
    let server = Server::start(&[]);
    let plot = async |job: &Value| server.get(&format!("{}/plot.svg", job_path(job))).text_with(200).await;
    let marks = |svg: &str| [">expected, in a band", ">outlier<", "stroke-dasharray"].map(|mark| svg.contains(mark));
    let job = server.segment("", eventful_csv()).await;
    let svg = plot(&job).await;
    assert!(marks(&svg) == [true, true, false] && svg.contains(">down 50%<"), "{svg}");
    // Differences are not in the units of the series that is drawn.
    assert!(!marks(&plot(&server.segment("transform=difference", eventful_csv()).await).await)[0]);
    cast_doubt(&server).await;
    let svg = plot(&job).await;
    assert!(marks(&svg) == [true; 3] && svg.contains("<title>No clear change, 3 doubtful</title>"), "{svg}");
}

/// A worker of the first release leaves the later columns at their defaults.
#[tokio::test(flavor = "multi_thread")]
async fn a_result_with_no_expected_values_has_an_empty_table() {
    let server = Server::start(&[]);
    let job = server.segment("", step_csv(100)).await;
    let forget = "UPDATE regimen.results SET outliers = DEFAULT, expected_columns = DEFAULT";
    server.database().await.execute(forget).await.unwrap();
    let get = |table: &str| server.get(&format!("{}/{table}", job_path(&job)));
    let empty = json!({"first_row": 0, "bands": [], "times": null, "next_page_token": null});
    assert_eq!(get("expected").json_with(200).await, empty);
    assert_eq!(get("expected?format=csv").text_with(200).await, "index,time\n");
    assert_eq!(get("traces").json_with(200).await["bands"], json!([]));
    assert!(!get("plot.svg").text_with(200).await.contains("expected"));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_change_of_correlation_is_stored_so_that_the_first_release_can_read_it() {
    let noise: Vec<_> = step(1600).into_iter().take(800).map(|value| value - 0.5).collect();
    let row = |row: usize| [noise[row], 0.3 * noise[400 + row] + if row < 200 { noise[row] } else { -noise[row] }];
    let server = Server::start(&[]);
    let job = server.segment("", json!({"values": Vec::from_iter((0..400).map(row))}).to_string()).await;
    assert_eq!(job["result"]["change_points"][0]["kind"], "correlation");
    assert_eq!(all(server.grpc().await.read_change_points(request(&job)).await).await[0].kind, "correlation");
    assert_eq!(server.count("SELECT count(*) FROM regimen.change_points WHERE body->>'kind' = 'dynamics'").await, 1);
}
