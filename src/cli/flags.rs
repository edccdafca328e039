//! Flags made from a group of [`Settings`], so that a new setting needs no code here.

use std::marker::PhantomData;

use clap::{Arg, ArgMatches, Args, Command, FromArgMatches};

use crate::Result;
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
        self.given.iter().try_for_each(|(name, text)| base.set(name, text))?;
        Ok(base)
    }
}

/// The setting's description, as far as it concerns the command's `methods`.
fn help(setting: &Setting, methods: &[Method]) -> String {
    let words = |methods: &[Method]| methods.iter().map(|method| method.as_str()).collect::<Vec<_>>().join(", ");
    let help = match setting.kind {
        _ if setting.name == "method" && methods.contains(&Method::default()) => {
            format!("The detector. Default: {}. [{}]", Method::default(), words(methods))
        }
        _ if setting.name == "method" => format!("The predictor to train. [{}]", words(methods)),
        Kind::Choice(words) => format!("{} [{}]", setting.help, words.join(", ")),
        _ => setting.help.to_owned(),
    };
    let owners: Vec<Method> = methods.iter().copied().filter(|&method| setting.applies_to(method)).collect();
    if owners == methods { help } else { format!("({}) {help}", words(&owners)) }
}

/// A flag that none of `methods` takes is hidden but still read, so that its error can say where it belongs.
fn flag(setting: &Setting, methods: &[Method]) -> Arg {
    let value = match setting.kind {
        Kind::Boolean => "true|false",
        Kind::Count => "N",
        Kind::Number => "X",
        Kind::List => "A,B",
        Kind::Counts => "N,N",
        Kind::Choice(_) => "WORD",
        _ => "TEXT",
    };
    let flag = Arg::new(setting.name).long(setting.name.replace('_', "-")).value_name(value);
    let flag = flag.help(help(setting, methods)).hide(!methods.iter().any(|&method| setting.applies_to(method)));
    // `--missing-values -999,-1` is a value, though it starts like a flag.
    flag.allow_negative_numbers(true).allow_hyphen_values(setting.kind == Kind::List)
}

impl<S: Settings, const PREDICTS: bool> Args for Flags<S, PREDICTS> {
    /// A name that two groups share gets one flag.
    fn augment_args(command: Command) -> Command {
        let methods: Vec<Method> = Method::ALL.iter().copied().filter(|method| method.predicts() == PREDICTS).collect();
        S::ALL.iter().fold(command, |command, setting| {
            let taken = command.get_arguments().any(|other| other.get_id() == setting.name);
            if taken { command } else { command.arg(flag(setting, &methods)) }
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
