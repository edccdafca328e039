//! Applying a model: on both transports and from the command, in every form.

use futures::{TryStreamExt, stream};
use prost::Message;
use serde_json::{Value, json};
use tonic::Code;

use crate::harness::pb::models_client::ModelsClient;
use crate::harness::pb::predict_request::Source;
use crate::harness::pb::series_data::Content;
use crate::harness::{Expect, Server, pb, step};
use crate::models::{BOILER, SURGES, model_path, run_in, text_in, train_locally};

/// A network that is too small to be good, and quick.
pub const CLASSES: &str = "method=wavelet_cnn&label=kind&steps=5&filters=4";

/// Windows of 32 values, with a label first. Those of class 7 are a wave.
pub fn windows() -> String {
    let noise = step(2 * 40 * 32);
    let cell = |row: usize, at: usize| (noise[32 * row + at] + (row % 2) as f64 * (at as f64).sin()).to_string();
    let line = |first: String, rest: &dyn Fn(usize) -> String| {
        format!("{first},{}\n", Vec::from_iter((0..32).map(rest)).join(","))
    };
    let lines = (0..40).map(|row| line((row % 2 * 7).to_string(), &|at| cell(row, at)));
    std::iter::once(line("kind".into(), &|at| format!("v{at}"))).chain(lines).collect()
}

fn data(content: Content) -> pb::SeriesData {
    pb::SeriesData { content: Some(content), ..Default::default() }
}

fn request(job: &Value, content: Content) -> pb::PredictRequest {
    let id = job["model_id"].as_str().unwrap().into();
    pb::PredictRequest { id, source: Some(Source::Series(data(content))), ..Default::default() }
}

/// The replies of `Predict`, merged as the proto says. The client refuses any over 4 MiB.
async fn merged(server: &Server, request: pb::PredictRequest) -> pb::Prediction {
    let replies = ModelsClient::new(server.channel().await).predict(request).await.unwrap().into_inner();
    let pieces: Vec<_> = replies.try_collect().await.unwrap();
    pb::Prediction::decode(&*Vec::from_iter(pieces.iter().flat_map(Message::encode_to_vec))).unwrap()
}

#[tokio::test(flavor = "multi_thread")]
async fn rest_grpc_and_the_command_predict_and_draw_the_same() {
    let file = BOILER.replace("vibration", "<script>&");
    let (server, local) = (Server::start(&[]), train_locally(SURGES, &file));
    let job = server.train(SURGES, file.clone()).await;
    let predict = |query: &str| server.post(&format!("{}/predict?{query}", model_path(&job))).body(file.clone());
    let command = |flags: &str| run_in(local.path(), &format!("predict --model model.json {flags} in.csv"));

    let rest = predict("").json_with(200).await;
    assert_eq!(rest, serde_json::from_str::<Value>(&command("--json --plot out.svg")).unwrap());
    assert!(predict("").header("accept", "text/csv").text_with(200).await == command("--csv --plot out.png"));
    let whole = merged(&server, request(&job, Content::File(file.clone().into()))).await;
    assert_eq!((json!(whole.scores), json!(whole.alarm_score)), (rest["scores"].clone(), rest["alarm_score"].clone()));
    let alarm = |pb::Alarm { index, time, score, start, end, correct }| json!({"index": index, "time": time, "score": score, "start": start, "end": end, "correct": correct});
    let event = |it: &pb::Event| json!({"index": it.index, "time": it.time, "end": it.end, "predicted": it.predicted});
    assert_eq!(Value::from_iter(whole.alarms.into_iter().map(alarm)), rest["alarms"]);
    assert_eq!(Value::from_iter(whole.events.iter().map(event)), rest["events"]);
    let figures = whole.evaluation.unwrap();
    assert_eq!(
        json!([figures.r#fn, figures.p_value]),
        json!([rest["evaluation"]["fn"], rest["evaluation"]["p_value"]])
    );

    let mut client = ModelsClient::new(server.channel().await);
    for format in ["svg", "png"] {
        let image = predict(&format!("format={format}")).send().await.unwrap().bytes().await.unwrap();
        assert!(image == std::fs::read(local.path().join(format!("out.{format}"))).unwrap(), "{format}");
        let prediction = Some(request(&job, Content::File(file.clone().into())));
        let asked = pb::PlotPredictionRequest { prediction, format: Some(format.into()), panels: Vec::new() };
        assert!(client.plot_prediction(asked).await.unwrap().into_inner().image == image, "{format}");
    }
    let svg = predict("format=svg").body(json!({"series_id": job["series_id"]}).to_string()).text_with(200).await;
    assert!(svg == text_in(&local, "train.svg"));
    let test = &job["report"]["test"];
    let headline = format!("Held out: {} of {} events predicted", test["predicted"], test["events"]);
    for text in [&headline, "chance reaches", "better than chance", "misses", "above 8.0", "&lt;script&gt;&amp;"] {
        assert!(svg.contains(text), "{text}");
    }
    assert!(!svg.contains("<script") && !svg.contains("NaN"));

    let outlook = server.get(&format!("{}/traces?points=20", model_path(&job))).json_with(200).await;
    let marked = |kind: &str| -> u64 {
        let marks = outlook["marks"].as_array().unwrap().iter().filter(|mark| mark["kind"] == kind);
        marks.map(|mark| mark["count"].as_u64().unwrap()).sum()
    };
    let expected = [figures.predicted, figures.events - figures.predicted, figures.false_predictions];
    assert!(["hit", "miss", "false_alarm"].map(marked) == expected && !expected.contains(&0), "{expected:?}");
    assert_eq!(&outlook["evaluation"], test);
    let prediction = Some(pb::PredictRequest { source: None, ..request(&job, Content::File(Vec::new())) });
    let asked = pb::TracePredictionRequest { prediction, points: Some(20), ..Default::default() };
    let traced = client.trace_prediction(asked).await.unwrap().into_inner();
    let mark = |it: &pb::Mark| json!({"kind": it.kind, "start": it.start, "end": it.end, "count": it.count});
    assert_eq!(Value::from_iter(traced.marks.iter().map(mark)), outlook["marks"]);

    let refusals = [
        (predict("").body("pressure\n1\n2\n3\n"), 422, "INVALID_INPUT", "<script>"),
        (predict("threshold=7"), 400, "INVALID_SETTING", "`threshold`"),
        (predict("panels=pressure"), 400, "INVALID_SETTING", "`format`"),
        (predict("format=svg&panels=y"), 400, "INVALID_SETTING", "`y`"),
        (predict("event_rows=1200"), 400, "INVALID_SETTING", "1200 rows"),
    ];
    for (request, status, reason, cause) in refusals {
        assert!(request.problem(status, reason).await.contains(cause), "{cause}");
    }
    assert_eq!(server.count("SELECT count(*) FROM regimen.series").await, 1);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_model_and_a_prediction_pass_the_message_cap_in_pieces() {
    const ROWS: usize = 600_000;
    let server = Server::start(&[]);
    let mut client = ModelsClient::new(server.channel().await);
    let spec = pb::Spec {
        method: Some("mrps_gmm".into()),
        target: Some("pressure".into()),
        threshold: Some(8.0),
        columns: vec!["vibration".into()],
        embedding_dimension: vec![1],
        ..Default::default()
    };
    let source = Some(pb::segment_request::Source::Series(data(Content::File(BOILER.into()))));
    let asked = pb::SegmentRequest { source, spec: Some(spec), wait: Some(170.0), ..Default::default() };
    assert_eq!(server.grpc().await.segment(asked.clone()).await.unwrap_err().code(), Code::InvalidArgument);
    let job = server.grpc().await.train(asked).await.unwrap().into_inner();
    let named = pb::ModelRequest { id: job.model_id.unwrap() };
    let trained = client.get_model(named.clone()).await.unwrap().into_inner();
    assert_eq!((&trained.report, trained.job_id), (&job.report, Some(job.id)));

    let export = async |named: &pb::ModelRequest| {
        let pieces = ModelsClient::new(server.channel().await).export_model(named.clone()).await.unwrap().into_inner();
        pieces.map_ok(|piece| piece.file).try_concat().await.unwrap()
    };
    let padded = [export(&named).await, vec![b' '; 5 << 20]].concat();
    let piece = |file: &[u8]| pb::ImportModelRequest { file: file.into(), ..Default::default() };
    let pieces: Vec<_> = padded.chunks(1 << 20).map(piece).collect();
    let copy = client.import_model(stream::iter(pieces)).await.unwrap().into_inner();
    assert!(export(&pb::ModelRequest { id: copy.id.clone() }).await == padded);
    client.delete_model(named).await.unwrap();
    let listed = client.list_models(pb::ListModelsRequest::default()).await.unwrap().into_inner();
    assert_eq!((&listed.items[..], &copy.report), (std::slice::from_ref(&copy), &job.report));

    let values = pb::Values { values: step(ROWS), columns: vec!["vibration".into()], ..Default::default() };
    let asked = request(&json!({"model_id": copy.id}), Content::Values(values));
    let event_rows = Vec::from_iter((10..ROWS as u64).step_by(100));
    let whole = merged(&server, pb::PredictRequest { event_rows: event_rows.clone(), ..asked }).await;
    assert_eq!(whole.scores.len(), ROWS);
    assert!(whole.events.iter().map(|event| event.index).eq(event_rows));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_network_shows_its_horizons_and_its_classes_on_both_transports() {
    let server = Server::start(&[]);
    let report = async |job: &Value| {
        let asked = pb::GetJobRequest { id: job["id"].as_str().unwrap().into(), wait: 0.0 };
        server.grpc().await.get_job(asked).await.unwrap().into_inner().report.unwrap()
    };
    let compared = "method=wavelet_cnn&target=pressure&threshold=8&horizons=4,8&steps=5&filters=4";
    let job = server.train(compared, BOILER).await;
    let (learnt, rest) = (report(&job).await.learnt.unwrap(), &job["report"]["learnt"]);
    let candidate = |it: &pb::Candidate| json!({"horizon": it.horizon, "auc": it.auc, "deviation": it.deviation});
    assert_eq!(Value::from_iter(learnt.horizons.iter().map(candidate)), rest["horizons"]);
    assert_eq!((learnt.horizons.len(), json!(learnt.scales)), (2, rest["scales"].clone()));

    let job = server.train(CLASSES, windows()).await;
    assert_eq!(report(&job).await.test_errors.unwrap().wrong, job["report"]["test_errors"]["wrong"]);
    let predict = |query: &str| server.post(&format!("{}/predict?{query}", model_path(&job))).body(windows());
    let (rest, whole) =
        (predict("").json_with(200).await, merged(&server, request(&job, Content::File(windows().into()))).await);
    assert_eq!((whole.classes.len(), json!(whole.classes)), (40, rest["classes"].clone()));
    let headline = format!("{} of 40 windows wrong", whole.errors.unwrap().wrong);
    assert!(predict("format=svg").text_with(200).await.contains(&headline));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_prediction_is_held_to_the_servers_limits() {
    let server = Server::start(&["--workers", "0", "--max-rows", "200000", "--job-deadline", "1ms"]);
    let file = text_in(&train_locally(SURGES, BOILER), "model.json");
    let id = server.post("/v1/models").body(file).json_with(201).await["id"].take();
    let predict = |rows: usize| {
        let series = json!({"columns": ["pressure", "vibration"], "values": Vec::from_iter(step(2 * rows).chunks(2))});
        server.post(&format!("{}/predict", model_path(&json!({"model_id": id})))).json(&series)
    };
    predict(200_001).problem(413, "TOO_LARGE").await;
    assert!(predict(200_000).problem(504, "DEADLINE_EXCEEDED").await.contains("--job-deadline"));
}
