//! `regimen serve`, `regimen worker` and `regimen openapi`.

use std::fmt::Display;
use std::io::IsTerminal;
use std::net::TcpListener;
use std::num::NonZero;
use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use tokio::signal::unix::{SignalKind, signal};
use tokio_util::sync::CancellationToken;
use tracing_subscriber::EnvFilter;

use crate::ingest::Limits;
use crate::service::Backend;
use crate::store::{Address, Cluster, Store};
use crate::{Error, Reason, Result, api, worker};

/// The connections for the API's queries and for listening, beside one for each job that runs.
const SHARED_CONNECTIONS: u32 = 10;

/// How long after a signal the process exits, whoever is still connected. Container engines kill after 10 s.
const STOP_WITHIN: Duration = Duration::from_secs(8);

const DEFAULT_LOG: &str = "warn,regimen=info";

#[derive(Args)]
pub(super) struct Serve {
    /// The address for REST and gRPC. Port 0 takes any free one.
    #[arg(long, env = "REGIMEN_LISTEN", value_name = "ADDR", default_value = "127.0.0.1:8080")]
    listen: String,
    /// The PostgreSQL database. Default: a private cluster in the data folder.
    #[arg(long, env = "DATABASE_URL", value_name = "URL", hide_env_values = true)]
    database_url: Option<String>,
    /// Where the private cluster lives. Default: ~/.local/share/regimen, or /var/lib/regimen for root.
    #[arg(long, env = "REGIMEN_DATA_DIR", value_name = "DIR")]
    data_dir: Option<PathBuf>,
    /// How many jobs run at once; 0 serves the API alone. Default: one for each core.
    #[arg(long, env = "REGIMEN_WORKERS", value_name = "N")]
    workers: Option<u16>,
    #[command(flatten)]
    limits: Limits,
}

#[derive(Args)]
pub(super) struct Worker {
    /// The PostgreSQL database that the API uses.
    #[arg(long, env = "DATABASE_URL", value_name = "URL", hide_env_values = true)]
    database_url: String,
    /// How many jobs run at once. Default: one for each core.
    #[arg(long, env = "REGIMEN_WORKERS", value_name = "N")]
    workers: Option<NonZero<u16>>,
}

impl Serve {
    pub fn run(self) -> Result<()> {
        let Self { listen, database_url, data_dir, workers, limits } = self;
        start_logging();
        // Bound first, so that a port in use fails before a cluster is made.
        let cannot_listen = |error| failed(format_args!("listen on {listen}"), error);
        let listener = TcpListener::bind(&listen).map_err(cannot_listen)?;
        let bound = listener.set_nonblocking(true).and_then(|()| listener.local_addr()).map_err(cannot_listen)?;
        let (address, _cluster) = match database_url.filter(|url| !url.is_empty()) {
            Some(url) => (Address::parse(&url)?, None),
            None => {
                let cluster = Cluster::start(&data_dir.map_or_else(Cluster::default_folder, Ok)?)?;
                tracing::info!("running a private PostgreSQL cluster at {}", cluster.url());
                (cluster.address(), Some(cluster))
            }
        };
        run(address, workers, async |store, stopping| {
            let listener = tokio::net::TcpListener::from_std(listener).map_err(cannot_listen)?;
            super::print(&format!("listening on http://{bound}\n"))?;
            api::serve(listener, Backend::start(store, limits, stopping.clone()), stopping).await
        })
    }
}

impl Worker {
    pub fn run(self) -> Result<()> {
        start_logging();
        run(Address::parse(&self.database_url)?, self.workers.map(NonZero::get), async |_, _| Ok(()))
    }
}

pub(super) fn print_openapi() -> Result<()> {
    super::print(&api::openapi().to_yaml().map_err(|error| failed("write the document", error))?)
}

/// Runs the workers and `front` side by side, until a signal has stopped both.
fn run(
    address: Address,
    workers: Option<u16>,
    front: impl AsyncFnOnce(Store, CancellationToken) -> Result<()>,
) -> Result<()> {
    let workers = workers.map_or_else(|| std::thread::available_parallelism().map_or(1, NonZero::get), usize::from);
    let runtime = tokio::runtime::Runtime::new().map_err(|error| failed("start threads", error))?;
    let outcome = runtime.block_on(async {
        let store = Store::open(address, SHARED_CONNECTIONS + workers as u32).await?;
        let stopping = stop_on_signal().map_err(|error| failed("catch signals", error))?;
        let work = async {
            if workers > 0 {
                tracing::info!(workers, "taking jobs");
                worker::run(store.clone(), workers, stopping.clone()).await;
            }
            Ok(())
        };
        let everything = async {
            tokio::try_join!(front(store.clone(), stopping.clone()), work)?;
            store.close().await;
            Ok(())
        };
        let overdue = async {
            stopping.cancelled().await;
            tracing::info!("stopping");
            tokio::time::sleep(STOP_WITHIN).await;
        };
        tokio::select! {
            outcome = everything => outcome,
            () = overdue => Ok(()),
        }
    });
    // An upload that is still being parsed has nobody left to answer.
    runtime.shutdown_background();
    outcome
}

fn stop_on_signal() -> std::io::Result<CancellationToken> {
    let stopping = CancellationToken::new();
    for kind in [SignalKind::interrupt(), SignalKind::terminate()] {
        let (mut signals, stopping) = (signal(kind)?, stopping.clone());
        tokio::spawn(async move {
            signals.recv().await;
            stopping.cancel();
        });
    }
    Ok(stopping)
}

fn start_logging() {
    let filter = EnvFilter::try_from_env("REGIMEN_LOG").unwrap_or_else(|_| EnvFilter::new(DEFAULT_LOG));
    let log = tracing_subscriber::fmt().with_env_filter(filter).with_target(false);
    log.with_writer(std::io::stderr).with_ansi(std::io::stderr().is_terminal()).init();
}

fn failed(action: impl Display, cause: impl Display) -> Error {
    Error::new(Reason::Internal, format!("cannot {action}: {cause}"))
}
