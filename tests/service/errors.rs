//! What REST refuses, and how.

use reqwest::Method;
use reqwest::multipart::Form;
use serde_json::json;

use crate::harness::{Expect, Server, step, step_csv};

#[tokio::test(flavor = "multi_thread")]
async fn a_refusal_names_its_cause_and_stores_nothing() {
    let server = Server::start(&["--workers", "0", "--max-bytes", "100000"]);
    let segment = |query: &str| server.post(&format!("/v1/segment?{query}")).body(step_csv(120));
    let job = |body| server.post("/v1/jobs").json(&body);
    let inline = json!({"values": step(120)});
    let unannounced = futures::stream::iter([Ok::<_, std::io::Error>("1\n".repeat(50_001))]);
    let cases = [
        (segment("windw=20"), 400, "INVALID_SETTING", "`window`"),
        (segment("wiat=1"), 400, "INVALID_SETTING", "`wait`"),
        (segment("method=gp&window=many"), 400, "INVALID_SETTING", "`window`"),
        (segment("method=gp&window=20&window=30"), 400, "INVALID_SETTING", "twice"),
        (segment("method=gp&kernel=sine"), 400, "INVALID_SETTING", "kernel"),
        (segment("columns=levl"), 400, "INVALID_SETTING", "levl"),
        (segment("wait=-1"), 400, "INVALID_SETTING", "`wait`"),
        (segment("").header("Idempotency-Key", "k".repeat(256)), 400, "INVALID_REQUEST", "idempotency key"),
        (server.post("/v1/segment"), 422, "INVALID_INPUT", "empty"),
        (server.post("/v1/segment?method=gp").body(step_csv(3)), 422, "TOO_SHORT", "rows"),
        (server.post("/v1/segment").json(&json!({"values": [[1, 2], [3]]})), 422, "INVALID_INPUT", "row 1"),
        (server.post("/v1/segment").json(&json!({"values": [1], "spec": {}})), 400, "INVALID_REQUEST", "`series`"),
        (server.post("/v1/series").body("1\n".repeat(50_001)), 413, "TOO_LARGE", "--max-bytes"),
        (server.post("/v1/series").body(reqwest::Body::wrap_stream(unannounced)), 413, "TOO_LARGE", "--max-bytes"),
        (server.post("/v1/series").multipart(Form::new().text("header", "true")), 400, "INVALID_REQUEST", "no file"),
        (server.post("/v1/series").header("content-type", "multipart/form-data"), 400, "INVALID_REQUEST", "boundary"),
        (server.post("/v1/jobs").body("{"), 400, "INVALID_REQUEST", "line 1"),
        (server.post("/v1/jobs").body(step_csv(9)), 400, "INVALID_REQUEST", "JSON"),
        (job(json!({})), 400, "INVALID_REQUEST", "series_id"),
        (job(json!({"series": inline, "specs": {}})), 400, "INVALID_REQUEST", "specs"),
        (job(json!({"series": inline, "spec": {"windw": 20}})), 400, "INVALID_SETTING", "`window`"),
        (job(json!({"series_id": "00000000-0000-0000-0000-000000000000"})), 404, "NOT_FOUND", "series"),
        (server.get("/v1/jobs?state=done"), 400, "INVALID_SETTING", "succeeded"),
        (server.get("/v1/jobs?limit=0"), 400, "INVALID_SETTING", "`limit`"),
        (server.get("/v1/jobs?page_token=x"), 400, "INVALID_SETTING", "`page_token`"),
        (server.get("/v1/jobs/seven"), 404, "NOT_FOUND", "seven"),
        (server.get("/v1/jobs/%FF"), 400, "INVALID_REQUEST", "UTF-8"),
        (server.get("/v2/jobs"), 404, "NOT_FOUND", "/v2/jobs"),
        (server.request(Method::PUT, "/v1/jobs"), 405, "INVALID_REQUEST", "PUT"),
    ];
    for (request, status, reason, cause) in cases {
        let detail = request.problem(status, reason).await;
        assert!(detail.contains(cause), "{detail:?} does not name {cause:?}");
    }
    let stored = "SELECT (SELECT count(*) FROM regimen.series) + (SELECT count(*) FROM regimen.jobs)";
    assert_eq!(server.count(stored).await, 0);
}
