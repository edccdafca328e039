//! Starts the binary, and talks to it.

use std::ffi::OsStr;
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::Duration;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use rand::{Rng, SeedableRng};
use reqwest::{Method, RequestBuilder};
use serde_json::{Value, json};
use sqlx::{Connection, PgConnection};
use tempfile::TempDir;

use crate::markdown::Transcript;

#[allow(clippy::large_enum_variant, reason = "generated")]
pub mod pb {
    include!(concat!(env!("OUT_DIR"), "/client/regimen.v1.rs"));
}

pub const BINARY: &str = env!("CARGO_BIN_EXE_regimen");

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// Only a test that would otherwise hang meets this.
pub const PATIENCE: Duration = Duration::from_secs(180);

/// The binary, with none of the developer's settings: above all, not their `DATABASE_URL`.
pub fn command(binary: impl AsRef<OsStr>) -> Command {
    let mut command = Command::new(binary);
    let kept = std::env::vars_os().filter(|(name, _)| name == "PATH" || name == "REGIMEN_POSTGRES_BIN");
    command.env_clear().envs(kept).env("REGIMEN_LOG", "warn").stdin(Stdio::null());
    // On a busy machine, fits that gave way to everything else would crawl.
    command.env("REGIMEN_NICE", "0");
    command
}

pub fn serve(binary: impl AsRef<OsStr>, data_dir: &Path) -> Command {
    let mut command = command(binary);
    command.args(["serve", "--listen", "127.0.0.1:0", "--data-dir"]).arg(data_dir);
    command
}

/// A child that is stopped when it is dropped.
pub struct Process(pub Child);

impl Process {
    pub fn signal(&mut self, signal: Signal) {
        if self.0.try_wait().unwrap().is_none() {
            kill(Pid::from_raw(self.0.id() as i32), signal).unwrap();
        }
    }

    /// It wakes a process that is paused.
    pub fn stop(&mut self, signal: Signal) -> ExitStatus {
        self.signal(signal);
        self.signal(Signal::SIGCONT);
        // Blocking here must not keep this test's own connections from answering the server's goodbye.
        tokio::task::block_in_place(|| self.0.wait().unwrap())
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.stop(Signal::SIGTERM);
    }
}

pub struct Server {
    pub process: Process,
    pub url: String,
    data_dir: PathBuf,
    database_url: String,
    _folder: Option<TempDir>,
}

impl Server {
    /// A server on a new private cluster.
    pub fn start(flags: &[&str]) -> Self {
        let folder = TempDir::new().unwrap();
        let server = Self::spawn(serve(BINARY, folder.path()).args(flags), folder.path());
        Self { _folder: Some(folder), ..server }
    }

    /// A server on a database that is already running.
    pub fn on(database_url: &str, flags: &[&str]) -> Self {
        let unused = Path::new("unused");
        let server = Self::spawn(serve(BINARY, unused).env("DATABASE_URL", database_url).args(flags), unused);
        Self { database_url: database_url.into(), ..server }
    }

    pub fn spawn(command: &mut Command, data_dir: &Path) -> Self {
        let mut process = Process(command.stdout(Stdio::piped()).spawn().unwrap());
        let mut line = String::new();
        BufReader::new(process.0.stdout.take().unwrap()).read_line(&mut line).unwrap();
        let url = line.trim().strip_prefix("listening on ").expect("the server did not start").to_owned();
        let database_url = format!("postgres:///postgres?user=regimen&host={}", data_dir.join("postgres").display());
        Self { process, url, data_dir: data_dir.into(), database_url, _folder: None }
    }

    pub fn database_url(&self) -> String {
        self.database_url.clone()
    }

    pub async fn database(&self) -> PgConnection {
        PgConnection::connect(&self.database_url()).await.unwrap()
    }

    pub async fn count(&self, query: &'static str) -> i64 {
        sqlx::query_scalar(query).fetch_one(&mut self.database().await).await.unwrap()
    }

    /// Returns once the query gives true.
    pub async fn until(&self, query: &'static str) {
        let mut database = self.database().await;
        eventually(async || sqlx::query_scalar(query).fetch_one(&mut database).await.unwrap()).await;
    }

    /// What `regimen keys` prints for this server's data folder.
    pub fn keys(&self, arguments: &[&str]) -> String {
        let output =
            command(BINARY).arg("keys").args(arguments).arg("--data-dir").arg(&self.data_dir).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    /// Runs a page's commands against this server, in a folder that has the examples, and gives what they print.
    /// They must succeed, and print the lines that the page shows.
    pub fn run_manual(&self, page: &str, variables: &[(&str, &str)]) -> String {
        let transcript = Transcript::of(page);
        let script = transcript.script.replace("127.0.0.1:8080", self.url.trim_start_matches("http://"));
        let folder = TempDir::new().unwrap();
        std::os::unix::fs::symlink(Path::new(ROOT).join("examples"), folder.path().join("examples")).unwrap();
        let path = format!("{}:{}", Path::new(BINARY).parent().unwrap().display(), std::env::var("PATH").unwrap());
        let mut shell = command("/bin/sh");
        shell.args(["-ec", &script]).env("PATH", path).env("DATABASE_URL", &self.database_url).current_dir(&folder);
        let output = tokio::task::block_in_place(|| shell.envs(variables.iter().copied()).output().unwrap());
        assert!(output.status.success() && !script.is_empty(), "{script}{output:?}");
        transcript.check(&String::from_utf8(output.stdout).unwrap())
    }

    /// Whether the library is at work, on threads of its own. Only Linux says.
    pub fn is_computing(&self) -> bool {
        let threads = std::fs::read_dir(format!("/proc/{}/task", self.process.0.id())).unwrap();
        threads.flatten().any(|thread| std::fs::read(thread.path().join("comm")).is_ok_and(|name| name == b"fit\n"))
    }

    pub async fn execute(&self, statements: &'static str) {
        sqlx::raw_sql(statements).execute(&mut self.database().await).await.unwrap();
    }

    pub fn socket_folder(&self) -> PathBuf {
        self.data_dir.join("postgres")
    }

    pub fn key(&self, owner: &str) -> String {
        self.keys(&["create", owner]).trim().to_owned()
    }

    /// A separate worker process on this server's database.
    pub fn worker(&self) -> Process {
        self.worker_with(&[])
    }

    pub fn worker_with(&self, flags: &[&str]) -> Process {
        Process(self.worker_command(flags).spawn().unwrap())
    }

    pub fn worker_command(&self, flags: &[&str]) -> Command {
        let mut worker = command(BINARY);
        worker.args(["worker", "--database-url", &self.database_url]).env("REGIMEN_WORKERS", "1").args(flags);
        worker
    }

    pub fn request(&self, method: Method, path: &str) -> RequestBuilder {
        let client = reqwest::Client::builder().no_proxy().timeout(PATIENCE).build().unwrap();
        client.request(method, format!("{}{path}", self.url))
    }

    pub fn get(&self, path: &str) -> RequestBuilder {
        self.request(Method::GET, path)
    }

    pub fn post(&self, path: &str) -> RequestBuilder {
        self.request(Method::POST, path)
    }

    pub fn delete(&self, path: &str) -> RequestBuilder {
        self.request(Method::DELETE, path)
    }

    pub async fn channel(&self) -> tonic::transport::Channel {
        tonic::transport::Endpoint::new(self.url.clone()).unwrap().timeout(PATIENCE).connect().await.unwrap()
    }

    pub async fn grpc(&self) -> pb::regimen_client::RegimenClient<tonic::transport::Channel> {
        pb::regimen_client::RegimenClient::new(self.channel().await)
    }

    /// Runs a job to its end.
    pub async fn segment(&self, query: &str, body: impl Into<reqwest::Body>) -> Value {
        let job = self.post(&format!("/v1/segment?wait=170&{query}")).body(body).json_with(200).await;
        assert_eq!(job["state"], "succeeded", "{job}");
        job
    }

    /// Queues a job and gives its path.
    pub async fn queue(&self, query: &str, body: impl Into<reqwest::Body>) -> String {
        job_path(&self.post(&format!("/v1/segment?wait=0&{query}")).body(body).json_with(202).await)
    }
}

pub async fn eventually(mut holds: impl AsyncFnMut() -> bool) {
    let began = std::time::Instant::now();
    while !holds().await {
        assert!(began.elapsed() < PATIENCE, "it never came true");
        tokio::time::sleep(Duration::from_millis(20)).await;
    }
}

pub trait Expect {
    async fn text_with(self, status: u16) -> String;
    async fn json_with(self, status: u16) -> Value;
    /// Checks that the reply is this problem, and gives its detail.
    async fn problem(self, status: u16, reason: &str) -> String;
}

impl Expect for RequestBuilder {
    async fn text_with(self, status: u16) -> String {
        let response = self.send().await.unwrap();
        let (found, text) = (response.status(), response.text().await.unwrap());
        assert_eq!(found, status, "{text}");
        text
    }

    async fn json_with(self, status: u16) -> Value {
        serde_json::from_str(&self.text_with(status).await).unwrap()
    }

    async fn problem(self, status: u16, reason: &str) -> String {
        let response = self.send().await.unwrap();
        let (found, headers, text) = (response.status(), response.headers().clone(), response.text().await.unwrap());
        assert_eq!(found, status, "{text}");
        assert_eq!(headers["content-type"], "application/problem+json");
        let problem: Value = serde_json::from_str(&text).unwrap();
        assert_eq!((&problem["status"], &problem["reason"]), (&status.into(), &reason.into()), "{text}");
        problem["detail"].as_str().unwrap().to_owned()
    }
}

/// A stream of server-sent events.
pub struct Events {
    response: reqwest::Response,
    buffer: String,
}

impl Events {
    pub async fn of(server: &Server, job: &str) -> Self {
        Self::from(server.get(&format!("{job}/events"))).await
    }

    pub async fn from(request: RequestBuilder) -> Self {
        let response = request.send().await.unwrap();
        assert_eq!(response.headers()["content-type"], "text/event-stream");
        Self { response, buffer: String::new() }
    }

    pub async fn next(&mut self) -> Option<(String, Value)> {
        loop {
            let Some(end) = self.buffer.find("\n\n") else {
                self.buffer.push_str(str::from_utf8(&self.response.chunk().await.unwrap()?).unwrap());
                continue;
            };
            let event: String = self.buffer.drain(..end + 2).collect();
            let field = |name| event.lines().find_map(|line| line.strip_prefix(name));
            if let (Some(name), Some(data)) = (field("event: "), field("data: ")) {
                return Some((name.to_owned(), serde_json::from_str(data).unwrap()));
            }
        }
    }

    pub async fn until(&mut self, wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            let (_, job) = self.next().await.expect("the job ended first");
            if wanted(&job) {
                return job;
            }
        }
    }
}

pub const QUICK: &str = "method=gp&window=20";

/// With [`endless_series`], a job that shows progress soon and would run for many minutes.
pub const ENDLESS: &str = "method=gp&window=100&mode=sliding&alpha=0.5";

pub fn endless_series() -> String {
    json!({"values": step(400_000)}).to_string()
}

pub fn under_way(job: &Value) -> bool {
    job["state"] == "running" && job["progress"].as_f64() > Some(0.0)
}

pub fn job_path(job: &Value) -> String {
    format!("/v1/jobs/{}", job["id"].as_str().unwrap())
}

/// Seeded noise whose level jumps halfway.
pub fn step(rows: usize) -> Vec<f64> {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    (0..rows).map(|row| rng.random::<f64>() + if row < rows / 2 { 0.0 } else { 20.0 }).collect()
}

pub fn day(row: usize) -> String {
    (chrono::NaiveDate::from_ymd_opt(2000, 1, 1).unwrap() + chrono::Days::new(row as u64)).to_string()
}

/// [`step`] with dates, in a column named `level`.
pub fn step_csv(rows: usize) -> String {
    let lines = step(rows).into_iter().enumerate().map(|(row, value)| format!("{},{value}\n", day(row)));
    std::iter::once("date,level\n".to_owned()).chain(lines).collect()
}

/// The result of `regimen segment --json`, for the settings in a query string.
pub fn local_result(query: &str, file: &[u8]) -> Value {
    let mut input = tempfile::NamedTempFile::new().unwrap();
    input.write_all(file).unwrap();
    let flags = query.split('&').filter_map(|pair| pair.split_once('='));
    let flags = flags.map(|(name, value)| format!("--{}={value}", name.replace('_', "-")));
    let output = command(BINARY).args(["segment", "--json"]).args(flags).arg(input.path()).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}
