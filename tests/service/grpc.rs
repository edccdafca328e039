//! gRPC and gRPC-Web, on the port that serves REST.

use futures::{TryStreamExt, stream};
use prost::Message;
use serde_json::json;
use tonic::{Code, Response, Status, Streaming};
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_client::HealthClient;
use tonic_reflection::pb::v1 as reflection;
use tonic_types::StatusExt;

use crate::harness::pb::series_data::Content;
use crate::harness::{Expect, Server, day, job_path, pb, step, step_csv};

fn data(content: Content) -> pb::SeriesData {
    pb::SeriesData { content: Some(content), ..Default::default() }
}

pub fn piece(content: Content) -> pb::CreateSeriesRequest {
    pb::CreateSeriesRequest { series: Some(data(content)), ..Default::default() }
}

pub fn numbers(values: Vec<f64>) -> Content {
    Content::Values(pb::Values { values, ..Default::default() })
}

fn quick() -> Option<pb::Spec> {
    Some(pb::Spec { method: Some("gp".into()), window: Some(20), ..Default::default() })
}

pub async fn all<T>(reply: Result<Response<Streaming<T>>, Status>) -> Vec<T> {
    reply.unwrap().into_inner().try_collect().await.unwrap()
}

#[track_caller]
pub fn assert_refused<T: std::fmt::Debug>(reply: Result<T, Status>, code: Code, reason: &str, cause: &str) {
    let status = reply.unwrap_err();
    let info = status.get_details_error_info().unwrap_or_else(|| panic!("{status:?} has no ErrorInfo"));
    assert_eq!((status.code(), &*info.reason, &*info.domain), (code, reason, "regimen"), "{status:?}");
    assert!(status.message().contains(cause), "{status:?}");
}

#[tokio::test(flavor = "multi_thread")]
async fn values_over_grpc_give_what_a_file_over_rest_gives() {
    let server = Server::start(&[]);
    let (mut client, rest) = (server.grpc().await, server.segment("method=gp&window=20", step_csv(120)).await);
    let expected = client.get_job(pb::GetJobRequest { id: rest["id"].as_str().unwrap().into(), wait: 0.0 }).await;
    let expected = expected.unwrap().into_inner().result.unwrap();
    let changes = rest["result"]["change_points"].as_array().unwrap().iter();
    let shown = changes.map(|change| json!([change["index"], change["time"], change["score"], change["kind"]]));
    assert!(shown.eq(expected.change_points.iter().map(|c| json!([c.index, c.time, c.score, c.kind]))));
    assert!(expected.change_points.iter().any(|change| change.index.abs_diff(60) <= 2));

    let values =
        pb::Values { values: step(120), width: 1, columns: vec!["level".into()], times: (0..120).map(day).collect() };
    let source = Some(pb::segment_request::Source::Series(data(Content::Values(values))));
    let request = pb::SegmentRequest {
        source,
        spec: quick(),
        request_id: "once".into(),
        wait: Some(170.0),
        ..Default::default()
    };
    let job = client.segment(request.clone()).await.unwrap().into_inner();
    assert_eq!(job.result.as_ref(), Some(&expected));
    assert_eq!(client.segment(request).await.unwrap().into_inner(), job);

    let id = pb::JobRequest { id: job.id.clone() };
    assert_eq!(all(client.read_change_points(id.clone()).await).await, expected.change_points);
    assert_eq!(all(client.read_segments(id.clone()).await).await, expected.segments);
    let table =
        async |name, field: &str| server.get(&format!("{}/{name}", job_path(&rest))).json_with(200).await[field].take();
    let models = all(client.read_parameters(id.clone()).await).await;
    assert_eq!(json!(models[0].parameters), table("parameters", "items").await[0]["parameters"]);
    assert_eq!(json!(all(client.read_scores(id.clone()).await).await[0].values), table("scores", "values").await);
    let embedding = all(client.read_embedding(id).await).await.remove(0);
    let rows: Vec<_> = embedding.values.chunks(embedding.width as usize).collect();
    assert_eq!(json!(rows), table("embedding", "values").await);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_series_and_its_scores_pass_the_message_cap_in_pieces() {
    const ROWS: usize = 600_000;
    let server = Server::start(&[]);
    let mut client = server.grpc().await;
    let pieces: Vec<_> = step(ROWS).chunks(50_000).map(|values| piece(numbers(values.into()))).collect();
    let series = client.upload_series(stream::iter(pieces)).await.unwrap().into_inner();
    assert_eq!(series.rows, ROWS as u64);

    let source = Some(pb::create_job_request::Source::SeriesId(series.id));
    let spec = quick().map(|spec| pb::Spec { alpha: Some(1e-12), ..spec });
    let job = client.create_job(pb::CreateJobRequest { source, spec, ..Default::default() }).await.unwrap();
    let id = pb::JobRequest { id: job.into_inner().id };
    let states = all(client.watch_job(id.clone()).await).await;
    assert!(states.is_sorted_by_key(|job| job.progress));
    assert_eq!(states.last().unwrap().state, "succeeded");
    let blocks = all(client.read_scores(id).await).await;
    let follows = |next, block: &pb::ScoreBlock| (block.first_row == next).then(|| next + block.values.len() as u64);
    assert_eq!(blocks.iter().try_fold(0, follows), Some(ROWS as u64));
}

#[tokio::test(flavor = "multi_thread")]
async fn series_and_jobs_are_listed_cancelled_and_deleted() {
    let server = Server::start(&["--workers", "0"]);
    let mut client = server.grpc().await;
    let pieces: Vec<_> = step_csv(120).as_bytes().chunks(333).map(|bytes| piece(Content::File(bytes.into()))).collect();
    let older = client.upload_series(stream::iter(pieces)).await.unwrap().into_inner();
    assert_eq!((older.rows, older.time_column.as_deref()), (120, Some("date")));
    let newer = client.create_series(piece(numbers(vec![1.0, f64::NAN, 3.0]))).await.unwrap().into_inner();
    assert_eq!((newer.rows, newer.missing), (3, 1));
    let mut page_token = String::new();
    for series in [&newer, &older] {
        let page = client.list_series(pb::ListSeriesRequest { limit: Some(1), page_token }).await.unwrap().into_inner();
        assert_eq!(page.items, std::slice::from_ref(series));
        page_token = page.next_page_token;
    }
    assert_eq!(page_token, "");

    let source = Some(pb::create_job_request::Source::SeriesId(older.id.clone()));
    let job = client.create_job(pb::CreateJobRequest { source, spec: quick(), ..Default::default() }).await.unwrap();
    let (job, series) = (pb::JobRequest { id: job.into_inner().id }, pb::SeriesRequest { id: older.id.clone() });
    assert_refused(client.read_scores(job.clone()).await, Code::FailedPrecondition, "CONFLICT", "queued");
    let cancelled = client.cancel_job(job.clone()).await.unwrap().into_inner();
    for (state, expected) in [("cancelled", vec![cancelled]), ("queued", vec![])] {
        let listed = client.list_jobs(pb::ListJobsRequest { state: Some(state.into()), ..Default::default() }).await;
        assert_eq!(listed.unwrap().into_inner().items, expected);
    }
    client.delete_job(job.clone()).await.unwrap();
    assert_refused(client.watch_job(job).await, Code::NotFound, "NOT_FOUND", "job");
    assert_eq!(client.get_series(series.clone()).await.unwrap().into_inner(), older);
    client.delete_series(series.clone()).await.unwrap();
    assert_refused(client.get_series(series).await, Code::NotFound, "NOT_FOUND", &older.id);
}

#[tokio::test(flavor = "multi_thread")]
async fn every_refusal_has_a_reason() {
    let server = Server::start(&["--workers", "0", "--max-bytes", "10000"]);
    let mut client = server.grpc().await;
    let invalid = Code::InvalidArgument;
    assert_refused(client.segment(pb::SegmentRequest::default()).await, invalid, "INVALID_REQUEST", "series_id");
    let source = Some(pb::segment_request::Source::Series(data(numbers(step(120)))));
    let spec = Some(pb::Spec { transform: Some("ü".repeat(20_000)), ..Default::default() });
    let misspelt = client.segment(pb::SegmentRequest { source, spec, ..Default::default() }).await;
    assert_refused(misspelt, invalid, "INVALID_SETTING", "log_diff");
    let infinite = client.create_series(piece(numbers(vec![0.0, f64::INFINITY]))).await;
    assert_refused(infinite, invalid, "INVALID_INPUT", "row 1");
    let rows_of = |width| piece(Content::Values(pb::Values { values: vec![0.0; 6], width, ..Default::default() }));
    assert_refused(client.create_series(rows_of(4)).await, invalid, "INVALID_INPUT", "whole rows");
    let uneven = client.upload_series(stream::iter([rows_of(2), rows_of(3)])).await;
    assert_refused(uneven, invalid, "INVALID_REQUEST", "`width`");
    let file = |bytes| piece(Content::File(vec![b'1'; bytes]));
    assert_refused(client.create_series(file(100_000)).await, Code::ResourceExhausted, "TOO_LARGE", "limit");
    let long = client.upload_series(stream::iter([file(6000), file(6000)])).await;
    assert_refused(long, Code::ResourceExhausted, "TOO_LARGE", "--max-bytes");

    let mut raw = tonic::client::Grpc::new(server.channel().await);
    let mut call = async |path: &str| {
        raw.ready().await.unwrap();
        let codec = tonic_prost::ProstCodec::<pb::Interval, ()>::default();
        raw.unary(tonic::Request::new(pb::Interval { low: 1, high: 2 }), path.parse().unwrap(), codec).await
    };
    assert_refused(call("/regimen.v1.Regimen/GetJob").await, invalid, "INVALID_REQUEST", "decode");
    for unknown in ["/regimen.v1.Regimen/Nothing", "/regimen.v2.Regimen/GetJob"] {
        assert_refused(call(unknown).await, Code::Unimplemented, "NOT_FOUND", unknown);
    }
    assert_eq!(server.count("SELECT count(*) FROM regimen.series").await, 0);
}

#[tokio::test(flavor = "multi_thread")]
async fn health_reflection_and_grpc_web_answer() {
    let server = Server::start(&["--workers", "0"]);
    let check = tonic_health::pb::HealthCheckRequest { service: "regimen.v1.Regimen".into() };
    let health = HealthClient::new(server.channel().await).check(check).await.unwrap();
    assert_eq!(health.into_inner().status(), ServingStatus::Serving);

    let list = Some(reflection::server_reflection_request::MessageRequest::ListServices(String::new()));
    let request = reflection::ServerReflectionRequest { host: String::new(), message_request: list };
    let mut client = reflection::server_reflection_client::ServerReflectionClient::new(server.channel().await);
    let services = all(client.server_reflection_info(stream::iter([request])).await).await;
    assert!(format!("{services:?}").contains("regimen.v1.Regimen"));

    let message = piece(numbers(step(9))).encode_to_vec();
    let frame = [&[0][..], &(message.len() as u32).to_be_bytes(), &message].concat();
    let web = server.post("/regimen.v1.Regimen/CreateSeries").header("content-type", "application/grpc-web+proto");
    let reply = web.body(frame).send().await.unwrap().bytes().await.unwrap();
    let (message, trailers) = reply[5..].split_at(u32::from_be_bytes(reply[1..5].try_into().unwrap()) as usize);
    assert_eq!(pb::Series::decode(message).unwrap().rows, 9);
    assert!(String::from_utf8_lossy(trailers).contains("grpc-status:0"));
}
