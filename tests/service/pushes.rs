//! How a watch reads and keeps what is pushed to it.

use serde_json::json;

use crate::harness::{Expect, Server, day, step};
use crate::watches::{changes, create, days, fields, push, size};

#[tokio::test(flavor = "multi_thread")]
async fn a_mistaken_date_costs_no_row() {
    let server = Server::start(&[]);
    let watch = create(&server, json!({"history": "200d"})).await;
    push(&server, &watch, days(0..100, &[])).await;
    let future = server.post(&format!("{watch}/points")).body(days(100..101, &[]) + "2099-01-01,x,10\n");
    assert!(future.problem(422, "INVALID_INPUT").await.contains("dated 2099-01-01, in the future"));
    assert_eq!(size(&server, &watch).await, [1, 100]);

    push(&server, &watch, "date,commit,other\n2020-01-01,x,10\n").await;
    push(&server, &watch, days(100..101, &[])).await;
    let shown = server.get(&watch).json_with(200).await;
    assert!(
        shown["rows"] == 102 && shown["warnings"].to_string().contains("leap from 2000-04-10 to 2020-01-01"),
        "{shown}"
    );
    // Once the rows bear the leap out, the series that ended before it goes.
    push(&server, &watch, (2..12).fold("date,other\n".to_owned(), |all, day| all + &format!("2020-01-{day:02},10\n")))
        .await;
    assert_eq!(size(&server, &watch).await, [1, 11]);
    assert_eq!(server.count("SELECT count(*) FROM regimen.watch_attributes").await, 1);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_resend_replaces_its_rows_in_any_spelling_and_any_unit() {
    let (server, noise) = (Server::start(&[]), step(2000));
    let file = |rows: std::ops::Range<usize>, zone: &str, (unit, size): (&str, f64), between: &str| {
        let lines =
            rows.map(|row| format!("{}T00:00:00{zone},{}{between}{unit}\n", day(row), size * (10.0 + noise[row])));
        format!("date,value{}\n{}", if between == "," { ",unit" } else { "" }, String::from_iter(lines))
    };
    for between in [",", " "] {
        let watch = create(&server, json!({})).await;
        push(&server, &watch, file(0..600, "Z", ("ms", 1.0), between)).await;
        push(&server, &watch, file(0..600, "+00:00", ("ms", 1.0), between)).await;
        push(&server, &watch, file(100..620, "Z", ("us", 1e3), between)).await;
        for row in 620..630 {
            push(&server, &watch, file(row..row + 1, "Z", ("s", 1e-3), between)).await;
        }
        assert_eq!((size(&server, &watch).await, changes(&server, &watch).await), ([1, 630], vec![]));
        push(&server, &watch, file(630..631, "Z", ("MB", 1.0), between)).await;
        assert!(server.get(&watch).text_with(200).await.contains("`MB` cannot be converted to `ms`"));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn late_and_corrected_rows_land_in_their_places() {
    let server = Server::start(&[]);
    let (watch, raised) = (create(&server, json!({})).await, [(300, 1000)]);
    for rows in [600..900, 0..250, 320..600, 250..320] {
        push(&server, &watch, days(rows, &raised)).await;
    }
    let open = async || {
        let mut known = changes(&server, &watch).await;
        known.retain(|change| change["state"] == "open");
        [fields(&known, "/index"), fields(&known, "/attributes/commit")]
    };
    assert_eq!((size(&server, &watch).await, open().await), ([1, 900], [json!([300, 500]), json!(["c300", "c500"])]));
    push(&server, &watch, days(300..500, &[(400, 1000)])).await;
    assert_eq!((size(&server, &watch).await, open().await), ([1, 900], [json!([400, 500]), json!(["c400", "c500"])]));
}

#[tokio::test(flavor = "multi_thread")]
async fn one_build_at_a_time_is_read_as_a_whole_history_is() {
    let (server, noise) = (Server::start(&[]), step(400));
    let build_number = |build: usize| (1000 + build).to_string();
    let day_first = |build: usize| {
        chrono::NaiveDate::parse_from_str(&day(build + 12), "%F").unwrap().format("%d/%m/%Y").to_string()
    };
    let cases: [(_, &dyn Fn(usize) -> String, _); 4] =
        [("date", &day, 30), ("date", &day_first, 1), ("build", &build_number, 30), ("build", &build_number, 1)];
    for (column, time, first) in cases {
        let file = |builds: std::ops::Range<usize>| {
            let line = |build: usize, name: usize, level: f64| {
                format!("{},{name},{}\n", time(build), level + noise[build + 60 * name])
            };
            let lines = builds.flat_map(|it| [line(it, 0, 10.0), line(it, 1, if it < 40 { 50.0 } else { 70.0 })]);
            format!(
                "{column},benchmark,ms\n{}",
                String::from_iter(lines).replace(",0,", ",parse,").replace(",1,", ",print,")
            )
        };
        let watch = create(&server, json!({})).await;
        push(&server, &watch, file(0..first)).await;
        for build in first..50 {
            push(&server, &watch, file(build..build + 1)).await;
        }
        let known = changes(&server, &watch).await;
        let found = (size(&server, &watch).await, fields(&known, "/series"), fields(&known, "/index"));
        assert_eq!(found, ([2, 100], json!(["print"]), json!([40])), "{}, first {first}", time(0));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_text_of_a_row_is_kept_once_for_all_its_series() {
    let server = Server::start(&["--workers", "0"]);
    let line = |first: String, text: &dyn Fn(usize) -> String, number: &dyn Fn(usize) -> String| {
        Vec::from_iter([first].into_iter().chain((0..32).map(text)).chain((0..10_000).map(number))).join(",") + "\n"
    };
    let header = line("date".into(), &|at| format!("note{at}"), &|at| format!("x{at}"));
    let rows =
        (0..40).map(|row| line(day(row), &|at| format!("a{row} b{at} ").repeat(20), &|at| (row * at % 7).to_string()));
    let watch = create(&server, json!({})).await;
    server.post(&format!("{watch}/points")).body(header + &String::from_iter(rows)).json_with(200).await;
    assert_eq!(size(&server, &watch).await, [10_000, 400_000]);
    assert_eq!(server.count("SELECT count(*) FROM regimen.watch_attributes").await, 40);
    assert!(server.count("SELECT sum(length(tail)) FROM regimen.watch_series").await < 20 * 400_000);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_push_that_would_pass_the_limit_of_series_stores_nothing() {
    let server = Server::start(&["--max-watch-series", "3"]);
    let watch = create(&server, json!({})).await;
    push(&server, &watch, "date,a,b\n2000-01-01,1,2\n").await;
    for body in ["date,a,b,c,d\n2000-01-02,1,2,3,4\n", "date,a,c,d\n2000-01-02,1,3,4\n"] {
        let refusal = server.post(&format!("{watch}/points")).body(body).problem(413, "TOO_LARGE").await;
        assert!(refusal.contains("at most 3 series") && refusal.contains("--max-watch-series"), "{refusal}");
    }
    assert_eq!(size(&server, &watch).await, [2, 2]);
}

#[tokio::test(flavor = "multi_thread")]
async fn each_output_of_a_harness_is_a_run_and_a_resend_is_none() {
    let (server, noise) = (Server::start(&[]), step(2000));
    let watch = create(&server, json!({})).await;
    let output = |run: usize| {
        let line =
            |sample| format!("BenchmarkParse-8 10 {} ns/op\n", 100.0 + 50.0 * f64::from(run >= 20) + noise[sample]);
        format!("pkg: codec\n{}PASS\n", String::from_iter((3 * run..3 * run + 3).map(line)))
    };
    for run in (0..30).chain([29, 3]) {
        push(&server, &watch, output(run)).await;
    }
    assert_eq!(size(&server, &watch).await, [1, 90]);
    let found = changes(&server, &watch).await;
    assert_eq!(
        (found.len(), &found[0]["series"], &found[0]["index"]),
        (1, &json!("codec: BenchmarkParse-8: ns/op"), &json!(60))
    );
}
