//! A private PostgreSQL cluster, run from the installed binaries for as long as this process lives.
//!
//! ```text
//! DATA_DIR/lock                        held by the server that uses the folder
//! DATA_DIR/postgres/                   closed to other users; this alone guards the socket, since there is no TCP
//! DATA_DIR/postgres/.s.PGSQL.5432      the socket
//! DATA_DIR/postgres/{data/,log}
//! ```

mod binaries;
mod home;

use std::fmt::Display;
use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::process::Child;
use std::thread::sleep;
use std::time::{Duration, Instant};

use nix::sys::signal::{Signal, kill};
use nix::unistd::{Pid, geteuid};
use sqlx::postgres::{PgConnectOptions, PgSslMode};

use self::home::Home;
use super::Address;
use crate::{Error, Reason, Result};

const USER: &str = "regimen";
const DATABASE: &str = "postgres";

/// It only names the socket.
const PORT: u16 = 5432;

/// The signal for PostgreSQL's fast shutdown, which drops its clients and leaves nothing to recover.
const STOP: Signal = Signal::SIGINT;

/// How long the cluster of a server that was just killed may take to stop and leave the folder.
const PREDECESSOR_WAIT: Duration = Duration::from_secs(30);

const POLL: Duration = Duration::from_millis(10);

/// A running cluster. Dropping it stops it.
pub(crate) struct Cluster {
    server: Child,
    home: Home,
    _lock: File,
}

impl Cluster {
    /// The user's data folder, or the system's for root.
    pub fn default_folder() -> Result<PathBuf> {
        if geteuid().is_root() {
            return Ok("/var/lib/regimen".into());
        }
        let chosen = std::env::var_os("XDG_DATA_HOME").map(PathBuf::from).filter(|path| path.is_absolute());
        let base = chosen.or_else(|| Some(std::env::home_dir()?.join(".local/share")));
        base.map(|base| base.join("regimen")).ok_or_else(|| failure("there is no home folder; give --data-dir"))
    }

    /// Starts the cluster in `folder`, making it first if need be. Call it on the main thread: on Linux the cluster
    /// stops when the thread that started it ends, which is how it follows a server that is killed.
    pub fn start(folder: &Path) -> Result<Self> {
        let lock = lock(folder)?;
        let home = Home::open(&folder.join("postgres")).map_err(|error| cannot_use(folder, error))?;
        let version = fs::read_to_string(home.path().join("data/PG_VERSION")).ok();
        let binaries = binaries::find(version.as_deref().map(str::trim))?;
        if version.is_none() {
            initialise(&home, &binaries)?;
        }
        let began = Instant::now();
        loop {
            let mut server = launch(&home, &binaries).map_err(|error| cannot_run(&binaries, error))?;
            if becomes_ready(&mut server, &home) {
                return Ok(Self { server, home, _lock: lock });
            }
            let log = fs::read_to_string(home.path().join("log")).unwrap_or_default();
            let occupied = log.contains("already exists") || log.contains("still in use");
            if !occupied || began.elapsed() > PREDECESSOR_WAIT {
                return Err(failure(format_args!("PostgreSQL did not start:\n{}", log.trim_end())));
            }
            sleep(20 * POLL);
        }
    }

    pub fn address(&self) -> Address {
        let options = PgConnectOptions::new_without_pgpass().socket(self.home.socket_folder()).port(PORT);
        Address(options.username(USER).database(DATABASE).ssl_mode(PgSslMode::Disable))
    }

    /// The URL by which `psql` or a worker on this machine can join. It holds no secret.
    pub fn url(&self) -> String {
        let folder = self.home.socket_folder();
        let host: String = form_urlencoded::byte_serialize(folder.as_os_str().as_encoded_bytes()).collect();
        format!("postgres:///{DATABASE}?user={USER}&host={}", host.replace('+', "%20").replace("%2F", "/"))
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        // Until it is waited for, the child's id cannot pass to another process.
        let _ = kill(Pid::from_raw(self.server.id() as i32), STOP);
        let _ = self.server.wait();
    }
}

fn lock(folder: &Path) -> Result<File> {
    let opened = fs::create_dir_all(folder).and_then(|()| File::create(folder.join("lock")));
    let lock = opened.map_err(|error| cannot_use(folder, error))?;
    match lock.try_lock() {
        Ok(()) => Ok(lock),
        Err(TryLockError::WouldBlock) => Err(cannot_use(folder, "it is in use by another server")),
        Err(TryLockError::Error(error)) => Err(cannot_use(folder, error)),
    }
}

/// Builds the cluster under another name, so that an interrupted start leaves no half of one.
fn initialise(home: &Home, binaries: &Path) -> Result<()> {
    const DRAFT: &str = "data.new";
    let _ = fs::remove_dir_all(home.path().join(DRAFT));
    let output = home
        .command(&binaries.join("initdb"))
        .args(["--username", USER, "--auth=trust", "--encoding=UTF8", "--locale=C", "--pgdata"])
        .arg(home.inner_path().join(DRAFT))
        .output()
        .map_err(|error| cannot_run(binaries, error))?;
    if !output.status.success() {
        return Err(failure(format_args!("initdb failed:\n{}", String::from_utf8_lossy(&output.stderr).trim_end())));
    }
    fs::rename(home.path().join(DRAFT), home.path().join("data"))
        .and_then(|()| home.sync())
        .map_err(|error| cannot_use(home.path(), error))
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

fn failure(message: impl Display) -> Error {
    Error::new(Reason::Unavailable, message.to_string())
}

fn cannot_use(folder: &Path, cause: impl Display) -> Error {
    failure(format_args!("cannot use the data folder {}: {cause}", folder.display()))
}

fn cannot_run(binaries: &Path, cause: impl Display) -> Error {
    failure(format_args!("cannot run PostgreSQL from {}: {cause}", binaries.display()))
}
