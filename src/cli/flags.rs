//! Flags made from a group of [`Settings`], so that a new setting needs no code here.

use std::marker::PhantomData;
use std::path::Path;

use clap::{Arg, ArgMatches, Args, Command, FromArgMatches};

use super::help::{Help, long};
use super::input::load;
use crate::Result;
use crate::ingest::{CALENDAR_BYTES, read_calendar};
use crate::spec::{Kind, Method, Setting, Settings};

/// For the [`Flags`] of a command that trains predictors, and so shows their settings in place of the detectors'.
pub(super) const TRAINING: bool = true;

/// The settings of the group `S` that were given as flags, still as text.
#[derive(Debug)]
pub(super) struct Flags<S, const PREDICTS: bool = false> {
    given: Vec<(&'static str, String)>,
    group: PhantomData<S>,
}

impl<S: Settings, const PREDICTS: bool> Flags<S, PREDICTS> {
    /// `base`, with the flags' values in place of its own.
    pub(super) fn over(&self, mut base: S) -> Result<S> {
        for (name, text) in &self.given {
            if S::find(name).is_some_and(|setting| setting.kind == Kind::Entries) && !text.starts_with('[') {
                let entries = read_calendar(&load(Path::new(text), CALENDAR_BYTES)?)?;
                base.set_json(name, &serde_json::json!(entries))?;
            } else {
                base.set(name, text)?;
            }
        }
        Ok(base)
    }
}

/// A flag that none of the command's methods takes is hidden but still read, so that its error can say where it belongs.
fn flag(setting: &Setting, help: &Help) -> Arg {
    let value = match setting.kind {
        Kind::Boolean => "true|false",
        Kind::Count => "N",
        Kind::Number => "X",
        Kind::List => "A,B",
        Kind::Counts => "N,N",
        Kind::Choice(_) => "WORD",
        Kind::Entries => "FILE",
        _ => "TEXT",
    };
    let flag = Arg::new(setting.name).long(long(setting)).value_name(value);
    let flag = flag.help(help.describe(setting)).hide(help.owners(setting).is_empty());
    // `--missing-values -999,-1` is a value, though it starts like a flag.
    flag.allow_negative_numbers(true).allow_hyphen_values(setting.kind == Kind::List)
}

impl<S: Settings, const PREDICTS: bool> Args for Flags<S, PREDICTS> {
    /// A name that two groups share gets one flag.
    fn augment_args(command: Command) -> Command {
        let help =
            Help { methods: Method::ALL.iter().copied().filter(|method| method.predicts() == PREDICTS).collect() };
        // A group that chooses no method stays in its own order, under the heading that its command gives it.
        let flags: Vec<Arg> = if S::find("method").is_some() {
            help.arrange(S::ALL)
                .into_iter()
                .map(|(setting, heading)| flag(setting, &help).help_heading(heading))
                .collect()
        } else {
            S::ALL.iter().map(|setting| flag(setting, &help)).collect()
        };
        flags.into_iter().fold(command, |command, flag| {
            let taken = command.get_arguments().any(|other| other.get_id() == flag.get_id());
            if taken { command } else { command.arg(flag) }
        })
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<S: Settings, const PREDICTS: bool> FromArgMatches for Flags<S, PREDICTS> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let value = |setting: &Setting| Some((setting.name, matches.get_one::<String>(setting.name)?.clone()));
        Ok(Self { given: S::ALL.iter().filter_map(value).collect(), group: PhantomData })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}
