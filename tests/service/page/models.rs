//! Predictors on the page.

use serde_json::json;

use super::{assert_sound, link, visit};
use crate::browser::ENTER;
use crate::harness::{Expect, eventually, step_csv};
use crate::models::BOILER;
use crate::predictions::{CLASSES, windows};

/// Whether the lanes of marks have the green of a hit, the vermilion of a miss and the orange of a false alarm.
const MARK_COLOURS: &str = "const canvas = document.querySelector('.charts canvas');
    if (!canvas) return null;
    const pixels = new Uint32Array(canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data.buffer);
    return [0xff739e00, 0xff005ed5, 0xff009fe6].map((colour) => pixels.includes(colour));";

#[tokio::test(flavor = "multi_thread")]
async fn a_predictor_is_trained_applied_exported_deleted_and_imported() {
    let (server, browser) = visit("").await;
    let file = BOILER.replace("pressure", "<img src=x>");
    browser.drop_file("boiler.csv", &file).await;
    browser.click("[name=settings]").await;
    for (task, own, foreign) in
        [("segment", ["hmm", "reduce"], ["mrps_gmm", "target"]), ("train", ["mrps_gmm", "target"], ["hmm", "reduce"])]
    {
        browser.click(&format!("#tasks [href$={task}]")).await;
        for (count, [method, setting]) in [(2, own), (0, foreign)] {
            browser.has(count, &format!("#settings :is([value={method}], [name={setting}])")).await;
        }
    }

    browser.choose("#settings [name=target]", "<img src=x>").await;
    browser.click("#run").await;
    browser.sees("#settings .error", "an indicator is 0 or 1").await;
    browser.type_in("#settings [name=threshold]", "8").await;
    browser.type_in("#settings [name=horizon]", "4").await;
    browser.double_click("#run").await;
    browser.sees("#verdict", "Better than chance").await;
    assert_eq!(server.count("SELECT count(*) FROM regimen.jobs").await, 2);
    let model = &server.get("/v1/models").json_with(200).await["items"][0];
    let test = &model["report"]["test"];
    browser.sees("#headline", &format!("Held out: {} of {} events predicted", test["predicted"], test["events"])).await;
    browser.sees("#report", "Chance reaches").await;
    browser.sees("figcaption", "<img src=x>").await;
    eventually(async || browser.run(MARK_COLOURS, json!([])).await == json!([true, true, true])).await;
    browser.click("#zoom-in").await;
    browser.sees("#range", "Rows 300 to 899").await;
    browser.click("[name='prediction.csv']").await;
    assert_eq!(browser.downloaded("boiler-prediction.csv").await.lines().count(), 1201);

    browser.click("#sections [href='#models']").await;
    assert!(browser.sees("#models", "<img src=x> above 8").await.contains("boiler.csv"));
    browser.click("#models a").await;
    browser.click("[name='model.json']").await;
    let export = server.get(&format!("/v1/models/{}/export", model["id"].as_str().unwrap())).text_with(200).await;
    assert!(browser.downloaded("boiler-model.json").await == export);
    browser.drop_file("other.csv", &step_csv(100)).await;
    browser.sees(".error", "model needs column").await;
    browser.drop_file("later.csv", &Vec::from_iter(file.lines().take(301)).join("\n")).await;
    browser.sees("#verdict", "of all of later.csv").await;

    browser.click("[name=delete]").await;
    browser.click("[name=confirm]").await;
    browser.sees("#models", "No models yet").await;
    browser.type_in("#import", browser.folder().join("boiler-model.json").to_str().unwrap()).await;
    browser.sees("h1", "boiler-model.json").await;
    browser.open(&format!("{}/#job={}", server.url, model["job_id"].as_str().unwrap())).await;
    browser.sees("#state", "Its model was deleted").await;
    browser.sees("#report", "Chance reaches").await;

    let classifier = server.train(CLASSES, windows()).await;
    browser.open(&link(&server, "job", &classifier)).await;
    browser.sees("#headline", &format!("{} of 12 windows wrong", classifier["report"]["test_errors"]["wrong"])).await;
    browser.sees("#report", "Scales, in rows").await;
    assert_sound(&browser).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_model_of_recordings_gives_on_the_page_what_it_gives_over_the_api() {
    let (server, browser) = visit("#analyse&task=train").await;
    let (header, rows) = BOILER.split_once('\n').unwrap();
    let named = |name: &str| rows.lines().map(|row| format!("{name},{row}\n")).collect::<String>();
    let table = format!("site,{header}\n{}{}{}", named("north"), named("south"), named("west"));
    browser.type_in("[name=recording]", "site").await;
    browser.drop_file("sites.csv", &table).await;
    browser.choose("#settings [name=target]", "pressure").await;
    browser.type_in("#settings [name=horizon]", "4").await;
    browser.type_in("#settings [name=threshold]", &format!("8{ENTER}")).await;
    browser.has(1, "#model").await;
    browser.holds("document.activeElement.matches('h1')").await;
    browser.click("#model").await;
    browser.has(1, "#apply").await;
    browser.drop_file("again.csv", &table).await;
    browser.sees("#verdict", "of all of again.csv").await;

    let model = &server.get("/v1/models").json_with(200).await["items"][0];
    assert_eq!(model["report"]["settings"]["recording"], "site");
    let predict = server.post(&format!("/v1/models/{}/predict", model["id"].as_str().unwrap()));
    let found = &predict.body(table).json_with(200).await["evaluation"];
    let [predicted, events, alarms] = ["predicted", "events", "false_predictions"].map(|name| &found[name]);
    browser.sees("#headline", &format!("{predicted} of {events} events predicted, {alarms} false alarm")).await;
    assert_sound(&browser).await;
}
