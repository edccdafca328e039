//! `regimen keys`. It works on the database itself, so no key can be made through the API.

use clap::{Args, Subcommand};
use serde::Serialize;
use uuid::Uuid;

use super::database::Database;
use super::{print, print_json};
use crate::Result;
use crate::store::{Key, Owner, Store};

#[derive(Args)]
pub(super) struct Keys {
    #[command(subcommand)]
    action: Action,
    #[command(flatten)]
    database: Database,
    /// Prints JSON.
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Subcommand)]
enum Action {
    /// Makes a key and prints it. It cannot be shown again.
    Create {
        /// Whose data the key reaches. An owner may have many keys; `local` owns what was sent without one.
        #[arg(value_parser = Owner::named)]
        owner: Owner,
    },
    /// Lists the keys, without their secrets.
    List,
    /// Refuses a key from the next request on. Its owner's data stays.
    Revoke {
        /// The key's id, as `list` shows it.
        id: Uuid,
    },
}

#[derive(Serialize)]
struct Created {
    key: String,
    #[serde(flatten)]
    about: Key,
}

impl Keys {
    pub fn run(self) -> Result<()> {
        let Self { action, database, json } = self;
        database.visit(async |store| action.run(store, json).await)
    }
}

impl Action {
    async fn run(self, store: &Store, json: bool) -> Result<()> {
        let keys = match self {
            Self::Create { owner } => {
                let (about, key) = store.create_key(&owner).await?;
                if json {
                    return print_json(&Created { key, about });
                }
                eprintln!("Key {} for {owner}. Keep it now: it cannot be shown again.", about.id);
                return print(&(key + "\n"));
            }
            Self::List => store.keys().await?,
            Self::Revoke { id } => vec![store.revoke_key(id).await?],
        };
        if json { print_json(&keys) } else { print(&table(&keys)) }
    }
}

fn table(keys: &[Key]) -> String {
    let line = |[id, hint, created, revoked, owner]: [&str; 5]| {
        format!("{id:36}  {hint:10}  {created:10}  {revoked:10}  {owner}\n")
    };
    let lines = keys.iter().map(|Key { id, owner, hint, created_at, revoked_at }| {
        let revoked = revoked_at.map_or("-".into(), |time| time.date_naive().to_string());
        line([&id.to_string(), hint, &created_at.date_naive().to_string(), &revoked, owner])
    });
    std::iter::once(line(["id", "begins", "created", "revoked", "owner"])).chain(lines).collect()
}
