//! Request bodies. Only multipart is known by its content type; curl labels any other file as a form.

use std::collections::HashMap;

use axum::body::Bytes;
use axum::extract::multipart::MultipartError;
use axum::extract::{FromRequest, Multipart, Request};
use axum::http::header::{CONTENT_LENGTH, CONTENT_TYPE};
use axum::http::{HeaderName, StatusCode};
use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::Value;
use serde_json::value::RawValue;
use utoipa::ToSchema;

use super::Problem;
use super::query::Query;
use crate::ingest::{Limits, Part, ReadOptions};
use crate::service::{Backend, Source, Upload, blocking};
use crate::spec::Settings;
use crate::{Error, Result, Spec};

/// A raw body as one file, or a form's files and other fields.
pub(super) struct Body {
    pub files: Vec<Part>,
    pub fields: Vec<(String, String)>,
}

impl FromRequest<Backend> for Body {
    type Rejection = Problem;

    async fn from_request(request: Request, backend: &Backend) -> Result<Self, Problem> {
        let limits = backend.limits();
        limits.check_bytes(header(&request, CONTENT_LENGTH).parse().unwrap_or(0))?;
        if header(&request, CONTENT_TYPE).to_ascii_lowercase().starts_with("multipart/form-data") {
            let form =
                Multipart::from_request(request, &()).await.map_err(|error| Error::request(error.body_text()))?;
            let body = read_form(form).await.map_err(|error| refusal(error.status(), error.body_text(), limits))?;
            if body.files.is_empty() {
                return Err(Error::request("the form holds no file; with curl, send one as -F file=@PATH").into());
            }
            return Ok(body);
        }
        let bytes = Bytes::from_request(request, &()).await;
        let bytes = bytes.map_err(|error| refusal(error.status(), error.body_text(), limits))?;
        Ok(Self { files: vec![Part { name: String::new(), bytes: bytes.into() }], fields: Vec::new() })
    }
}

impl Body {
    /// Takes a file, or the body of a job, with two groups of settings. The first may also be that body's `spec`.
    pub async fn with_series<S: Settings, T: Settings>(self, mut query: Query) -> Result<(Source, S, T)> {
        let (request, body) = blocking(move || Ok((JobRequest::detect(&self)?, self))).await?;
        query.extend(body.fields);
        let spec = query.take_into(request.as_ref().map_or(Ok(S::default()), JobRequest::spec)?)?;
        let (others, options) = (query.take()?, query.take_last()?);
        let source = match request {
            Some(request) => request.into_source(options)?,
            None => Source::Upload(Box::new(Upload { files: body.files, options })),
        };
        Ok((source, spec, others))
    }
}

fn header(request: &Request, name: HeaderName) -> &str {
    request.headers().get(name).and_then(|value| value.to_str().ok()).unwrap_or_default()
}

async fn read_form(mut form: Multipart) -> Result<Body, MultipartError> {
    let mut body = Body { files: Vec::new(), fields: Vec::new() };
    while let Some(field) = form.next_field().await? {
        match (field.file_name().map(String::from), field.name().unwrap_or_default().to_owned()) {
            (None, name) if name != "file" => body.fields.push((name, field.text().await?)),
            (name, _) => body.files.push(Part { name: name.unwrap_or_default(), bytes: field.bytes().await?.into() }),
        }
    }
    Ok(body)
}

/// The framework cuts off a body of unstated length at the limit; the caller hears of it in the reader's words.
fn refusal(status: StatusCode, text: String, limits: &Limits) -> Error {
    match limits.check_bytes(usize::MAX) {
        Err(too_large) if status == StatusCode::PAYLOAD_TOO_LARGE => too_large,
        _ => Error::request(text),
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
    spec: Option<Value>,
}

impl JobRequest {
    pub fn parse(body: &Body) -> Result<Self> {
        match &body.files[..] {
            [only] if body.fields.is_empty() && only.bytes.trim_ascii_start().starts_with(b"{") => {
                serde_json::from_slice(&only.bytes)
                    .map_err(|error| Error::request(format!("the body is invalid: {error}")))
            }
            _ => Err(Error::request(
                "the body must be a JSON object; a file goes to /v1/series, /v1/segment or /v1/train",
            )),
        }
    }

    /// The request, if the body is one and not a file of data. An object with a `spec` is never taken for data, since
    /// its settings would be passed over in silence.
    fn detect(body: &Body) -> Result<Option<Self>> {
        let has_spec = |file: &Part| {
            serde_json::from_slice::<HashMap<String, IgnoredAny>>(&file.bytes)
                .is_ok_and(|keys| keys.contains_key("spec"))
        };
        match Self::parse(body) {
            Ok(request) => Ok((request.series_id.is_some() || request.series.is_some()).then_some(request)),
            Err(error) if body.files.iter().any(has_spec) => Err(error),
            Err(_) => Ok(None),
        }
    }

    pub fn spec<S: Settings>(&self) -> Result<S> {
        self.spec.as_ref().map_or(Ok(S::default()), S::from_json)
    }

    pub fn into_source(self, options: ReadOptions) -> Result<Source> {
        let upload = self.series.map(|json| {
            let bytes = Box::<str>::from(json).into_boxed_bytes().into_vec();
            Upload { files: vec![Part { name: String::new(), bytes }], options: options.clone() }
        });
        match (&self.series_id, options.given().first()) {
            (Some(_), Some(option)) => Err(Error::setting(option.name, "is for reading a file, not a stored series")),
            _ => Source::choose(self.series_id, upload),
        }
    }
}

/// A series in JSON.
#[derive(ToSchema)]
#[expect(dead_code, reason = "it documents what the reader takes")]
pub(super) struct InlineSeries {
    values: InlineValues,
    /// A name for each column. Default: x0, x1 and so on.
    columns: Option<Vec<String>>,
    /// A timestamp for each row.
    times: Option<Vec<String>>,
}

/// A list of numbers or a list of rows. Null is a missing value.
#[derive(Deserialize, ToSchema)]
#[serde(untagged)]
#[expect(dead_code, reason = "it documents what the reader takes")]
pub(super) enum InlineValues {
    Numbers(Vec<Option<f64>>),
    Rows(Vec<Vec<Option<f64>>>),
}

/// A file in any supported format, which is told from the content.
#[derive(ToSchema)]
#[schema(value_type = String, format = Binary)]
#[expect(dead_code, reason = "it documents what the reader takes")]
pub(super) struct File(Vec<u8>);

/// One file, or several frames. Any other field is a setting, as in the query string.
#[derive(ToSchema)]
#[expect(dead_code, reason = "it documents what the reader takes")]
pub(super) struct Form {
    #[schema(inline)]
    file: Vec<File>,
}
