//! Errors as statuses with `ErrorInfo`, the framework's own rejections included.

use std::collections::HashMap;

use axum::extract::Request;
use axum::middleware::Next;
use axum::response::Response;
use tonic::{Code, Status};
use tonic_types::{ErrorDetails, StatusExt};

use crate::api::status;
use crate::{Error, Reason};

const DOMAIN: &str = "regimen";

/// A message travels in headers twice, once escaped, and clients drop a reply whose headers pass 8 KiB.
const MESSAGE_BYTES: usize = 1500;

pub(in crate::api) fn status(error: Error) -> Status {
    with_reason(status::of(error.reason()).1, error.reason(), error.message())
}

/// A status, in a type of this crate so that both Regimen's errors and the transport's convert with `?`.
pub(super) struct CallError(pub Status);

impl From<Error> for CallError {
    fn from(error: Error) -> Self {
        Self(status(error))
    }
}

impl From<Status> for CallError {
    fn from(status: Status) -> Self {
        Self(status)
    }
}

/// What `work` gives, in the form that tonic takes.
pub(super) async fn reply<T>(work: impl Future<Output = Result<T, CallError>>) -> Result<T, Status> {
    work.await.map_err(|error| error.0)
}

fn with_reason(code: Code, reason: Reason, message: &str) -> Status {
    let mut details = ErrorDetails::with_error_info(reason.as_str(), DOMAIN, HashMap::new());
    if let Some(pause) = status::retry_after(reason) {
        details.set_retry_info(Some(pause));
    }
    Status::with_error_details(code, &message[..message.floor_char_boundary(MESSAGE_BYTES)], details)
}

/// Gives a reason to any refusal that has none. A call that fails before its first reply has its status in the headers.
pub(super) async fn restate_rejections(request: Request, next: Next) -> Response {
    let uri = request.uri().clone();
    let response = next.run(request).await;
    let bare = Status::from_header_map(response.headers());
    let Some(bare) = bare.filter(|status| status.code() != Code::Ok && status.details().is_empty()) else {
        return response;
    };
    let text = bare.message();
    let restated = match bare.code() {
        Code::Unimplemented if text.is_empty() => {
            with_reason(Code::Unimplemented, Reason::NotFound, &format!("there is no method `{}`", uri.path()))
        }
        Code::NotFound => with_reason(Code::NotFound, Reason::NotFound, text),
        Code::OutOfRange => status(Error::new(Reason::TooLarge, text)),
        // Regimen's own faults have details, so this is tonic's word for a message that it cannot decode.
        Code::Internal => status(Error::request(text)),
        code => with_reason(code, Reason::InvalidRequest, text),
    };
    restated.into_http()
}
