//! Keyword arguments, spelt as in a query string, to the library's groups of settings.

use clap::{Args, FromArgMatches};
use regimen::ingest::Limits;
use regimen::spec::{Settings, unknown};
use regimen::{Error, Reason, Result};

/// Settings from which groups are taken in turn. As in the service, the first group to know a name gets it.
pub struct Keywords {
    pairs: Vec<(String, String)>,
    known: Vec<&'static str>,
}

impl Keywords {
    pub fn new(pairs: Vec<(String, String)>) -> Self {
        Self { pairs, known: Vec::new() }
    }

    pub fn take<S: Settings>(&mut self) -> Result<S> {
        let mut group = S::default();
        self.known.extend(S::ALL.iter().map(|setting| setting.name));
        let mut own = self.pairs.extract_if(.., |(name, _)| S::find(name).is_some());
        own.try_for_each(|(name, text)| group.set(&name, &text)).map(|()| group)
    }

    /// Takes the last group, and fails on any name that is left.
    pub fn take_last<S: Settings>(mut self) -> Result<S> {
        let group = self.take()?;
        self.pairs.first().map_or(Ok(group), |(name, _)| Err(unknown(name, self.known)))
    }
}

/// The command's limits on an input, which its environment variables raise. Call it with the GIL, under which Python
/// changes the environment.
pub fn limits() -> Result<Limits> {
    let matches = Limits::augment_args(clap::Command::new("regimen")).try_get_matches_from(["regimen"]);
    matches.and_then(|matches| Limits::from_arg_matches(&matches)).map_err(|error| {
        let text = error.to_string();
        let cause = text.lines().next().unwrap_or_default().trim_start_matches("error: ");
        Error::new(Reason::InvalidSetting, format!("a REGIMEN_MAX_ variable has an {cause}"))
    })
}
