//! `regimen serve`, `regimen worker` and `regimen openapi`.

use std::fmt::Display;
use std::net::{SocketAddr, TcpListener};
use std::num::NonZero;
use std::time::Duration;

use clap::Args;
use reqwest::Url;
use tokio::runtime::Runtime;
use tokio::signal::unix::{SignalKind, signal};
use tokio_util::sync::CancellationToken;

use super::database::Database;
use super::log::Log;
use crate::api::{Access, AccessFlags};
use crate::compute::Resources;
use crate::ingest::Limits;
use crate::service::{Backend, Load};
use crate::store::{Address, Cluster, Store};
use crate::worker::Terms;
use crate::{Error, Reason, Result, api, worker};

/// The connections for the API's queries, beside one for each job that runs and two that listen.
const SHARED_CONNECTIONS: u32 = 8;

/// How long after a signal the process exits, whoever is still connected. Container engines kill after 10 s.
const STOP_WITHIN: Duration = Duration::from_secs(8);

#[derive(Args)]
pub(super) struct Serve {
    /// The address for REST and gRPC. Port 0 takes any free one.
    #[arg(long, env = "REGIMEN_LISTEN", value_name = "ADDR", default_value = "127.0.0.1:8080")]
    listen: String,
    #[command(flatten)]
    database: Database,
    /// How many jobs run at once; 0 serves the API alone. Default: one for each core.
    #[arg(long, env = "REGIMEN_WORKERS", value_name = "N")]
    workers: Option<u16>,
    /// How long to keep an ended job or closed stream, and a series that no job uses, such as 90d. Default: for ever.
    #[arg(long, env = "REGIMEN_RETENTION", value_name = "TIME", value_parser = crate::duration::parse)]
    retention: Option<Duration>,
    /// Where people reach the page, for the links in messages. The database keeps it; empty text clears it.
    #[arg(long, env = "REGIMEN_PUBLIC_URL", value_name = "URL", value_parser = public_url)]
    public_url: Option<String>,
    #[command(flatten)]
    process: Process,
    #[command(flatten)]
    access: AccessFlags,
    #[command(flatten)]
    load: Load,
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
    #[command(flatten)]
    process: Process,
}

// What servers and workers both take. A doc comment would replace their summaries.
#[derive(Args)]
struct Process {
    /// An address that serves /metrics and /healthz alone, and asks for no key.
    #[arg(long, env = "REGIMEN_METRICS_LISTEN", value_name = "ADDR")]
    metrics_listen: Option<String>,
    #[command(flatten)]
    log: Log,
    #[command(flatten)]
    terms: Terms,
}

impl Serve {
    pub fn run(self) -> Result<()> {
        let Self { listen, database, workers, retention, public_url, process, access, load, limits } = self;
        process.log.start();
        // Bound first, so that a port in use fails before a cluster is made.
        let (listener, bound) = bind(&listen)?;
        let access = Access::new(access, bound);
        let (address, _cluster) = database.locate(Cluster::start)?;
        run(address, workers, process, async |store, resources, stopping| {
            if access.needs_key && store.keys().await?.iter().all(|key| key.revoked_at.is_some()) {
                tracing::warn!("requests need an API key and there is none: run `regimen keys create OWNER`");
            } else if !access.needs_key && !bound.ip().is_loopback() {
                tracing::warn!("no key is needed: whoever reaches {bound} can read and delete the local owner's data");
            }
            if let Some(url) = public_url {
                store.set_public_url(&url).await?;
            }
            if let Some(retention) = retention {
                tokio::spawn(store.clone().expire(retention));
            }
            super::print(&format!("listening on http://{bound}\n"))?;
            let backend = Backend::start(store, limits, load, resources, stopping.clone())?;
            api::serve(adopt(listener)?, backend, access, stopping).await
        })
    }
}

impl Worker {
    pub fn run(self) -> Result<()> {
        self.process.log.start();
        run(Address::parse(&self.database_url)?, self.workers.map(NonZero::get), self.process, async |_, _, _| Ok(()))
    }
}

/// Without a slash at its end.
fn public_url(text: &str) -> Result<String, &'static str> {
    let is_plain = |url: &Url| url.username().is_empty() && url.password().or(url.query()).or(url.fragment()).is_none();
    match Url::parse(text) {
        _ if text.is_empty() => Ok(String::new()),
        Ok(url) if ["http", "https"].contains(&url.scheme()) && is_plain(&url) => {
            Ok(url.as_str().trim_end_matches('/').into())
        }
        _ => Err("give an address such as https://regimen.example.com, with no password, query or fragment"),
    }
}

pub(super) fn runtime() -> Result<Runtime> {
    Runtime::new().map_err(|error| failed("start threads", error))
}

fn bind(address: &str) -> Result<(TcpListener, SocketAddr)> {
    let bound = TcpListener::bind(address).and_then(|listener| Ok((listener.local_addr()?, listener)));
    let (bound, listener) = bound.map_err(|error| failed(format_args!("listen on {address}"), error))?;
    Ok((listener, bound))
}

fn adopt(listener: TcpListener) -> Result<tokio::net::TcpListener> {
    let adopted = listener.set_nonblocking(true).and_then(|()| tokio::net::TcpListener::from_std(listener));
    adopted.map_err(|error| failed("listen", error))
}

pub(super) fn print_openapi() -> Result<()> {
    super::print(&api::openapi().to_yaml().map_err(|error| failed("write the document", error))?)
}

/// Runs the workers and `front` side by side, until a signal has stopped both.
fn run(
    address: Address,
    workers: Option<u16>,
    process: Process,
    front: impl AsyncFnOnce(Store, Resources, CancellationToken) -> Result<()>,
) -> Result<()> {
    let workers = workers.map_or_else(|| std::thread::available_parallelism().map_or(1, NonZero::get), usize::from);
    let (runtime, metrics) = (runtime()?, process.metrics_listen.as_deref().map(bind).transpose()?);
    let outcome = runtime.block_on(async {
        let store = Store::open(address, SHARED_CONNECTIONS + workers as u32, process.terms.worker_timeout).await?;
        let stopping = stop_on_signal().map_err(|error| failed("catch signals", error))?;
        if let Some((listener, bound)) = metrics {
            tracing::info!("metrics are at http://{bound}/metrics");
            tokio::spawn(api::serve_metrics(adopt(listener)?, store.clone(), stopping.clone()));
        }
        let resources = process.terms.resources();
        let work = async {
            if workers > 0 {
                worker::run(store.clone(), workers, process.terms, resources.clone(), stopping.clone()).await?;
            }
            Ok(())
        };
        let everything = async {
            tokio::try_join!(front(store.clone(), resources.clone(), stopping.clone()), work)?;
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

fn failed(action: impl Display, cause: impl Display) -> Error {
    Error::new(Reason::Internal, format!("cannot {action}: {cause}"))
}
