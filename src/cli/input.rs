//! The arguments that name a command's data and say how to read it.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::flags::Flags;
use crate::ingest::{self, Ingested, Limits, Part, ReadOptions};
use crate::spec::Settings;
use crate::{Error, Reason, Result, Spec};

#[derive(Debug, clap::Args)]
pub(super) struct Input {
    /// A table, an array, an image stack or benchmark results; `-` for standard input. Several files, or a folder, are the runs of one history, the frames of one series, or the series of a scan.
    #[arg(value_name = "FILE", required = true, help_heading = None::<&str>)]
    files: Vec<PathBuf>,
    #[command(flatten, next_help_heading = "Reading")]
    options: Flags<ReadOptions>,
    #[command(flatten)]
    pub limits: Limits,
}

impl Input {
    pub(super) fn options(&self) -> Result<ReadOptions> {
        self.options.over(ReadOptions::default())
    }

    /// The one input, to be read as it comes.
    pub(super) fn open(&self) -> Result<Box<dyn Read>> {
        match &self.files[..] {
            [only] if only == Path::new("-") => Ok(Box::new(io::stdin())),
            [only] => Ok(Box::new(File::open(only).map_err(|error| unreadable(only, &error))?)),
            _ => Err(Error::setting("follow", "takes one file, or `-` for standard input")),
        }
    }

    /// Whether `path` is one of the files, under any name.
    pub(super) fn includes(&self, path: &Path) -> bool {
        let Ok(path) = path.canonicalize() else { return false };
        self.files.iter().any(|file| file.canonicalize().is_ok_and(|file| file == path))
    }

    pub(super) fn read(&self, options: &ReadOptions) -> Result<Ingested> {
        self.parse(&self.parts()?, options)
    }

    pub(super) fn read_fleet(&self, by: Option<&[String]>, options: &ReadOptions) -> Result<Ingested> {
        ingest::read_fleet(&self.parts()?, by, options, &self.limits)
    }

    pub(super) fn parse(&self, parts: &[Part], options: &ReadOptions) -> Result<Ingested> {
        ingest::read_parts(parts, options, &self.limits)
    }

    /// The content of each file.
    pub(super) fn parts(&self) -> Result<Vec<Part>> {
        self.load_all(&self.files)
    }

    pub(super) fn paths(&self) -> &[PathBuf] {
        &self.files
    }

    /// The same for any files and folders.
    pub(super) fn load_all(&self, named: &[PathBuf]) -> Result<Vec<Part>> {
        let mut parts = Vec::new();
        let mut total = 0;
        let mut paths = Vec::new();
        named.iter().try_for_each(|path| list(path, &mut paths))?;
        for path in &paths {
            let bytes = load(path, self.limits.max_bytes - total)?;
            total += bytes.len();
            self.limits.check_bytes(total)?;
            parts.push(Part { name: path.display().to_string(), bytes });
        }
        Ok(parts)
    }
}

/// Adds a file, or all that are under a folder and not hidden. A link to a folder is followed only if it is named.
fn list(path: &Path, paths: &mut Vec<PathBuf>) -> Result<()> {
    if !path.is_dir() {
        paths.push(path.into());
        return Ok(());
    }
    let entries = path.read_dir().and_then(Iterator::collect::<io::Result<Vec<_>>>);
    let mut inner = Vec::from_iter(entries.map_err(|error| unreadable(path, &error))?.iter().map(|entry| entry.path()));
    inner.sort();
    let is_hidden = |path: &Path| path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
    inner.retain(|path| !is_hidden(path) && (path.is_file() || path.is_dir() && !path.is_symlink()));
    inner.iter().try_for_each(|path| list(path, paths))
}

/// A file's content, cut one byte past `most` so that the caller can tell that it is too long.
pub(super) fn load(path: &Path, most: usize) -> Result<Vec<u8>> {
    let most = (most as u64).saturating_add(1);
    let mut bytes = Vec::new();
    let outcome = if path == Path::new("-") {
        io::stdin().lock().take(most).read_to_end(&mut bytes)
    } else {
        File::open(path).and_then(|file| {
            bytes.reserve_exact(file.metadata()?.len().min(most) as usize);
            file.take(most).read_to_end(&mut bytes)
        })
    };
    outcome.map_err(|error| unreadable(path, &error))?;
    Ok(bytes)
}

/// The JSON in a file that a flag names.
pub(super) fn load_json(path: &Path) -> Result<Value> {
    let bytes = load(path, Limits::default().max_bytes)?;
    let invalid = |error| Error::new(Reason::InvalidSetting, format!("`{}` is not JSON: {error}", path.display()));
    // Editors on Windows put a byte-order mark first.
    serde_json::from_str(&encoding_rs::UTF_8.decode(&bytes).0).map_err(invalid)
}

/// The settings in the file of `--spec`, if there is one.
pub(super) fn saved_spec(path: Option<&Path>) -> Result<Spec> {
    path.map_or_else(|| Ok(Spec::default()), |path| Spec::from_json(&load_json(path)?))
}

fn unreadable(path: &Path, error: &io::Error) -> Error {
    Error::input(format!("cannot read `{}`: {error}", path.display()))
}
