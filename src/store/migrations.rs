//! The migrations, embedded. sqlx's macro for this would build a second copy of the driver, for the compiler's use.

use sqlx::SqlStr;
use sqlx::migrate::{Migration, MigrationType, Migrator};

macro_rules! embedded {
    ($($name:literal),+ $(,)?) => { &[$(($name, include_str!(concat!("../../migrations/", $name, ".sql")))),+] };
}

/// Each file's name and text, in order.
const FILES: &[(&str, &str)] =
    embedded!["0001_series_and_jobs", "0002_keys", "0003_streams", "0004_models", "0005_outliers_and_expected"];

pub(super) fn migrator() -> Migrator {
    let migration = |(version, &(name, sql)): (i64, &(&str, &'static str))| {
        let description = Vec::from_iter(name.split('_').skip(1)).join(" ");
        Migration::new(version, description.into(), MigrationType::Simple, SqlStr::from_static(sql), false)
    };
    let mut migrator = Migrator::with_migrations((1..).zip(FILES).map(migration).collect());
    // The default table would be shared with any other sqlx program in this database.
    migrator.create_schema("regimen");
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
