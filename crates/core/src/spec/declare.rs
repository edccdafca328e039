//! The machinery that gives a setting one name, one description and one parser everywhere.
//!
//! [`settings!`] declares a flat struct of optional settings. JSON, query strings, command-line flags and the OpenAPI
//! document are all derived from that declaration.

use serde_json::Value;

use crate::{Error, Reason, Result};

/// The description of one setting, from which flags and API parameters are made.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Setting {
    /// Its name in JSON, query strings and protobuf. A flag has dashes for the underscores.
    pub name: &'static str,
    /// What it does, and its default.
    pub help: &'static str,
    /// The values that it takes.
    pub kind: Kind,
    /// The methods that it belongs to; empty if it belongs to every detector. See [`Self::applies_to`].
    pub methods: &'static [super::Method],
}

impl Setting {
    #[doc(hidden)]
    pub const fn new(name: &'static str, help: &'static str, kind: Kind, methods: &'static [super::Method]) -> Self {
        Self { name, help, kind, methods }
    }
}

/// The values that a setting takes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// `true` or `false`.
    Boolean,
    /// A whole number from 0.
    Count,
    /// A finite number.
    Number,
    /// Any text.
    Text,
    /// Names: a list in JSON, one line of CSV in text.
    List,
    /// Whole numbers from 0: a list in JSON, with commas between in text.
    Counts,
    /// One of these words.
    Choice(&'static [&'static str]),
    /// The entries of a calendar: a list of objects in JSON, and that JSON in text.
    Entries,
}

impl Kind {
    fn expectation(self) -> String {
        match self {
            Self::Boolean => "true or false".into(),
            Self::Count => "a whole number from 0".into(),
            Self::Number => "a finite number".into(),
            Self::Text => "text".into(),
            Self::List => "a list of names".into(),
            Self::Counts => "a list of whole numbers from 0".into(),
            Self::Choice(words) => format!("one of {}", words.join(", ")),
            Self::Entries => "a JSON list of entries, each with a `name`, a `start` and perhaps an `end`".into(),
        }
    }

    /// The JSON value that `text` spells. Text that spells none stays text, for [`convert`] to refuse.
    fn interpret(self, text: &str) -> Value {
        let spelled = match self {
            Self::Boolean => text.parse::<bool>().ok().map(Value::from),
            Self::Count => text.parse::<u64>().ok().map(Value::from),
            Self::Number => text.parse().ok().and_then(serde_json::Number::from_f64).map(Value::from),
            Self::List => (!text.is_empty()).then(|| names(text).into()),
            Self::Counts => text.split(',').map(|count| count.trim().parse::<u64>().ok()).collect(),
            Self::Entries => serde_json::from_str(text).ok(),
            Self::Text | Self::Choice(_) => None,
        };
        spelled.unwrap_or_else(|| text.into())
    }
}

/// Names with commas between. One that opens with a quote runs to the closing quote, and `""` within it is a quote.
fn names(text: &str) -> Vec<String> {
    let (mut names, mut name, mut quoted) = (Vec::new(), String::new(), false);
    let mut letters = text.chars().peekable();
    while let Some(letter) = letters.next() {
        match letter {
            '"' if quoted && letters.next_if_eq(&'"').is_some() => name.push('"'),
            '"' if quoted || name.is_empty() => quoted = !quoted,
            ',' if !quoted => names.push(std::mem::take(&mut name)),
            _ => name.push(letter),
        }
    }
    names.iter().chain([&name]).map(|name| name.trim().to_owned()).collect()
}

/// A type that a setting can have.
pub trait SettingType: serde::de::DeserializeOwned {
    /// The values that it takes.
    const KIND: Kind;
}

impl SettingType for bool {
    const KIND: Kind = Kind::Boolean;
}
impl SettingType for usize {
    const KIND: Kind = Kind::Count;
}
impl SettingType for f64 {
    const KIND: Kind = Kind::Number;
}
impl SettingType for String {
    const KIND: Kind = Kind::Text;
}
impl SettingType for Vec<String> {
    const KIND: Kind = Kind::List;
}
impl SettingType for Vec<usize> {
    const KIND: Kind = Kind::Counts;
}

/// A flat group of optional settings that can be filled by name.
pub trait Settings: Default {
    /// Every setting of the group.
    const ALL: &'static [Setting];

    /// Sets one from a JSON value; `null` clears it.
    fn set_json(&mut self, name: &str, value: &Value) -> Result<()>;

    /// These settings, with those that have no value taken from `other`.
    #[must_use]
    fn or(self, other: Self) -> Self;

    /// The settings that have a value.
    fn given(&self) -> Vec<&'static Setting>;

    /// The setting with this name.
    fn find(name: &str) -> Option<&'static Setting> {
        Self::ALL.iter().find(|setting| setting.name == name)
    }

    /// Sets one from its spelling in a query string or on the command line.
    fn set(&mut self, name: &str, text: &str) -> Result<()> {
        let kind = Self::find(name).map_or(Kind::Text, |setting| setting.kind);
        self.set_json(name, &kind.interpret(text))
    }

    /// Reads a JSON object of settings.
    fn from_json(object: &Value) -> Result<Self> {
        let entries = object
            .as_object()
            .ok_or_else(|| Error::new(Reason::InvalidSetting, "settings must be a JSON object of names and values"))?;
        let mut settings = Self::default();
        entries.iter().try_for_each(|(name, value)| settings.set_json(name, value))?;
        Ok(settings)
    }
}

/// Reads settings that are only shown, and that a later release may have written. Those that this one does not know
/// are left out.
pub fn lenient<'de, D: serde::Deserializer<'de>, S: Settings>(deserializer: D) -> Result<S, D::Error> {
    let mut settings = S::default();
    for (name, value) in <serde_json::Map<String, Value> as serde::Deserialize>::deserialize(deserializer)? {
        let _ = settings.set_json(&name, &value);
    }
    Ok(settings)
}

/// The value of the setting `name`, or an error that says what it should be.
pub fn convert<T: SettingType>(name: &str, value: &Value) -> Result<Option<T>> {
    serde::Deserialize::deserialize(value).map_err(|error| match T::KIND {
        // A whole calendar is too long to quote.
        Kind::Entries if value.is_array() => Error::setting(name, format_args!("has a bad entry: {error}")),
        kind => Error::setting(name, format_args!("must be {}, not {value}", kind.expectation())),
    })
}

/// The candidate that is spelled most like `name`.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let scored = candidates.into_iter().map(|candidate| (strsim::jaro_winkler(name, candidate), candidate));
    scored.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, candidate)| candidate)
}

/// The error for a name that is none of `known`.
pub fn unknown<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Error {
    match nearest(name, known) {
        Some(valid) => Error::setting(name, format_args!("is unknown; the nearest valid one is `{valid}`")),
        None => Error::setting(name, "is unknown"),
    }
}

/// Declares a struct of optional [`Settings`]. `name: Type [Gp]` confines a setting to the methods listed.
#[doc(hidden)]
#[macro_export]
macro_rules! settings {
    (
        $(#[$meta:meta])*
        pub struct $group:ident {
            $( $(#[doc = $help:literal])+ $name:ident: $type:ty $([$($method:ident),+])?, )+
        }
    ) => {
        $(#[$meta])*
        #[derive(Debug, Clone, Default, PartialEq, serde::Serialize, utoipa::ToSchema)]
        #[serde(deny_unknown_fields)]
        #[non_exhaustive]
        pub struct $group {
            $(
                $(#[doc = $help])+
                #[serde(skip_serializing_if = "Option::is_none")]
                pub $name: Option<$type>,
            )+
        }

        impl $crate::spec::Settings for $group {
            const ALL: &'static [$crate::spec::Setting] = &[$(
                $crate::spec::Setting::new(
                    stringify!($name),
                    concat!($($help),+).trim_ascii(),
                    <$type as $crate::spec::SettingType>::KIND,
                    &[$($($crate::spec::Method::$method),+)?],
                ),
            )+];

            fn set_json(&mut self, name: &str, value: &serde_json::Value) -> $crate::Result<()> {
                match name {
                    $( stringify!($name) => self.$name = $crate::spec::convert(name, value)?, )+
                    _ => return Err($crate::spec::unknown(name, Self::ALL.iter().map(|setting| setting.name))),
                }
                Ok(())
            }

            fn or(self, other: Self) -> Self {
                Self { $( $name: self.$name.or(other.$name), )+ }
            }

            fn given(&self) -> Vec<&'static $crate::spec::Setting> {
                let present = [$(self.$name.is_some()),+];
                Self::ALL.iter().zip(present).filter_map(|(setting, given)| given.then_some(setting)).collect()
            }
        }

        impl<'de> serde::Deserialize<'de> for $group {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
                let object = serde_json::Value::deserialize(deserializer)?;
                $crate::spec::Settings::from_json(&object).map_err(serde::de::Error::custom)
            }
        }
    };
}

/// Declares an enum whose variants are known outside the program by the words given.
#[doc(hidden)]
#[macro_export]
macro_rules! choice {
    (
        $(#[$meta:meta])*
        // As a `literal`, the word would reach utoipa wrapped, and its schema would list the variants' own names.
        pub enum $name:ident { $( $(#[$variant_meta:meta])* $variant:ident = $word:tt, )+ }
    ) => {
        $(#[$meta])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize, utoipa::ToSchema)]
        #[non_exhaustive]
        pub enum $name {
            $( $(#[$variant_meta])* #[serde(rename = $word)] $variant, )+
        }

        #[allow(dead_code, reason = "a private choice need not use them all")]
        impl $name {
            /// Every variant.
            pub const ALL: &'static [Self] = &[$(Self::$variant),+];

            /// The word by which this is known in JSON, protobuf and on the command line.
            pub fn as_str(self) -> &'static str {
                match self {
                    $( Self::$variant => $word, )+
                }
            }

            /// The variant known by this word.
            pub fn from_word(word: &str) -> Option<Self> {
                Self::ALL.iter().copied().find(|variant| variant.as_str() == word)
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.as_str())
            }
        }

        impl $crate::spec::SettingType for $name {
            const KIND: $crate::spec::Kind = $crate::spec::Kind::Choice(&[$($word),+]);
        }
    };
}

/// Allows `Type { field: value, ..base }` in Regimen's other crates, for a type that may gain fields.
#[doc(hidden)]
#[macro_export]
macro_rules! updated {
    ($type:ident { $($field:ident $(: $value:expr)?,)+ ..$base:expr }) => {{
        let fields = ($($crate::updated!(@value $field $($value)?),)+);
        let mut updated: $type = $base;
        ($(updated.$field,)+) = fields;
        updated
    }};
    (@value $field:ident) => { $field };
    (@value $field:ident $value:expr) => { $value };
}
