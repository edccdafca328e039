//! The JSON body of a job, which the routes that take a file take too.

use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::value::RawValue;
use utoipa::ToSchema;

use super::body::{Body, InlineSeries};
use super::query::Query;
use crate::ingest::{Part, ReadOptions};
use crate::service::{Source, Upload, blocking, check_settings};
use crate::spec::Settings;
use crate::{Error, Result, Spec};

impl Body {
    /// Takes a file, or the body of a job, with two groups of settings. The first may also be that body's `spec`.
    pub async fn with_series<S: Settings, T: Settings>(self, mut query: Query) -> Result<(Source, S, T)> {
        let (request, body) = blocking(move || Ok((JobRequest::detect(&self)?, self))).await?;
        query.extend(body.fields);
        let spec = query.take_into(request.as_ref().map_or(Ok(S::default()), JobRequest::spec)?)?;
        let (others, options) = (query.take()?, query.take_last()?);
        let source = match request {
            Some(request) => request.into_source(options)?,
            None => Source::Upload(Box::new(Upload { files: body.files, options, is_counted: false })),
        };
        Ok((source, spec, others))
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
        let Some(spec) = &self.spec else { return Ok(S::default()) };
        S::from_json(&serde_json::from_str(spec.get()).map_err(invalid)?)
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

pub(super) fn invalid(error: serde_json::Error) -> Error {
    Error::request(format!("the body is invalid: {error}"))
}
