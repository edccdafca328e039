//! The migrations, embedded. sqlx's macro for this would build a second copy of the driver, for the compiler's use.

use graphile_worker::WorkerUtils;
use sqlx::migrate::{Migration, MigrationType, Migrator};
use sqlx::{PgConnection, SqlStr};

use super::Store;
use super::queue::SCHEMA;

/// The advisory lock under which a process migrates: "regimen" in ASCII.
const LOCK: i64 = 0x0072_6567_696d_656e;

/// `CREATE SCHEMA IF NOT EXISTS` needs the right to create one even where it exists. The queue would say it unless it
/// found its own table of migrations.
const PREPARE: &str = "DO $$ BEGIN
    IF to_regnamespace('regimen') IS NULL THEN CREATE SCHEMA regimen; END IF;
    IF to_regnamespace('regimen_queue') IS NOT NULL AND to_regclass('regimen_queue.migrations') IS NULL THEN
        CREATE TABLE regimen_queue.migrations (
            id int PRIMARY KEY, ts timestamptz NOT NULL DEFAULT now(), breaking boolean NOT NULL DEFAULT false
        );
    END IF;
END $$";

macro_rules! embedded {
    ($($name:literal),+ $(,)?) => { &[$(($name, include_str!(concat!("../../migrations/", $name, ".sql")))),+] };
}

/// Each file's name and text, in order.
const FILES: &[(&str, &str)] = embedded![
    "0001_series_and_jobs",
    "0002_keys",
    "0003_streams",
    "0004_models",
    "0005_outliers_and_expected",
    "0006_scans_and_names",
    "0007_watches",
    "0008_settled_stream_state",
    "0009_watch_series",
    "0010_no_watch_rows",
    "0011_watch_messages",
    "0012_comparisons",
    "0013_names",
    "0014_report_views"
];

/// This one drops the rows of released watches. It runs last, since the code that moves them needs today's tables.
const DROPS_RELEASED_ROWS: i64 = 10;

/// One lock covers both schemas, so processes may start together. It ends with the connection.
pub(super) async fn run(connection: &mut PgConnection, store: &Store) -> Result<(), Box<dyn std::error::Error>> {
    sqlx::raw_sql("SET statement_timeout = 0; SET lock_timeout = 0").execute(&mut *connection).await?;
    sqlx::query("SELECT pg_advisory_lock($1)").bind(LOCK).execute(&mut *connection).await?;
    sqlx::raw_sql(PREPARE).execute(&mut *connection).await?;
    WorkerUtils::new(store.pool.raw.clone(), SCHEMA).migrate().await?;
    migrator(|version| version != DROPS_RELEASED_ROWS).set_ignore_missing(true).run(&mut *connection).await?;
    let query = sqlx::query_scalar("SELECT to_regclass('regimen.released_watch_rows') IS NOT NULL");
    if query.fetch_one(&mut *connection).await? {
        store.move_released_watches().await.map_err(crate::Error::from)?;
    }
    Ok(migrator(|_| true).run(connection).await?)
}

fn migrator(is_wanted: fn(i64) -> bool) -> Migrator {
    let migration = |(version, &(name, sql)): (i64, &(&str, &'static str))| {
        let description = Vec::from_iter(name.split('_').skip(1)).join(" ");
        Migration::new(version, description.into(), MigrationType::Simple, SqlStr::from_static(sql), false)
    };
    let mut migrator =
        Migrator::with_migrations((1..).zip(FILES).filter(|it| is_wanted(it.0)).map(migration).collect());
    // The default table would be shared with any other sqlx program in this database.
    migrator.dangerous_set_table_name("regimen.migrations");
    migrator
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_file_is_embedded_under_its_own_number() {
        let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/migrations")).unwrap();
        assert_eq!(folder.count(), FILES.len());
        assert!((1..).zip(FILES).all(|(version, (name, _))| name.starts_with(&format!("{version:04}_"))));
    }
}
