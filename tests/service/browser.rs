//! Headless Chromium, driven over WebDriver. `scripts/require.sh browser` installs it.

use std::io::{BufRead, BufReader};
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use nix::sys::signal::{Signal, killpg};
use nix::unistd::{Pid, geteuid};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::harness::{Expect, PATIENCE, Process, eventually};

/// The key under which WebDriver gives an element's id.
const ELEMENT: &str = "element-6066-11e4-a52e-4f735466cecf";

/// WebDriver's names for keys.
pub const ENTER: &str = "\u{e007}";
pub const DOWN: &str = "\u{e015}";
const TAB: &str = "\u{e004}";
const CONTROL: char = '\u{e009}';
const RELEASE: char = '\u{e000}';

/// Enough to go once round any view.
const MOST_TABS: usize = 80;

pub struct Browser {
    driver: Process,
    session: String,
    folder: TempDir,
}

impl Browser {
    pub async fn start() -> Self {
        let folder = TempDir::new().unwrap();
        let mut command = Command::new(std::env::var_os("CHROMEDRIVER").unwrap_or("chromedriver".into()));
        command.arg("--port=0").env("TMPDIR", folder.path()).stdout(Stdio::piped()).process_group(0);
        let mut driver = Process(command.spawn().expect("chromedriver is missing; run `scripts/require.sh browser`"));
        let mut lines = BufReader::new(driver.0.stdout.as_mut().unwrap()).lines().map(Result::unwrap);
        let port = lines.find_map(|line| Some(line.split_once("successfully on port ")?.1.replace('.', ""))).unwrap();
        let mut browser = Self { driver, session: format!("http://127.0.0.1:{port}/session"), folder };

        let flags = "--headless --disable-gpu --disable-quic --disable-dev-shm-usage --no-first-run --no-proxy-server \
                     --disable-background-networking --disable-component-update --disable-sync \
                     --disable-smooth-scrolling --window-size=1200,2000";
        let flags: Vec<_> = flags.split(' ').chain(geteuid().is_root().then_some("--no-sandbox")).collect();
        let patience = PATIENCE.as_millis() as u64;
        let capabilities = json!({
            "timeouts": {"script": patience, "implicit": patience},
            "goog:loggingPrefs": {"browser": "SEVERE"},
            "goog:chromeOptions": {
                "args": flags, "browserStartupTimeout": patience,
                "prefs": {"download.default_directory": browser.folder.path()},
            },
        });
        let session = browser.send("", json!({"capabilities": {"alwaysMatch": capabilities}})).await;
        browser.session = format!("{}/{}", browser.session, session["sessionId"].as_str().unwrap());
        browser
    }

    async fn send(&self, path: &str, body: Value) -> Value {
        self.post(path, &body).json_with(200).await["value"].take()
    }

    fn post(&self, path: &str, body: &Value) -> reqwest::RequestBuilder {
        let client = reqwest::Client::builder().no_proxy().timeout(2 * PATIENCE).build().unwrap();
        client.post(format!("{}{path}", self.session)).json(body)
    }

    pub async fn back(&self) {
        self.send("/back", json!({})).await;
    }

    pub async fn reload(&self) {
        self.send("/refresh", json!({})).await;
    }

    /// Gives the page a screen of this size.
    pub async fn resize(&self, width: u32, height: u32) {
        let params = json!({"width": width, "height": height, "deviceScaleFactor": 1, "mobile": false});
        self.send("/goog/cdp/execute", json!({"cmd": "Emulation.setDeviceMetricsOverride", "params": params})).await;
    }

    pub async fn open(&self, url: &str) {
        self.send("/url", json!({"url": url})).await;
    }

    /// Runs the body of a function in the page, and awaits what it returns.
    pub async fn run(&self, script: &str, arguments: Value) -> Value {
        self.send("/execute/sync", json!({"script": script, "args": arguments})).await
    }

    /// Waits for an element.
    async fn find(&self, selector: &str) -> Value {
        self.send("/element", json!({"using": "css selector", "value": selector})).await
    }

    /// Tries again if the page has drawn the element anew meanwhile.
    async fn act_on(&self, selector: &str, action: &str, body: Value) {
        eventually(async || {
            let element = self.find(selector).await;
            let reply = self.post(&format!("/element/{}/{action}", element[ELEMENT].as_str().unwrap()), &body);
            let outcome = reply.send().await.unwrap().json::<Value>().await.unwrap()["value"].take();
            assert!(outcome.is_null() || outcome["error"] == "stale element reference", "{selector}: {outcome}");
            outcome.is_null()
        })
        .await;
    }

    pub async fn click(&self, selector: &str) {
        self.act_on(selector, "click", json!({})).await;
    }

    pub async fn type_in(&self, selector: &str, text: &str) {
        self.act_on(selector, "value", json!({"text": text})).await;
    }

    /// Replaces a field's text.
    pub async fn fill(&self, selector: &str, text: &str) {
        self.type_in(selector, &format!("{CONTROL}a{RELEASE}{text}")).await;
    }

    /// Picks the option of a list that has this value.
    pub async fn choose(&self, selector: &str, value: &str) {
        self.click(&format!("{selector} option[value='{value}']")).await;
    }

    /// Presses keys wherever the focus is.
    pub async fn press(&self, keys: &str) {
        let strokes = keys.chars().flat_map(|key| ["keyDown", "keyUp"].map(|kind| json!({"type": kind, "value": key})));
        self.send(
            "/actions",
            json!({"actions": [{"type": "key", "id": "keys", "actions": Value::from_iter(strokes)}]}),
        )
        .await;
    }

    /// Presses Tab until an element has the focus.
    pub async fn tab_to(&self, selector: &str) {
        self.find(selector).await;
        for _ in 0..MOST_TABS {
            if self.run("return document.activeElement.matches(arguments[0])", json!([selector])).await == true {
                return;
            }
            self.press(TAB).await;
        }
        panic!("Tab never reached `{selector}`");
    }

    /// The pause between its clicks is long enough for a quick request to be answered.
    pub async fn double_click(&self, selector: &str) {
        let origin = self.find(selector).await;
        self.run("arguments[0].scrollIntoView({block: 'center'})", json!([origin])).await;
        let [down, up] = ["pointerDown", "pointerUp"].map(|kind| json!({"type": kind, "button": 0}));
        let (point, pause) = (
            json!({"type": "pointerMove", "origin": origin, "x": 0, "y": 0}),
            json!({"type": "pause", "duration": 120}),
        );
        let mouse = json!({"type": "pointer", "id": "mouse", "actions": [point, down, up, pause, down, up]});
        self.send("/actions", json!({"actions": [mouse]})).await;
    }

    /// Presses the mouse and lets it go, each this many pixels right of an element's middle.
    pub async fn drag(&self, selector: &str, from: i32, to: i32) {
        let origin = self.find(selector).await;
        let [from, to] = [from, to].map(|x| json!({"type": "pointerMove", "origin": origin, "x": x, "y": 0}));
        let [down, up] = ["pointerDown", "pointerUp"].map(|kind| json!({"type": kind, "button": 0}));
        let mouse = json!({"type": "pointer", "id": "mouse", "actions": [from, down, to, up]});
        self.send("/actions", json!({"actions": [mouse]})).await;
    }

    pub async fn drop_file(&self, name: &str, content: &str) {
        self.find("h1").await;
        let script = "const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File([arguments[1]], arguments[0]));
            document.body.dispatchEvent(new DragEvent('drop', {dataTransfer, bubbles: true}));";
        self.run(script, json!([name, content])).await;
    }

    /// Waits until the elements' text holds `wanted`, and gives it.
    pub async fn sees(&self, selector: &str, wanted: &str) -> String {
        let script = "return [...document.querySelectorAll(arguments[0])].map((it) => it.textContent).join('\\n')";
        let began = Instant::now();
        loop {
            let text = self.run(script, json!([selector])).await.as_str().unwrap().to_owned();
            if text.contains(wanted) {
                return text;
            }
            if began.elapsed() > PATIENCE {
                panic!(
                    "`{selector}` never showed {wanted:?}; the page has {}",
                    self.run(script, json!(["main"])).await
                );
            }
            tokio::time::sleep(Duration::from_millis(100)).await;
        }
    }

    /// Waits until an expression is true.
    pub async fn holds(&self, expression: &str) {
        let began = Instant::now();
        while self.run(&format!("return {expression}"), json!([])).await != true {
            if began.elapsed() > PATIENCE {
                panic!("`{expression}` never held; the page has {}", self.sees("main", "").await);
            }
            tokio::time::sleep(Duration::from_millis(100)).await;
        }
    }

    /// Waits until so many elements match.
    pub async fn has(&self, count: usize, selector: &str) {
        self.holds(&format!("document.querySelectorAll({}).length === {count}", json!(selector))).await;
    }

    /// Where downloads go.
    pub fn folder(&self) -> &std::path::Path {
        self.folder.path()
    }

    /// Waits for a download. It gets its name only when it is whole, but an empty file may hold its place.
    pub async fn downloaded(&self, name: &str) -> String {
        let read = || std::fs::read_to_string(self.folder.path().join(name)).unwrap_or_default();
        eventually(async || !read().is_empty()).await;
        read()
    }

    /// The exceptions and breaches of policy so far. A request that the server refused is neither.
    pub async fn faults(&self) -> Vec<Value> {
        let log = self.send("/se/log", json!({"type": "browser"})).await;
        log.as_array().unwrap().iter().filter(|entry| entry["source"] != "network").cloned().collect()
    }
}

impl Drop for Browser {
    /// The browser is in the driver's process group.
    fn drop(&mut self) {
        killpg(Pid::from_raw(self.driver.0.id() as i32), Signal::SIGKILL).ok();
    }
}
