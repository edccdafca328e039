//! Errors as RFC 9457 problem details, the framework's own rejections included.

use axum::Json;
use axum::extract::Request;
use axum::http::header::{CONTENT_LENGTH, CONTENT_TYPE, RETRY_AFTER, WWW_AUTHENTICATE};
use axum::http::{HeaderValue, StatusCode};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use serde::{Serialize, Serializer};
use utoipa::ToSchema;

use crate::api::status;
use crate::{Error, Reason};

pub(super) const MEDIA_TYPE: &str = "application/problem+json";

/// The most of a message that is passed on. It may quote the request.
const DETAIL_BYTES: usize = 4096;

/// An error, in the form of RFC 9457.
#[derive(Debug, Serialize, ToSchema)]
pub(in crate::api) struct Problem {
    /// Always `about:blank`; `reason` tells errors apart.
    r#type: &'static str,
    /// The name of the HTTP status.
    title: &'static str,
    /// The HTTP status.
    #[serde(serialize_with = "as_number")]
    #[schema(value_type = u16)]
    status: StatusCode,
    /// What to tell a person. It names the row, column or setting at fault.
    detail: String,
    reason: Reason,
}

fn as_number<S: Serializer>(status: &StatusCode, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_u16(status.as_u16())
}

impl Problem {
    fn new(status: StatusCode, reason: Reason, detail: String) -> Self {
        Self { r#type: "about:blank", title: status.canonical_reason().unwrap_or_default(), status, detail, reason }
    }
}

impl From<Error> for Problem {
    fn from(error: Error) -> Self {
        let detail = &error.message()[..error.message().floor_char_boundary(DETAIL_BYTES)];
        Self::new(status::of(error.reason()).0, error.reason(), detail.into())
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let mut response = (self.status, [(CONTENT_TYPE, MEDIA_TYPE)], Json(&self)).into_response();
        if let Some(pause) = status::retry_after(self.reason) {
            response.headers_mut().insert(RETRY_AFTER, pause.as_secs().into());
        }
        if self.reason == Reason::Unauthenticated {
            response.headers_mut().insert(WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
        }
        response
    }
}

/// Turns any error that is not yet a problem into one, keeping its status and headers.
pub(super) async fn restate_rejections(request: Request, next: Next) -> Response {
    let (method, uri) = (request.method().clone(), request.uri().clone());
    let response = next.run(request).await;
    let status = response.status();
    if status.as_u16() < 400 || response.headers().get(CONTENT_TYPE).is_some_and(|value| value == MEDIA_TYPE) {
        return response;
    }
    let (mut parts, body) = response.into_parts();
    let (reason, detail) = match status {
        StatusCode::NOT_FOUND => (Reason::NotFound, format!("there is no route `{}`; /docs lists them", uri.path())),
        StatusCode::METHOD_NOT_ALLOWED => (Reason::InvalidRequest, format!("`{}` does not take {method}", uri.path())),
        _ => {
            let text = axum::body::to_bytes(body, DETAIL_BYTES).await.unwrap_or_default();
            let reason = if status.is_client_error() { Reason::InvalidRequest } else { Reason::Internal };
            (reason, String::from_utf8_lossy(&text).into_owned())
        }
    };
    parts.headers.remove(CONTENT_LENGTH);
    parts.headers.remove(CONTENT_TYPE);
    (parts, Problem::new(status, reason, detail)).into_response()
}
