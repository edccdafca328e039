//! Request bodies. Only multipart is known by its content type; curl labels any other file as a form.

use std::io::Read;

use axum::body::Bytes;
use axum::extract::{DefaultBodyLimit, FromRequest, Multipart, Request};
use axum::http::header::{CONTENT_ENCODING, CONTENT_LENGTH, CONTENT_TYPE};
use axum::http::{HeaderName, StatusCode};
use flate2::read::MultiGzDecoder;
use serde::Deserialize;
use utoipa::ToSchema;

use super::Problem;
use crate::ingest::{Part, read_calendar};
use crate::service::{APPEND_BYTES, Backend, Service, check_files, check_settings, fault};
use crate::{Error, Reason, Result};

/// A raw body as one file, or a form's files and other fields.
pub(super) struct Body {
    pub files: Vec<Part>,
    pub fields: Vec<(String, String)>,
    /// Whether each file came in a field called `new`.
    are_new: Vec<bool>,
}

impl FromRequest<Backend> for Body {
    type Rejection = Problem;

    async fn from_request(request: Request, backend: &Backend) -> Result<Self, Problem> {
        Ok(Self::read(request, Limit::of(backend)).await?)
    }
}

/// The body of a request to a stream, or of one that has only settings.
pub(super) struct StreamBody(pub Body);

impl FromRequest<Backend> for StreamBody {
    type Rejection = Problem;

    async fn from_request(request: Request, backend: &Backend) -> Result<Self, Problem> {
        let refusal = Error::new(Reason::TooLarge, format!("the body of this request is at most {APPEND_BYTES} bytes"));
        let limit = Some(Limit::of(backend)).filter(|limit| limit.bytes < APPEND_BYTES);
        Ok(Self(Body::read(request, limit.unwrap_or(Limit { bytes: APPEND_BYTES, refusal })).await?))
    }
}

/// The most bytes in a body, as it arrives and once it is decompressed.
#[derive(Clone)]
struct Limit {
    bytes: usize,
    refusal: Error,
}

impl Limit {
    fn of(backend: &Backend) -> Self {
        let limits = backend.limits();
        Self { bytes: limits.max_bytes, refusal: limits.check_bytes(usize::MAX).err().unwrap_or_else(fault) }
    }

    fn check(&self, bytes: usize) -> Result<()> {
        if bytes > self.bytes { Err(self.refusal.clone()) } else { Ok(()) }
    }

    /// The framework cuts off a body of unstated length at the limit; the caller hears of it in our words.
    fn restate(&self, status: StatusCode, text: String) -> Error {
        if status == StatusCode::PAYLOAD_TOO_LARGE { self.refusal.clone() } else { Error::request(text) }
    }
}

impl Body {
    async fn read(mut request: Request, limit: Limit) -> Result<Self> {
        limit.check(header(&request, CONTENT_LENGTH).parse().unwrap_or(0))?;
        DefaultBodyLimit::max(limit.bytes).apply(&mut request);
        let request = decoded(request, &limit).await?;
        if header(&request, CONTENT_TYPE).starts_with("multipart/form-data") {
            return Self::read_form(request, &limit).await;
        }
        let bytes = collect(request, &limit).await?.into();
        Ok(Self { files: vec![Part { name: String::new(), bytes }], fields: Vec::new(), are_new: vec![false] })
    }

    /// Takes the runs to compare out of its files.
    pub fn take_new(&mut self) -> Result<Vec<Part>> {
        let mut are_new = std::mem::take(&mut self.are_new).into_iter();
        let new = Vec::from_iter(self.files.extract_if(.., |_| are_new.next() == Some(true)));
        if self.files.is_empty() {
            return Err(Error::request("the form holds no history for `new`; with curl, send it as -F file=@PATH"));
        }
        Ok(new)
    }

    async fn read_form(request: Request, limit: &Limit) -> Result<Self> {
        let (caller, mut calendar) = (request.extensions().get::<Service>().cloned(), None);
        let restate =
            |error: axum::extract::multipart::MultipartError| limit.restate(error.status(), error.body_text());
        let mut form =
            Multipart::from_request(request, &()).await.map_err(|error| Error::request(error.body_text()))?;
        let (mut body, mut settings) = (Self { files: Vec::new(), fields: Vec::new(), are_new: Vec::new() }, 0);
        while let Some(field) = form.next_field().await.map_err(restate)? {
            let (file_name, name) = (field.file_name().map(String::from), field.name().unwrap_or_default().to_owned());
            if file_name.is_none() && name != "file" && name != "new" {
                let text = field.text().await.map_err(restate)?;
                settings += size_of::<(String, String)>() + name.len() + text.len();
                check_settings(settings)?;
                body.fields.push((name, text));
            } else {
                check_files(body.files.len() + 1)?;
                let bytes = field.bytes().await.map_err(restate)?.into();
                calendar = calendar.or((name == "calendar").then_some(body.files.len()));
                body.are_new.push(name == "new");
                body.files.push(Part { name: file_name.unwrap_or_default(), bytes });
            }
        }
        // A lone file is the data, whatever its field is called.
        if let Some(at) = calendar.filter(|_| body.files.len() > 1) {
            let (file, _) = (body.files.remove(at), body.are_new.remove(at));
            let entries = caller.ok_or_else(fault)?.with_permit(move || read_calendar(&file.bytes)).await?;
            body.fields.push(("calendar".into(), serde_json::json!(entries).to_string()));
        }
        if body.files.is_empty() {
            return Err(Error::request("the form holds no file; with curl, send one as -F file=@PATH"));
        }
        Ok(body)
    }
}

/// In lower case.
fn header(request: &Request, name: HeaderName) -> String {
    request.headers().get(name).and_then(|value| value.to_str().ok()).unwrap_or_default().to_ascii_lowercase()
}

async fn collect(request: Request, limit: &Limit) -> Result<Bytes> {
    Bytes::from_request(request, &()).await.map_err(|error| limit.restate(error.status(), error.body_text()))
}

/// The request with its `Content-Encoding` undone. Some clients put a character set there, or say gzip of a body that a
/// proxy has unpacked, and those pass as they are.
async fn decoded(request: Request, limit: &Limit) -> Result<Request> {
    match header(&request, CONTENT_ENCODING).as_str() {
        "gzip" | "x-gzip" => {}
        other @ ("br" | "compress" | "deflate" | "zstd") => {
            return Err(Error::request(format!("`Content-Encoding: {other}` is not supported; use gzip")));
        }
        _ => return Ok(request),
    }
    let (head, body) = request.into_parts();
    let packed = collect(Request::from_parts(head.clone(), body), limit).await?;
    let (caller, limit) = (head.extensions.get::<Service>().ok_or_else(fault)?, limit.clone());
    let unpack = move || {
        if !packed.starts_with(b"\x1f\x8b") {
            return Ok(packed);
        }
        let mut bytes = Vec::new();
        let read = MultiGzDecoder::new(&*packed).take((limit.bytes as u64).saturating_add(1)).read_to_end(&mut bytes);
        limit.check(read.map_err(|error| Error::request(format!("the body's gzip is damaged: {error}")))?)?;
        Ok(bytes.into())
    };
    let bytes = caller.with_permit(unpack).await?;
    Ok(Request::from_parts(head, bytes.into()))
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
    /// The setting `calendar` as a file: CSV with the columns name, start and end, or iCalendar.
    #[schema(inline)]
    calendar: Option<File>,
}
