//! A table's text columns are stored with it, and come back on a change wherever that is shown.

use serde_json::json;

use crate::harness::{Expect, Server, job_path, pb, step};

/// A step at the middle, with a commit and a message that would be a formula or an element if it were not text.
pub fn history(rows: usize) -> String {
    let lines = step(rows).into_iter().enumerate().map(|(row, value)| format!("c{row},=1+<b>{row},{value}\n"));
    format!("commit,<i>message,seconds\n{}", lines.collect::<String>())
}

#[tokio::test(flavor = "multi_thread")]
async fn a_stored_series_gives_its_attributes_over_rest_grpc_and_csv() {
    let server = Server::start(&[]);
    // The row before the change and its own row lie in different chunks.
    let series = server.post("/v1/series").body(history(1 << 15)).json_with(201).await;
    assert_eq!(series["attributes"], json!(["commit", "<i>message"]));
    let job = server.segment("", json!({"series_id": series["id"]}).to_string()).await;
    let change = &job["result"]["change_points"][0];
    assert_eq!(change["attributes"], json!({"commit": "c16384", "<i>message": "=1+<b>16384"}));
    assert_eq!(change["attributes_before"], json!({"commit": "c16383", "<i>message": "=1+<b>16383"}));

    let request = pb::GetJobRequest { id: job["id"].as_str().unwrap().into(), wait: 0.0 };
    let result = server.grpc().await.get_job(request).await.unwrap().into_inner().result.unwrap();
    let pb::ChangePoint { attributes, attributes_before, .. } = &result.change_points[0];
    assert_eq!(json!([attributes, attributes_before]), json!([change["attributes"], change["attributes_before"]]));

    let table = server.get(&format!("{}/changes?format=csv", job_path(&job))).text_with(200).await;
    let [header, line] = table.lines().collect::<Vec<_>>()[..] else { panic!("{table}") };
    assert!(header.ends_with(",attributes.commit,attributes_before.commit"), "{header}");
    assert!(line.ends_with(",'=1+<b>16384,'=1+<b>16383,c16384,c16383"), "{line}");
}
