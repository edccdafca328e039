//! Plots and traces, on both transports and from the command.

use serde_json::json;

use crate::harness::{BINARY, Expect, Server, command, day, job_path, pb, step, step_csv};

#[tokio::test(flavor = "multi_thread")]
async fn rest_grpc_and_the_command_draw_the_same_picture() {
    let (server, folder) = (Server::start(&[]), tempfile::TempDir::new().unwrap());
    let file = step_csv(400).replace("level", "<script>&\u{1}");
    std::fs::write(folder.path().join("in.csv"), &file).unwrap();
    let job = server.segment("", file).await;
    let (path, id) = (job_path(&job), job["id"].as_str().unwrap());

    for (format, media_type) in [("svg", "image/svg+xml"), ("png", "image/png")] {
        let reply = server.get(&format!("{path}/plot.{format}")).send().await.unwrap();
        assert_eq!(reply.headers()["content-type"], media_type);
        let image = reply.bytes().await.unwrap();
        let request = pb::GetPlotRequest { id: id.into(), format: Some(format.into()), columns: Vec::new() };
        assert!(server.grpc().await.get_plot(request).await.unwrap().into_inner().image == image);
        let name = format!("out.{format}");
        let local = command(BINARY).current_dir(&folder).args(["segment", "--plot", &name, "in.csv"]).output().unwrap();
        assert!(local.status.success() && std::fs::read(folder.path().join(name)).unwrap() == image);
    }
    let svg = server.get(&format!("{path}/plot.svg")).text_with(200).await;
    for text in ["1 change, 2 regimes", &day(200), "&lt;script&gt;&amp;", "threshold", "Embedding", "Jul 2000"] {
        assert!(svg.contains(text), "{text}");
    }
    assert!(!svg.contains("<script") && !svg.contains('\u{1}') && !svg.contains("NaN"));
    let png = std::io::Cursor::new(std::fs::read(folder.path().join("out.png")).unwrap());
    let mut reader = png::Decoder::new(png).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    reader.next_frame(&mut pixels).unwrap();
    for regime in [[0, 0x72, 0xb2, 0xff], [0xe6, 0x9f, 0, 0xff]] {
        assert!(pixels.chunks(4).any(|pixel| pixel == regime));
    }

    let refused = command(BINARY).current_dir(&folder).args(["segment", "--plot", "out.pdf", "in.csv"]).output();
    assert!(String::from_utf8(refused.unwrap().stderr).unwrap().contains(".svg or .png"));
}

#[tokio::test(flavor = "multi_thread")]
async fn traces_show_the_column_that_moved_at_any_zoom() {
    let server = Server::start(&[]);
    // Ten columns repeat the first half's noise, and only x7 steps.
    let level = step(400);
    let cell = |row: usize, column: usize| {
        if column == 7 { level[row] } else { level[(row * (2 * column + 3) + column) % 199] }
    };
    let rows: Vec<Vec<_>> = (0..400).map(|row| (0..10).map(|column| cell(row, column)).collect()).collect();
    let job = server.segment("changes=1", json!({"values": rows}).to_string()).await;
    let traces = |query: &str| server.get(&format!("{}/traces?{query}", job_path(&job)));

    let thinned = traces("points=14").json_with(200).await;
    assert_eq!((&thinned["thinned"], &thinned["columns"][0]["name"]), (&json!(true), &json!("x7")));
    assert!(thinned["rows"].as_array().unwrap().contains(&json!(200)));
    let close = traces("start=199&end=201&columns=x7").json_with(200).await;
    assert_eq!(close["columns"], json!([{"name": "x7", "values": level[199..201]}]));
    let (id, columns) = (job["id"].as_str().unwrap().into(), vec!["x7".into()]);
    let request = pb::GetTracesRequest { id, columns, start: Some(199), end: Some(201), points: None };
    let message = server.grpc().await.get_traces(request).await.unwrap().into_inner();
    assert_eq!((&message.columns[0].values[..], json!(message.scores)), (&level[199..201], close["scores"].clone()));

    for (query, named) in [("columns=y", "`y`"), ("start=400", "`start`"), ("points=1", "`points`")] {
        assert!(traces(query).problem(400, "INVALID_SETTING").await.contains(named));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn frames_are_drawn_as_their_mean_brightness() {
    let server = Server::start(&[]);
    let job = server.segment("", include_bytes!("../data/input/frames.npy").as_slice()).await;
    let traces = |query: &str| server.get(&format!("{}/traces?{query}", job_path(&job))).json_with(200);
    assert_eq!(traces("").await["columns"][0]["name"], "Mean of the frame");
    assert_eq!(traces("columns=x1y0").await["columns"][0]["name"], "x1y0");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_job_without_a_result_has_no_plot() {
    let server = Server::start(&["--workers", "0"]);
    let job = server.queue("", step_csv(100)).await;
    server.get(&format!("{job}/plot.svg")).problem(409, "CONFLICT").await;
}
