//! Flags made from a group of [`Settings`], so that a new setting needs no code here.

use std::marker::PhantomData;

use clap::{Arg, ArgMatches, Args, Command, FromArgMatches};

use crate::Result;
use crate::spec::{Kind, Setting, Settings};

/// The settings of the group `S` that were given as flags, still as text.
#[derive(Debug)]
pub(super) struct Flags<S> {
    given: Vec<(&'static str, String)>,
    group: PhantomData<S>,
}

impl<S: Settings> Flags<S> {
    /// `base`, with the flags' values in place of its own.
    pub(super) fn over(&self, mut base: S) -> Result<S> {
        self.given.iter().try_for_each(|(name, text)| base.set(name, text))?;
        Ok(base)
    }
}

fn flag(setting: &Setting) -> Arg {
    let mut help = setting.help.to_owned();
    if let Kind::Choice(words) = setting.kind {
        help += &format!(" [{}]", words.join(", "));
    }
    if !setting.methods.is_empty() {
        let methods: Vec<_> = setting.methods.iter().map(|method| method.as_str()).collect();
        help = format!("({}) {help}", methods.join(", "));
    }
    let value = match setting.kind {
        Kind::Boolean => "true|false",
        Kind::Count => "N",
        Kind::Number => "X",
        Kind::Text => "TEXT",
        Kind::List => "A,B",
        Kind::Counts => "N,N",
        Kind::Choice(_) => "WORD",
    };
    let flag = Arg::new(setting.name).long(setting.name.replace('_', "-")).value_name(value).help(help);
    // `--missing-values -999,-1` is a value, though it starts like a flag.
    flag.allow_negative_numbers(true).allow_hyphen_values(setting.kind == Kind::List)
}

impl<S: Settings> Args for Flags<S> {
    /// A name that two groups share gets one flag.
    fn augment_args(command: Command) -> Command {
        S::ALL.iter().fold(command, |command, setting| {
            let taken = command.get_arguments().any(|other| other.get_id() == setting.name);
            if taken { command } else { command.arg(flag(setting)) }
        })
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<S: Settings> FromArgMatches for Flags<S> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let value = |setting: &Setting| Some((setting.name, matches.get_one::<String>(setting.name)?.clone()));
        Ok(Self { given: S::ALL.iter().filter_map(value).collect(), group: PhantomData })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}
