//! The API's description.

use crate::harness::{BINARY, Expect, Server, command};

#[test]
fn the_committed_document_is_current() {
    let printed = command(BINARY).arg("openapi").output().unwrap().stdout;
    let committed = std::fs::read(concat!(env!("CARGO_MANIFEST_DIR"), "/openapi.yaml")).unwrap();
    assert!(printed == committed, "openapi.yaml is stale; run `cargo run -- openapi > openapi.yaml`");
}

#[tokio::test(flavor = "multi_thread")]
async fn the_docs_are_served_from_the_binary_and_every_reference_resolves() {
    let server = Server::start(&["--workers", "0"]);
    assert!(server.get("/docs").text_with(200).await.contains("swagger-ui-bundle.js"));
    assert!(server.get("/docs/swagger-ui-bundle.js").text_with(200).await.len() > 100_000);
    assert!(server.get("/docs/swagger-initializer.js").text_with(200).await.contains(r#""validatorUrl": "none""#));

    let document = server.get("/openapi.json").json_with(200).await;
    assert_eq!(document["components"]["schemas"]["JobState"]["enum"][0], "queued");
    let text = document.to_string();
    let references: Vec<_> = text.split(r##""$ref":"#"##).skip(1).filter_map(|rest| rest.split('"').next()).collect();
    assert!(references.contains(&"/components/schemas/Job"));
    for reference in references {
        assert!(document.pointer(reference).is_some(), "{reference} is not defined");
    }
}
