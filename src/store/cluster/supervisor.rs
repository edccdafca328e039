//! Runs the PostgreSQL server, and starts it again if it dies.
//!
//! On Linux the server stops when the thread that started it ends, which is how it follows a process that is killed.
//! So one thread starts it each time, and lives as long as it should.

use std::fs::{self, File};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::Child;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle, sleep};
use std::time::{Duration, Instant};

use nix::sys::signal::kill;
use nix::unistd::Pid;

use super::home::Home;
use super::{PORT, STOP, cannot_run, failure};
use crate::Result;

/// How long the processes of a server that was just killed may take to stop and leave the folder.
const PREDECESSOR_WAIT: Duration = Duration::from_secs(30);

const POLL: Duration = Duration::from_millis(10);

/// How often the server is checked for life.
const WATCH: Duration = Duration::from_secs(1);

/// Dropping it stops the server.
pub(super) struct Supervisor {
    stop: Sender<()>,
    thread: Option<JoinHandle<()>>,
    _lock: File,
}

impl Supervisor {
    /// Returns once the server takes connections.
    pub fn start(home: Arc<Home>, binaries: PathBuf, lock: File) -> Result<Self> {
        let ((stop, stopped), (report, reported)) = (mpsc::channel(), mpsc::channel());
        let thread = thread::spawn(move || match start(&home, &binaries) {
            Ok(server) => {
                let _ = report.send(Ok(()));
                keep(server, &home, &binaries, &stopped);
            }
            Err(error) => drop(report.send(Err(error))),
        });
        reported.recv().map_err(failure)??;
        Ok(Self { stop, thread: Some(thread), _lock: lock })
    }
}

impl Drop for Supervisor {
    fn drop(&mut self) {
        let _ = self.stop.send(());
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

fn keep(mut server: Child, home: &Home, binaries: &Path, stopped: &Receiver<()>) {
    while stopped.recv_timeout(WATCH) == Err(RecvTimeoutError::Timeout) {
        if let Ok(Some(status)) = server.try_wait() {
            tracing::warn!(%status, "the private cluster has stopped; starting it again");
            // Starting empties the log, which says why it stopped.
            let _ = fs::rename(home.path().join("log"), home.path().join("log.old"));
            match start(home, binaries) {
                Ok(next) => server = next,
                Err(error) => tracing::error!(%error, "cannot start the private cluster"),
            }
        }
    }
    // Until it is waited for, the child's id cannot pass to another process.
    if let Ok(None) = server.try_wait() {
        let _ = kill(Pid::from_raw(server.id() as i32), STOP);
        let _ = server.wait();
    }
}

fn start(home: &Home, binaries: &Path) -> Result<Child> {
    let began = Instant::now();
    loop {
        remove_stale_locks(home);
        let mut server = launch(home, binaries).map_err(|error| cannot_run(binaries, error))?;
        if becomes_ready(&mut server, home) {
            return Ok(server);
        }
        let log = fs::read_to_string(home.path().join("log")).unwrap_or_default();
        let occupied = log.contains("already exists") || log.contains("still in use");
        if !occupied || began.elapsed() > PREDECESSOR_WAIT {
            return Err(failure(format_args!("PostgreSQL did not start:\n{}", log.trim_end())));
        }
        sleep(20 * POLL);
    }
}

/// PostgreSQL honours a lock file while any process or thread has the id in it, and a restarted container gives out the
/// same ids again. Its check on shared memory still guards against children that outlived their server.
fn remove_stale_locks(home: &Home) {
    let is_server = |id: u32| {
        let is_postgres = fs::read_to_string(format!("/proc/{id}/comm")).is_ok_and(|name| name == "postgres\n");
        is_postgres
            && match fs::read_link(format!("/proc/{id}/cwd")) {
                Ok(folder) => fs::canonicalize(home.path().join("data")).is_ok_and(|data| data == folder),
                Err(error) => error.kind() == ErrorKind::PermissionDenied,
            }
    };
    for lock in ["data/postmaster.pid".to_owned(), format!(".s.PGSQL.{PORT}.lock")].map(|name| home.path().join(name)) {
        let holder = fs::read_to_string(&lock).ok().and_then(|text| text.lines().next()?.parse().ok());
        if cfg!(target_os = "linux") && !holder.is_some_and(is_server) {
            let _ = fs::remove_file(lock);
        }
    }
}

fn launch(home: &Home, binaries: &Path) -> std::io::Result<Child> {
    let log = home.create_file("log")?;
    home.command(&binaries.join("postgres"))
        .args(["-p", &PORT.to_string(), "-c", "listen_addresses=", "-c"])
        .arg(format!("unix_socket_directories=\"{}\"", home.inner_path().display()))
        .arg("-D")
        .arg(home.inner_path().join("data"))
        .stdout(log.try_clone()?)
        .stderr(log)
        .spawn()
}

/// Waits as `pg_ctl` does, on the status line of the pid file. There is no deadline, since recovery may take long.
fn becomes_ready(server: &mut Child, home: &Home) -> bool {
    while let Ok(None) = server.try_wait() {
        let status = fs::read_to_string(home.path().join("data/postmaster.pid")).unwrap_or_default();
        let lines: Vec<_> = status.lines().map(str::trim).collect();
        if lines.get(7) == Some(&"ready") && lines[0] == server.id().to_string() {
            return true;
        }
        sleep(POLL);
    }
    false
}
