//! A private PostgreSQL cluster, run from the installed binaries for as long as this process lives.
//!
//! ```text
//! DATA_DIR/lock                        held by the server that uses the folder
//! DATA_DIR/postgres/                   closed to other users; this alone guards the socket, since there is no TCP
//! DATA_DIR/postgres/.s.PGSQL.5432      the socket
//! DATA_DIR/postgres/{data/,log,log.old}
//! ```

mod binaries;
mod home;
mod supervisor;

use std::fmt::Display;
use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use nix::sys::signal::Signal;
use nix::unistd::geteuid;
use sqlx::postgres::{PgConnectOptions, PgSslMode};

use self::home::Home;
use self::supervisor::Supervisor;
use super::Address;
use crate::{Error, Reason, Result};

const USER: &str = "regimen";
const DATABASE: &str = "postgres";

/// It only names the socket.
const PORT: u16 = 5432;

/// The signal for PostgreSQL's fast shutdown, which drops its clients and leaves nothing to recover.
const STOP: Signal = Signal::SIGINT;

/// A running cluster. Dropping it stops it, unless another process runs it.
pub(crate) struct Cluster {
    home: Arc<Home>,
    _keeper: Option<Supervisor>,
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

    /// Starts the cluster in `folder`, making it first if need be.
    pub fn start(folder: &Path) -> Result<Self> {
        let lock = lock(folder)?.ok_or_else(|| cannot_use(folder, "it is in use by another server"))?;
        Self::open(folder, Some(lock))
    }

    /// The cluster that a server runs in `folder`. If there is no such server, it is started.
    pub fn join(folder: &Path) -> Result<Self> {
        Self::open(folder, lock(folder)?)
    }

    fn open(folder: &Path, lock: Option<File>) -> Result<Self> {
        let home = Arc::new(Home::open(&folder.join("postgres")).map_err(|error| cannot_use(folder, error))?);
        let Some(lock) = lock else { return Ok(Self { home, _keeper: None }) };
        let version = fs::read_to_string(home.path().join("data/PG_VERSION")).ok();
        let binaries = binaries::find(version.as_deref().map(str::trim))?;
        if version.is_none() {
            initialise(&home, &binaries)?;
        }
        Ok(Self { _keeper: Some(Supervisor::start(Arc::clone(&home), binaries, lock)?), home })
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

/// Nothing if another process has the folder.
fn lock(folder: &Path) -> Result<Option<File>> {
    let opened = fs::create_dir_all(folder).and_then(|()| File::create(folder.join("lock")));
    let lock = opened.map_err(|error| cannot_use(folder, error))?;
    match lock.try_lock() {
        Ok(()) => Ok(Some(lock)),
        Err(TryLockError::WouldBlock) => Ok(None),
        Err(TryLockError::Error(error)) => Err(cannot_use(folder, error)),
    }
}

/// Builds the cluster under another name, so that an interrupted start leaves no half of one.
fn initialise(home: &Home, binaries: &Path) -> Result<()> {
    const DRAFT: &str = "data.new";
    let _ = fs::remove_dir_all(home.path().join(DRAFT));
    let output = home
        .named_command(&binaries.join("initdb"))
        .map_err(|error| cannot_use(home.path(), error))?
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

fn failure(message: impl Display) -> Error {
    Error::new(Reason::Unavailable, message.to_string())
}

fn cannot_use(folder: &Path, cause: impl Display) -> Error {
    failure(format_args!("cannot use the data folder {}: {cause}", folder.display()))
}

fn cannot_run(binaries: &Path, cause: impl Display) -> Error {
    failure(format_args!("cannot run PostgreSQL from {}: {cause}", binaries.display()))
}
