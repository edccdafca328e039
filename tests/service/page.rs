//! The web page, in a real browser.

use axum::response::Html;
use serde_json::{Value, json};

use crate::browser::Browser;
use crate::changes::{cast_doubt, eventful_csv};
use crate::harness::{ENDLESS, Expect, Server, day, endless_series, eventually, step, step_csv};
use crate::models::BOILER;
use crate::predictions::{CLASSES, windows};

/// The colours a quarter and three quarters of the way along the strip of regimes.
const STRIP_COLOURS: &str = "const canvas = document.querySelector('.charts canvas');
    const pixel = (share) => canvas.getContext('2d').getImageData(canvas.width * share, canvas.height / 3, 1, 1).data;
    return [0.2, 0.9].map((share) => { const [red, , blue, alpha] = pixel(share); return alpha && Math.sign(blue - red); });";

#[tokio::test(flavor = "multi_thread")]
async fn a_dropped_file_becomes_plotted_segments_and_a_download() {
    let (server, browser) = (Server::start(&[]), Browser::start().await);
    let policy = server.get("/").send().await.unwrap().headers()["content-security-policy"].clone();
    assert!(policy.to_str().unwrap().starts_with("default-src 'none'; script-src 'self';"));
    browser.open(&server.url).await;

    let bad = "words,only\nno,numbers\nat,all\n";
    let message = server.post("/v1/series").body(bad).problem(422, "INVALID_INPUT").await;
    browser.drop_file("<b>notes.csv", bad).await;
    assert!(browser.sees("#source-error", &message).await.starts_with("<b>notes.csv: "));

    browser.drop_file("<img src=x>it's.csv", &step_csv(400).replace("level", "<script>")).await;
    browser.sees("#headline", "1 change, 2 regimes").await;
    browser.sees("#name", "<img src=x>it's.csv").await;
    for place in [".facts", "figcaption", "#changes", "#detail"] {
        browser.sees(place, "<script>").await;
    }
    browser.sees("#detail", &format!("A change of level at {}", day(200))).await;
    assert_eq!(browser.run("return document.querySelectorAll('main :is(script, img, b)').length", json!([])).await, 0);
    // Blue, and then orange.
    eventually(async || browser.run(STRIP_COLOURS, json!([])).await == json!([1, -1])).await;
    let command = format!(r"curl --data-binary '@./<img src=x>it'\''s.csv' '{}/v1/segment'", server.url);
    assert_eq!(browser.sees("#curl", "curl").await, command);

    browser.click("[name='segments.csv']").await;
    let job = &server.get("/v1/jobs").json_with(200).await["items"][0]["id"];
    let table = server.get(&format!("/v1/jobs/{}/segments?format=csv", job.as_str().unwrap())).text_with(200).await;
    assert_eq!((browser.downloaded("segments.csv").await, table.lines().count()), (table.clone(), 3));

    browser.drag(".u-over", -100, 100).await;
    browser.sees("#range", "Rows 1").await;
    browser.click("#settings summary").await;
    browser.type_in("#settings [name=min_segment]", "few").await;
    browser.click("#run").await;
    browser.sees("#settings .error", "setting `min_segment` must be a whole number").await;
    browser.type_in("#method", "hmm").await;
    browser.click("#run").await;
    browser.sees("#comparison", "1 change in both").await;
    browser.sees("#jobs", "method=hmm").await;

    let outside = "return performance.getEntriesByType('resource').filter((it) => !it.name.startsWith(origin))";
    assert_eq!(browser.run(outside, json!([])).await, json!([]));
    assert_eq!(browser.faults().await, [Value::Null; 0]);
}

/// Whether the first column's panel has the blue of the expected value, and the vermilion of an outlier in its left
/// third, where no change is marked.
const EXPECTED_COLOURS: &str = "const canvas = document.querySelectorAll('.charts canvas')[1];
    if (!canvas) return null;
    const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width / 3, canvas.height);
    const has = (colour) => data.some((_, at) => at % 4 === 0 && colour.every((part, channel) => Math.abs(data[at + channel] - part) < 24));
    return [[0, 0x72, 0xb2, 0xff], [0xd5, 0x5e, 0, 0xff]].map(has);";

#[tokio::test(flavor = "multi_thread")]
async fn sizes_bands_outliers_and_doubt_are_shown_and_the_form_chooses_among_changes() {
    let (server, browser) = (Server::start(&[]), Browser::start().await);
    browser.open(&server.url).await;
    browser.drop_file("load.csv", &eventful_csv()).await;
    let list = browser.sees("#changes", "down 50%<b>load 100 → 50").await;
    assert!(list.contains(&format!("reverted at {}", day(220))) && list.contains("provisional"), "{list}");
    browser.sees("#outliers", &format!("{}<b>load140", day(50))).await;
    browser.sees(".legend", "expected, in a band").await;
    eventually(async || browser.run(EXPECTED_COLOURS, json!([])).await == json!([true, true])).await;
    browser.click("#outliers button").await;
    browser.sees("#range", "Rows 0 to 99").await;
    browser.click("[name='changes.csv']").await;
    assert_eq!(browser.downloaded("changes.csv").await.lines().count(), 4);

    cast_doubt(&server).await;
    browser.run("dispatchEvent(new Event('hashchange'))", json!([])).await;
    browser.sees("#headline", "No clear change, 3 doubtful").await;
    browser.sees("#changes .doubtful", "0.30, doubtful").await;
    browser.sees("#detail", "A doubtful change of level").await;

    browser.click("#settings summary").await;
    let settings = [
        ("kinds", "level,trend"),
        ("direction", "up"),
        ("min_size", "5"),
        ("min_percent", "30"),
        ("min_confidence", ".5"),
    ];
    for (name, value) in settings {
        browser.type_in(&format!("#settings [name={name}]"), value).await;
    }
    browser.click("#run").await;
    browser.sees("#comparison", "1 change in both, within 3 rows; 0 new; 2 gone").await;
    browser.sees("#detail", &format!("A change of level at {}", day(220))).await;
    browser.sees("#curl", "kinds=level%2Ctrend&direction=up&min_size=5&min_percent=30&min_confidence=0.5").await;
    assert_eq!(browser.run("return document.querySelectorAll('main b').length", json!([])).await, 0);
    assert_eq!(browser.faults().await, [Value::Null; 0]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_key_opens_jobs_and_streams_here_and_from_an_allowed_origin() {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let port = listener.local_addr().unwrap().port();
    let (allowed, foreign) = (format!("http://127.0.0.1:{port}"), format!("http://localhost:{port}"));
    tokio::spawn(axum::serve(listener, axum::Router::new().fallback(Html("<title>Client</title>"))).into_future());
    let (server, browser) = (Server::start(&["--auth", "keys", "--allow-origin", &allowed]), Browser::start().await);
    let key = server.key("ann");

    let client = "const [url, key, body] = arguments, headers = {authorization: `Bearer ${key}`};
        return fetch(`${url}/v1/segment?wait=170`, {method: 'POST', headers, body})
            .then((reply) => fetch(`${url}${reply.headers.get('location')}/plot.svg`, {headers}))
            .then((reply) => reply.text())
            .then((svg) => new DOMParser().parseFromString(svg, 'image/svg+xml').querySelector('svg > title').textContent)
            .catch((error) => error.name);";
    for (origin, seen) in [(&foreign, "TypeError"), (&allowed, "1 change, 2 regimes")] {
        browser.open(origin).await;
        assert_eq!(browser.run(client, json!([server.url, key, step_csv(400)])).await, seen);
    }
    assert_eq!(server.count("SELECT count(*) FROM regimen.jobs").await, 1);

    let endless = server.post(&format!("/v1/segment?wait=0&{ENDLESS}")).bearer_auth(&key).body(endless_series());
    endless.json_with(202).await;
    browser.open(&server.url).await;
    browser.sees("#key-error", "send an API key").await;
    // This drops the foreign page's refusal from the log.
    browser.faults().await;
    browser.type_in("#key", &format!("{key}\n")).await;
    browser.click("#jobs a").await;
    browser.sees("#state", "Running").await;
    browser.click("#cancel").await;
    browser.sees("#state", "cancelled").await;

    let stream = server.post("/v1/streams").bearer_auth(&key).json_with(201).await;
    let id = stream["id"].as_str().unwrap();
    browser.open(&format!("{}/#stream={id}", server.url)).await;
    browser.sees("#state", "Live · 0 rows").await;
    let points = server.post(&format!("/v1/streams/{id}/points")).json(&json!({"values": step(400)}));
    points.bearer_auth(&key).json_with(200).await;
    browser.sees("#changes", "row 200").await;
    browser.sees("#state", "400 rows").await;
    assert_eq!(browser.faults().await, [Value::Null; 0]);
}

/// Whether the lanes of marks have the green of a hit, the vermilion of a miss and the orange of a false alarm.
const MARK_COLOURS: &str = "const canvas = document.querySelector('.charts canvas');
    if (!canvas) return null;
    const pixels = new Uint32Array(canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data.buffer);
    return [0xff739e00, 0xff005ed5, 0xff009fe6].map((colour) => pixels.includes(colour));";

#[tokio::test(flavor = "multi_thread")]
async fn a_predictor_is_trained_applied_exported_deleted_and_imported() {
    let (server, browser) = (Server::start(&[]), Browser::start().await);
    let file = BOILER.replace("pressure", "<img src=x>");
    browser.open(&server.url).await;
    browser.drop_file("boiler.csv", &file).await;
    browser.sees("#headline", "change").await;
    let offered =
        "return [...document.querySelectorAll(`${arguments[0]} :is([name], option)`)].map((it) => it.name ?? it.value)";
    for (form, own, foreign) in [
        ("#settings", ["hmm", "reduce"], ["mrps_gmm", "target"]),
        ("#training", ["mrps_gmm", "target"], ["hmm", "reduce"]),
    ] {
        let offered = browser.run(offered, json!([form])).await;
        let offers = |word: &str| offered.as_array().unwrap().contains(&json!(word));
        assert_eq!((own.map(offers), foreign.map(offers)), ([true; 2], [false; 2]), "{form}");
    }

    browser.click("#other > summary").await;
    browser.click("#training [name=target] option:nth-child(2)").await;
    browser.click("#train").await;
    browser.sees("#training .error", "an indicator is 0 or 1").await;
    browser.type_in("#training [name=threshold]", "8").await;
    browser.type_in("#training [name=horizon]", "4\n").await;
    browser.sees("#verdict", "Better than chance").await;
    let model = &server.get("/v1/models").json_with(200).await["items"][0];
    let test = &model["report"]["test"];
    browser.sees("#headline", &format!("Held out: {} of {} events predicted", test["predicted"], test["events"])).await;
    browser.sees("#report", "Chance reaches").await;
    for place in ["#model", "#models", "figcaption", "#report"] {
        browser.sees(place, "<img src=x>").await;
    }
    assert_eq!(browser.run("return document.querySelectorAll('main img').length", json!([])).await, 0);
    eventually(async || browser.run(MARK_COLOURS, json!([])).await == json!([true, true, true])).await;
    browser.click("#zoom-in").await;
    browser.sees("#range", "Rows 300 to 899").await;
    browser.click("[name='prediction.csv']").await;
    assert_eq!(browser.downloaded("prediction.csv").await.lines().count(), 1201);
    browser.click("[name='model.json']").await;
    let export = server.get(&format!("/v1/models/{}/export", model["id"].as_str().unwrap())).text_with(200).await;
    assert!(browser.downloaded("model.json").await == export);

    browser.click("#models a").await;
    browser.sees("#prompt", "apply the model").await;
    browser.drop_file("other.csv", &step_csv(100)).await;
    browser.sees("#view .error", "the model needs column").await;
    browser.drop_file("later.csv", &Vec::from_iter(file.lines().take(301)).join("\n")).await;
    browser.sees("#verdict", "of all of later.csv").await;

    browser.click("#delete").await;
    browser.click("#confirm").await;
    browser.sees("#models", "None yet").await;
    browser.open(&format!("{}/#job={}", server.url, model["job_id"].as_str().unwrap())).await;
    browser.sees("#state", "Its model was deleted").await;
    browser.type_in("#import-file", browser.folder().join("model.json").to_str().unwrap()).await;
    browser.sees("#model", "<img src=x> above 8").await;

    let classifier = server.train(CLASSES, windows()).await;
    browser.open(&format!("{}/#job={}", server.url, classifier["id"].as_str().unwrap())).await;
    browser.sees("#headline", &format!("{} of 12 windows wrong", classifier["report"]["test_errors"]["wrong"])).await;
    browser.sees("#report", "Scales, in rows").await;
    assert_eq!(browser.faults().await, [Value::Null; 0]);
}
