//! `regimen models`: the models that a server keeps. Like `regimen keys`, it works on the database itself.

use std::path::PathBuf;

use clap::{Args, Subcommand};
use uuid::Uuid;

use super::database::Database;
use super::input::load;
use super::{print, print_bytes, print_json};
use crate::Result;
use crate::ingest::Limits;
use crate::report::terminal;
use crate::store::{ModelFile, Owner, Store, StoredModel};

#[derive(Args)]
pub(super) struct Models {
    #[command(subcommand)]
    action: Action,
    /// Whose models they are; `local` owns what was sent without a key.
    #[arg(long, value_name = "NAME", default_value = "local", value_parser = Owner::named, global = true)]
    owner: Owner,
    #[command(flatten)]
    database: Database,
}

#[derive(Subcommand)]
enum Action {
    /// Lists the models, newest first.
    List {
        /// Prints JSON, with each model's whole report.
        #[arg(long)]
        json: bool,
    },
    /// Prints a model's file, which `regimen predict --model` opens.
    Export {
        /// The model's id, as `list` shows it.
        id: Uuid,
    },
    /// Stores a file that `export` or `regimen train --output` wrote, and prints its new id.
    Import {
        /// The file; `-` for standard input.
        file: PathBuf,
    },
    /// Deletes a model.
    Delete {
        /// The model's id, as `list` shows it.
        id: Uuid,
    },
}

impl Models {
    pub fn run(self) -> Result<()> {
        let Self { action, owner, database } = self;
        database.visit(async |store| action.run(store, &owner).await)
    }
}

impl Action {
    async fn run(self, store: &Store, owner: &Owner) -> Result<()> {
        match self {
            Self::List { json } => {
                let models = store.list_models(owner, Uuid::max(), u32::MAX as usize).await?;
                let models = models.into_iter().map(|(_, model)| model).collect::<Result<Vec<_>, _>>()?;
                if json { print_json(&models) } else { print(&table(&models, owner)) }
            }
            Self::Export { id } => print_bytes(&store.export_model(owner, id).await?),
            Self::Import { file } => {
                let file = ModelFile::new(load(&file, Limits::default().max_bytes)?)?;
                print(&format!("{}\n", store.import_model(owner, None, &file, None).await?))
            }
            Self::Delete { id } => Ok(store.delete_model(owner, id).await?),
        }
    }
}

fn table(models: &[StoredModel], owner: &Owner) -> String {
    if models.is_empty() {
        return format!("The owner `{owner}` has no model.\n");
    }
    let rows = models.iter().map(|StoredModel { id, created_at, report, .. }| {
        let settings = &report.settings;
        let event = settings.event.map(|event| event.to_string());
        let threshold = settings.threshold.map(|threshold| format!("{threshold:?}"));
        let subject = [settings.target.clone().or(settings.label.clone()), event, threshold];
        let events = report.test.as_ref().map(|test| {
            let chance = if test.beats_chance { "better" } else { "no better" };
            format!(
                "{} of {} events, {} false; {chance} than chance",
                test.predicted, test.events, test.false_predictions
            )
        });
        let classes = report.test_errors.map(|test| format!("{} of {} wrong", test.wrong, test.rows));
        [
            id.to_string(),
            created_at.date_naive().to_string(),
            settings.method.unwrap_or_default().to_string(),
            Vec::from_iter(subject.into_iter().flatten()).join(" "),
            events.or(classes).unwrap_or("untested".into()),
        ]
    });
    terminal::table(["id", "created", "method", "predicts", "test"], rows)
}
