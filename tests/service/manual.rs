//! The README and the manual work as written. `prometheus` runs the pages on watches.

use std::fs;
use std::path::{Path, PathBuf};

use axum::Router;
use axum::response::Html;
use serde_json::json;

use crate::browser::Browser;
use crate::harness::{ROOT, Server};
use crate::markdown::{anchors, blocks, links};
use crate::receiver::listen;

fn read(page: impl AsRef<Path>) -> String {
    fs::read_to_string(Path::new(ROOT).join(page)).unwrap()
}

#[tokio::test(flavor = "multi_thread")]
async fn the_tasks_print_what_they_show() {
    let server = Server::start(&[]);
    server.run_manual(&read("README.md"), &[]);
    for task in ["analyse-a-file", "follow-a-stream", "gate-a-build", "measure-an-effect", "web-app"] {
        server.run_manual(&read(format!("docs/tasks/{task}.md")), &[]);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_references_commands_run() {
    let server = Server::start(&[]);
    for page in ["api", "compare", "density-ratio", "gp", "hmm", "plots", "predict", "scan", "time"] {
        let printed = server.run_manual(&read(format!("docs/{page}.md")), &[]);
        // curl succeeds on a refusal.
        assert!(!printed.contains("about:blank"), "{page}: {printed}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_web_apps_script_runs_on_a_page_of_another_origin() {
    let origin = listen(Router::new().fallback(Html("<title>App</title>"))).await;
    let (server, browser) = (Server::start(&["--allow-origin", &origin]), Browser::start().await);
    let page = read("docs/tasks/web-app.md").replace("http://127.0.0.1:8080", &server.url);
    let (_, code) = blocks(&page).find(|(language, _)| *language == "js").unwrap();
    browser.open(&origin).await;
    let script = format!("return new Promise((log, fail) => (async (console) => {{ {code} }})({{log}}).catch(fail))");
    assert_eq!(browser.run(&script, json!([])).await, code.rsplit_once("// ").unwrap().1.trim());
}

#[test]
fn every_relative_link_resolves() {
    let files =
        ["", "docs", "docs/tasks", "examples"].map(|folder| fs::read_dir(Path::new(ROOT).join(folder)).unwrap());
    let files = files.into_iter().flatten().map(|entry| entry.unwrap().path());
    let pages: Vec<PathBuf> = files.filter(|file| file.extension().is_some_and(|ending| ending == "md")).collect();
    let mut broken = Vec::new();
    for page in &pages {
        for (path, anchor) in links(&read(page)) {
            let target = if path.is_empty() { page.clone() } else { page.with_file_name(path) };
            if !target.exists() || !(anchor.is_empty() || anchors(&read(&target)).any(|found| found == anchor)) {
                broken.push(format!("{}: {path}#{anchor}", page.display()));
            }
        }
    }
    assert!(broken.is_empty() && !pages.is_empty(), "{broken:#?}");
}
