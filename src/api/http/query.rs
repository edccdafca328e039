//! Query strings and headers. Parameters are [`Settings`], so they are parsed, refused and documented as a spec is.

use std::convert::Infallible;
use std::marker::PhantomData;

use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use utoipa::IntoParams;
use utoipa::openapi::path::{Parameter, ParameterBuilder, ParameterIn, ParameterStyle};
use utoipa::openapi::{ArrayBuilder, ObjectBuilder, Required, Type};

use crate::spec::{Kind, Method, Setting, Settings, settings, unknown};
use crate::{Error, Result, Spec};

settings! {
    /// What to call something new.
    pub struct Naming {
        /// A name for lists to show, of up to 200 characters.
        name: String,
    }
}

/// A query string from which groups of settings are taken in turn. The first group to know a name gets it.
pub(super) struct Query {
    pairs: Vec<(String, String)>,
    known: Vec<&'static str>,
}

impl<S: Sync> FromRequestParts<S> for Query {
    type Rejection = Infallible;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Infallible> {
        let pairs = form_urlencoded::parse(parts.uri.query().unwrap_or_default().as_bytes()).into_owned().collect();
        Ok(Self { pairs, known: Vec::new() })
    }
}

impl Query {
    /// Adds settings that came another way, such as the fields of a form.
    pub fn extend(&mut self, pairs: Vec<(String, String)>) {
        self.pairs.extend(pairs);
    }

    pub fn take<S: Settings>(&mut self) -> Result<S> {
        self.take_into(S::default())
    }

    /// Takes the last group, and fails on any name that is left.
    pub fn take_last<S: Settings>(mut self) -> Result<S> {
        let settings = self.take()?;
        self.finish().map(|()| settings)
    }

    /// Adds to settings that came in the body. One that is given twice is refused rather than chosen between.
    pub fn take_into<S: Settings>(&mut self, mut settings: S) -> Result<S> {
        self.known.extend(S::ALL.iter().map(|setting| setting.name));
        for (name, text) in self.pairs.extract_if(.., |(name, _)| S::find(name).is_some()) {
            if settings.given().iter().any(|setting| setting.name == name) {
                return Err(Error::setting(&name, "is given twice; a list is written as a,b,c"));
            }
            settings.set(&name, &text)?;
        }
        Ok(settings)
    }

    /// Fails on any name that no group took.
    pub fn finish(self) -> Result<()> {
        self.pairs.first().map_or(Ok(()), |(name, _)| Err(unknown(name, self.known)))
    }
}

/// Documents a group of settings as query parameters.
pub(super) struct Params<S>(PhantomData<S>);

impl<S: Settings> IntoParams for Params<S> {
    fn into_params(_: impl Fn() -> Option<ParameterIn>) -> Vec<Parameter> {
        S::ALL.iter().map(|setting| parameter(setting, &[])).collect()
    }
}

/// Documents the part of a spec that predictors take, or that detectors do.
pub(super) struct SpecParams<const PREDICTS: bool>;
pub(super) type DetectorParams = SpecParams<false>;
pub(super) type PredictorParams = SpecParams<true>;

impl<const PREDICTS: bool> IntoParams for SpecParams<PREDICTS> {
    fn into_params(_: impl Fn() -> Option<ParameterIn>) -> Vec<Parameter> {
        let methods: Vec<_> = Method::ALL.iter().copied().filter(|method| method.predicts() == PREDICTS).collect();
        let taken = Spec::ALL.iter().filter(|setting| methods.iter().any(|&method| setting.applies_to(method)));
        taken.map(|setting| parameter(setting, &methods)).collect()
    }
}

/// Documents the part of a spec that bears on a comparison.
pub(super) struct ComparisonParams;

impl IntoParams for ComparisonParams {
    fn into_params(_: impl Fn() -> Option<ParameterIn>) -> Vec<Parameter> {
        Spec::ALL.iter().filter(|it| crate::compare::uses(it.name)).map(|setting| parameter(setting, &[])).collect()
    }
}

/// Documents the part of a spec that chooses among changes.
pub(super) struct FilterParams;

impl IntoParams for FilterParams {
    fn into_params(_: impl Fn() -> Option<ParameterIn>) -> Vec<Parameter> {
        regimen_core::Filter::SETTINGS.into_iter().filter_map(Spec::find).map(|it| parameter(it, &[])).collect()
    }
}

/// `methods` are those that the route takes.
fn parameter(setting: &Setting, methods: &[Method]) -> Parameter {
    let of_type = |schema_type| ObjectBuilder::new().schema_type(schema_type);
    let owners: Vec<_> = methods.iter().filter(|&&it| setting.applies_to(it)).map(|it| it.as_str()).collect();
    let scope =
        if owners.len() == methods.len() { String::new() } else { format!(" For method {}.", owners.join(" or ")) };
    let spelling = if setting.kind == Kind::Entries { " It is written as JSON." } else { "" };
    let parameter = optional(setting.name, ParameterIn::Query, &format!("{}{scope}{spelling}", setting.help));
    match setting.kind {
        Kind::Boolean => parameter.schema(Some(of_type(Type::Boolean))),
        Kind::Count => parameter.schema(Some(of_type(Type::Integer).minimum(Some(0)))),
        Kind::Number => parameter.schema(Some(of_type(Type::Number))),
        Kind::Choice(_) if setting.name == "method" => {
            parameter.schema(Some(of_type(Type::String).enum_values(Some(owners))))
        }
        Kind::Choice(words) => parameter.schema(Some(of_type(Type::String).enum_values(Some(words.iter().copied())))),
        Kind::List | Kind::Counts => parameter
            .schema(Some(ArrayBuilder::new().items(of_type(if setting.kind == Kind::List {
                Type::String
            } else {
                Type::Integer
            }))))
            .style(Some(ParameterStyle::Form))
            .explode(Some(false)),
        _ => parameter.schema(Some(of_type(Type::String))),
    }
    .build()
}

fn optional(name: &str, place: ParameterIn, description: &str) -> ParameterBuilder {
    ParameterBuilder::new().name(name).parameter_in(place).required(Required::False).description(Some(description))
}

/// The `Idempotency-Key` header.
pub(super) struct IdempotencyKey(pub Option<String>);

impl IdempotencyKey {
    const HEADER: &str = "Idempotency-Key";
}

impl<S: Sync> FromRequestParts<S> for IdempotencyKey {
    type Rejection = Infallible;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Infallible> {
        Ok(Self(parts.headers.get(Self::HEADER).map(|value| String::from_utf8_lossy(value.as_bytes()).into_owned())))
    }
}

impl IntoParams for IdempotencyKey {
    fn into_params(_: impl Fn() -> Option<ParameterIn>) -> Vec<Parameter> {
        let help = "Makes a retry safe: the same request with the same key gives what the first one created.";
        let text = ObjectBuilder::new().schema_type(Type::String);
        vec![optional(Self::HEADER, ParameterIn::Header, help).schema(Some(text)).build()]
    }
}
