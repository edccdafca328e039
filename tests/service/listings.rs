//! Results in words, charts and previews, over REST and gRPC.

use std::io::{Cursor, Write};

use serde_json::{Value, json};
use tonic::Code;

use crate::harness::pb::streams_client::StreamsClient;
use crate::harness::pb::watches_client::WatchesClient;
use crate::harness::{Expect, Server, job_path, pb, step};
use crate::receiver::endpoints;
use crate::watches::{create, push};

/// Four benchmarks over 130 builds. `render` gains 80% at build 40, and at 100 loses 70% as `layout` loses 30%. `parse`
/// is 40% slower from 45 until 60, and `idle` stays as it is.
pub fn builds() -> String {
    let level = |name: &str, build: usize| match (name, build) {
        ("render", ..40) => 1000.0,
        ("render", 40..100) => 200.0,
        ("render", _) => 340.0,
        ("layout", 100..) => 130.0,
        ("parse", 45..60) => 140.0,
        _ => 100.0,
    };
    let mut noise = step(2000).into_iter();
    let lines = (0..130).flat_map(|build| ["render", "layout", "parse", "idle"].map(|name| (build, name)));
    let line = |(build, name): (usize, &str)| {
        let value = level(name, build) * (1.0 + (noise.next().unwrap() - 0.5) / 200.0);
        format!("{build},a{},c{build},{name},{value}\n", build % 7)
    };
    format!("time,author,commit,benchmark,value\n{}", String::from_iter(lines.map(line)))
}

/// A zip of 40 frames of 80 by 60 pixels. From the 20th, a patch of 12 by 8 at x 60, y 40 is bright.
pub fn frames() -> Vec<u8> {
    let (mut archive, mut noise) = (zip::ZipWriter::new(Cursor::new(Vec::new())), step(400_000).into_iter());
    for frame in 0..40 {
        let is_lit = |at: usize| frame >= 20 && (60..72).contains(&(at % 80)) && (40..48).contains(&(at / 80));
        let pixels = Vec::from_iter(
            (0..80 * 60).map(|at| (6.0 * noise.next().unwrap()) as u8 + if is_lit(at) { 200 } else { 50 }),
        );
        let mut file = Vec::new();
        png::Encoder::new(&mut file, 80, 60).write_header().unwrap().write_image_data(&pixels).unwrap();
        archive.start_file(format!("{frame:02}.png"), zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(&file).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn told(listing: &Value) -> Vec<String> {
    let text = |line: &Value| ["series", "movement", "landmark"].map(|name| line[name].as_str().unwrap()).join(" ");
    listing["items"].as_array().unwrap().iter().map(text).collect()
}

#[tokio::test(flavor = "multi_thread")]
async fn a_scan_is_listed_worst_first_filtered_paged_and_charted() {
    let server = Server::start(&[]);
    let job = server.post("/v1/scan?wait=170").body(builds()).json_with(200).await;
    let (path, id) = (job_path(&job), job["id"].as_str().unwrap().to_owned());
    let list = async |query: &str| server.get(&format!("{path}/listing?{query}")).json_with(200).await;
    let all = list("").await;
    let worst = [
        "render up 70% commit c100",
        "layout up 30% commit c100",
        "parse up 40% commit c45",
        "render down 80% commit c40",
        "parse down 29% commit c60",
    ];
    assert_eq!(told(&all), worst);
    assert!(all["groups"][0]["text"].as_str().unwrap().starts_with("100 commit c100: 2 series"), "{}", all["groups"]);
    assert_eq!(
        (&all["sections"][0]["title"], &all["sections"][0]["items"][0]["series"]),
        (&json!("No change"), &json!("idle"))
    );
    for (query, lines) in [
        ("direction=worse&min_percent=35", &[0, 2][..]),
        ("direction=worse&higher_is_better=render&sort=earliest", &[3, 2, 1]),
        ("search=C100+lay", &[1]),
        ("group=0&sort=series", &[1, 0]),
        ("sort=largest&limit=2&page_token=1", &[0, 2]),
    ] {
        assert_eq!(told(&list(query).await), Vec::from_iter(lines.iter().map(|&at| worst[at])), "{query}");
    }
    assert!(
        server.get(&format!("{path}/listing?method=hmm")).problem(400, "INVALID_SETTING").await.contains("new job")
    );

    let chart = server.get(&format!("{path}/series/0/chart?index=100&start=90")).json_with(200).await;
    assert_eq!(
        [&chart["rows"], &chart["index"], &chart["traces"]["rows"][0], &chart["whole"]["rows"][0]],
        [130, 100, 90, 0]
    );
    assert!((chart["traces"]["bands"][0]["expected"][20].as_f64().unwrap() - 340.0).abs() < 1.0);
    server.get(&format!("{path}/series/0/chart?index=99")).problem(400, "INVALID_SETTING").await;

    let (mut client, filter) = (server.grpc().await, pb::Spec { min_percent: Some(35.0), ..Default::default() });
    let selection = Some(pb::Selection { filter: Some(filter), limit: Some(2), ..Default::default() });
    let page = client.get_listing(pb::ListingRequest { id: id.clone(), selection }).await.unwrap().into_inner();
    assert_eq!((page.total, page.matched, &*page.items[1].movement, &*page.next_page_token), (5, 3, "up 40%", "2"));
    let chart = client.get_chart(pb::GetChartRequest { id, index: Some(40), ..Default::default() }).await.unwrap();
    assert_eq!(chart.into_inner().index, Some(40));
}

#[tokio::test(flavor = "multi_thread")]
async fn watches_and_streams_are_listed_and_previewed_over_grpc() {
    let server = Server::start(&[]);
    let (mut watches, mut streams) =
        (WatchesClient::new(server.channel().await), StreamsClient::new(server.channel().await));
    endpoints(&server, &["add", "team", "http://ann:s3cret@127.0.0.1:9/hook", "--format", "chat"]);
    assert_eq!(server.get("/v1/endpoints").json_with(200).await["items"], json!([{"name": "team", "format": "chat"}]));
    assert_eq!(watches.list_endpoints(()).await.unwrap().into_inner().items[0].name, "team");
    let unnamed =
        watches.preview_query(pb::PreviewQueryRequest { query: Some("up".into()), ..Default::default() }).await;
    assert_eq!(unnamed.unwrap_err().code(), Code::InvalidArgument);
    let calendar = watches.preview_calendar(pb::PreviewCalendarRequest { file: crate::times::FILE.into() }).await;
    assert_eq!(calendar.unwrap().into_inner().items[1].name, "<b>v2");
    let files =
        vec![pb::SeriesData { content: Some(pb::series_data::Content::File(builds().into())), ..Default::default() }];
    let preview =
        watches.preview_rows(pb::PreviewRowsRequest { files, ..Default::default() }).await.unwrap().into_inner();
    assert_eq!((preview.series, preview.rows, &*preview.by[0], &*preview.items[0].name), (4, 520, "benchmark", "idle"));
    assert_eq!(server.count("SELECT count(*) FROM regimen.watch_series").await, 0);

    let watch = create(&server, json!({})).await;
    assert_eq!(server.get(&watch).json_with(200).await["health"], "empty");
    push(&server, &watch, builds()).await;
    let id = watch.trim_start_matches("/v1/watches/").to_owned();
    assert_eq!(watches.get_watch(pb::WatchRequest { id: id.clone() }).await.unwrap().into_inner().health, "healthy");
    let open = pb::WatchListingRequest { id: id.clone(), state: Some("open".into()), selection: None };
    let first = watches.get_watch_listing(open).await.unwrap().into_inner().items.remove(0);
    assert_eq!((&*first.series, &*first.movement), ("render", "up 70%"));
    let chart =
        watches.get_change_chart(pb::GetChangeChartRequest { id, change_id: first.id, ..Default::default() }).await;
    assert_eq!(chart.unwrap().into_inner().index, Some(100));

    let stream =
        streams.create_stream(pb::CreateStreamRequest { name: Some("kiln".into()), ..Default::default() }).await;
    let pb::Stream { id, name, .. } = stream.unwrap().into_inner();
    server.post(&format!("/v1/streams/{id}/points")).json(&json!({"values": step(400)})).json_with(200).await;
    let listing = streams.get_stream_listing(pb::ListingRequest { id, selection: None }).await.unwrap().into_inner();
    assert_eq!((name.as_deref(), &*listing.headline, &*listing.items[0].when), (Some("kiln"), "1 change", "row 200"));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_region_counts_in_the_pixels_that_were_given_and_a_frame_is_served() {
    let server = Server::start(&[]);
    let job = server.segment("resize=40x30", frames()).await;
    assert_eq!(job["result"]["change_points"][0]["region"], json!({"x": 60, "y": 40, "width": 12, "height": 8}));
    let line = &server.get(&format!("{}/traces", job_path(&job))).json_with(200).await["columns"][1];
    assert!(
        line["name"] == "Mean of 12 × 8 pixels at x 60, y 40" && line["values"][20].as_f64() > Some(195.0),
        "{line}"
    );

    let (id, mut client) = (job["series_id"].as_str().unwrap().to_owned(), server.grpc().await);
    server.get(&format!("/v1/series/{id}/frame.png?row=40")).problem(400, "INVALID_SETTING").await;
    let image = client.get_frame(pb::GetFrameRequest { id, row: 20 }).await.unwrap().into_inner().image;
    let mut pixels = vec![0; 40 * 30];
    png::Decoder::new(Cursor::new(image)).read_info().unwrap().next_frame(&mut pixels).unwrap();
    assert!((50..56).contains(&pixels[0]) && (200..206).contains(&pixels[22 * 40 + 33]));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_rise_from_nothing_is_the_largest() {
    let line = |(row, noise): (usize, f64)| {
        let [doubles, wakes] = if row < 60 { [100.0, 0.0] } else { [200.0, 50.0 + noise] };
        format!("{},{wakes}\n", doubles + noise)
    };
    let (server, rows) = (Server::start(&[]), String::from_iter(step(400).into_iter().take(120).enumerate().map(line)));
    let job = server.post("/v1/scan?wait=170").body(format!("doubles,wakes\n{rows}")).json_with(200).await;
    let listing = server.get(&format!("{}/listing?sort=largest", job_path(&job))).json_with(200).await;
    assert_eq!([0, 1].map(|at| &listing["items"][at]["series"]), ["wakes", "doubles"], "{listing}");
}
