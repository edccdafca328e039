//! A reply from a real Prometheus, which `make test` installs.

use std::fmt::Write as _;
use std::io::{Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use super::{changes, read};

const START: usize = 1_704_067_200;
const ROWS: usize = 100;

struct Server(Child);

impl Drop for Server {
    fn drop(&mut self) {
        let _ = (self.0.kill(), self.0.wait());
    }
}

/// The body of a successful answer.
fn get(address: SocketAddr, path: &str) -> Option<String> {
    let (mut stream, mut answer) = (TcpStream::connect(address).ok()?, String::new());
    stream.set_read_timeout(Some(Duration::from_secs(30))).ok()?;
    write!(stream, "GET {path} HTTP/1.0\r\n\r\n").ok()?;
    stream.read_to_string(&mut answer).ok()?;
    answer.split_once("\r\n\r\n").filter(|(head, _)| head.starts_with("HTTP/1.0 200")).map(|(_, body)| body.to_owned())
}

#[test]
fn a_range_query_is_read_as_it_comes() {
    let value = |pod: usize, row: usize| (row * row % 7 + pod) as f64 / 4.0 + if row < 60 { 10.0 } else { 30.0 };
    let mut metrics = "# TYPE load gauge\n".to_owned();
    // The last pod starts late.
    for (pod, row) in (0..3).flat_map(|pod| (pod / 2 * 10..ROWS).map(move |row| (pod, row))) {
        writeln!(metrics, "load{{job=\"web\",pod=\"p{pod}\"}} {} {}", value(pod, row), START + 60 * row).unwrap();
    }
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("metrics"), metrics + "# EOF\n").unwrap();
    std::fs::write(folder.path().join("prometheus.yml"), "").unwrap();
    let mut fill = Command::new("promtool");
    fill.args(["tsdb", "create-blocks-from", "openmetrics", "metrics", "data"]).current_dir(&folder);
    assert!(fill.output().expect("run `scripts/require.sh prometheus`").status.success());

    let address = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let mut serve = Command::new("prometheus");
    serve.args([
        "--config.file=prometheus.yml",
        "--storage.tsdb.path=data",
        &format!("--web.listen-address={address}"),
    ]);
    let _server = Server(serve.current_dir(&folder).stderr(Stdio::null()).spawn().unwrap());
    let query = format!("/api/v1/query_range?query=load&start={START}&end={}&step=60", START + 60 * (ROWS - 1));
    let reply = (0..600).find_map(|_| {
        std::thread::sleep(Duration::from_millis(100));
        get(address, &query)
    });

    let found = read(reply.expect("Prometheus did not answer"), "");
    assert_eq!((found.series.columns().join(",").as_str(), found.reading.missing), ("p0,p1,p2", 10));
    assert_eq!((found.series.rows(), found.series.time(0)), (ROWS, Some("2024-01-01T00:00:00Z")));
    assert!(found.series.values().indexed_iter().all(|((row, pod), &it)| it.is_nan() || it == value(pod, row)));
    assert_eq!(changes(&found.series), [60]);
}
