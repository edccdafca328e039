//! The arguments that name a command's data and say how to read it.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::flags::Flags;
use crate::ingest::{self, Ingested, Limits, Part, ReadOptions};
use crate::{Error, Result};

#[derive(Debug, clap::Args)]
pub(super) struct Input {
    /// A table, an array or an image stack; `-` for standard input. Several image files are the frames of one series.
    #[arg(value_name = "FILE", required = true, help_heading = None::<&str>)]
    files: Vec<PathBuf>,
    #[command(flatten, next_help_heading = "Reading")]
    options: Flags<ReadOptions>,
    #[command(flatten)]
    limits: Limits,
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

    pub(super) fn read(&self, options: &ReadOptions) -> Result<Ingested> {
        let mut parts = Vec::new();
        let mut total = 0;
        for path in &self.files {
            let bytes = load(path, self.limits.max_bytes - total)?;
            total += bytes.len();
            self.limits.check_bytes(total)?;
            parts.push(Part { name: path.display().to_string(), bytes });
        }
        ingest::read_parts(&parts, options, &self.limits)
    }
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

fn unreadable(path: &Path, error: &io::Error) -> Error {
    Error::input(format!("cannot read `{}`: {error}", path.display()))
}
