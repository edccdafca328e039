//! Finds the installed PostgreSQL server, which most systems keep off the `PATH`.

use std::env;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::failure;
use crate::Result;

/// Names the one folder to use instead of searching.
const OVERRIDE: &str = "REGIMEN_POSTGRES_BIN";

/// Folders that hold an installation for each version, and how the names of those begin.
const INSTALLATIONS: &[(&str, &str)] = &[
    ("/usr/lib/postgresql", ""),
    ("/usr", "pgsql"),
    ("/usr/local", "pgsql"),
    ("/opt/homebrew/opt", "postgresql"),
    ("/usr/local/opt", "postgresql"),
];

/// The folder with `initdb` and `postgres`: of the major version that made the data, else the newest.
pub(super) fn find(data_version: Option<&str>) -> Result<PathBuf> {
    let installed = candidates().into_iter().filter_map(|folder| Some((major_version(&folder)?, folder)));
    let usable = installed.filter(|(major, _)| data_version.is_none_or(|wanted| wanted == major.to_string()));
    usable.max_by_key(|(major, _)| *major).map(|(_, folder)| folder).ok_or_else(|| {
        let wanted = data_version.map_or(String::new(), |major| format!(" {major}, which made this data folder,"));
        failure(format_args!(
            "PostgreSQL{wanted} was not found. Install it (`apt install postgresql`, `dnf install postgresql-server` \
             or `brew install postgresql`), set {OVERRIDE} to the folder with `initdb`, or give --database-url"
        ))
    })
}

fn candidates() -> Vec<PathBuf> {
    if let Some(folder) = env::var_os(OVERRIDE) {
        return fs::canonicalize(folder).into_iter().collect();
    }
    let path = env::var_os("PATH").unwrap_or_default();
    let mut folders: Vec<_> = env::split_paths(&path).filter(|folder| folder.is_absolute()).collect();
    for (parent, prefix) in INSTALLATIONS {
        let entries = fs::read_dir(parent).into_iter().flatten().flatten();
        let named = entries.filter(|entry| entry.file_name().to_string_lossy().starts_with(prefix));
        folders.extend(named.map(|entry| entry.path().join("bin")));
    }
    folders
}

fn major_version(folder: &Path) -> Option<u32> {
    if !folder.join("initdb").is_file() {
        return None;
    }
    // It prints, for example, "postgres (PostgreSQL) 15.8 (Debian 15.8-0+deb12u1)".
    let output = Command::new(folder.join("postgres")).arg("--version").output().ok()?;
    let text = String::from_utf8(output.stdout).ok()?;
    text.split(|c: char| !c.is_ascii_digit()).find_map(|digits| digits.parse().ok())
}
