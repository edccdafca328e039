//! The flags that say which database a command uses.

use std::path::{Path, PathBuf};

use clap::Args;

use crate::Result;
use crate::store::{Address, Cluster, SILENCE, Store};

#[derive(Args)]
pub(super) struct Database {
    /// The PostgreSQL database. Default: a private cluster in the data folder.
    #[arg(long, env = "DATABASE_URL", value_name = "URL", hide_env_values = true, global = true)]
    database_url: Option<String>,
    /// Where the private cluster lives. Default: ~/.local/share/regimen, or /var/lib/regimen for root.
    #[arg(long, env = "REGIMEN_DATA_DIR", value_name = "DIR", global = true)]
    data_dir: Option<PathBuf>,
}

impl Database {
    /// The database's address. Without a URL, that of the cluster which `private` gives, and which must be kept.
    pub fn locate(self, private: fn(&Path) -> Result<Cluster>) -> Result<(Address, Option<Cluster>)> {
        if let Some(url) = self.database_url.filter(|url| !url.is_empty()) {
            return Ok((Address::parse(&url)?, None));
        }
        let cluster = private(&self.data_dir.map_or_else(Cluster::default_folder, Ok)?)?;
        tracing::info!("running a private PostgreSQL cluster at {}", cluster.url());
        Ok((cluster.address(), Some(cluster)))
    }

    /// Runs a short command on the database, whether or not a server is using it.
    pub fn visit(self, work: impl AsyncFnOnce(&Store) -> Result<()>) -> Result<()> {
        let (address, _cluster) = self.locate(Cluster::join)?;
        super::serve::runtime()?.block_on(async {
            let store = Store::open(address, 2, SILENCE).await?;
            let outcome = work(&store).await;
            store.close().await;
            outcome
        })
    }
}
