//! The JSON body of a job, which the routes that take a file take too.

use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::value::RawValue;
use utoipa::ToSchema;

use super::body::{Body, InlineSeries};
use super::jobs::{Notifying, Waiting};
use super::query::{IdempotencyKey, Naming, Query};
use crate::compare::CompareSettings;
use crate::ingest::{Part, ReadOptions};
use crate::scan::ScanSettings;
use crate::service::{NewJob, ONE_CALL_WAIT, Source, Upload, Wait, blocking, check_settings};
use crate::spec::Settings;
use crate::{Error, Result, Spec};

impl Body {
    /// Takes a file, or the body of a job, with two groups of settings. The first may also be that body's `spec`.
    pub async fn with_series<S: Settings, T: Settings>(self, query: Query) -> Result<(Source, S, T)> {
        let (request, files, mut query) = self.open(query).await?;
        if request.as_ref().is_some_and(|request| {
            request.scan.is_some() || request.compare.is_some() || request.name.is_some() || request.notify.is_some()
        }) {
            return Err(Error::request(
                "`scan`, `compare`, `name` and `notify` are for a job, and this request makes none",
            ));
        }
        let (spec, others) = (take_spec(request.as_ref(), &mut query)?, query.take()?);
        Ok((source(request, files, query)?, spec, others))
    }

    /// The same for the routes that queue a job and wait for it. A route with settings of its own names their `group`.
    pub async fn into_job<S: Settings>(
        self,
        query: Query,
        key: IdempotencyKey,
        group: Option<&str>,
    ) -> Result<(NewJob, S, Wait)> {
        let (request, files, mut query) = self.open(query).await?;
        let spec = take_spec(request.as_ref(), &mut query)?;
        let own = match request.as_ref().map_or(Ok(None), JobRequest::group)? {
            Some((name, json)) if group == Some(name) => query.take_into(settings(json)?)?,
            Some((name, _)) => return Err(Error::setting(name, format_args!("is for /v1/{name} and /v1/jobs"))),
            None if group.is_some() => query.take()?,
            None => S::default(),
        };
        let Naming { name } = query.take_into(Naming { name: request.as_ref().and_then(|it| it.name.clone()) })?;
        let Notifying { notify } =
            query.take_into(Notifying { notify: request.as_ref().and_then(|it| it.notify.clone()) })?;
        let wait = ONE_CALL_WAIT.unless(query.take::<Waiting>()?.wait)?;
        Ok((NewJob { source: source(request, files, query)?, spec, name, notify, key: key.0 }, own, wait))
    }

    async fn open(self, mut query: Query) -> Result<(Option<JobRequest>, Vec<Part>, Query)> {
        let (request, body) = blocking(move || Ok((JobRequest::detect(&self)?, self))).await?;
        query.extend(body.fields);
        Ok((request, body.files, query))
    }
}

fn take_spec<S: Settings>(request: Option<&JobRequest>, query: &mut Query) -> Result<S> {
    query.take_into(request.map_or(Ok(S::default()), JobRequest::spec)?)
}

/// What is left of the query must say how to read it.
fn source(request: Option<JobRequest>, files: Vec<Part>, query: Query) -> Result<Source> {
    let options = query.take_last()?;
    match request {
        Some(request) => request.into_source(options),
        None => Ok(Source::Upload(Box::new(Upload { files, options, is_counted: false }))),
    }
}

/// A job on a stored series, or on one given here. It needs one of `series_id` and `series`.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields, expecting = "an object with `series_id` or `series`, and `spec`")]
pub(super) struct JobRequest {
    /// The id of an uploaded series.
    series_id: Option<String>,
    /// A series to store with the job.
    #[schema(value_type = Option<InlineSeries>)]
    series: Option<Box<RawValue>>,
    // Read in a second step, so that a bad setting keeps its own reason.
    #[schema(value_type = Option<Spec>)]
    spec: Option<Box<RawValue>>,
    /// Makes the job a scan, even if it is empty.
    #[schema(value_type = Option<ScanSettings>)]
    scan: Option<Box<RawValue>>,
    /// Makes the job a comparison, even if it is empty.
    #[schema(value_type = Option<CompareSettings>)]
    compare: Option<Box<RawValue>>,
    /// What to call the job.
    pub name: Option<String>,
    /// The endpoint that gets a webhook when the job succeeds or fails.
    pub notify: Option<String>,
}

impl JobRequest {
    pub fn parse(body: &Body) -> Result<Self> {
        match &body.files[..] {
            [only] if body.fields.is_empty() && only.bytes.trim_ascii_start().starts_with(b"{") => {
                let request: Self = serde_json::from_slice(&only.bytes).map_err(invalid)?;
                check_settings(only.bytes.len() - request.series.as_ref().map_or(0, |series| series.get().len()))?;
                Ok(request)
            }
            _ => Err(Error::request(
                "the body must be a JSON object; a file goes to /v1/series, /v1/segment or /v1/train",
            )),
        }
    }

    /// The request, if the body is one and not a file of data. An object with a `spec` is never taken for data, since
    /// its settings would be passed over in silence.
    fn detect(body: &Body) -> Result<Option<Self>> {
        #[derive(Deserialize)]
        struct WithSpec {
            #[serde(rename = "spec")]
            _spec: IgnoredAny,
        }
        let has_spec = |Part { bytes, .. }: &Part| {
            bytes.trim_ascii_start().starts_with(b"{") && serde_json::from_slice::<WithSpec>(bytes).is_ok()
        };
        match Self::parse(body) {
            Ok(request) => Ok((request.series_id.is_some() || request.series.is_some()).then_some(request)),
            Err(error) if body.files.iter().any(has_spec) => Err(error),
            Err(_) => Ok(None),
        }
    }

    pub fn spec<S: Settings>(&self) -> Result<S> {
        self.spec.as_deref().map_or(Ok(S::default()), settings)
    }

    pub fn scan(&self) -> Result<Option<ScanSettings>> {
        self.scan.as_deref().map(settings).transpose()
    }

    pub fn compare(&self) -> Result<Option<CompareSettings>> {
        self.group().and(self.compare.as_deref().map(settings).transpose())
    }

    /// The settings that make it a scan or a comparison, by their name.
    fn group(&self) -> Result<Option<(&'static str, &RawValue)>> {
        match (self.scan.as_deref(), self.compare.as_deref()) {
            (Some(_), Some(_)) => Err(Error::setting("compare", "cannot go with `scan`")),
            (scan, compare) => Ok(scan.map(|it| ("scan", it)).or(compare.map(|it| ("compare", it)))),
        }
    }

    pub fn into_source(self, options: ReadOptions) -> Result<Source> {
        let upload = self.series.map(|json| {
            let bytes = Box::<str>::from(json).into_boxed_bytes().into_vec();
            Upload { files: vec![Part { name: String::new(), bytes }], options: options.clone(), is_counted: false }
        });
        match (&self.series_id, options.given().first()) {
            (Some(_), Some(option)) => Err(Error::setting(option.name, "is for reading a file, not a stored series")),
            _ => Source::choose(self.series_id, upload),
        }
    }
}

fn settings<S: Settings>(json: &RawValue) -> Result<S> {
    S::from_json(&serde_json::from_str(json.get()).map_err(invalid)?)
}

pub(super) fn invalid(error: serde_json::Error) -> Error {
    Error::request(format!("the body is invalid: {error}"))
}
