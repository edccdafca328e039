//! `--plot`: the file that a picture goes to.

use std::path::PathBuf;

use crate::report::plot::PlotFormat;
use crate::{Error, Result};

#[derive(Debug, Clone)]
pub(super) struct PlotFile(PathBuf, PlotFormat);

impl PlotFile {
    pub(super) fn named(name: &str) -> Result<Self, &'static str> {
        match name.to_ascii_lowercase().rsplit_once('.') {
            Some((_, "svg")) => Ok(Self(name.into(), PlotFormat::Svg)),
            Some((_, "png")) => Ok(Self(name.into(), PlotFormat::Png)),
            _ => Err("the name must end in .svg or .png"),
        }
    }

    pub(super) fn write(&self, draw: impl FnOnce(PlotFormat) -> Result<Vec<u8>>) -> Result<()> {
        let Self(path, format) = self;
        std::fs::write(path, draw(*format)?)
            .map_err(|error| Error::setting("plot", format_args!("cannot be written to `{}`: {error}", path.display())))
    }
}
