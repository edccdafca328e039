//! `regimen endpoints`. It works on the database itself, so no request can make the service call an address of its choice.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Subcommand};
use reqwest::Url;
use reqwest::header::{HeaderName, HeaderValue};
use serde_json::{Value, json};

use super::database::Database;
use super::{print, print_json};
use crate::report::terminal::table;
use crate::store::{Format, Owner, Store};
use crate::{Error, Result};

#[derive(Args)]
pub(super) struct Endpoints {
    #[command(subcommand)]
    action: Action,
    /// Whose endpoints.
    #[arg(long, global = true, default_value = "local", value_parser = Owner::named)]
    owner: Owner,
    #[command(flatten)]
    database: Database,
    /// Prints JSON.
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Subcommand)]
enum Action {
    /// Names a URL, and prints the secret that signs the webhooks sent to it.
    Add {
        /// What requests call it, in `notify` or `prometheus.endpoint`.
        #[arg(value_parser = |name: &str| Owner::named(name).map(|_| name.to_owned()))]
        name: String,
        /// A receiver of webhooks, or a Prometheus server. It may hold a user and a password.
        url: String,
        /// A header for every request to it, such as `Authorization: Bearer TOKEN`. It may be repeated, and is never shown.
        #[arg(long, value_name = "NAME: VALUE")]
        header: Vec<String>,
        /// What it is sent: messages with their data, only their text, or alerts.
        #[arg(long, default_value = "standard", value_parser = formats())]
        format: Format,
    },
    /// Lists the endpoints, with their hosts alone.
    List,
    /// Removes an endpoint. Webhooks that wait for it are abandoned.
    Remove {
        /// As `list` shows it.
        name: String,
    },
}

impl Endpoints {
    pub fn run(self) -> Result<()> {
        let Self { action, owner, database, json } = self;
        database.visit(async |store| action.run(store, &owner, json).await)
    }
}

impl Action {
    async fn run(self, store: &Store, owner: &Owner, json: bool) -> Result<()> {
        match self {
            Self::Add { name, url, header: headers, format } => {
                origin(&url)
                    .ok_or_else(|| Error::setting("URL", "must start with http:// or https://, and name a host"))?;
                let headers = headers.iter().map(|text| header(text)).collect::<Result<Vec<_>>>()?;
                let secret = store.add_endpoint(owner, &name, &url, format, &headers).await?;
                if json {
                    return print_json(&json!({"name": name, "secret": secret}));
                }
                eprintln!("Endpoint `{name}` for {owner}. Keep its secret now: it is not shown again.");
                print(&(secret + "\n"))
            }
            Self::List => {
                let endpoints = store.endpoints(owner).await?.into_iter();
                let lines = endpoints.map(|it| [it.name, origin(&it.url).unwrap_or_default(), it.format.to_string()]);
                match json {
                    true => print_json(&Value::from_iter(
                        lines.map(|[name, host, format]| json!({"name": name, "host": host, "format": format})),
                    )),
                    false => print(&table(["name", "host", "format"], lines)),
                }
            }
            Self::Remove { name } => Ok(store.remove_endpoint(owner, &name).await?),
        }
    }
}

fn formats() -> impl TypedValueParser<Value = Format> {
    let words = PossibleValuesParser::new(Format::ALL.iter().map(|format| format.as_str()));
    words.try_map(|word| Format::from_word(&word).ok_or("it is not a format"))
}

/// Its name and its value. A refusal repeats neither, since a misplaced colon makes the secret part of the name.
fn header(text: &str) -> Result<[String; 2]> {
    let (name, value) = text.split_once(':').map_or(("", ""), |(name, value)| (name.trim(), value.trim()));
    let (Ok(name), Ok(_)) = (HeaderName::try_from(name), HeaderValue::try_from(value)) else {
        return Err(Error::setting("header", "must be a name, a colon and a value, on one line"));
    };
    if ["content-", "webhook-", "transfer-encoding"].iter().any(|ours| name.as_str().starts_with(ours)) {
        return Err(Error::setting("header", "cannot be one that describes or signs the body, which Regimen sets"));
    }
    Ok([name.to_string(), value.into()])
}

/// The part of a URL that holds no secret.
fn origin(url: &str) -> Option<String> {
    let url = Url::parse(url).ok().filter(|url| ["http", "https"].contains(&url.scheme()))?;
    Some(url.origin().ascii_serialization())
}
